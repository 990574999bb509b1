import { Database } from 'tablerecord';
import { expect, test } from 'vitest';
import { openFile, openMemory, temporaryPath, thrownBy } from '../support/databases.js';

const schema = `CREATE TABLE t (a INTEGER PRIMARY KEY);
  WITH RECURSIVE n (i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n LIMIT 1000) INSERT INTO t SELECT i FROM n`;
const query = 'SELECT a FROM t';
const count = (db: Database) => db.fetchValue('SELECT count(*) FROM t');

test('a cursor is lazy, so it can read an endless query', () => {
  const [first, second] = openMemory().fetchCursor(
    'WITH RECURSIVE n (i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n) SELECT i FROM n',
  );
  expect([first, second]).toEqual([{ i: 1 }, { i: 2 }]);
});

test('reads work inside the loop, with the same statement too', () => {
  const db = openMemory(schema);
  const two = `${query} LIMIT 2`;
  const pairs = [];
  for (const outer of db.fetchCursor(two)) {
    for (const inner of db.read(() => db.fetchAll(two))) pairs.push(`${outer.a}${inner.a}`);
  }
  expect(pairs).toEqual(['11', '12', '21', '22']);
});

test('a write inside the loop is explained, and works after it', () => {
  const db = openMemory(schema);
  const error = thrownBy(() => {
    for (const row of db.fetchCursor(query)) db.execute('DELETE FROM t WHERE a = ?', [row.a]);
  });
  expect(error.code).toBe('CURSOR_OPEN');
  expect(db.execute('DELETE FROM t').changes).toBe(1000);
});

test('break, fetchOne and a cursor that is never started hold no lock', () => {
  const path = temporaryPath();
  const db = openFile(path, { journalMode: 'delete' });
  db.execute(schema);
  for (const row of db.fetchCursor(query)) if (row.a === 2) break;
  db.fetchOne(`${query} WHERE a > 0`);
  db.fetchCursor(query);
  expect(openFile(path, { busyTimeout: 0 }).execute('DELETE FROM t').changes).toBe(1000);
  db.execute('DROP TABLE t');
});

test('a failure in the middle closes the cursor', () => {
  const db = openMemory(schema);
  const error = thrownBy(() => [...db.fetchCursor("SELECT json(iif(a < 500, '1', 'oops')) FROM t")]);
  expect(error.code).toBe('SQLITE_ERROR');
  expect(db.execute('DELETE FROM t').changes).toBe(1000);
});

test.each(['inside', 'before'])('a transaction closes a cursor that it started, made %s it', (where) => {
  const db = openMemory(schema);
  const mine = new Error('mine');
  const cursors = where === 'before' ? [db.fetchCursor(query), db.fetchCursor(query)] : [];
  const start = (index: number) => (cursors[index] ??= db.fetchCursor(query)).next();
  const error = thrownBy(() =>
    db.write(() => {
      db.execute('DELETE FROM t WHERE a = 1');
      start(0);
      throw mine;
    }),
  );
  expect(error).toBe(mine);
  expect([db.isInTransaction, count(db)]).toEqual([false, 1000]);
  db.write(() => (db.execute('DELETE FROM t WHERE a = 1'), start(1)));
  expect(count(db)).toBe(999);
  for (const cursor of cursors) expect(thrownBy(() => cursor.next()).code).toBe('CURSOR_CLOSED');
});

test('a cursor that outlives its read or its database does not pass for an empty one', () => {
  const db = openMemory(schema);
  expect(thrownBy(() => [...db.read(() => db.fetchCursor(query))]).code).toBe('CURSOR_CLOSED');
  const [started, unstarted] = [db.fetchCursor(query), db.fetchCursor(query)];
  started.next();
  db.close();
  expect(thrownBy(() => started.next()).code).toBe('CURSOR_CLOSED');
  expect(thrownBy(() => unstarted.next()).code).toBe('DATABASE_CLOSED');
});
