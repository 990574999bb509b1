/** Which driver the suite runs on. `npm run test:drivers` sets it. */
export const driverName = (process.env.TABLERECORD_TEST_DRIVER ?? 'better-sqlite3') as
  'better-sqlite3' | 'better-sqlite3-plain' | 'node:sqlite' | 'libsql';

function nodeSqliteKeepsNul(): boolean {
  const database = new (process.getBuiltinModule('node:sqlite').DatabaseSync)(':memory:');
  const row = database.prepare("SELECT 'a' || char(0) AS text").get();
  database.close();
  return row?.text === 'a\0';
}

/** What that driver can do. Skip with `test.skipIf(!driverCan.addFunctions)`. */
export const driverCan = {
  /** `addFunction`, and the `lower()` and `upper()` of expressions. */
  addFunctions: driverName !== 'libsql',
  /** `db.backup`. */
  backUp: driverName !== 'libsql',
  /** Bind text that holds a NUL character. */
  keepNul: driverName === 'node:sqlite' ? nodeSqliteKeepsNul() : driverName !== 'libsql',
  /** Step one row at a time, and release the file at `close`. libsql reads 100 rows ahead, and waits for the collector. */
  releasePromptly: driverName !== 'libsql',
};

/**
 * Whether SQLite refused a statement for its size, which random requests can pass. That of libSQL parses only a hundred
 * levels, and 3.54 refuses a CTE in a statement that has named a thousand tables and subqueries.
 */
export function nestsTooDeeply(error: unknown): boolean {
  const message = String(error);
  return (
    (driverName === 'libsql' && /parser stack overflow/.test(message)) || /subqueries nested too deep/.test(message)
  );
}
