// `when`, and constants in a selection.
import { codecs, column, count, cte, sql, table, TableRecord, UsageError, ValueError, when } from 'tablerecord';
import { expect, test } from 'vitest';
import { openMemory } from '../../support/databases.js';
import { Author, Book, ids, openLibrary } from '../../support/library.js';

const cents = { decode: (stored) => stored / 100, encode: (price) => Math.round(price * 100) };
const url = { decode: (stored) => new URL(stored), encode: ({ href }) => href };

const Item: any = class Item extends TableRecord {
  static databaseColumns = {
    price: { codec: cents },
    link: { codec: url },
    seen: { codec: codecs.unixSeconds },
    day: { codec: codecs.dateText('YYYY-MM-DD') },
    big: { codec: codecs.bigint },
  };
};

const openItems = () =>
  openMemory(`CREATE TABLE item (id INTEGER PRIMARY KEY, name TEXT, price INTEGER, link TEXT, seen REAL, at DATETIME, day TEXT,
      big INTEGER, flag BOOLEAN, doc JSON_TEXT);
    INSERT INTO item VALUES (1, 'a', 1250, 'https://a.example/', 1.5, '2026-01-01T10:00+02:00', '2026-03-01', 9007199254740993, 't', '{"n":[1]}'),
      (2, 'b', 300, NULL, 60, '2026-01-02 09:30:00.250', NULL, 1, 0, '"x"')`);

const noon = new Date('2026-05-05T12:00:00.123Z');

test('the first condition that holds gives the value, for each set of values', () => {
  const db = openLibrary();
  const sizes = (long: number, label: string) =>
    Book.orderByPrimaryKey().selectValue((b) =>
      when(b.pages.gt(long), label).when(b.pages.gt(50), 'medium').otherwise('short'),
    );
  expect(sizes(250, 'long').fetchAll(db)).toEqual(['medium', 'long', 'medium', 'medium', 'short']);
  expect(sizes(150, "it's").fetchAll(db)).toEqual(['medium', "it's", "it's", 'medium', 'short']);
  const early = Book.orderByPrimaryKey().selectValue((b) => when(b.published.lt(new Date('2002-06-01')), b.title));
  expect(early.fetchAll(db)).toEqual(['Alpha', null, 'Gamma', null, null]);
});

test.each([
  ['a codec and a value', (i) => [i.price, 0.5], [12.5, 0.5]],
  ['a value and a codec', (i) => [0.5, i.price], [0.5, 3]],
  [
    'instances',
    (i) => [i.link, new URL('https://b.example')],
    [new URL('https://a.example'), new URL('https://b.example')],
  ],
  ['a date in seconds and a value', (i) => [i.seen, noon], [new Date(1500), noon]],
  ['dates in text and in seconds', (i) => [i.at, i.seen], [new Date('2026-01-01T08:00Z'), new Date(60_000)]],
  ['whole days and a time', (i) => [i.day, i.at], [new Date('2026-03-01'), new Date('2026-01-02T09:30:00.250Z')]],
  ['whole days and a value', (i) => [i.day, noon], [new Date('2026-03-01'), noon]],
  ['dates', () => [noon, null], [noon, null]],
  ['booleans', () => [true, false], [true, false]],
  ['a boolean field and a test', (i) => [i.flag, i.id.gt(5)], [true, false]],
  ['bigints', (i) => [i.big, 5n], [9007199254740993n, 5n]],
  ['JSON and a value', (i) => [i.doc, { m: true }], [{ n: [1] }, { m: true }]],
  ['text and JSON', (i) => [i.name, i.doc], ['a', 'x']],
  ['a member and a boolean', (i) => [i.doc.at('n'), false], [[1], false]],
  ['a number and a boolean', () => [1, true], [1, true]],
  ['a sum and a boolean', (i) => [i.id.plus(1), false], [2, false]],
  ['text and an array', (i) => [i.name, ['b']], ['a', ['b']]],
  ['another when', (i) => [i.price, when(i.id.eq(2), 7).otherwise(8)], [12.5, 7]],
])('%s come back as they are', (_, values, expected) => {
  const request = Item.orderByPrimaryKey().selectValue((i) => when(i.id.eq(1), values(i)[0]).otherwise(values(i)[1]));
  expect(request.fetchAll(openItems())).toEqual(expected);
});

test.each([
  (i) => [i.price, i.id],
  (i) => [i.name, i.at],
  (i) => [i.at, i.flag],
  (i) => [i.id.plus(1), i.flag],
  (i) => [i.name, noon],
  (i) => [i.at, 'never'],
  () => [noon, 'never'],
])('values that one codec would misread are refused: %s', (values) => {
  const request = Item.selectValue((i) => when(i.id.eq(1), values(i)[0]).otherwise(values(i)[1]));
  expect(() => request.fetchAll(openItems())).toThrow(ValueError);
});

