import type { Connection } from '../connection/connection.js';
import { DatabaseError, messageOf, SchemaError } from '../errors.js';
import { foldCase, quoteName, sameName } from '../sql/names.js';
import { qualifiedName } from './ddl.js';
import type { Environment } from './environment.js';
import { objectsAround, parseTrigger, storedObjects, type StoredObject } from './stored-objects.js';
import { TableInfo } from './table-info.js';
import { wordsOf } from './table-text.js';

/** The error for a change that would break or lose something else. */
export function dependentError(message: string, cause?: unknown): SchemaError {
  return new SchemaError(message, { code: 'DEPENDENT_OBJECT', ...(cause === undefined ? {} : { cause }) });
}

/** SQLite's own words in an error, without our advice and the statement. */
export function reasonOf(error: DatabaseError): string {
  return messageOf(error.cause ?? error).replace(/\.$/, '');
}

/** The tables that have a foreign key to this one, itself included. */
export function childrenOf(connection: Connection, parent: TableInfo): TableInfo[] {
  const { schema } = parent.entry;
  const pointsAtParent = (name: string): boolean =>
    connection
      .inspect(`PRAGMA ${quoteName(schema)}.foreign_key_list(${quoteName(name)})`)
      .some(([, , table]) => sameName(String(table), parent.name));
  return storedObjects(connection, schema)
    .filter(({ type, name, sql }) => type === 'table' && /REFERENCES/i.test(sql) && pointsAtParent(name))
    .map(({ name, sql }) => new TableInfo(connection, { schema, name, sql, rowid: 0, isView: false }));
}

// SQLite looks inside a view or a trigger only when it compiles a statement that uses it.
function statementThatUses({ catalog }: Environment, object: StoredObject): string {
  if (object.type === 'view') return `SELECT * FROM ${qualifiedName(object)}`;
  const target = object.schema === 'temp' ? quoteName(object.table) : qualifiedName({ ...object, name: object.table });
  const { event } = parseTrigger(object.sql);
  if (event !== 'UPDATE') return event === 'INSERT' ? `INSERT INTO ${target} DEFAULT VALUES` : `DELETE FROM ${target}`;
  const columns = catalog.find(object.table)?.columns.filter(({ generated }) => !generated) ?? [];
  return `UPDATE ${target} SET ${columns.map(({ name }) => `${quoteName(name)} = NULL`).join(', ')}`;
}

/** Why SQLite cannot compile a statement, if it cannot. */
export function failureOf(environment: Environment, sql: string): DatabaseError | undefined {
  try {
    environment.connection.describe(sql);
    return undefined;
  } catch (error) {
    if (error instanceof DatabaseError) return error;
    throw error;
  }
}

/** Runs `change`, and throws if a view or a trigger that worked before it no longer does. */
export function keepingDependents(environment: Environment, table: TableInfo, change: () => void): void {
  const dependents = (): StoredObject[] =>
    objectsAround(environment.connection, table).filter(({ type }) => type === 'view' || type === 'trigger');
  const keyOf = (object: StoredObject): string => `${object.type} ${qualifiedName(object)}`;
  const wereBroken = new Set(
    dependents()
      .filter((object) => failureOf(environment, statementThatUses(environment, object)))
      .map(keyOf),
  );
  change();
  const failures = dependents().flatMap((object) => {
    const error = wereBroken.has(keyOf(object))
      ? undefined
      : failureOf(environment, statementThatUses(environment, object));
    return error ? [{ object, error }] : [];
  });
  if (failures.length === 0) return;
  // One broken trigger fails every statement that fires it, and so seems to break its neighbours too.
  const suspects = failures.filter(({ object }) => wordsOf(object.sql).has(foldCase(table.name)));
  const blamed = suspects.length > 0 ? suspects : failures;
  const names = blamed.map(({ object }) => `${object.type} "${object.name}"`).join(' or ');
  const { error } = blamed[0]!;
  throw dependentError(
    `This change to table "${table.name}" would break ${names}: ${reasonOf(error)}. Drop it first, and create it again afterwards.`,
    error,
  );
}
