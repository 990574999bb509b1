// Ways in which an ordinary write could lose or change what nobody meant to touch.
import { codecs, column, cte, sql, table, TableRecord, UsageError } from 'tablerecord';
import { expect, test } from 'vitest';
import { z } from 'zod';
import { openMemory, thrownBy } from '../support/databases.js';

const recordClass = (statics = {}) => Object.assign(class T extends TableRecord {}, statics);
const T = recordClass();

test('saving a record keeps the stored form of the dates and the JSON that it did not change', () => {
  const db =
    openMemory(`CREATE TABLE t (id INTEGER PRIMARY KEY, n, at DATETIME, binary JSONB, part TEXT, empty JSON_TEXT NOT NULL);
    INSERT INTO t VALUES (1, 0, '2026-01-31T10:00:00.123456+01:00', jsonb('[1]'), '{"a": 1, "b": 2}', 'null')`);
  const Partial = recordClass({ databaseColumns: { part: { codec: codecs.json(z.object({ a: z.number() })) } } });
  const before = db.fetchOne('SELECT * FROM t');
  const record = Object.assign(Partial.find(db, 1), { n: 1 });
  record.save(db);
  expect(db.fetchOne('SELECT * FROM t')).toEqual({ ...before, n: 1 });
  Object.assign(record, { at: new Date(0), binary: [2] }).save(db);
  expect(db.fetchOne('SELECT at, binary FROM t')).toEqual({ at: '1970-01-01 00:00:00.000', binary: '[2]' });
});

test.each(['insert', 'save', 'upsert'])(
  'a rollback takes back the id that %s gave, so a retry overwrites no other row',
  (method) => {
    const db = openMemory('CREATE TABLE t (id INTEGER PRIMARY KEY, name)');
    const [kept, undone] = [T.make({ name: 'kept' }), T.make({ name: 'undone' })];
    db.write(() => {
      kept[method](db);
      thrownBy(() => db.write(() => [undone[method](db), JSON.parse('')]));
    });
    thrownBy(() => db.write(() => [undone[method](db), JSON.parse('')]));
    T.create(db, { name: 'other' });
    undone.save(db);
    expect(T.fetchAll(db)).toEqual([kept, { id: 2, name: 'other' }, undone]);
  },
);

test.each([
  [
    "k DATETIME PRIMARY KEY, n); INSERT INTO t VALUES ('2026-01-31 10:00:00.123456', 1), ('2026-01-31 10:00:00.123999', 2)",
  ],
  ["k TEXT COLLATE NOCASE, n, PRIMARY KEY (k COLLATE BINARY)); INSERT INTO t VALUES ('A', 1), ('a', 2)"],
])('a key that reads the same for two rows writes neither, case %#', (rest) => {
  const db = openMemory(`CREATE TABLE t (${rest}`);
  const record = T.filter({ n: 1 }).find(db);
  db.write(() => {
    for (const write of [() => record.update(db), () => record.delete(db)]) expect(write).toThrow(/matches 2 rows/);
  });
  expect(T.selectValue((t) => t.n).fetchAll(db)).toEqual([1, 2]);
});

test('a key that is changed in place is still found by its old value', () => {
  const db = openMemory("CREATE TABLE t (k TEXT PRIMARY KEY); INSERT INTO t VALUES ('a')");
  const Boxed = recordClass({ databaseColumns: { k: { codec: { decode: (v) => ({ v }), encode: ({ v }) => v } } } });
  Boxed.fetchOne(db).updateChanges(db, (record) => (record.k.v = 'b'));
  expect(db.fetchAll('SELECT k FROM t')).toEqual([{ k: 'b' }]);
});

test('a selection that hides a column or the key makes a write an error, not a loss or a duplicate', () => {
  const db = openMemory('CREATE TABLE t (id INTEGER PRIMARY KEY, n); INSERT INTO t VALUES (1, NULL)');
  const Hiding = recordClass({ databaseSelection: ['id', { n: column('n').ifNull('') }] });
  expect(() => Hiding.create(db, { n: 'a' })).toThrow(/computed by databaseSelection/);
  expect(() =>
    recordClass({ databaseSelection: ['n'] })
      .fetchOne(db)
      .save(db),
  ).toThrow(/does not hold its key/);
  expect(T.fetchCount(db)).toBe(1);
});

