import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { Database, DatabaseError } from 'tablerecord';
import { describe, expect, test } from 'vitest';
import { openFile, openMemory, temporaryPath, thrownBy } from '../support/databases.js';

const schema = 'CREATE TABLE t (a UNIQUE)';
const insert = (db: Database, a: number) => db.execute('INSERT INTO t VALUES (?)', [a]);
const stored = (db: Database) => db.fetchAll('SELECT a FROM t ORDER BY a').map((row) => row.a);
const mine = new RangeError('mine');
const fail = (): never => {
  throw mine;
};

function twoConnections(options = {}) {
  const path = temporaryPath();
  const db = openFile(path, { busyTimeout: 20, ...options });
  db.execute(schema);
  return { db, other: openFile(path, { busyTimeout: 20 }), path };
}

describe('write', () => {
  test('commits on return, and hides its work until then', () => {
    const { db, other } = twoConnections();
    const seen = db.write((db) => (insert(db, 1), [db.isInTransaction, stored(db), stored(other)]));
    expect(seen).toEqual([true, [1], []]);
    expect([db.isInTransaction, stored(other)]).toEqual([false, [1]]);
  });

  test("rolls back on a throw, and passes the user's error through untouched", () => {
    const db = openMemory(schema);
    expect(thrownBy(() => db.write(() => (insert(db, 1), fail())))).toBe(mine);
    expect([db.isInTransaction, stored(db)]).toEqual([false, []]);
  });

  test('nests as savepoints, each of which undoes only its own work', () => {
    const db = openMemory(schema);
    db.write(() => {
      insert(db, 1);
      thrownBy(() => db.write(() => (insert(db, 2), db.write(() => insert(db, 3)), fail())));
      db.write(() => insert(db, 4));
    });
    expect(stored(db)).toEqual([1, 4]);
  });

  test('goes on after a constraint error that it catches', () => {
    const db = openMemory(schema);
    db.write(() => {
      insert(db, 1);
      expect(thrownBy(() => insert(db, 1)).code).toBe('SQLITE_CONSTRAINT_UNIQUE');
      insert(db, 2);
    });
    expect(stored(db)).toEqual([1, 2]);
  });

  test('refuses to go on once SQLite has rolled back by itself', () => {
    const db = openMemory(schema);
    const error = thrownBy(() =>
      db.write(() => {
        insert(db, 1);
        thrownBy(() => db.write(() => db.execute('INSERT OR ROLLBACK INTO t VALUES (1)')));
        expect(thrownBy(() => insert(db, 2)).code).toBe('SQLITE_ABORT');
      }),
    );
    expect(error).toMatchObject({ code: 'SQLITE_ABORT', cause: { code: 'SQLITE_CONSTRAINT_UNIQUE' } });
    insert(db, 3);
    expect(stored(db)).toEqual([3]);
  });

  test('rolls back when a deferred foreign key fails at the commit', () => {
    const db = openMemory(`${schema}; CREATE TABLE c (a REFERENCES t (a) DEFERRABLE INITIALLY DEFERRED)`);
    const error = thrownBy(() => db.write(() => (insert(db, 1), db.execute('INSERT INTO c VALUES (9)'))));
    expect(error.code).toBe('SQLITE_CONSTRAINT_FOREIGNKEY');
    expect([db.isInTransaction, stored(db)]).toEqual([false, []]);
  });

  test.each(['BEGIN', 'COMMIT', 'ROLLBACK', 'INSERT INTO t VALUES (2); END'])('refuses %s', (statement) => {
    const db = openMemory(schema);
    expect(thrownBy(() => db.write(() => (insert(db, 1), db.execute(statement)))).code).toBe('TRANSACTION_CONTROL');
    expect(stored(db)).toEqual([]);
  });

  test('is a savepoint inside a transaction begun in SQL', () => {
    const db = openMemory(schema);
    db.execute('BEGIN');
    db.write(() => insert(db, 1));
    expect(db.isInTransaction).toBe(true);
    db.execute('ROLLBACK');
    expect(stored(db)).toEqual([]);
  });

  test('cannot close its database', () => {
    const db = openMemory(schema);
    expect(() => db.write(() => (insert(db, 1), db.close()))).toThrow(/Close it afterwards/);
    expect(stored(db)).toEqual([]);
  });
});

