import { once } from 'node:events';
import { join } from 'node:path';
import { setTimeout } from 'node:timers/promises';
import fc from 'fast-check';
import { Database } from 'tablerecord';
import { expect, test } from 'vitest';
import { programFolder } from '../support/program-folder.js';
import { scaled } from '../support/scale.js';

const numbers = (count) => `WITH RECURSIVE n(i) AS (VALUES (1) UNION ALL SELECT i + 1 FROM n WHERE i < ${count})`;

// Each program does step after step, and prints the number of each once it has returned. `stepsDone` reads how many
// steps the file holds, and checks that it holds no part of another.
const scenarios = {
  writes: {
    schema:
      'CREATE TABLE account (id INTEGER PRIMARY KEY, balance); INSERT INTO account VALUES (1, 0), (2, 0); CREATE TABLE entry (n INTEGER PRIMARY KEY)',
    step: `db.write(() => {
      table('account').updateOne(db, 1, (a) => ({ balance: a.balance.minus(1) }));
      table('entry').create(db, { n });
      table('account').updateOne(db, 2, (a) => ({ balance: a.balance.plus(1) }));
    })`,
    stepsDone(db) {
      const done = db.fetchValue('SELECT count(*) FROM entry');
      expect(db.fetchAll('SELECT balance FROM account')).toEqual([{ balance: 0 - done }, { balance: done }]);
      return done;
    },
  },
  'bulk inserts': {
    schema: `CREATE TABLE item (id INTEGER PRIMARY KEY, n, filler); CREATE INDEX by_n ON item (n); ${numbers(5000)} INSERT INTO item SELECT i, 0, '' FROM n`,
    step: `table('item').upsertAll(db, Array.from({ length: 5000 }, (_, index) => ({ id: index + 1, n, filler: 'x'.repeat(n % 500) })))`,
    stepsDone(db) {
      const batches = db.fetchAll('SELECT n, count(*) AS size FROM item GROUP BY n');
      expect(batches).toEqual([{ n: expect.any(Number), size: 5000 }]);
      return batches[0].n;
    },
  },
  migrations: {
    schema: 'CREATE TABLE m0 (n); INSERT INTO m0 VALUES (0)',
    step: `migrator.registerMigration('m' + n, (db) => {
      db.schema.createTable('m' + n, (t) => t.column('n'));
      db.execute('INSERT INTO m' + n + ' SELECT n + 1 FROM m' + (n - 1));
      db.schema.dropTable('m' + (n - 1));
    }).migrate(db)`,
    stepsDone(db) {
      const done = db.schema.tableExists('grdb_migrations') ? db.fetchValue('SELECT count(*) FROM grdb_migrations') : 0;
      expect([db.schema.tables(), db.fetchAll(`SELECT n FROM m${done}`)]).toEqual([[`m${done}`], [{ n: done }]]);
      return done;
    },
  },
  rebuilds: {
    schema: `CREATE TABLE parent (id INTEGER PRIMARY KEY, n INTEGER DEFAULT 0); CREATE INDEX by_n ON parent (n); CREATE VIEW seen AS SELECT * FROM parent;
      CREATE TABLE child (parent INTEGER REFERENCES parent ON DELETE CASCADE); ${numbers(5000)} INSERT INTO parent SELECT i, 0 FROM n; INSERT INTO child SELECT id FROM parent`,
    step: `db.schema.alterTable('parent', (t) => t.changeColumn('n', 'integer', { using: sql\`n + 1\` }).defaults(n))`,
    stepsDone(db) {
      const done = Number(db.schema.columns('parent')[1].defaultSQL);
      expect(db.fetchAll('SELECT n, count(*) AS size FROM seen JOIN child ON parent = id GROUP BY n')).toEqual([
        { n: done, size: 5000 },
      ]);
      expect([db.schema.tables().sort(), db.schema.indexes('parent').length]).toEqual([['child', 'parent'], 1]);
      return done;
    },
  },
  backups: {
    schema: `CREATE TABLE item (n, filler); ${numbers(5000)} INSERT INTO item SELECT 0, zeroblob(1000) FROM n`,
    step: `table('item').updateAll(db, { n }); await db.backup('copy.sqlite')`,
    stepsDone(db, folder, acknowledged) {
      const versions = (database) => database.fetchAll('SELECT n, count(*) AS size FROM item GROUP BY n');
      const [{ n: done }] = versions(db);
      expect(versions(db)).toEqual([{ n: done, size: 5000 }]);
      const copy = Database.open(join(folder, 'copy.sqlite'), { create: false });
      expect(copy.fetchValue('PRAGMA integrity_check')).toBe('ok');
      expect(versions(copy)).toEqual([{ n: expect.toSatisfy((n) => n >= acknowledged && n <= done), size: 5000 }]);
      copy.close();
      return done;
    },
  },
};

test.each(Object.keys(scenarios))(
  'SIGKILL in %s loses nothing acknowledged, leaves no half, and the next boot goes on',
  async (name) => {
    const { schema, step, stepsDone } = scenarios[name];
    const { folder, write, start } = await programFolder();
    const path = join(folder, 'test.sqlite');
    const setUp = Database.open(path);
    setUp.execute(schema);
    setUp.close();
    write(
      'main.mjs',
      `import { writeSync } from 'node:fs';
    import { Database, DatabaseMigrator, sql, table } from './library.mjs';
    const db = Database.open('test.sqlite', { journalMode: process.argv[3] });
    const migrator = new DatabaseMigrator();
    for (let n = Number(process.argv[2]) + 1; ; n++) { ${step}; writeSync(1, n + '\\n'); }`,
    );

    let done = 0;
    const delays = fc.sample(fc.noBias(fc.integer({ min: 0, max: 120 })), {
      seed: 9,
      numRuns: Math.max(2, scaled(0.4)),
    });
    for (const [round, delay] of delays.entries()) {
      const child = start('main.mjs', String(done), round % 2 === 0 ? 'wal' : 'delete');
      let output = '';
      child.stdout.on('data', (chunk) => (output += chunk));
      const closed = once(child, 'close');
      // Its first step shows that it went on from the last crash.
      await Promise.race([once(child.stdout, 'data'), closed]);
      await setTimeout(delay);
      child.kill('SIGKILL');
      expect(await closed).toEqual([null, 'SIGKILL']);

      const acknowledged = Number(output.trim().split('\n').at(-1));
      expect(acknowledged).toBeGreaterThan(done);
      const db = Database.open(path);
      expect(db.fetchValue('PRAGMA integrity_check')).toBe('ok');
      db.checkForeignKeys();
      done = stepsDone(db, folder, acknowledged);
      db.close();
      expect([acknowledged, acknowledged + 1]).toContain(done);
    }
  },
);
