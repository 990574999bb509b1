import { once } from 'node:events';
import { expect, test } from 'vitest';
import { openMemory, thrownBy } from '../support/databases.js';

test('trace sees each statement that was asked for, failed ones too, and no schema look-up', () => {
  const events: any[] = [];
  const db = openMemory('CREATE TABLE t (a UNIQUE)', { trace: (event) => events.push(event) });
  events.length = 0;
  db.write(() => db.execute('INSERT INTO t VALUES (:a)', { a: true }));
  thrownBy(() => db.execute('INSERT INTO t VALUES (1)'));
  db.schema.tableExists('t');
  db.fetchOne('SELECT a FROM t');
  expect(events.map((event) => [event.sql, ...event.arguments])).toEqual([
    ['BEGIN IMMEDIATE'],
    ['INSERT INTO t VALUES (?)', 1],
    ['COMMIT'],
    ['INSERT INTO t VALUES (1)'],
    ['SELECT a FROM t'],
  ]);
  for (const event of events) expect(event.milliseconds).toBeGreaterThanOrEqual(0);
});

test('a trace that throws is a warning, and the write stands', async () => {
  const db = openMemory('CREATE TABLE t (a)', {
    trace({ sql }) {
      if (sql === 'COMMIT') throw new Error('the log is full');
    },
  });
  db.write(() => db.execute('INSERT INTO t VALUES (1)'));
  expect(db.fetchValue('SELECT a FROM t')).toBe(1);
  expect((await once(process, 'warning'))[0].message).toContain('the log is full');
});
