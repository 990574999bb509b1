import fc from 'fast-check';
import { sql, UsageError, ValueError } from 'tablerecord';
import { describe, expect, test } from 'vitest';
import { openFile, openMemory, temporaryPath, thrownBy } from '../support/databases.js';
import { driverCan } from '../support/driver.js';

const schema = "CREATE TABLE t (id INTEGER PRIMARY KEY, s TEXT); INSERT INTO t VALUES (1, 'a'), (2, NULL)";

test('each fetch gives its shape, and undefined for no row', () => {
  const db = openMemory(schema);
  expect(db.fetchAll('SELECT * FROM t')).toStrictEqual([
    { id: 1, s: 'a' },
    { id: 2, s: null },
  ]);
  expect(db.fetchOne('SELECT * FROM t')).toStrictEqual({ id: 1, s: 'a' });
  expect(db.fetchValue(sql`SELECT s FROM t WHERE id = ${2}`)).toBeNull();
  const none = 'SELECT * FROM t WHERE 0';
  expect([db.fetchAll(none), db.fetchOne(none), db.fetchValue(none)]).toEqual([[], undefined, undefined]);
});

test('no column is lost to a repeated or an odd name', () => {
  const row = openMemory().fetchOne('SELECT 1 AS id, 2 AS id, 3 AS __proto__')!;
  expect(Object.entries(row)).toEqual([
    ['id', 1],
    ['id:1', 2],
    ['__proto__', 3],
  ]);
});

test('a fetch that writes runs to its end, and reports a failed commit', () => {
  const db = openMemory(`${schema}; CREATE TABLE c (t REFERENCES t DEFERRABLE INITIALLY DEFERRED)`);
  expect(db.fetchValue('INSERT INTO c VALUES (1), (2) RETURNING t')).toBe(1);
  expect(thrownBy(() => db.fetchOne('INSERT INTO c VALUES (9) RETURNING t')).code).toBe('SQLITE_CONSTRAINT_FOREIGNKEY');
  expect(db.fetchAll('DELETE FROM c WHERE t = 1')).toEqual([]);
  expect(db.fetchAll('SELECT t FROM c')).toEqual([{ t: 2 }]);
});

describe('placeholders', () => {
  test('are positional, numbered or named, and never inside quotes or comments', () => {
    const db = openMemory();
    expect(db.fetchValue("SELECT ? || '?' || ? -- :no", ['a', 'b'])).toBe('a?b');
    expect(db.fetchValue('SELECT ?2 || ?1 || ?2', ['a', 'b'])).toBe('bab');
    expect(db.fetchValue('SELECT :a || @b || $a', { a: 'x', b: 'y' })).toBe('xyx');
  });

  test.each([
    ['SELECT ?', undefined],
    ['SELECT ?', [1, 2]],
    ['SELECT ?', [undefined]],
    ['SELECT ?', 'a'],
    ['SELECT ?', { a: 1 }],
    ['SELECT :a', { b: 1 }],
    ['SELECT :toString', {}],
    ['SELECT 1; SELECT 2', undefined],
    ['', undefined],
    [sql`SELECT ${1}`, [1]],
  ])('mistake %# is a UsageError', (query, args) => {
    expect(() => openMemory().fetchAll(query, args as any)).toThrow(UsageError);
  });

  test('number up to what SQLite takes', () => {
    const ids = Array.from({ length: 32_766 }, (_, index) => index);
    expect(openMemory(schema).fetchValue(`SELECT count(*) FROM t WHERE id IN (${ids.map(() => '?')})`, ids)).toBe(2);
  });
});

