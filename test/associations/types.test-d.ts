import { cte, table, TableRecord, type Database } from 'tablerecord';
import { expectTypeOf, test } from 'vitest';
import { Author, Book, Tag } from '../support/library.js';

declare const db: Database;

test('included associations are typed exactly, at any depth', () => {
  const author = Author.includingAll(Author.books.includingAll(Book.tags.selectValue((t) => t.label)))
    .includingOptional(Author.mentor.includingRequired(Author.latestBook.select('title')))
    .find(db);
  expectTypeOf(author.books[0]!.tags).toEqualTypeOf<string[]>();
  expectTypeOf(author.mentor?.latestBook).toEqualTypeOf<{ title: string } | undefined>();
  expectTypeOf(Author.includingAll(Author.tags).find(db).tags).toEqualTypeOf<Tag[]>();
  expectTypeOf(Author.includingOptional(Author.books).find(db).book).toEqualTypeOf<Book | null>();
  expectTypeOf(Book.includingRequired(Book.mentor.forKey('coach')).find(db).coach).toEqualTypeOf<Author>();
  expectTypeOf(Book.joiningOptional(Book.author.includingAll(Author.books)).find(db).books).toEqualTypeOf<
    Book[] | null
  >();
  expectTypeOf(Book.annotatedOptional(Book.author.select('name')).find(db).name).toEqualTypeOf<string | null>();
  expectTypeOf(author.requestFor(Author.books).fetchAll(db)).toEqualTypeOf<Book[]>();
  const toLengths = Author.associationTo(cte('book_lengths', Book.select('pages')));
  expectTypeOf(Author.includingRequired(toLengths).find(db).bookLengths).toEqualTypeOf<{ pages: number }>();
});

test('aggregates are null exactly where they can be', () => {
  const { books } = Author;
  const totals = Author.select({
    n: books.count(),
    sum: books.sum((b) => b.pages),
    total: books.total((b) => b.pages),
    last: books.max((b) => b.published),
    none: books.isEmpty(),
  });
  expectTypeOf(totals.find(db)).toEqualTypeOf<{
    n: number;
    sum: number | null;
    total: number;
    last: Date | null;
    none: boolean;
  }>();
});

