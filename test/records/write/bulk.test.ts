import {
  column,
  cte,
  DatabaseError,
  RecordNotFoundError,
  SchemaError,
  sql,
  table,
  TableRecord,
  UsageError,
} from 'tablerecord';
import { describe, expect, test } from 'vitest';
import { openMemory, thrownBy } from '../../support/databases.js';

const T: any = class T extends TableRecord {};

function openPages() {
  return openMemory(`CREATE TABLE t (id INTEGER PRIMARY KEY, url TEXT NOT NULL UNIQUE, seen INTEGER DEFAULT 0);
    CREATE TABLE log (id); INSERT INTO t VALUES (1, 'a', 5), (2, 'b', 5);
    CREATE TRIGGER logs AFTER UPDATE ON t BEGIN INSERT INTO log VALUES (new.id); END`);
}

describe('a child before its parent', () => {
  const schema = 'CREATE TABLE t (id INTEGER PRIMARY KEY, parent REFERENCES t)';
  const chain = (length) => Array.from({ length }, (_, n) => ({ id: n + 1, parent: n + 1 < length ? n + 2 : null }));

  test.each([2, 63, 64, 200])('is inserted among %i rows', (length) => {
    for (const call of ['insertAll', 'upsertAll', 'insertAndFetchAll', 'upsertAndFetchAll']) {
      const db = openMemory(schema);
      T[call](db, chain(length));
      expect(T.fetchAll(db)).toEqual(chain(length));
    }
  });

  test('is still refused where the parent never comes, and later writes are checked at once', () => {
    const db = openMemory(schema);
    db.write(() => {
      expect(thrownBy(() => T.insertAll(db, chain(3).slice(0, 2))).code).toBe('SQLITE_CONSTRAINT_FOREIGNKEY');
      T.insertAll(db, chain(2));
      expect(() => T.create(db, { parent: 9 })).toThrow(DatabaseError);
    });
    expect(T.fetchCount(db)).toBe(2);
  });
});

describe('insertAndFetchAll', () => {
  test('gives a new record for each row, in the order given', () => {
    const db = openPages();
    const rows = [{ id: 9, url: 'z' }, { url: 'y', seen: 1 }, T.make({ id: 3, url: 'x' })];
    const records = T.insertAndFetchAll(db, new Set(rows));
    expect(records).toStrictEqual([9, 10, 3].map((id) => T.find(db, id)));
    expect([{ ...rows[2] }, table('t').insertAndFetchAll(db, [{ url: 'w' }])]).toStrictEqual([
      { id: 3, url: 'x' },
      [{ url: 'w', id: 11, seen: 0 }],
    ]);
  });

  test('writes nothing when a row fails or is skipped', () => {
    const db = openPages();
    const rows = [{ url: 'c' }, { url: 'a' }];
    expect(() => T.insertAndFetchAll(db, rows)).toThrow(DatabaseError);
    expect(() => T.insertAndFetchAll(db, rows, { onConflict: 'ignore' })).toThrow(RecordNotFoundError);
    expect(() => T.insertAndFetchAll(db, [{ url: 'c', sen: 1 }])).toThrow(SchemaError);
    expect(T.fetchCount(db)).toBe(2);
  });

  test('shows what the triggers of later rows did to earlier ones', () => {
    const db = openMemory(`CREATE TABLE t (id INTEGER PRIMARY KEY, isLast DEFAULT 1);
      CREATE TRIGGER last AFTER INSERT ON t BEGIN UPDATE t SET isLast = 0 WHERE id <> new.id; END`);
    expect(T.insertAndFetchAll(db, [{}, {}]).map(({ isLast }) => isLast)).toEqual([0, 1]);
  });
});

