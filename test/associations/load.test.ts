import { table, TableRecord, toPlain } from 'tablerecord';
import { expect, test } from 'vitest';
import { openMemory, thrownBy } from '../support/databases.js';
import { Author, Book, ids, openLibrary, Tag } from '../support/library.js';

const longer = Book.hasMany(() => Book, {
  key: 'longer',
  on: (a, b) => b.pages.gt(a.pages).and(b.authorId.is(a.authorId)),
});

test.each<[string, any, any]>([
  ['hasMany', Author, Author.books.order((b) => b.title).includingAll(Book.tags)],
  ['a limit', Author, Author.books.order((b) => b.pages.desc()).limit(2, { offset: 1 })],
  ['hasManyThrough', Author, Author.tags.orderByPrimaryKey().distinct()],
  ['a condition', Book, longer.orderByPrimaryKey()],
  ['a limited condition', Book, longer.order((b) => b.pages.desc()).limit(1)],
  ['belongsTo', Book, Book.author.includingOptional(Author.mentor)],
  ['hasOne', Author, Author.latestBook],
  ['hasOne with a selection', Author, Author.latestBook.select('title')],
  ['hasOneThrough', Book, Book.mentor],
])('load gives, for %s, what including it and requestFor give', (_, origin, association) => {
  const db = openLibrary();
  const all = origin.orderByPrimaryKey();
  const records = all.fetchAll(db);
  const loaded = association.load(db, records);
  expect(loaded.every((record, at) => record === records[at])).toBe(true);
  expect(loaded).toEqual(
    (association.isToMany ? all.includingAll(association) : all.includingOptional(association)).fetchAll(db),
  );
  for (const record of loaded) {
    const request = record.requestFor(association);
    expect(record[association.key]).toEqual(
      association.isToMany ? request.fetchAll(db) : (request.fetchOne(db) ?? null),
    );
  }
});

test('hasMany on a condition gives every match, in joins and aggregates too', () => {
  const db = openLibrary();
  const books = Book.orderByPrimaryKey();
  expect(
    books
      .includingAll(longer.orderByPrimaryKey())
      .fetchAll(db)
      .map((b) => ids(b.longer)),
  ).toEqual([[2, 3], [], [2], [], []]);
  expect(books.selectValue(longer.count()).fetchAll(db)).toEqual([2, 0, 1, 0, 0]);
  expect(ids(books.joiningRequired(longer).fetchAll(db))).toEqual([1, 1, 3]);
  expect(Book.find(db, 3).requestFor(longer).deleteAll(db)).toBe(1);
  expect(() => Author.hasMany(() => Book, { foreignKey: 'authorId', on: (a, b) => a.id.eq(b.id) })).toThrow(/not both/);
});

test.each<[string, (user: any, invite: any) => any, number[]]>([
  ['on the left', (user, invite) => user.email.eq(invite.email), [1, 2]],
  ['on the right of a column', (user, invite) => invite.email.eq(user.email), [2]],
  ['on the right of an expression', (user, invite) => invite.email.concat('').eq(user.email), [1, 2]],
  ['beside a named collation', (user, invite) => user.email.eq(invite.email.collating('binary')), [2]],
  ['beside a column that ignores case', (user, invite) => user.name.eq(invite.name), [2]],
  ['beside a value', (user) => user.email.eq('ANN'), [1, 2]],
  ['beside a list', (user) => user.email.in(['ANN', 'BOB']), [1, 2]],
])('a condition compares by the collation of the origin, when it stands %s', (_, on, expected) => {
  const db = openMemory(`
    CREATE TABLE user (id INTEGER PRIMARY KEY, email TEXT COLLATE NOCASE, name TEXT);
    CREATE TABLE invite (id INTEGER PRIMARY KEY, email TEXT, name TEXT COLLATE NOCASE);
    CREATE VIEW member AS SELECT * FROM user;
    INSERT INTO user VALUES (1, 'ann', 'a'); INSERT INTO invite VALUES (1, 'Ann', 'A'), (2, 'ann', 'a')`);
  for (const name of ['user', 'member']) {
    class User extends TableRecord {
      static readonly databaseTableName = name;
      static readonly databasePrimaryKey = ['id'];
    }
    const invites: any = User.hasMany(() => table<any>('invite'), { on }).order((invite) => invite.id);
    const user: any = User.find(db, 1);
    expect(ids((User.includingAll(invites).find(db) as any).invites)).toEqual(expected);
    expect(ids(user.requestFor(invites).fetchAll(db))).toEqual(expected);
    expect(ids(invites.load(db, [user])[0].invites)).toEqual(expected);
  }
});

