import { DatabaseError } from '../errors.js';
import { quoteName, sameName } from '../sql/names.js';
import type { Environment } from './environment.js';

/**
 * Throws a DatabaseError that names the first row whose foreign key points at nothing, in one table or in all. With
 * `parentName`, only the keys that point at that table count.
 */
export function checkForeignKeys({ connection, catalog }: Environment, tableName?: string, parentName?: string): void {
  const argument = tableName === undefined ? '' : `(${quoteName(catalog.table(tableName).name)})`;
  const stream = connection.stream({ sql: `PRAGMA foreign_key_check${argument}`, arguments: [] }, false);
  let violation;
  try {
    do violation = stream.next();
    while (violation && parentName !== undefined && !sameName(String(violation[2]), parentName));
  } finally {
    stream.close();
  }
  if (!violation) return;
  const [child, rowid, parent, id] = violation;
  const key = catalog.table(String(child)).foreignKeys.find((candidate) => candidate.id === id);
  const references = key?.references ?? catalog.find(String(parent))?.primaryKey.map((column) => column.name);
  const list = (names: readonly string[] | undefined): string => (names ? ` (${names.join(', ')})` : '');
  throw new DatabaseError(
    `FOREIGN KEY constraint failed: ${rowid === null ? 'a row' : `the row with rowid ${String(rowid)}`} of "${String(child)}"${list(key?.columns)} ` +
      `points at no row of "${String(parent)}"${list(references)}. Delete it, or point it at a row that exists.`,
    { code: 'SQLITE_CONSTRAINT_FOREIGNKEY' },
  );
}
