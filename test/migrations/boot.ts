// One process that boots on the file that it is given, once it is told to.
import { Database, DatabaseMigrator } from '../../src/index.js';

const [path, behaviour] = process.argv.slice(2);
const sleep = (milliseconds: number) => Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, milliseconds);

process.once('message', () => {
  const db = Database.open(path, { busyTimeout: 1000, journalMode: behaviour === 'spills' ? 'delete' : 'wal' });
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
  db.schema.updateTable('u', (t) => t.column('a').indexed());
  db.close();
  process.send!(applied, () => process.disconnect());
});
process.send!('ready');
