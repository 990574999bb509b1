import { DatabaseError, sql, UsageError, type Database } from 'tablerecord';
import { expect, test } from 'vitest';
import { openMemory, thrownBy } from '../support/databases.js';

const column = (db: Database, query: string) => db.fetchAll(query).map((row) => Object.values(row)[0]);

const script = `-- Notes; and their log
CREATE TABLE note (id INTEGER PRIMARY KEY, "te;xt" TEXT);
CREATE TABLE log (entry TEXT); /* it's a comment; with a ? */
CREATE TRIGGER logged AFTER INSERT ON note BEGIN
  INSERT INTO log VALUES (CASE WHEN new.id = 1 THEN 'first;' ELSE 'later' END);
  UPDATE log SET entry = CASE WHEN 1 THEN entry END;
END;
INSERT INTO note VALUES (1, 'café; -- :name'), (2, 'END;');
`;

test.each([
  ['as it is', script],
  ['with a byte-order mark', `\ufeff${script}`],
  ['with CRLF', script.replaceAll('\n', '\r\n')],
  ['with no last semicolon', script.trimEnd().slice(0, -1)],
  ['with empty statements and a last comment', `;;${script};\n-- the end`],
  ['joined from files that each have a mark', script.replace('CREATE TRIGGER', '\ufeffCREATE TRIGGER')],
  ['as a dump', `PRAGMA foreign_keys=OFF;\nBEGIN TRANSACTION;\n${script}COMMIT;\n`],
])('a script runs %s', (_, text) => {
  const db = openMemory(text);
  expect(column(db, 'SELECT "te;xt" FROM note')).toEqual(['café; -- :name', 'END;']);
  expect(column(db, 'SELECT entry FROM log')).toEqual(['first;', 'later']);
  expect(db.isInTransaction).toBe(false);
});

test('a script with CR line ends or a no-break space is refused, with the cause', () => {
  expect(() => openMemory(script.replaceAll('\n', '\r'))).toThrow(/CR alone/);
  expect(() => openMemory('CREATE TABLE t (a); -- next\rCREATE TABLE u (a)')).toThrow(/CR alone/);
  expect(openMemory('CREATE TABLE t (a);\rCREATE TABLE u (a); -- end\r').schema.tableExists('u')).toBe(true);
  expect(() => openMemory(script.replace('CREATE ', 'CREATE\u00a0'))).toThrow(/no-break/);
});

test('a script read in the wrong encoding is refused', () => {
  expect(() => openMemory(Buffer.from(script, 'utf16le').toString())).toThrow(/UTF-16/);
  expect(() => openMemory(Buffer.from(script) as any)).toThrow(/must be a string/);
});

test.each([
  'INSERT INTO t VALUES (1);\nCREATE TABLE u (a);\nINSERT INTO t VALUES (1)',
  'PRAGMA foreign_keys = OFF; BEGIN;\nINSERT INTO t VALUES (1); CREATE TABLE u (a);\nINSERT INTO t VALUES (1); COMMIT',
])('a script that fails names the line and changes nothing: %#', (text) => {
  const db = openMemory('CREATE TABLE t (a UNIQUE)');
  const error = thrownBy(() => db.execute(text));
  expect(error).toBeInstanceOf(DatabaseError);
  expect(error).toMatchObject({ code: 'SQLITE_CONSTRAINT_UNIQUE', message: expect.stringMatching(/^Line 3 /) });
  expect([db.isInTransaction, column(db, 'SELECT a FROM t'), db.schema.tableExists('u')]).toEqual([false, [], false]);
  expect(db.fetchValue('PRAGMA foreign_keys')).toBe(1);
});

test('a script may hold what cannot run in a transaction', () => {
  const db = openMemory('CREATE TABLE t (a); INSERT INTO t VALUES (1); VACUUM; PRAGMA foreign_keys = OFF; SELECT 1');
  expect([db.fetchValue('SELECT a FROM t'), db.fetchValue('PRAGMA foreign_keys')]).toEqual([1, 0]);
});

test('the result counts the rows that the statements themselves changed', () => {
  const db = openMemory(script);
  expect(db.execute("INSERT INTO note VALUES (7, ''), (8, '')")).toEqual({ changes: 2, lastInsertRowid: 8 });
  expect(db.execute('SELECT 1').changes).toBe(0);
  expect(db.execute('CREATE VIRTUAL TABLE f USING fts5(a)').changes).toBe(0);
  expect(db.execute('UPDATE note SET id = 0 WHERE 0').changes).toBe(0);
  expect(db.execute('DELETE FROM note WHERE id = 7; SELECT 1; DELETE FROM note WHERE id < 3').changes).toBe(3);
  expect(db.execute("INSERT INTO note VALUES (20, ''), (21, '') RETURNING id")).toEqual({
    changes: 2,
    lastInsertRowid: 21,
  });
});

test('a rowid beyond 2^53 is not rounded', () => {
  const db = openMemory('CREATE TABLE t (id INTEGER PRIMARY KEY)');
  expect(db.execute('INSERT INTO t VALUES (?)', [9007199254740993n]).lastInsertRowid).toBe(9007199254740993n);
});

test('OR FAIL leaves no earlier row behind', () => {
  const db = openMemory('CREATE TABLE t (a UNIQUE)');
  thrownBy(() => db.execute('INSERT OR FAIL INTO t VALUES (1), (2), (1)'));
  expect(column(db, 'SELECT a FROM t')).toEqual([]);
});

test('values go with one statement only', () => {
  const db = openMemory('CREATE TABLE t (a)');
  expect(() => db.execute('INSERT INTO t VALUES (?); DELETE FROM t', [1])).toThrow(/must be one statement/);
  expect(() => db.execute(sql`INSERT INTO t VALUES (${1}); SELECT 1`)).toThrow(UsageError);
  expect(db.execute('INSERT INTO t VALUES (?); -- done', [1]).changes).toBe(1);
});

test('an error holds the SQL and no bound value', () => {
  const db = openMemory("CREATE TABLE t (a CHECK (a = 'x'))");
  const error = thrownBy(() => db.execute('INSERT INTO t VALUES (?)', ['secret']));
  expect(error).toMatchObject({ code: 'SQLITE_CONSTRAINT_CHECK', sql: 'INSERT INTO t VALUES (?)' });
  expect(error.message).toContain('INSERT INTO t VALUES (?)');
  expect(error.message).not.toContain('secret');
});

test.each([
  ['SELEC 1', 'SQLITE_ERROR'],
  ['SELECT "nope"', 'SQLITE_ERROR'],
  ['INSERT INTO t VALUES (1, 1)', 'SQLITE_CONSTRAINT_PRIMARYKEY'],
  ['INSERT INTO t VALUES (2, NULL)', 'SQLITE_CONSTRAINT_NOTNULL'],
  ["INSERT INTO t VALUES (2, 'x')", 'SQLITE_CONSTRAINT_DATATYPE'],
  ["INSERT INTO t VALUES ('x', 1)", 'SQLITE_MISMATCH'],
  ['DELETE FROM t', 'SQLITE_CONSTRAINT_TRIGGER'],
])('%s fails with %s', (statement, code) => {
  const db = openMemory(`CREATE TABLE t (id INTEGER PRIMARY KEY, a INT NOT NULL) STRICT; INSERT INTO t VALUES (1, 1);
    CREATE TRIGGER keep BEFORE DELETE ON t BEGIN SELECT RAISE(ABORT, 'kept'); END`);
  expect(thrownBy(() => db.execute(statement))).toMatchObject({ name: 'DatabaseError', code });
});
