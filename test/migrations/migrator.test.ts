import { existsSync, readdirSync } from 'node:fs';
import { dirname } from 'node:path';
import { DatabaseMigrator, MigrationError, SchemaError, sql, UsageError } from 'tablerecord';
import { describe, expect, test } from 'vitest';
import { definitions, refusal, rows } from '../schema/snapshots.js';
import { openFile, openMemory, temporaryPath, thrownBy } from '../support/databases.js';
import { driverCan } from '../support/driver.js';

/** Each migration creates a table of its own name, with one row. */
function creating(...names: string[]) {
  const migrator = new DatabaseMigrator();
  for (const name of names) {
    migrator.registerMigration(name, (db) => db.execute(`CREATE TABLE ${name} (a); INSERT INTO ${name} VALUES (1)`), {
      down: (db) => db.schema.dropTable(name),
    });
  }
  return migrator;
}

describe('migrate', () => {
  test('applies each migration once, in the order of registration', () => {
    const db = openMemory();
    const migrator = creating('z', 'a', 'm');
    const events: unknown[] = [];
    expect([migrator.pendingMigrations(db), migrator.hasCompletedMigrations(db)]).toEqual([['z', 'a', 'm'], false]);
    expect(migrator.migrate(db, { upTo: 'z' })).toEqual(['z']);
    expect(migrator.migrate(db, { onProgress: (event) => events.push(event) })).toEqual(['a', 'm']);
    expect(migrator.migrate(db)).toEqual([]);
    expect(events).toEqual([
      { identifier: 'a', index: 0, total: 2 },
      { identifier: 'm', index: 1, total: 2 },
    ]);
    expect([migrator.appliedMigrations(db), migrator.hasCompletedMigrations(db)]).toEqual([migrator.migrations, true]);
    expect(thrownBy(() => migrator.migrate(db, { upTo: 'a' }))).toBeInstanceOf(SchemaError);
  });

  test("continues GRDB's ledger, with a migration that was merged in later", () => {
    const db = openMemory(
      "CREATE TABLE grdb_migrations (identifier TEXT NOT NULL PRIMARY KEY); INSERT INTO grdb_migrations VALUES ('m1'), ('m3'), ('swift')",
    );
    const migrator = creating('m1', 'm2', 'm3');
    expect(migrator.migrate(db)).toEqual(['m2']);
    expect([db.schema.tables(), migrator.hasBeenSuperseded(db)]).toEqual([['m2'], true]);
  });

  test('writes the ledger as GRDB does, and not before it is needed', () => {
    const db = openMemory();
    new DatabaseMigrator().migrate(db);
    expect(definitions(db)).toEqual({});
    creating('a').migrate(db);
    expect(definitions(db).grdb_migrations).toBe('CREATE TABLE grdb_migrations (identifier TEXT NOT NULL PRIMARY KEY)');
  });

  test('with nothing pending, takes no write lock', () => {
    const path = temporaryPath();
    const writer = openFile(path);
    creating('a').migrate(writer);
    writer.write(() => expect(creating('a').migrate(openFile(path, { readonly: true }))).toEqual([]));
  });

  test('a failure keeps the earlier migrations and skips the later ones', () => {
    const db = openMemory();
    const cause = new Error('mine');
    const migrator = creating('a')
      .registerMigration('b', (db) => {
        db.execute('DELETE FROM a');
        throw cause;
      })
      .registerMigration('c', (db) => db.execute('DROP TABLE a'));
    const error = thrownBy(() => migrator.migrate(db));
    expect(error).toBeInstanceOf(MigrationError);
    expect([error.identifier, error.cause, migrator.appliedMigrations(db), rows(db, 'SELECT * FROM a')]).toEqual([
      'b',
      cause,
      ['a'],
      [[1]],
    ]);
  });

  test.each([
    ['commits by itself', (db) => [db.execute('DELETE FROM a'), db.execute('COMMIT')], /Cannot BEGIN, COMMIT/],
    ['returns a promise', (db) => Promise.resolve().then(() => db.execute('DELETE FROM a')), /async/],
    ['works only on an empty table', (db) => db.schema.alterTable('a', (t) => t.addColumn('b').notNull()), /a\.b/],
    [
      'leaves an orphan',
      (db) =>
        db.execute(
          'CREATE TABLE p (id INTEGER PRIMARY KEY); CREATE TABLE c (p REFERENCES p); INSERT INTO c VALUES (3)',
        ),
      /"c" \(p\) points at no row of "p"/,
    ],
    [
      'goes on after a rollback',
      (db) => thrownBy(() => db.execute('CREATE TABLE u (a UNIQUE); INSERT OR ROLLBACK INTO u VALUES (1), (1)')),
      /has ended/,
    ],
  ])('a migration that %s changes nothing', async (_, body, message) => {
    const db = openMemory();
    creating('a').migrate(db);
    const error = refusal(db, () => creating('a').registerMigration('bad', body).migrate(db));
    expect([error.identifier, error.message]).toEqual(['bad', expect.stringMatching(message)]);
    await Promise.resolve();
    expect(rows(db, 'SELECT * FROM a')).toEqual([[1]]);
  });

  test.each([
    [(db) => creating('a', 'a').migrate(db), /"a" is already registered/],
    [(db) => creating('first').migrate(db, { upTo: 'frist' }), /nearest is "first"/],
    [(db) => creating('a').rollback(db, { to: 'b' }), /No migration "b"/],
    [
      (db) =>
        creating('a')
          .registerMigration('b', async () => {})
          .migrate(db),
      /"b" cannot be async/,
    ],
    [(db) => db.write(() => creating('a').migrate(db)), /inside a transaction/],
    [() => creating().registerMigration('', () => {}), /not empty/],
    [() => creating().registerMigration('a', () => {}, { foreignKeyChecks: 'off' }), /'disabled'/],
    [() => new DatabaseMigrator({ eraseDatabaseOnSchemaChange: 'false' }), /true or false/],
  ])('misuse %# is refused', (call, message) => {
    const db = openMemory();
    const error = refusal(db, () => call(db));
    expect(error).toBeInstanceOf(UsageError);
    expect(error.message).toMatch(message);
  });

  test('a lock that is no migration is not waited for without end', () => {
    const path = temporaryPath();
    const db = openFile(path, { busyTimeout: 10 });
    openFile(path).write(() => expect(thrownBy(() => creating('a').migrate(db)).cause.code).toBe('SQLITE_BUSY'));
    expect([db.fetchValue('PRAGMA foreign_keys'), creating('a').migrate(db)]).toEqual([1, ['a']]);
  });

  test('afterCommit runs with foreign keys on, and its error does not undo the migration', () => {
    const db = openMemory();
    const migrator = new DatabaseMigrator().registerMigration('a', (db) =>
      db.afterCommit(() => {
        throw new RangeError(`keys ${db.fetchValue('PRAGMA foreign_keys')}`);
      }),
    );
    expect(thrownBy(() => migrator.migrate(db))).toEqual(new RangeError('keys 1'));
    expect(migrator.appliedMigrations(db)).toEqual(['a']);
  });

  test('a unique index from raw SQL reaches the full-text triggers', () => {
    const db = openMemory("CREATE TABLE t (text, code); INSERT INTO t VALUES ('cat', 1)");
    db.schema.createVirtualTable('f', { using: 'fts5', columns: ['text'], synchronizeWith: 't' });
    new DatabaseMigrator().registerMigration('a', (db) => db.execute('CREATE UNIQUE INDEX i ON t (code)')).migrate(db);
    db.execute("REPLACE INTO t VALUES ('dog', 1)");
    expect(rows(db, "SELECT rowid FROM f('cat OR dog')")).toEqual([[2]]);
  });
});

