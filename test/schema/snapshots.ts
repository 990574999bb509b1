import { sql, type Database } from 'tablerecord';
import { expect } from 'vitest';
import { thrownBy } from '../support/databases.js';

/** The rows of a query, each as a list of its values. */
export function rows(db: Database, query: string): unknown[][] {
  return db.fetchAll(query).map((row) => Object.values(row));
}

/** The stored text of every object, by name. */
export function definitions(db: Database, where = '1'): Record<string, string> {
  const all = 'SELECT type, name, sql FROM sqlite_schema UNION ALL SELECT type, name, sql FROM sqlite_temp_schema';
  return Object.fromEntries(rows(db, `SELECT name, sql FROM (${all}) WHERE sql NOT NULL AND ${where}`));
}

/** The schema, the rows and the settings that a failed change must leave alone. */
export function everything(db: Database) {
  const tables = db.fetchAll("SELECT name, wr FROM pragma_table_list WHERE type IN ('table', 'shadow') ORDER BY name");
  const contents = tables.map(({ name, wr }) => [
    name,
    db.fetchAll(sql`SELECT ${sql.raw(wr ? '' : '_rowid_,')} * FROM ${sql.identifier(String(name))}`),
  ]);
  return {
    contents,
    definitions: definitions(db),
    foreignKeys: db.fetchValue('PRAGMA foreign_keys'),
    legacyAlterTable: db.fetchValue('PRAGMA legacy_alter_table'),
    isInTransaction: db.isInTransaction,
  };
}

/** What `change` throws, once it is checked to have changed nothing. */
export function refusal(db: Database, change: () => unknown): any {
  const before = everything(db);
  const error = thrownBy(change);
  expect(everything(db)).toEqual(before);
  return error;
}
