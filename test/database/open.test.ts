import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { Database, DatabaseError, UsageError } from 'tablerecord';
import { expect, test } from 'vitest';
import { openFile, openMemory, temporaryFolder, temporaryPath, thrownBy } from '../support/databases.js';

const settings = (db: Database) =>
  ['journal_mode', 'synchronous', 'foreign_keys', 'busy_timeout'].map((name) => db.fetchValue(`PRAGMA ${name}`));

test('a new file gets WAL, full synchronization, foreign keys and a five-second timeout', () => {
  expect(settings(openFile(temporaryPath()))).toEqual(['wal', 2, 1, 5000]);
});

test('options override the defaults, and an existing file keeps its journal mode', () => {
  const path = temporaryPath();
  const db = openFile(path, { journalMode: 'delete', synchronous: 'off', foreignKeys: false, busyTimeout: 7 });
  db.execute('CREATE TABLE t (a)');
  expect(settings(db)).toEqual(['delete', 0, 0, 7]);
  expect(settings(openFile(path))[0]).toBe('delete');
});

test('a file URL names a file', () => {
  const path = temporaryPath('with space.sqlite');
  Database.open(pathToFileURL(path)).close();
  expect(existsSync(path)).toBe(true);
});

test('a missing folder is named, and not created', () => {
  const folder = join(temporaryFolder(), 'missing');
  const error = thrownBy(() => Database.open(join(folder, 'a.sqlite')));
  expect(error).toBeInstanceOf(DatabaseError);
  expect(error).toMatchObject({
    code: 'SQLITE_CANTOPEN',
    message: expect.stringContaining(`"${folder}" does not exist`),
  });
  expect(existsSync(folder)).toBe(false);
});

test.each([{ create: false }, { readonly: true }])('with %o, a missing file is an error', (options) => {
  const path = temporaryPath();
  expect(thrownBy(() => Database.open(path, options)).code).toBe('SQLITE_CANTOPEN');
  expect(existsSync(path)).toBe(false);
});

test('a file that is no database is refused and left alone', () => {
  const path = temporaryPath();
  const text = 'These are my notes.\n'.repeat(100);
  writeFileSync(path, text);
  expect(thrownBy(() => Database.open(path))).toMatchObject({
    code: 'SQLITE_NOTADB',
    message: expect.stringContaining(path),
  });
  expect(readFileSync(path, 'utf8')).toBe(text);
});

test('a read-only connection reads, and refuses every write', () => {
  const path = temporaryPath();
  openFile(path).execute('CREATE TABLE t (a); INSERT INTO t VALUES (1)');
  const db = openFile(path, { readonly: true });
  for (const write of [() => db.execute('DELETE FROM t'), () => db.execute('DROP TABLE t'), () => db.write(() => 0)]) {
    expect(thrownBy(write).code).toBe('SQLITE_READONLY');
  }
  expect(db.read(() => db.fetchAll('SELECT a FROM t'))).toEqual([{ a: 1 }]);
});

test('a wrong path or option is a UsageError', () => {
  expect(() => Database.open('')).toThrow(UsageError);
  expect(() => Database.open(new URL('https://example.com/a'))).toThrow(/local file/);
  expect(() => Database.open(':memory:', { readOnly: true } as any)).toThrow(/nearest is "readonly"/);
  expect(() => Database.open(':memory:', { readonly: 'yes' } as any)).toThrow(/true or false/);
  expect(() => Database.open(':memory:', { synchronous: 'off; DROP TABLE t' } as any)).toThrow(UsageError);
  expect(() => Database.open(':memory:', { driver: { name: 'x' } })).toThrow(UsageError);
  expect(() => new (Database as any)('a.sqlite')).toThrow(/Database.open/);
});

test('a closed database says so, and closing twice is harmless', () => {
  const db = openMemory();
  db[Symbol.dispose]();
  db.close();
  const calls = [
    () => db.execute(''),
    () => db.fetchAll('SELECT 1'),
    () => db.read(() => 0),
    () => db.write(() => 0),
    () => db.schema.tableExists('t'),
  ];
  for (const call of calls) expect(thrownBy(call).code).toBe('DATABASE_CLOSED');
});