describe('an upsert', () => {
  test('with nothing to update finds or creates, and fires no update trigger', () => {
    const db = openPages();
    const rows = ['b', 'c', 'a', 'c'].map((url) => ({ url, seen: 1 }));
    const records = T.upsertAndFetchAll(db, rows, { target: ['url'], update: [] });
    expect(records).toEqual([2, 3, 1, 3].map((id) => T.find(db, id)));
    expect([records[0].seen, T.upsertAll(db, rows, { update: [] }), table('log').fetchCount(db)]).toEqual([5, 0, 0]);
  });

  test('of one row twice gives two records of its last state', () => {
    const db = openPages();
    const records = T.upsertAndFetchAll(db, [
      { url: 'c', seen: 1 },
      { url: 'c', seen: 2 },
    ]);
    expect(records).toEqual(Array(2).fill({ id: 3, url: 'c', seen: 2 }));
  });

  test('updates only where its condition holds, and a record holds the row either way', () => {
    const db = openPages();
    const options = { target: ['url'], where: (existing, excluded) => excluded.seen.gt(existing.seen.plus(1)) };
    expect(
      T.upsertAll(
        db,
        [
          { url: 'a', seen: 6 },
          { url: 'b', seen: 7 },
          { url: 'c', seen: 0 },
        ],
        options,
      ),
    ).toBe(2);
    const older = T.make({ url: 'b', seen: 1 });
    older.upsert(db, options);
    expect([older, T.find(db, 1).seen, table('log').fetchAll(db)]).toEqual([
      { id: 2, url: 'b', seen: 7 },
      5,
      [{ id: 2 }],
    ]);
  });

  test.each([
    ['(lower(url) DESC) -- any case', 'A'],
    ['(url) WHERE seen > 0', 'a'],
    ['(url COLLATE NOCASE)', 'A'],
  ])('conflicts on a named index %s', (definition, url) => {
    const db = openMemory(`CREATE TABLE t (id INTEGER PRIMARY KEY, url TEXT, seen); INSERT INTO t VALUES (1, 'a', 5);
      CREATE TABLE log (id); CREATE TRIGGER logs AFTER UPDATE ON t BEGIN INSERT INTO log VALUES (new.id); END;
      CREATE UNIQUE INDEX "by (url" ON t ${definition}`);
    const index = 'BY (url';
    expect(T.upsertAndFetchAll(db, [{ url, seen: 1 }], { index, update: [] })).toEqual([{ id: 1, url: 'a', seen: 5 }]);
    expect(table('log').fetchCount(db)).toBe(0);
    const record = T.make({ url, seen: 6 });
    record.upsert(db, { index });
    expect([record, record.seen]).toEqual([...T.fetchAll(db), 6]);
    expect(
      T.upsertAll(
        db,
        [
          { url, seen: 7 },
          { url: 'b', seen: 1 },
        ],
        { index },
      ),
    ).toBe(2);
    expect(
      T.selectValue((t) => t.seen)
        .orderByPrimaryKey()
        .fetchAll(db),
    ).toEqual([7, 1]);
  });

  test('explains options that cannot work', () => {
    const db = openPages();
    db.execute('CREATE UNIQUE INDEX by_url ON t (lower(url)); CREATE INDEX by_seen ON t (seen)');
    const upsert = (options) => () => T.upsertAll(db, [{ url: 'a', seen: 1 }], options);
    expect(upsert({ index: 'by_ulr' })).toThrow(/no unique index "by_ulr".*"by_url"/);
    expect(upsert({ index: 'by_seen' })).toThrow(SchemaError);
    for (const options of [{ index: 'by_url', target: ['url'] }, { where: true }, { where: () => true }, { wher: 1 }])
      expect(upsert(options)).toThrow(UsageError);
    expect(T.find(db, 1).seen).toBe(5);
  });

  test('with the same closure binds the values of each call', () => {
    const db = openPages();
    for (const n of [1, 10]) T.make({ url: 'a' }).upsert(db, { update: (old) => ({ seen: old.seen.plus(n) }) });
    expect(T.find(db, 1).seen).toBe(16);
  });

  test('with expressions can read a CTE, and a named alias can be returned', () => {
    const db = openMemory('CREATE TABLE t (id INTEGER PRIMARY KEY, n); INSERT INTO t VALUES (1, 1)');
    const seven = cte('seven', sql`SELECT ${7} AS v`).selectValue((row) => row.v);
    T.make({ id: 1, n: 2 }).upsert(db, {
      update: (existing, excluded) => ({ n: existing.n.plus(excluded.n).plus(seven) }),
    });
    const alias = T.alias('x');
    expect(T.aliased(alias).select({ z: alias.n }).deleteAndFetchAll(db)).toEqual([{ z: 10 }]);
  });

  test('updates a table that is named excluded', () => {
    const db = openMemory('CREATE TABLE excluded (id INTEGER PRIMARY KEY, n); INSERT INTO excluded VALUES (1, 1)');
    const Excluded: any = class Excluded extends TableRecord {};
    Excluded.upsertAll(db, [{ id: 1, n: 2 }]);
    const record = Excluded.make({ id: 1, n: 10 });
    record.upsert(db, { update: (old, given) => ({ n: old.n.plus(given.n) }) });
    expect([record.n, db.fetchValue('SELECT n FROM excluded')]).toEqual([12, 12]);
  });
});