// The same names as in foreign-keys.test.ts, which checks the keys at run time.
test('default keys', () => {
  expectTypeOf([
    Author.hasOne(() => table('book')).key,
    Author.hasMany(() => table('book')).key,
  ] as const).toEqualTypeOf<readonly ['book', 'books']>();
  expectTypeOf([
    Author.hasOne(() => table('books')).key,
    Author.hasMany(() => table('books')).key,
  ] as const).toEqualTypeOf<readonly ['book', 'books']>();
  expectTypeOf([
    Author.hasOne(() => table('book_tags')).key,
    Author.hasMany(() => table('book_tags')).key,
  ] as const).toEqualTypeOf<readonly ['bookTag', 'bookTags']>();
  expectTypeOf([
    Author.hasOne(() => table('InvoiceLine')).key,
    Author.hasMany(() => table('InvoiceLine')).key,
  ] as const).toEqualTypeOf<readonly ['invoiceLine', 'invoiceLines']>();
  expectTypeOf([
    Author.hasOne(() => table('Order Details')).key,
    Author.hasMany(() => table('Order Details')).key,
  ] as const).toEqualTypeOf<readonly ['orderDetail', 'orderDetails']>();
  expectTypeOf([
    Author.hasOne(() => table('USERS')).key,
    Author.hasMany(() => table('USERS')).key,
  ] as const).toEqualTypeOf<readonly ['user', 'users']>();
  expectTypeOf([
    Author.hasOne(() => table('HTTPRequest')).key,
    Author.hasMany(() => table('HTTPRequest')).key,
  ] as const).toEqualTypeOf<readonly ['httpRequest', 'httpRequests']>();
  expectTypeOf([
    Author.hasOne(() => table('categories')).key,
    Author.hasMany(() => table('categories')).key,
  ] as const).toEqualTypeOf<readonly ['category', 'categories']>();
  expectTypeOf([Author.hasOne(() => table('day')).key, Author.hasMany(() => table('day')).key] as const).toEqualTypeOf<
    readonly ['day', 'days']
  >();
  expectTypeOf([
    Author.hasOne(() => table('address')).key,
    Author.hasMany(() => table('address')).key,
  ] as const).toEqualTypeOf<readonly ['address', 'addresses']>();
  expectTypeOf([
    Author.hasOne(() => table('addresses')).key,
    Author.hasMany(() => table('addresses')).key,
  ] as const).toEqualTypeOf<readonly ['address', 'addresses']>();
  expectTypeOf([
    Author.hasOne(() => table('boxes')).key,
    Author.hasMany(() => table('boxes')).key,
  ] as const).toEqualTypeOf<readonly ['box', 'boxes']>();
  expectTypeOf([
    Author.hasOne(() => table('people')).key,
    Author.hasMany(() => table('people')).key,
  ] as const).toEqualTypeOf<readonly ['person', 'people']>();
  expectTypeOf([
    Author.hasOne(() => table('sales_person')).key,
    Author.hasMany(() => table('sales_person')).key,
  ] as const).toEqualTypeOf<readonly ['salesPerson', 'salesPeople']>();
  expectTypeOf([
    Author.hasOne(() => table('human')).key,
    Author.hasMany(() => table('human')).key,
  ] as const).toEqualTypeOf<readonly ['human', 'humans']>();
  expectTypeOf([
    Author.hasOne(() => table('order_statuses')).key,
    Author.hasMany(() => table('order_statuses')).key,
  ] as const).toEqualTypeOf<readonly ['orderStatus', 'orderStatuses']>();
  expectTypeOf([
    Author.hasOne(() => table('status')).key,
    Author.hasMany(() => table('status')).key,
  ] as const).toEqualTypeOf<readonly ['status', 'statuses']>();
  expectTypeOf([
    Author.hasOne(() => table('movies')).key,
    Author.hasMany(() => table('movies')).key,
  ] as const).toEqualTypeOf<readonly ['movie', 'movies']>();
  expectTypeOf([
    Author.hasOne(() => table('species')).key,
    Author.hasMany(() => table('species')).key,
  ] as const).toEqualTypeOf<readonly ['species', 'species']>();
  expectTypeOf([
    Author.hasOne(() => table('lineItem2')).key,
    Author.hasMany(() => table('lineItem2')).key,
  ] as const).toEqualTypeOf<readonly ['lineItem2', 'lineItems2']>();
  expectTypeOf([
    Author.hasOne(() => table('children10')).key,
    Author.hasMany(() => table('children10')).key,
  ] as const).toEqualTypeOf<readonly ['child10', 'children10']>();
});

test('mistakes do not compile', () => {
  class Unnamed extends TableRecord {}
  // @ts-expect-error the association starts at another record
  Book.includingAll(Author.books);
  // @ts-expect-error so does this one
  Book.find(db, 1).requestFor(Author.books);
  // @ts-expect-error a to-one has no list
  Book.includingAll(Book.author);
  // @ts-expect-error nor a limit
  Book.author.limit(1);
  // @ts-expect-error it was not included
  void Author.find(db, 1).books;
  // @ts-expect-error it was only joined
  void Book.joiningRequired(Book.author).find(db).author;
  // @ts-expect-error it may be null
  void Author.includingOptional(Author.mentor).find(db).mentor.name;
  // @ts-expect-error a title has no sum
  Author.books.sum((b) => b.title);
  // @ts-expect-error hasOneThrough takes to-one steps
  Author.hasOneThrough(Author.books, () => Book.author);
  // @ts-expect-error with no literal table name, the key is required
  Author.hasMany(() => Unnamed);
});