describe('foreign keys', () => {
  const family =
    'CREATE TABLE p (id INTEGER PRIMARY KEY); CREATE TABLE c (p REFERENCES p ON DELETE CASCADE); INSERT INTO p VALUES (1); INSERT INTO c VALUES (1)';
  const run = (db, foreignKeyChecks, body) =>
    new DatabaseMigrator().registerMigration('m', body, { foreignKeyChecks }).migrate(db);
  const deleteParents = (db) => db.execute('DELETE FROM p');
  const renumber = (db) => db.schema.alterTable('p', (t) => t.changeColumn('id', 'integer', { using: sql`id + 1` }));

  test('deferred lets a rebuild keep the children, and checks at the end', () => {
    const db = openMemory(family);
    expect(refusal(db, () => run(db, 'deferred', deleteParents)).cause.code).toBe('SQLITE_CONSTRAINT_FOREIGNKEY');
    run(db, undefined, (db) => [renumber(db), db.execute('UPDATE c SET p = p + 1')]);
    expect([rows(db, 'SELECT * FROM p, c'), db.fetchValue('PRAGMA foreign_keys')]).toEqual([[[2, 2]], 1]);
  });

  test('immediate cascades, and refuses a rebuild that would', () => {
    const db = openMemory(family);
    expect(refusal(db, () => run(db, 'immediate', renumber)).cause.code).toBe('FOREIGN_KEYS_ON');
    run(db, 'immediate', deleteParents);
    expect(rows(db, 'SELECT * FROM c')).toEqual([]);
  });

  test.each([
    ['disabled', true],
    ['deferred', false],
  ])('%s with foreignKeys %s checks nothing, and keeps the setting', (mode, foreignKeys) => {
    const db = openMemory(family, { foreignKeys });
    run(db, mode, deleteParents);
    expect([rows(db, 'SELECT * FROM c'), db.fetchValue('PRAGMA foreign_keys')]).toEqual([[[1]], Number(foreignKeys)]);
  });
});

