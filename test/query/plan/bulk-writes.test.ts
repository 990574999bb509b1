import { count, DatabaseError, SchemaError, sql, table, UsageError, ValueError, type Database } from 'tablerecord';
import { expect, test } from 'vitest';
import { openMemory } from '../../support/databases.js';
import { Author, Book, ids, openLibrary } from '../../support/library.js';

test.each([
  ['a filter', Book.filter({ authorId: 1 })],
  ['an order and a limit', Book.order((b) => b.pages.desc()).limit(2, { offset: 1 })],
  ['a limit and no order', Book.limit(2)],
  ['a named alias', Book.aliased(Book.alias('b')).filter(sql`b.pages = 100`)],
  ['a subquery on the table', Book.filter((b) => Book.filter((o) => o.id.eq(b.id.minus(1))).exists())],
  ['a join', Book.joiningRequired(Book.author.filter({ name: 'Bob' }))],
  ['a join that repeats rows', Book.joiningRequired(Book.tags)],
  ['a group on the key', Book.joiningRequired(Book.tags).groupByPrimaryKey().having(count().gt(1))],
  ['an aggregate of an association', Book.having(Book.tags.isEmpty())],
  [
    'an annotation',
    Book.annotated({ tagCount: Book.tags.count() })
      .order((b) => b.tagCount.desc())
      .limit(1),
  ],
  ['SQL text that names an annotation', Book.annotated({ half: sql`pages / 2` }).filter(sql`HALF = ${50}`)],
  [
    'SQL text that names an annotation, and a join',
    Book.annotated({ half: sql`pages / 2` })
      .joiningRequired(Book.tags)
      .filter(sql`"half" = 50`),
  ],
  [
    "a join's SQL text that names an annotation",
    Book.annotated({ half: sql`pages / 2` }).joiningRequired(Book.tags.filter(sql`half = 50`)),
  ],
  ['distinct records', Book.all().distinct().filter({ pages: 100 })],
  ['a prefetch', Book.includingAll(Book.tags).filter({ pages: 7 })],
])('with %s, exactly the fetched rows are touched', (_, request) => {
  const expected = [...new Set(ids(request.fetchAll(openLibrary())))].sort();
  expect(expected.length).toBeGreaterThan(0);
  expect(expected.length).toBeLessThan(5);
  const marked = (db) =>
    Book.filter((b) => b.title.endsWith('!'))
      .selectPrimaryKey()
      .orderByPrimaryKey()
      .fetchAll(db);
  for (const values of [{ title: '!' }, (b) => ({ title: b.title.concat('!') })]) {
    const db = openLibrary();
    expect([request.updateAll(db, values), marked(db)]).toEqual([expected.length, expected]);
    expect(ids(request.updateAndFetchAll(openLibrary(), values)).sort()).toEqual(expected);
  }
  const db = openLibrary();
  expect([request.deleteAll(db), Book.filterKeys(expected).fetchCount(db), Book.fetchCount(db)]).toEqual([
    expected.length,
    0,
    5 - expected.length,
  ]);
  expect(ids(request.deleteAndFetchAll(openLibrary())).sort()).toEqual(expected);
});

test.each([
  ['only an empty filter', Book.filter({})],
  ['a group', Book.all().group((b) => b.authorId)],
  ['an aggregate', Book.selectValue((b) => b.pages.max())],
  ['distinct values', Book.select('pages').distinct()],
])('a request with %s is refused', (_, request) => {
  const db = openLibrary();
  expect(() => request.deleteAll(db)).toThrow(UsageError);
  expect(() => request.updateAll(db, { pages: 0 })).toThrow(UsageError);
  expect(Book.fetchAll(db)).toEqual(Book.fetchAll(openLibrary()));
});

test('every new value is computed from the rows as they were', () => {
  const db = openLibrary();
  Book.updateAll(db, (b) => ({ pages: Book.filter((o) => o.id.lte(b.id)).selectValue((o) => o.pages.sum()) }));
  expect(
    Book.selectValue((b) => b.pages)
      .orderByPrimaryKey()
      .fetchAll(db),
  ).toEqual([100, 400, 600, 700, 707]);
});

test('a new value can come from a joined table or an aggregate', () => {
  const db = openLibrary();
  const writer = Author.alias();
  Book.joiningRequired(Book.author.aliased(writer)).updateAll(db, { title: writer.name, pages: Book.tags.count() });
  expect(Book.select('title', 'pages').filterKeys([1, 4, 5]).fetchAll(db)).toEqual([
    { title: 'Ann', pages: 2 },
    { title: 'Bob', pages: 1 },
    { title: 'Émile', pages: 7 },
  ]);
});