test('it reads the fields as they are now, and a loaded record can still be saved', () => {
  const db = openLibrary();
  const book = Book.find(db, 1);
  book.authorId = 3;
  expect(Book.author.load(db, [book])[0].author?.name).toBe('Cy');
  book.save(db);
  expect(Book.find(db, 1).authorId).toBe(3);
  expect(Book.author.load(db, [toPlain(book) as any])[0].author?.name).toBe('Cy');
  expect(Book.tags.load(db, [])).toEqual([]);
});

test('keys match as the foreign key does: composite, collated, converted, dates and blobs', () => {
  const db = openMemory(`
    CREATE TABLE parent (name TEXT COLLATE NOCASE, n INTEGER, day DATE, hash BLOB, PRIMARY KEY (name, n, day, hash));
    CREATE TABLE child (id INTEGER PRIMARY KEY, name TEXT, n TEXT, day DATE, hash BLOB, FOREIGN KEY (name, n, day, hash) REFERENCES parent);
    INSERT INTO parent VALUES ('a', 1, '2020-01-01T00:00Z', x'00'), ('b', 1, '2020-01-01', x'01');
    INSERT INTO child VALUES (1, 'A', '01', '2020-01-01T00:00Z', x'00'), (2, NULL, '1', '2020-01-01', x'01')`);
  const [parent, child] = [table<any>('parent'), table<any>('child')];
  const children = parent.hasMany(() => child, { key: 'children' });
  expect(children.load(db, parent.fetchAll(db)).map((row) => ids(row.children))).toEqual([[1], []]);
  const owner = child.belongsTo(() => parent, { key: 'owner' });
  expect(owner.load(db, child.fetchAll(db)).map((row) => row.owner?.name)).toEqual(['a', undefined]);
});

test('a key that its column would convert finds its rows, for one record and for several', () => {
  const db = openLibrary();
  const loaded = (...keys: any[]) =>
    Author.books
      .load(
        db,
        keys.map((id) => Object.assign(new Author(), { id })),
      )
      .map(({ books }) => ids(books));
  expect(loaded('2')).toEqual([[4]]);
  expect(loaded('1', '2', 2, 'x')).toEqual([[1, 2, 3], [4], [4], []]);
  db.execute(`CREATE TABLE shelf (code TEXT PRIMARY KEY); CREATE TABLE box (id INTEGER PRIMARY KEY, code TEXT REFERENCES shelf);
    INSERT INTO shelf VALUES ('1'), ('2'); INSERT INTO box VALUES (7, '1'), (8, '2')`);
  const boxes = table<any>('shelf').hasMany(() => table<any>('box'));
  expect(boxes.load(db, [{ code: 1 }, { code: 2 }]).map((shelf: any) => ids(shelf.boxes))).toEqual([[7], [8]]);
});

test('any number of records take one statement', () => {
  const statements: string[] = [];
  const db = openLibrary({ trace: ({ sql }) => void statements.push(sql) });
  const books = Array.from({ length: 100_000 }, (_, id) => Object.assign(new Book(), { id }));
  statements.length = 0;
  expect(Book.tags.load(db, books).flatMap(({ tags }) => tags)).toHaveLength(4);
  expect(statements).toHaveLength(1);
});

test('bad input is refused, and no record is changed', () => {
  const db = openLibrary();
  const ann = Author.find(db, 1);
  expect(thrownBy(() => Author.books.load(db, [ann, new Author()])).code).toBe('UNDEFINED_VALUE');
  expect(thrownBy(() => Author.books.load(db, [ann, Tag.find(db, 1) as any])).code).toBe('WRONG_ORIGIN');
  expect(() => Author.books.load(db, [ann, undefined as any])).toThrow(/undefined/);
  expect(() => Author.books.load(db, ann as any)).toThrow(/takes an array/);
  for (const key of ['name', 'initial', 'save'])
    expect(thrownBy(() => Author.books.forKey(key).load(db, [ann])).code).toBe('KEY_COLLISION');
  expect(ann).toEqual(Author.find(db, 1));
  expect(ann).toBeInstanceOf(TableRecord);
});