test('insertAll takes any number of rows from a cursor of the same connection', () => {
  const db = openMemory('CREATE TABLE t (n); CREATE TABLE copy (n)');
  T.insertAll(
    db,
    Array.from({ length: 200 }, (_, n) => ({ n })),
  );
  expect(table('copy').insertAll(db, T.fetchCursor(db))).toBe(200);
  expect(table('copy').fetchAll(db)).toEqual(T.fetchAll(db));
});

test("an upsert's update can read a CTE, and a named alias can be returned", () => {
  const db = openMemory('CREATE TABLE t (id INTEGER PRIMARY KEY, n); INSERT INTO t VALUES (1, 1)');
  const seven = cte('seven', sql`SELECT ${7} AS v`).selectValue((row) => row.v);
  T.make({ id: 1, n: 2 }).upsert(db, {
    update: (existing, excluded) => ({ n: existing.n.plus(excluded.n).plus(seven) }),
  });
  const alias = T.alias('x');
  expect(T.aliased(alias).select({ z: alias.n }).deleteAndFetchAll(db)).toEqual([{ z: 10 }]);
});

test('an expression in an insert, and a constructor that needs an argument, are explained', () => {
  const db = openMemory('CREATE TABLE t (n)');
  expect(() => T.create(db, { n: sql`1 + 1` })).toThrow(/not expressions/);
  class Needy extends TableRecord {
    static databaseTableName = 't';
    constructor({ n }) {
      super();
      this.n = n;
    }
  }
  expect(() => Needy.fetchAll(db)).toThrow(UsageError);
});

test("an annotation can hide a record's field, but not its key", () => {
  const db = openMemory('CREATE TABLE t (id INTEGER PRIMARY KEY, n); INSERT INTO t VALUES (1, 2)');
  expect(T.annotated((t) => ({ n: t.n.plus(1) })).fetchAll(db)).toEqual([{ id: 1, n: 3 }]);
  expect(thrownBy(() => T.annotated((t) => ({ id: t.n })).fetchAll(db)).code).toBe('KEY_COLLISION');
});

test('a failed save takes back an id that is an accessor, so a retry overwrites no other row', () => {
  const db = openMemory('CREATE TABLE t (id INTEGER PRIMARY KEY, name)');
  let fails = true;
  class Hidden extends TableRecord {
    static databaseTableName = 't';
    #id: unknown;
    get id() {
      return this.#id;
    }
    set id(value) {
      this.#id = value;
    }
    didInsert() {
      if (fails) throw new Error('no');
    }
  }
  const first = Hidden.make({ name: 'first' } as any);
  thrownBy(() => first.save(db));
  fails = false;
  T.create(db, { name: 'second' });
  first.save(db);
  expect(db.fetchAll('SELECT name FROM t ORDER BY id')).toEqual([{ name: 'second' }, { name: 'first' }]);
});

test('an upsert updates a table that is named excluded', () => {
  const db = openMemory('CREATE TABLE excluded (id INTEGER PRIMARY KEY, n); INSERT INTO excluded VALUES (1, 1)');
  const Excluded: any = recordClass({ databaseTableName: 'excluded' });
  Excluded.upsertAll(db, [{ id: 1, n: 2 }]);
  const record = Excluded.make({ id: 1, n: 10 });
  record.upsert(db, { update: (old, given) => ({ n: old.n.plus(given.n) }) });
  expect([record.n, db.fetchValue('SELECT n FROM excluded')]).toEqual([12, 12]);
});

test.each([
  ['values', { name: 'new', tags: ['a'] }],
  ['a closure', (record) => void ((record.name = 'new'), record.tags.push('a'))],
])('a rollback takes back what updateChanges did with %s, so a retry writes it', (_, change) => {
  const db = openMemory(
    `CREATE TABLE t (id INTEGER PRIMARY KEY, name, tags JSON_TEXT); INSERT INTO t VALUES (1, 'old', '[]')`,
  );
  const record = T.find(db, 1);
  thrownBy(() => db.write(() => [record.updateChanges(db, change), JSON.parse('')]));
  expect(record).toEqual({ id: 1, name: 'old', tags: [] });
  db.write(() => record.updateChanges(db, change));
  expect([record, T.find(db, 1)]).toEqual(Array(2).fill({ id: 1, name: 'new', tags: ['a'] }));
});