test('the returned rows are decoded, and follow the selection', () => {
  const db = openLibrary();
  const published = new Date('2020-02-02');
  expect(Book.filterKey(1).updateAndFetchAll(db, (b) => ({ published, inPrint: b.authorId.gt(5) }))).toStrictEqual([
    Book.find(db, 1),
  ]);
  expect(Book.find(db, 1)).toMatchObject({ published, inPrint: false });
  expect(
    Book.filterKey(1)
      .selectValue((b) => b.published)
      .deleteAndFetchAll(db),
  ).toEqual([published]);
});

test('undefined is left alone, no value runs nothing, and an unknown field is an error', () => {
  const db = openLibrary();
  expect([
    Book.filterKey(1).updateAll(db, { title: undefined, pages: 1 }),
    Book.updateAll(db, {}),
    Book.all().updateAndFetchAll(db, {}),
  ]).toEqual([1, 0, []]);
  expect(Book.find(db, 1)).toMatchObject({ title: 'Alpha', pages: 1 });
  expect(() => Book.updateAll(db, { pages: 2, titel: undefined })).toThrow(SchemaError);
  expect(() => Book.updateAll(db)).toThrow(UsageError);
});

test('a failure halfway leaves nothing, even inside a transaction that goes on', () => {
  const db = openMemory(
    "CREATE TABLE t (id INTEGER PRIMARY KEY, n UNIQUE, at DATE); INSERT INTO t VALUES (1, 1, NULL), (2, 2, 'junk')",
  );
  const t = table('t');
  db.write(() => {
    expect(() => t.updateAll(db, { n: 5 }, { onConflict: 'fail' })).toThrow(DatabaseError);
    expect(() => t.all().deleteAndFetchAll(db)).toThrow(ValueError);
  });
  expect(t.select('n').fetchAll(db)).toEqual([{ n: 1 }, { n: 2 }]);
  expect(t.updateAll(db, { n: 5 }, { onConflict: 'ignore' })).toBe(1);
});

test.each<[string, string, (rows: any, db: Database) => unknown]>([
  ['a function that fails', '', (rows, db) => rows.filter(sql`json(note) IS NOT NULL`).deleteAll(db)],
  [
    'a foreign key',
    'CREATE TABLE child (id REFERENCES item); INSERT INTO child VALUES (3)',
    (rows, db) => rows.deleteAll(db),
  ],
  [
    'a trigger',
    "CREATE TRIGGER stop AFTER DELETE ON item WHEN old.id = 3 BEGIN SELECT RAISE(FAIL, 'no'); END",
    (rows, db) => rows.deleteAll(db),
  ],
  ['the type of a STRICT column', '', (rows, db) => rows.updateAll(db, { size: sql`note` })],
  [
    'a trigger on one row',
    "CREATE TRIGGER stop AFTER UPDATE ON item BEGIN SELECT RAISE(FAIL, 'no'); END",
    (rows, db) => rows.filterKey(1).updateAll(db, { size: 5 }),
  ],
])('a write that %s stops leaves every row, in a transaction that goes on', (_, more, write) => {
  const db = openMemory(`CREATE TABLE item (id INTEGER PRIMARY KEY, size INTEGER, note TEXT) STRICT;
    INSERT INTO item (note) VALUES ('1'), ('2'), ('x'); ${more}`);
  const before = db.fetchAll('SELECT * FROM item');
  db.write(() => expect(() => write(table('item').all(), db)).toThrow(DatabaseError));
  expect(db.fetchAll('SELECT * FROM item')).toEqual(before);
});

test("a joined table's column cannot be returned, and nothing is deleted", () => {
  const db = openLibrary();
  const author = Author.alias();
  const request = Book.joiningRequired(Book.author.aliased(author)).select({ name: author.name });
  const before = Book.fetchCount(db);
  expect(() => request.deleteAndFetchAll(db)).toThrow(/from a joined table. Fetch and write separately/);
  expect(Book.fetchCount(db)).toBe(before);
});

test('a view with no key is written whatever the request selects', () => {
  const db = openMemory(`CREATE TABLE t (s); INSERT INTO t VALUES ('a'), ('bb'); CREATE VIEW v AS SELECT s FROM t;
    CREATE TRIGGER removes INSTEAD OF DELETE ON v BEGIN DELETE FROM t WHERE s = old.s; END`);
  const long = table('v')
    .select((v) => ({ length: v.s.length() }))
    .filter((v) => v.length.gt(1));
  expect(long.deleteAll(db)).toBe(1);
  expect(db.fetchAll('SELECT s FROM t')).toEqual([{ s: 'a' }]);
});
