import { count, sql, table } from 'tablerecord';
import { expect, test } from 'vitest';
import { openMemory, thrownBy } from '../../support/databases.js';
import { Author, Book, ids, openLibrary } from '../../support/library.js';

test('updateAll refuses an aggregate that would fold its rows, and takes one for each row', () => {
  const db = openLibrary();
  db.execute('ALTER TABLE author ADD total');
  const b = Book.alias();
  const joined = Author.joiningRequired(Author.books.aliased(b)) as any;
  const totals = () => db.fetchAll('SELECT total FROM author').flatMap(Object.values);
  for (const total of [b.pages.sum(), count(), sql`sum(${b.pages})`, b.pages.max().plus(1)])
    expect(thrownBy(() => joined.updateAll(db, { total })).message).toContain('Author.books.sum');
  expect(totals()).toEqual([null, null, null]);
  expect(joined.groupByPrimaryKey().updateAll(db, { total: b.pages.sum() })).toBe(2);
  expect(totals()).toEqual([600, 100, null]);
});

test('an aggregate beside the fields of no row gives no record', () => {
  const db = openLibrary();
  const none = Book.filter({ title: 'none' });
  const counted = none.annotated({ n: count() });
  expect([counted.fetchAll(db), counted.fetchCount(db), counted.isEmpty(db)]).toEqual([[], 0, true]);
  expect(none.select((b) => ({ title: b.title, n: count() })).fetchAll(db)).toEqual([]);
  expect(none.select({ n: count() }).fetchAll(db)).toEqual([{ n: 0 }]);
  expect(Book.filter({ title: 'Alpha' }).annotated({ n: count() }).fetchAll(db)).toMatchObject([{ id: 1, n: 1 }]);
});

test('an aggregate in a condition or an order is refused where there is no group', () => {
  const db = openLibrary();
  const isShort = (b: any) => b.pages.lt(b.pages.average());
  const requests = [
    Book.filter(isShort),
    Book.select('title').filter(sql`pages < avg(pages)`),
    Book.order((b) => b.pages.sum()),
    Author.includingAll(Author.books.filter(isShort)),
    Author.includingAll(Author.books.having(count().gt(1))),
    Author.includingAll(Author.books.order((b) => b.pages.sum())),
    Author.annotated({ n: Author.books.filter(isShort).count() }),
    Author.filter(Author.books.filter(isShort).exists()),
  ];
  for (const request of requests) expect(() => request.fetchAll(db)).toThrow(/needs a group/);
  expect(() => Book.filter(isShort).fetchCount(db)).toThrow(/needs a group/);
  expect(ids(Book.filter((b) => b.pages.gt(Book.selectValue((b) => b.pages.average()))).fetchAll(db))).toEqual([2, 3]);
  expect(ids(Author.filter(Author.books.having(count().gt(1)).exists()).fetchAll(db))).toEqual([1]);
});

test('a named test is compared and grouped as the result shows it', () => {
  const db = openLibrary();
  const books = Book.annotated((b) => ({ isAnns: b.authorId.eq(1) })).orderByPrimaryKey();
  expect(books.fetchAll(db).map((b) => b.isAnns)).toEqual([true, true, true, false, false]);
  expect(ids(books.filter({ isAnns: false }).fetchAll(db))).toEqual([4, 5]);
  expect(ids(books.filter((b) => b.isAnns.ne(true)).fetchAll(db))).toEqual([4, 5]);
  expect(ids(books.filter((b) => b.isAnns.in([false])).fetchAll(db))).toEqual([4, 5]);
  const groups = Book.select((b) => ({ isAnns: b.authorId.eq(1), n: count() })).group((b) => b.isAnns);
  expect(groups.fetchAll(db)).toEqual([
    { isAnns: false, n: 2 },
    { isAnns: true, n: 3 },
  ]);
});

test('a bulk write through a view counts its own rows, and not what the triggers wrote', () => {
  const db = openMemory(`CREATE TABLE item (id INTEGER PRIMARY KEY, n); CREATE TABLE log (id);
    INSERT INTO item VALUES (1, 1), (2, 2), (3, 3);
    CREATE VIEW shown AS SELECT * FROM item;
    CREATE VIEW fixed AS SELECT * FROM item;
    CREATE TRIGGER u INSTEAD OF UPDATE ON shown BEGIN
      UPDATE item SET n = new.n WHERE id = old.id; INSERT INTO log VALUES (old.id), (old.id); END;
    CREATE TRIGGER d INSTEAD OF DELETE ON shown BEGIN DELETE FROM item WHERE id = old.id; INSERT INTO log VALUES (0); END;`);
  const some = (name) => table<any>(name).filter((row) => row.id.lt(3));
  expect(some('shown').updateAll(db, { n: 0 })).toBe(2);
  expect(db.fetchAll('SELECT n FROM item').flatMap(Object.values)).toEqual([0, 0, 3]);
  expect(() => some('fixed').updateAll(db, { n: 9 })).toThrow(/view/);
  expect(() => some('fixed').deleteAll(db)).toThrow(/view/);
  expect(some('shown').deleteAll(db)).toBe(2);
  expect(db.fetchAll('SELECT n FROM item').flatMap(Object.values)).toEqual([3]);
});
