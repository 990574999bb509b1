import { once } from 'node:events';
import { chmodSync, closeSync, openSync, writeSync } from 'node:fs';
import { join } from 'node:path';
import { DatabaseError, table } from 'tablerecord';
import { expect, test } from 'vitest';
import { openFile, temporaryPath, thrownBy } from '../support/databases.js';
import { programFolder } from '../support/program-folder.js';
import { scaled } from '../support/scale.js';

const t = table('t');

test('eight processes read, modify and write one row while another migrates it, and no update is lost', async () => {
  const { folder, write, start } = await programFolder();
  const [increments, migrations] = [scaled(40), Math.min(scaled(10), 300)];
  const db = openFile(join(folder, 'test.sqlite'));
  db.execute('CREATE TABLE counter (id INTEGER PRIMARY KEY, n INTEGER); INSERT INTO counter VALUES (1, 0)');
  write(
    'main.mjs',
    `import { once } from 'node:events';
    import { setTimeout } from 'node:timers/promises';
    import { Database, DatabaseMigrator, TableRecord } from './library.mjs';
    class Counter extends TableRecord {}
    const db = Database.open('test.sqlite', { busyTimeout: 100000, synchronous: 'normal' });
    const migrator = new DatabaseMigrator();
    console.log('ready');
    await once(process.stdin, 'data');
    const steps = {
      write: () => db.write(() => { const counter = Counter.find(db, 1); counter.n++; counter.save(db); }),
      migrate: (step) => migrator.registerMigration('m' + step, ({ schema }) => schema.alterTable('counter', (t) => {
        t.addColumn('c' + step, 'boolean').unique();
        if (step > 0) t.dropColumn('c' + (step - 1));
      })).migrate(db),
    };
    for (let step = 0; step < Number(process.argv[3]); step++) {
      steps[process.argv[2]](step);
      if (Counter.find(db, 1).id !== 1) process.exit(1);
      await setTimeout(process.argv[2] === 'write' ? 1 : 5);
    }
    db.close();`,
  );
  const children = [...Array(8).fill(['write', increments]), ['migrate', migrations]].map(([role, count]) =>
    start('main.mjs', role, String(count)),
  );
  await Promise.all(children.map((child) => once(child.stdout, 'data')));
  const codes = await Promise.all(children.map((child) => (child.stdin.end('go'), once(child, 'close'))));
  expect(codes).toEqual(Array(9).fill([0, null]));
  expect(table('counter').fetchAll(db)).toEqual([{ id: 1, n: 8 * increments, [`c${migrations - 1}`]: null }]);
});

test('a lock held past the timeout is a clear error, and the connection goes on', () => {
  const path = temporaryPath();
  const [holder, waiter] = [openFile(path), openFile(path, { busyTimeout: 20 })];
  holder.execute('CREATE TABLE t (n)');
  holder.write(() => {
    t.create(holder, { n: 1 });
    expect(thrownBy(() => t.create(waiter, { n: 2 }))).toMatchObject({
      code: 'SQLITE_BUSY',
      message: expect.stringMatching(/busyTimeout/),
    });
    expect([waiter.isInTransaction, t.fetchCount(waiter)]).toEqual([false, 0]);
  });
  t.create(waiter, { n: 3 });
  expect(t.fetchAll(holder)).toEqual([{ n: 1 }, { n: 3 }]);
});

test('a full database is a clear error, keeps nothing of the transaction, and the connection goes on', () => {
  const db = openFile(temporaryPath());
  db.execute('CREATE TABLE t (v); PRAGMA max_page_count = 20');
  const large = { v: Buffer.alloc(50_000) };
  expect(thrownBy(() => t.insertAll(db, Array(5).fill(large)))).toMatchObject({
    code: 'SQLITE_FULL',
    message: expect.stringMatching(/disk space/),
  });
  const swallowing = () =>
    db.write(() => {
      t.create(db, { v: 'before' });
      thrownBy(() => t.create(db, { v: Buffer.alloc(500_000) }));
      t.create(db, { v: 'after' });
    });
  expect(thrownBy(swallowing).code).toBe('SQLITE_ABORT');
  t.create(db, { v: 'fits' });
  expect([t.fetchAll(db), db.fetchValue('PRAGMA integrity_check')]).toEqual([[{ v: 'fits' }], 'ok']);
});

test('a corrupt page is a clear error on every path, never a short result, and other tables stay usable', () => {
  const path = temporaryPath();
  const writer = openFile(path, { journalMode: 'delete' });
  writer.execute('CREATE TABLE sound (v); CREATE TABLE t (v)');
  t.insertAll(writer, Array(100).fill({ v: 'x'.repeat(500) }));
  writer.close();
  const file = openSync(path, 'r+');
  writeSync(file, Buffer.alloc(4096, 0xff), 0, 4096, 8 * 4096);
  closeSync(file);

  const db = openFile(path);
  for (const use of [
    () => t.fetchAll(db),
    () => [...t.fetchCursor(db)],
    () => t.fetchCount(db),
    () => t.updateAll(db, { v: 'y' }),
  ]) {
    const error = thrownBy(use);
    expect(error).toBeInstanceOf(DatabaseError);
    expect(error).toMatchObject({ code: 'SQLITE_CORRUPT', message: expect.stringMatching(/integrity_check/) });
  }
  expect([table('sound').create(db, { v: 1 }), t.find(db, 1).v[0], db.isInTransaction]).toEqual([{ v: 1 }, 'x', false]);
});

test.skipIf(process.platform === 'win32')(
  'a file that turns read-only is a clear error, and can still be read',
  async () => {
    const { folder, write, run } = await programFolder();
    write(
      'main.mjs',
      `import { chmodSync } from 'node:fs';
    import { Database, table } from './library.mjs';
    const db = Database.open('test.sqlite', { journalMode: 'delete' });
    db.execute('CREATE TABLE t (v); INSERT INTO t VALUES (1)');
    chmodSync('test.sqlite', 0o444);
    chmodSync('.', 0o555);
    // Permissions do not bind root.
    if (process.getuid() === 0) process.setuid(65534);
    try { table('t').create(db, { v: 2 }); } catch ({ code, message }) {
      console.log(JSON.stringify({ code, message, rows: table('t').fetchAll(db), isInTransaction: db.isInTransaction }));
    }`,
    );
    const outcome = run('main.mjs');
    chmodSync(folder, 0o755);
    expect(outcome).toEqual({
      code: expect.stringMatching(/^SQLITE_READONLY/),
      message: expect.stringMatching(/writable/),
      rows: [{ v: 1 }],
      isInTransaction: false,
    });
  },
);
