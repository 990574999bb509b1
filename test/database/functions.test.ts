import { DatabaseError, TableRecordError, UsageError, ValueError } from 'tablerecord';
import { describe, expect, test } from 'vitest';
import { openMemory, thrownBy } from '../support/databases.js';
import { compileExtension, hasCompiler } from '../support/driver-extension.js';
import { driverCan } from '../support/driver.js';

describe.skipIf(!driverCan.addFunctions)('addFunction', () => {
  test('passes and returns values exactly', () => {
    const db = openMemory();
    db.addFunction('same', (value) => value);
    db.addFunction('isEven', (number) => number % 2 === 0);
    for (const value of [null, 7, 1.5, 'é', 9007199254740993n, Buffer.from('ab'), Buffer.alloc(0)]) {
      expect(db.fetchValue('SELECT same(?)', [value])).toStrictEqual(value);
    }
    expect(db.fetchOne('SELECT typeof(same(7)) AS type, isEven(2) AS even')).toEqual({ type: 'integer', even: 1 });
  });

  test('replaces an earlier one, in cached statements too', () => {
    const db = openMemory();
    const seen = [1, 2].map((result) => (db.addFunction('f', () => result), db.fetchValue('SELECT f()')));
    expect(seen).toEqual([1, 2]);
  });

  test('lets its error through untouched, and the statement changes nothing', () => {
    const db = openMemory('CREATE TABLE t (a)');
    const mine = new RangeError('mine');
    db.addFunction('small', (number) => {
      if (number > 1) throw mine;
      return number;
    });
    expect(thrownBy(() => db.execute('INSERT INTO t VALUES (small(1)), (small(2))'))).toBe(mine);
    expect(thrownBy(() => db.fetchValue('SELECT small(2)'))).toBe(mine);
    expect(db.fetchAll('SELECT * FROM t')).toEqual([]);
  });

  test.each([
    [undefined, UsageError],
    [NaN, ValueError],
    [Promise.resolve(1), ValueError],
  ])('cannot return %o', (result, errorClass) => {
    const db = openMemory();
    db.addFunction('f', () => result as any);
    expect(() => db.fetchValue('SELECT f()')).toThrow(errorClass);
  });

  test('cannot use its own connection', () => {
    const db = openMemory();
    db.addFunction('f', () => db.fetchValue('SELECT 1')!);
    expect(() => db.fetchAll('SELECT f()')).toThrow(UsageError);
    expect(db.fetchValue('SELECT 1')).toBe(1);
  });

  test('serves in an index only when deterministic', () => {
    const db = openMemory('CREATE TABLE t (a)');
    db.addFunction('f', (a) => a);
    db.addFunction('g', (a) => a % 2, { deterministic: true });
    expect(() => db.execute('CREATE INDEX i ON t (f(a))')).toThrow(/non-deterministic/);
    db.execute('CREATE UNIQUE INDEX i ON t (g(a))');
    expect(thrownBy(() => db.execute('INSERT INTO t VALUES (1), (3)')).code).toBe('SQLITE_CONSTRAINT_UNIQUE');
  });

  test('checks its arguments', () => {
    const db = openMemory();
    expect(() => db.addFunction('f', 'body' as any)).toThrow(UsageError);
    expect(() => db.addFunction('f', () => 1, { pure: true } as any)).toThrow(/no option "pure"/);
    for (const name of ['', 'f'.repeat(300)]) expect(() => db.addFunction(name, () => 1)).toThrow(TableRecordError);
  });
});

test.skipIf(driverCan.addFunctions)('a driver without functions says so', () => {
  expect(thrownBy(() => openMemory().addFunction('f', () => 1)).code).toBe('UNSUPPORTED_BY_DRIVER');
});

describe('loadExtension', () => {
  test.skipIf(!hasCompiler)('adds what the extension defines', () => {
    const db = openMemory();
    db.loadExtension(compileExtension());
    expect(db.fetchValue('SELECT testExtensionFunction(1, 2, 3)')).toBe(3);
  });

  test('names a file that is missing', () => {
    const error = thrownBy(() => openMemory().loadExtension('./no-such-extension'));
    expect(error).toBeInstanceOf(DatabaseError);
    expect(error.message).toContain('Cannot load the extension "./no-such-extension"');
  });

  test('is not open to SQL text', () => {
    const db = openMemory();
    expect(() => db.fetchValue("SELECT load_extension('./no-such-extension')")).toThrow(/not authorized/);
  });
});