describe('an expression as an inserted value', () => {
  test('is computed by SQLite, and read back through its codec', () => {
    const db = openMemory('CREATE TABLE t (id INTEGER PRIMARY KEY, name TEXT, at DATETIME)');
    const record = T.create(db, { at: sql`datetime(${86_400}, 'unixepoch')`, name: "it's" });
    expect([record, T.find(db, 1)]).toEqual(Array(2).fill({ id: 1, name: "it's", at: new Date(86_400_000) }));
  });

  test('sees the rows before it in a bulk insert, among plain rows and CTEs', () => {
    const db = openMemory('CREATE TABLE t (id INTEGER PRIMARY KEY, n)');
    const next = T.selectValue((t) => t.n.max().plus(1));
    const seven = cte('seven', sql`SELECT ${7} AS v`).selectValue((row) => row.v);
    expect(T.insertAll(db, [{ n: 0 }, ...Array(70).fill({ n: next }), { n: seven }, { n: 1 }])).toBe(73);
    T.upsertAll(db, [{ id: 1, n: sql`${2} * ${3}` }], { where: (old) => old.n.lt(1) });
    const counted = Array.from({ length: 70 }, (_, n) => n + 1);
    expect(
      T.selectValue((t) => t.n)
        .orderByPrimaryKey()
        .fetchAll(db),
    ).toEqual([6, ...counted, 7, 1]);
  });

  test('cannot read a column, since there is no row yet', () => {
    const db = openPages();
    expect(() => T.create(db, { url: 'c', seen: column('id') })).toThrow(/no such column/);
  });
});

test('insertAll takes any number of rows from a cursor of the same connection', () => {
  const db = openMemory('CREATE TABLE t (n); CREATE TABLE copy (n)');
  T.insertAll(
    db,
    Array.from({ length: 200 }, (_, n) => ({ n })),
  );
  expect(table('copy').insertAll(db, T.fetchCursor(db))).toBe(200);
  expect(table('copy').fetchAll(db)).toEqual(T.fetchAll(db));
  expect(table('copy').insertAndFetchAll(db, T.fetchCursor(db))).toHaveLength(200);
});

test('insertAndFetchAll takes each value as it was when a generator gave it', () => {
  const db = openMemory('CREATE TABLE shift (id INTEGER PRIMARY KEY, day DATE, state JSON)');
  function* shifts() {
    const [day, state] = [new Date(0), { seen: [] as number[] }];
    for (const n of [1, 2]) {
      day.setUTCDate(n);
      state.seen.push(n);
      yield { day, state };
    }
  }
  const expected = [
    { id: 1, day: new Date('1970-01-01'), state: { seen: [1] } },
    { id: 2, day: new Date('1970-01-02'), state: { seen: [1, 2] } },
  ];
  expect(table('shift').insertAndFetchAll(db, shifts())).toEqual(expected);
  expect(table('shift').fetchAll(db)).toEqual(expected);

  const cycle: unknown[] = [];
  cycle.push(cycle);
  expect(() => table('shift').insertAndFetchAll(db, new Set([{ state: cycle }]))).toThrow(/column "state"/);
});
