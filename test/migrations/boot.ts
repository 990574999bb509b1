// One process that boots on the file that it is given, once it is told to.
import { existsSync } from 'node:fs';
import { Database, DatabaseMigrator } from '../../src/index.js';

const [path, behaviour] = process.argv.slice(2);
const sleep = (milliseconds: number) => Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, milliseconds);

function migrateThreeSteps(db: Database): string[] {
  const applied = new DatabaseMigrator()
    .registerMigration('create', (db) => db.execute('CREATE TABLE t (n); INSERT INTO t VALUES (1)'))
    .registerMigration('multiply', (db) => {
      db.execute('UPDATE t SET n = n * 100');
      if (behaviour === 'dies') process.kill(process.pid, 'SIGKILL');
      if (behaviour === 'spills') {
        // More than the cache holds, so that SQLite locks readers out too.
        db.execute('CREATE TABLE large AS SELECT zeroblob(30000000) AS bytes');
        process.send!('locked');
      }
      if (behaviour === 'slow' || behaviour === 'spills') sleep(3500);
    })
    .registerMigration('rebuild', (db) => db.schema.alterTable('t', (t) => t.changeColumn('n', 'integer').notNull()))
    .migrate(db);
  // What follows is no migration, and a busy machine may keep it waiting.
  db.execute('PRAGMA busy_timeout = 60000');
  db.schema.updateTable('u', (t) => t.column('a').indexed());
  return applied;
}

// With no busy timeout, the processes that wait look at the lock file as often as they can.
function migrateManySteps(db: Database): string[] {
  db.execute('PRAGMA busy_timeout = 0; PRAGMA synchronous = off');
  const migrator = new DatabaseMigrator();
  for (let step = 0; step < 60; step++) {
    migrator.registerMigration(`step${step}`, () => {
      sleep(2);
      if (!existsSync(`${path}-migrating`)) throw new Error('The lock file is gone.');
    });
  }
  return migrator.migrate(db);
}

process.once('message', () => {
  const db = Database.open(path, { busyTimeout: 1000, journalMode: behaviour === 'spills' ? 'delete' : 'wal' });
  const applied = behaviour === 'many' ? migrateManySteps(db) : migrateThreeSteps(db);
  db.close();
  process.send!(applied, () => process.disconnect());
});
process.send!('ready');