test('the field that is written or compared encodes the values', () => {
  const db = openItems();
  for (const price of [1.25, 4]) {
    Item.updateAll(db, (i) => ({
      price: when(i.id.eq(1), price).otherwise(2),
      seen: when(i.id.eq(1), noon),
      link: when(i.id.eq(1), i.link).otherwise(new URL('https://b.example')),
      doc: when(i.id.eq(1), 'text').otherwise(i.name),
    }));
    expect(db.fetchAll('SELECT price, seen, link, doc FROM item')).toEqual([
      { price: price * 100, seen: noon.getTime() / 1000, link: 'https://a.example/', doc: '"text"' },
      { price: 200, seen: null, link: 'https://b.example/', doc: '"b"' },
    ]);
    expect(ids(Item.filter((i) => i.price.eq(when(i.flag, price).otherwise(9))).fetchAll(db))).toEqual([1]);
  }
  Item.filterKey(1).select({ id: 9, price: 0.5, seen: noon }).insertInto(db, Item);
  expect(Item.find(db, 9)).toMatchObject({ price: 0.5, seen: noon });
  expect(() => Item.updateAll(db, (i) => ({ id: when(i.id.eq(1), 2 ** 60).otherwise(i.id) }))).toThrow(/2\^53/);
  expect(Item.create(db, { price: when(sql`1`, 0.75) }).price).toBe(0.75);
});

test("the collation of a condition does not displace a column's own", () => {
  const db = openMemory(
    "CREATE TABLE code (id INTEGER PRIMARY KEY, name TEXT COLLATE NOCASE); INSERT INTO code (name) VALUES ('A')",
  );
  const rows = table<{ id: number; name: string }>('code');
  const chosen = (c: any) => when(c.name.collating('rtrim').eq('A '), 'a').otherwise('b');
  expect(rows.filter((c) => c.name.eq(chosen(c))).fetchCount(db)).toBe(1);
  expect(rows.filter((c) => chosen(c).eq(c.name)).fetchCount(db)).toBe(1);
});

test('the collation of a condition does not pass to the result', () => {
  const titles = Book.filter((b) => when(b.title.collating('nocase').eq('ALPHA'), b.title).eq('ALPHA'));
  expect(titles.fetchCount(openLibrary())).toBe(0);
});

test('a union keeps the time of an arm whose codec is finer', () => {
  const db = openItems();
  const [days, times] = ['day', 'at'].map((name) => Item.filterKey(1).select((i) => ({ value: i[name] })));
  const expected = [{ value: new Date('2026-03-01') }, { value: new Date('2026-01-01T08:00Z') }];
  expect(days.unionAll(times).fetchAll(db)).toEqual(expected);
  expect(cte('both', sql`${days} UNION ALL ${times}`).fetchAll(db)).toEqual(expected);
});

test('ifNull keeps the time of a fallback whose codec is finer', () => {
  expect(Item.selectValue((i) => i.day.ifNull(i.at)).find(openItems(), 2)).toEqual(
    new Date('2026-01-02T09:30:00.250Z'),
  );
});

test('when groups, sorts and filters, and goes into a view and an index', () => {
  const db = openLibrary();
  const sizes = Book.select((b) => ({ size: when(b.pages.gt(150), 'long').otherwise('short'), books: count() }))
    .group((b) => b.size)
    .order((b) => b.size);
  const expected = [
    { size: 'long', books: 2 },
    { size: 'short', books: 3 },
  ];
  expect(sizes.fetchAll(db)).toEqual(expected);
  db.schema.createView('sizes', sizes);
  expect(table('sizes').fetchAll(db)).toEqual(expected);
  db.schema.createIndex('book', [when(column('pages').gt(150), column('authorId'))], { name: 'long_books' });
  expect(db.fetchValue("SELECT sql FROM sqlite_schema WHERE name = 'long_books'")).toContain('WHEN ("pages" > 150)');
  expect(ids(Book.filter((b) => when(b.inPrint, b.pages.gt(150)).otherwise(true)).fetchAll(db))).toEqual([2, 3, 5]);
});

test('constants come back as they were, from one plan and through a CTE', () => {
  const db = openLibrary();
  for (const value of [
    'post',
    "it's",
    1,
    2.5,
    2 ** 60,
    7n,
    2n ** 62n,
    noon,
    new Date(0),
    null,
    Buffer.of(1, 2),
    'post',
  ]) {
    const request = Book.filterKey(1).select((b) => ({ value, id: b.id }));
    expect(request.fetchAll(db)).toEqual([{ value, id: 1 }]);
    expect(cte('c', request).filter({ value }).fetchAll(db)).toEqual([{ value, id: 1 }]);
    expect(Book.selectValue(() => value).fetchOne(db)).toEqual(value);
    expect(
      Book.annotated({ value })
        .order((b) => [b.value, b.id.desc()])
        .find(db),
    ).toMatchObject({ id: 5, value });
  }
});

test('the constant of an unmatched join is null', () => {
  const books = Book.annotatedOptional(Book.author.select({ kind: 'author' })).orderByPrimaryKey();
  expect(books.fetchAll(openLibrary()).map(({ kind }) => kind)).toEqual(['author', 'author', 'author', 'author', null]);
});

test.each([
  [() => Book.select((b: any) => ({ isFirst: b.id === 1 }) as any), /===/],
  [() => Book.annotated({ flag: true } as any), /===/],
  [() => Book.selectValue((() => false) as any), /===/],
  [() => Book.selectValue('title' as any), /closure/],
  [() => Author.select((a) => ({ nested: { name: a.name } }) as any), /takes an expression/],
  [() => Book.select({ missing: undefined } as any), /undefined/],
  [() => when(true as any, 1), /===/],
  [() => when(Book.Columns.inPrint, undefined as any), /undefined/],
])('a mistake is refused: %s', (build, message) => {
  expect(build).toThrow(UsageError);
  expect(build).toThrow(message);
});