describe('locks', () => {
  test('a write holds the lock from its start, so reading first cannot make it fail', () => {
    const { db, other } = twoConnections();
    db.write(() => {
      stored(db);
      expect(thrownBy(() => insert(other, 2)).code).toBe('SQLITE_BUSY');
      insert(db, 1);
    });
    expect(stored(other)).toEqual([1]);
  });

  test.each([
    ['a statement', (db: Database) => insert(db, 2)],
    ['a statement with RETURNING', (db: Database) => db.fetchOne('INSERT INTO t VALUES (2) RETURNING a')],
    ['a transaction', (db: Database) => db.write(() => insert(db, 2))],
  ])('after %s has timed out, later writes still commit', (_, attempt) => {
    const { db, other } = twoConnections();
    other.write(() => expect(thrownBy(() => attempt(db))).toBeInstanceOf(DatabaseError));
    db.execute('INSERT INTO t SELECT 3');
    expect(stored(other)).toEqual([3]);
    db.write(() => insert(db, 4));
    expect(stored(other)).toEqual([3, 4]);
  });

  test('without WAL, a read or a commit that timed out leaves no lock', () => {
    const { db, other } = twoConnections({ journalMode: 'delete' });
    stored(db);
    other.execute('BEGIN EXCLUSIVE');
    expect(thrownBy(() => stored(db)).code).toBe('SQLITE_BUSY');
    other.execute('COMMIT');
    other.read(() => expect(thrownBy(() => db.write(() => insert(db, 1))).code).toBe('SQLITE_BUSY'));
    db.fetchValue('SELECT count(*) FROM t');
    insert(other, 2);
    expect(stored(db)).toEqual([2]);
  });

  test('a write waits for another process', async () => {
    const { db, path } = twoConnections({ busyTimeout: 60_000 });
    const script = `const db = new (require('better-sqlite3'))(process.argv[1]);
      db.exec('BEGIN IMMEDIATE; INSERT INTO t VALUES (1)');
      console.log('locked');
      setTimeout(() => db.exec('COMMIT'), 200);`;
    const child = spawn(process.execPath, ['-e', script, path], { stdio: ['ignore', 'pipe', 'inherit'] });
    await once(child.stdout, 'data');
    db.write(() => insert(db, stored(db).length + 1));
    expect(stored(db)).toEqual([1, 2]);
    await once(child, 'exit');
  });
});

describe('read', () => {
  test('sees one snapshot, taken at its start', () => {
    const { db, other } = twoConnections();
    expect(db.read(() => (insert(other, 1), stored(db)))).toEqual([]);
    expect(stored(db)).toEqual([1]);
  });

  test.each([
    (db: Database) => insert(db, 1),
    (db: Database) => db.write(() => 0),
    (db: Database) => db.execute('DROP TABLE t'),
    (db: Database) => db.fetchAll('WITH v AS (SELECT 1) INSERT INTO t SELECT * FROM v RETURNING a'),
    (db: Database) => db.execute('PRAGMA user_version = 1'),
  ])('refuses write %#', (write) => {
    const db = openMemory(schema);
    expect(thrownBy(() => db.read(write)).code).toBe('WRITE_IN_READ');
    expect([db.isInTransaction, stored(db)]).toEqual([false, []]);
  });

  test("inside a write, sees that write's work and leaves it writable", () => {
    const db = openMemory(schema);
    db.write(() => {
      insert(db, 1);
      expect(db.read(stored)).toEqual([1]);
      insert(db, 2);
    });
    expect(stored(db)).toEqual([1, 2]);
  });
});

describe('an async callback', () => {
  const body = async (db: Database) => {
    insert(db, 1);
    await 0;
    insert(db, 2);
  };

  test.each([
    ['an async function', body],
    ['a function that returns a promise', (db: Database) => body(db)],
  ])('is refused and stores nothing: %s', async (_, callback) => {
    const db = openMemory(schema);
    expect(thrownBy(() => db.write(callback as any)).code).toBe('ASYNC_CALLBACK');
    await nextTurn();
    expect(stored(db)).toEqual([]);
  });

  test('is refused by read too, as is what is no function', () => {
    const db = openMemory();
    expect(thrownBy(() => db.read((async () => 0) as any)).code).toBe('ASYNC_CALLBACK');
    expect(() => db.write('SELECT 1' as any)).toThrow(/must be a function/);
  });
});

describe('afterCommit', () => {
  test('runs after the outermost commit, in order, and may write', () => {
    const db = openMemory(schema);
    const log: unknown[] = [];
    db.write(() => {
      db.afterCommit(() => log.push(db.isInTransaction));
      db.write(() => db.afterCommit(() => log.push(db.write(() => insert(db, 1).changes))));
      expect(log).toEqual([]);
    });
    expect(log).toEqual([false, 1]);
  });

  test('is dropped with a rolled-back transaction or savepoint', () => {
    const db = openMemory();
    const log: string[] = [];
    thrownBy(() => db.write(() => (db.afterCommit(() => log.push('transaction')), fail())));
    db.write(() => {
      db.afterCommit(() => log.push('kept'));
      thrownBy(() => db.write(() => (db.afterCommit(() => log.push('savepoint')), fail())));
    });
    expect(log).toEqual(['kept']);
  });

  test('runs at once outside a transaction, and follows one written in SQL', () => {
    const db = openMemory();
    const log: string[] = [];
    db.afterCommit(() => log.push('now'));
    for (const end of ['ROLLBACK', 'COMMIT']) {
      db.execute('BEGIN');
      db.afterCommit(() => log.push(end));
      db.execute(end);
    }
    expect(log).toEqual(['now', 'COMMIT']);
  });

  test('a callback that throws undoes nothing and stops no other', () => {
    const db = openMemory(schema);
    const write = () => db.write(() => (insert(db, 1), db.afterCommit(fail), db.afterCommit(() => insert(db, 2))));
    expect(thrownBy(write)).toBe(mine);
    expect(stored(db)).toEqual([1, 2]);
  });
});