describe('values', () => {
  test('come back as they went in', () => {
    const db = openMemory();
    const value = fc.oneof(
      fc.constantFrom(null, '', '\ufeffa', Infinity, Buffer.alloc(0), 2n ** 63n - 1n, -(2n ** 63n), 2n ** 53n + 1n),
      fc.maxSafeInteger(),
      fc.double({ noNaN: true }).filter((number) => !Object.is(number, -0)),
      fc.string({ unit: 'binary' }).filter((text) => driverCan.keepNul || !text.includes('\0')),
      fc.uint8Array().map((bytes) => Buffer.from(bytes)),
    );
    const roundTrips = fc.property(value, (given) => {
      expect([db.fetchValue('SELECT ?', [given]), db.fetchAll('SELECT ? AS v', [given])[0]!.v]).toStrictEqual([
        given,
        given,
      ]);
    });
    fc.assert(roundTrips, { seed: 7, numRuns: 500 });
  });

  test('text with a NUL is kept whole, or else refused', () => {
    const fetch = () => openMemory().fetchValue('SELECT ?', ['a\0b']);
    if (driverCan.keepNul) expect(fetch()).toBe('a\0b');
    else expect(thrownBy(fetch).code).toBe('UNSUPPORTED_BY_DRIVER');
  });

  test('an empty blob is no NULL, and a view binds only its own bytes', () => {
    const db = openMemory();
    expect(db.fetchValue('SELECT typeof(?)', [new Uint8Array(new ArrayBuffer(0))])).toBe('blob');
    expect(db.fetchValue('SELECT hex(?)', [new Uint8Array([1, 2, 3]).subarray(1, 2)])).toBe('02');
  });

  test('an integer is a number up to 2^53, and a bigint beyond', () => {
    const row = openMemory().fetchOne('SELECT 9007199254740991 AS a, 9007199254740993 AS b');
    expect(row).toEqual({ a: 9007199254740991, b: 9007199254740993n });
  });

  test('a whole number binds as an INTEGER', () => {
    const db = openMemory(schema);
    db.execute('UPDATE t SET s = ? WHERE id = 1', [7]);
    const row = db.fetchOne('SELECT s, json_array(?) AS list, ? / 2 AS half FROM t WHERE s = ?', [7, 7, 7]);
    expect(row).toEqual({ s: '7', list: '[7]', half: 3 });
  });

  test('booleans and dates bind as records store them', () => {
    const row = openMemory().fetchOne('SELECT ? AS b, ? AS d', [true, new Date('2026-01-31T09:30Z')]);
    expect(row).toEqual({ b: 1, d: '2026-01-31 09:30:00.000' });
  });

  test.each([[NaN], [new Date(NaN)], [2n ** 63n], [{}], [[1]], ['\ud800']])('%o is a ValueError', (value) => {
    expect(() => openMemory().fetchValue('SELECT ?', [value])).toThrow(ValueError);
  });
});

describe('cached statements', () => {
  test('follow a schema change by this connection or another, and its rollback', () => {
    const path = temporaryPath();
    const [db, other] = [openFile(path), openFile(path)];
    db.execute("CREATE TABLE t (a, b); INSERT INTO t VALUES ('a', 'b')");
    const check = (row: object) => {
      expect(db.fetchAll('SELECT * FROM t')).toStrictEqual([row]);
      expect(db.fetchOne('SELECT * FROM t LIMIT 1')).toStrictEqual(row);
    };
    check({ a: 'a', b: 'b' });
    other.execute('ALTER TABLE t DROP a');
    check({ b: 'b' });
    db.execute("BEGIN; ALTER TABLE t ADD c DEFAULT 'c'");
    check({ b: 'b', c: 'c' });
    db.execute('ROLLBACK');
    check({ b: 'b' });
  });

  test('never include a pragma, which acts when it is compiled', () => {
    const db = openMemory();
    const seen = ['OFF', 'ON', 'OFF'].map(
      (to) => (db.execute(`PRAGMA foreign_keys = ${to}`), db.fetchValue('PRAGMA foreign_keys')),
    );
    expect(seen).toEqual([0, 1, 0]);
  });

  test('can be evicted while a cursor uses one', () => {
    const db = openMemory(schema);
    const cursor = db.fetchCursor('SELECT id FROM t');
    cursor.next();
    for (let number = 0; number < 2000; number++) expect(db.fetchValue(`SELECT ${number}`)).toBe(number);
    expect([...cursor]).toEqual([{ id: 2 }]);
  });
});

test('fetchOne and fetchValue stop at the first row of an endless query, and let go of it', () => {
  const db = openMemory(schema);
  const endless = 'WITH RECURSIVE s(n) AS (VALUES (1) UNION ALL SELECT n + 1 FROM s) SELECT n FROM s CROSS JOIN t';
  expect([db.fetchOne(endless), db.fetchValue(endless)]).toEqual([{ n: 1 }, 1]);
  db.execute('DROP TABLE t');
  expect(db.fetchValue("SELECT count(*) FROM sqlite_schema WHERE name = 't'")).toBe(0);
});