describe('backupTo', () => {
  test('copies the database as it was, and only when something is pending', () => {
    const [db, backupTo] = [openFile(temporaryPath()), temporaryPath('backup.sqlite')];
    creating('a').migrate(db, { backupTo });
    db.execute('UPDATE a SET rowid = 7');
    creating('a', 'b', 'c').migrate(db, { backupTo });
    creating('a', 'b', 'c').migrate(db, { backupTo });
    expect(readdirSync(dirname(backupTo))).toEqual(['backup.sqlite']);
    const backup = openFile(backupTo);
    expect([backup.schema.tables(), rows(backup, 'SELECT rowid FROM a')]).toEqual([['a'], [[7]]]);
  });

  test('nothing is migrated without it', () => {
    const path = temporaryPath();
    const db = openFile(path);
    for (const backupTo of [path, dirname(path), `${path}/missing/backup`])
      expect(refusal(db, () => creating('a').migrate(db, { backupTo })).message).toMatch(/back ?up/i);
    expect(existsSync(`${path}-migrating`)).toBe(false);
  });
});

describe('rollback', () => {
  test('reverts the last, those after one, or all', () => {
    const db = openMemory();
    const migrator = creating('a', 'b', 'c', 'd');
    migrator.migrate(db);
    expect([migrator.rollback(db), migrator.rollback(db, { to: 'a' }), db.schema.tables()]).toEqual([
      ['d'],
      ['c', 'b'],
      ['a'],
    ]);
    expect([migrator.rollback(db, { to: null }), migrator.rollback(db), migrator.migrate(db).length]).toEqual([
      ['a'],
      [],
      4,
    ]);
  });

  test('reverts nothing if a step has no down, fails, or lies under an unknown migration', () => {
    const db = openMemory();
    creating('a', 'b').migrate(db);
    const noop = () => {};
    const withDowns = (a, b) =>
      new DatabaseMigrator().registerMigration('a', noop, { down: a }).registerMigration('b', noop, { down: b });
    expect(refusal(db, () => withDowns(undefined, noop).rollback(db, { to: null })).message).toMatch(/"a" has no down/);
    expect(refusal(db, () => withDowns(noop, (db) => db.execute('DROP TABLE b; oops')).rollback(db)).identifier).toBe(
      'b',
    );
    expect(refusal(db, () => creating('a').rollback(db)).message).toMatch(/"b" is applied but not registered/);
  });
});

describe('schema changes', () => {
  const running = (...scripts: string[]) =>
    scripts.reduce(
      (migrator, script, at) => migrator.registerMigration(`m${at}`, (db) => db.execute(script)),
      new DatabaseMigrator(),
    );

  test('an edited migration is a change; a new or reformatted one is not', () => {
    const db = openMemory();
    const script = "CREATE TABLE t (a DEFAULT 'x')";
    expect(running(script).hasSchemaChanges(db)).toBe(false);
    running(script).migrate(db);
    const candidates = [
      [script, 'CREATE TABLE u (a)'],
      ['create table t("a" default \'x\') -- same'],
      ["CREATE TABLE t (a DEFAULT 'X')"],
      [],
    ];
    expect(candidates.map((scripts) => running(...scripts).hasSchemaChanges(db))).toEqual([false, false, true, true]);
  });

  test.skipIf(!driverCan.addFunctions)("the migrations can call the connection's functions", () => {
    const db = openMemory();
    db.addFunction('Twice', (n) => n * 2, { deterministic: true });
    const migrator = running('CREATE TABLE t (a); INSERT INTO t VALUES (twice(1)); CREATE INDEX i ON t (twice(a))');
    migrator.migrate(db);
    expect(migrator.hasSchemaChanges(db)).toBe(false);
  });

  test('eraseDatabaseOnSchemaChange starts afresh on a change, after the backup', () => {
    const [db, backupTo] = [openMemory(), temporaryPath()];
    const version = (name: string) =>
      new DatabaseMigrator({ eraseDatabaseOnSchemaChange: true }).registerMigration('a', (db) => {
        db.execute(
          `CREATE TABLE t (id INTEGER PRIMARY KEY AUTOINCREMENT, ${name}); CREATE TABLE c (t REFERENCES t); CREATE VIEW v AS SELECT * FROM t`,
        );
        db.schema.createVirtualTable('f', { using: 'fts5', columns: [name], synchronizeWith: 't' });
      });
    version('old').migrate(db);
    db.execute("INSERT INTO t VALUES (1, 'x'); INSERT INTO c VALUES (1)");
    expect([version('old').migrate(db), rows(db, 'SELECT * FROM v')]).toEqual([[], [[1, 'x']]]);
    expect([version('new').migrate(db, { backupTo }), rows(db, 'SELECT new FROM v')]).toEqual([['a'], []]);
    expect(rows(openFile(backupTo), 'SELECT old FROM v')).toEqual([['x']]);
  });
});

test('hasSchemaChanges sees the case of a column, and not the merging of an FTS3 index', () => {
  const naming = (name: string) =>
    new DatabaseMigrator().registerMigration('a', (db) =>
      db.execute(`CREATE TABLE t (${name}); CREATE VIRTUAL TABLE f USING fts3(a)`),
    );
  const db = openMemory();
  naming('userid').migrate(db);
  db.execute("INSERT INTO f (f) VALUES ('automerge=2')");
  expect(naming('userid').hasSchemaChanges(db)).toBe(false);
  expect(naming('userId').hasSchemaChanges(db)).toBe(true);
});

test('a backup into a missing folder says so, and nothing is migrated', () => {
  const db = openMemory();
  const backupTo = temporaryPath('missing/backup.sqlite');
  const error = thrownBy(() => creating('a').migrate(db, { backupTo }));
  expect(error.message).toContain(`"${backupTo}": its folder does not exist`);
  expect(db.schema.tables()).toEqual([]);
});

describe('a migration that uses the outer database', () => {
  const multiply = 'UPDATE t SET n = n * 100';

  test('does not write to it again when schema changes are looked for', () => {
    const db = openMemory('CREATE TABLE t (n); INSERT INTO t VALUES (1)');
    const migrator = new DatabaseMigrator().registerMigration('cents', () => db.execute(multiply));
    migrator.migrate(db);
    migrator.eraseDatabaseOnSchemaChange = true;
    for (const call of [() => migrator.hasSchemaChanges(db), () => migrator.migrate(db)]) {
      expect(refusal(db, call)).toMatchObject({
        identifier: 'cents',
        message: expect.stringMatching('Use the db that the migration receives'),
      });
    }
    expect(rows(db, 'SELECT n FROM t')).toEqual([[100]]);
  });

  test('does not do so after a commit either', () => {
    const db = openMemory('CREATE TABLE t (n); INSERT INTO t VALUES (1)');
    const migrator = new DatabaseMigrator().registerMigration('cents', () =>
      db.afterCommit(() => db.execute(multiply)),
    );
    migrator.migrate(db);
    migrator.hasSchemaChanges(db);
    expect(rows(db, 'SELECT n FROM t')).toEqual([[100]]);
  });
});

test('a migration that returns a promise is told so in its own terms', () => {
  const migrator = new DatabaseMigrator().registerMigration('a', () => Promise.resolve());
  expect(thrownBy(() => migrator.migrate(openMemory())).cause).toMatchObject({
    code: 'ASYNC_CALLBACK',
    message: expect.stringMatching(/^A migration cannot be async/),
  });
});
