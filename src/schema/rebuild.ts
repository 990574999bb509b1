import type { Connection } from '../connection/connection.js';
import { DatabaseError, SchemaError } from '../errors.js';
import { foldCase, quoteName, sameName } from '../sql/names.js';
import { literal } from '../sql/statement-builder.js';
import { keywordOf, tokenize, unquote } from '../sql/tokenizer.js';
import { freeName, nameList, qualifiedName, runDDL, runRename } from './ddl.js';
import { childrenOf, dependentError, reasonOf } from './dependents.js';
import type { Environment } from './environment.js';
import { checkForeignKeys } from './foreign-key-check.js';
import { enforcesForeignKeys } from './foreign-keys-off.js';
import { fullTextTablesOver, fullTextTablesOverViewsOf } from './full-text-content.js';
import { reindex } from './full-text-triggers.js';
import { createObject, dropObject, objectsOn } from './stored-objects.js';
import { TableInfo, type ColumnInfo } from './table-info.js';
import { printTable, replaceTokens, type TableText } from './table-text.js';

/** What a table is to become. A column that has no entry in `values` keeps the value that it has, or gets its default. */
export interface RebuildPlan {
  readonly text: TableText;
  /** By column name in lower case: SQL that computes it from the old row. */
  readonly values: ReadonlyMap<string, string>;
  /** By column name in lower case: what `values` call a column that has been renamed since. */
  readonly formerNames?: ReadonlyMap<string, string>;
}

// With foreign keys on, DROP TABLE first deletes every row, which cascades to the children or unlinks them.
function refuseToEndangerChildren(connection: Connection, table: TableInfo): void {
  for (const child of childrenOf(connection, table)) {
    for (const key of child.foreignKeys.filter((candidate) => sameName(candidate.table, table.name))) {
      // The old table's links to itself do not reach the new one. Only RESTRICT would stop it from being dropped.
      if (child.name === table.name && key.onDelete !== 'RESTRICT') continue;
      const points = key.columns.map((column) => `${quoteName(column)} IS NOT NULL`).join(' AND ');
      if (connection.inspect(`SELECT 1 FROM ${qualifiedName(child.entry)} WHERE ${points} LIMIT 1`).length === 0)
        continue;
      throw new SchemaError(
        `Cannot rebuild table "${table.name}" here: rows of "${child.name}" point at it, and foreign keys cannot be switched off inside a transaction. ` +
          "Make the change outside db.write, or in a migration whose foreignKeyChecks is 'deferred'.",
        { code: 'FOREIGN_KEYS_ON' },
      );
    }
  }
}

// Older programs wrote CHECK (kind <> "none"). SQLite still loads such a string, but no longer accepts it. A name that
// `stored` did not hold is a mistake in the new definition, and stays one.
function createAgain(connection: Connection, object: { schema: string; sql: string }, stored = object.sql): void {
  try {
    createObject(connection, object);
  } catch (error) {
    const reason = error instanceof DatabaseError ? reasonOf(error) : '';
    // Older versions of SQLite give the name bare.
    const text = (/^no such column: "(.*)" - should/s.exec(reason) ?? /^no such column: (.*)/s.exec(reason))?.[1];
    if (text === undefined) throw error;
    const sql = replaceTokens(object.sql, (token, at, tokens) => {
      const withNeighbours = object.sql.slice(tokens[at - 1]?.start, tokens[at + 1]?.end);
      return token.text === quoteName(text) && stored.includes(withNeighbours) ? literal(text) : undefined;
    });
    if (sql === object.sql) throw error;
    createAgain(connection, { ...object, sql }, stored);
  }
}

// The new table is built beside the old one, under a passing name.
function createDraft(connection: Connection, table: TableInfo, text: TableText, keysAreOn: boolean): TableInfo {
  const { schema } = table.entry;
  const name = freeName(connection, schema, `tablerecord_new_${table.name}`);
  const body = replaceTokens(printTable(text), (token, at, tokens) => {
    // CHECK (t.a > 0) means the same without its qualifier, which the rename at the end would not rewrite.
    if (token.text === '.') return ' ';
    if (tokens[at + 1]?.text === '.' && [table.name, schema].some((own) => sameName(unquote(token), own))) return '';
    // It does rewrite foreign keys, if they are on. If they are off, none is followed.
    const pointsAtItself = keywordOf(tokens[at - 1]) === 'REFERENCES' && sameName(unquote(token), table.name);
    return keysAreOn && pointsAtItself ? quoteName(name) : undefined;
  });
  const sql = `CREATE TABLE ${quoteName(name)}${body}`;
  createAgain(connection, { schema, sql }, table.entry.sql);
  return new TableInfo(connection, { schema, name, sql, rowid: 0, isView: false });
}

// The mark goes first, so that ids which the copy itself hands out are new too.
function copySequence(connection: Connection, table: TableInfo, draft: TableInfo): void {
  if (!tokenize(draft.entry.sql).some((token) => keywordOf(token) === 'AUTOINCREMENT')) return;
  const sequences = `${quoteName(table.entry.schema)}.sqlite_sequence`;
  const sql = `INSERT INTO ${sequences} (name, seq) SELECT ?, seq FROM ${sequences} WHERE name = ?`;
  connection.run({ sql, arguments: [draft.name, table.name] });
}

/** For each column of the new table that does not take its default: SQL for its value. */
function sourcesOf(table: TableInfo, draft: TableInfo, plan: RebuildPlan): Map<ColumnInfo, string> {
  const oldValue = (column: ColumnInfo): string =>
    quoteName(plan.formerNames?.get(foldCase(column.name)) ?? column.name);
  const sources = new Map<ColumnInfo, string>();
  for (const column of draft.columns.filter(({ generated }) => !generated)) {
    const old = table.columns.find(({ name }) => sameName(name, column.name));
    const source = plan.values.get(foldCase(column.name)) ?? (old && oldValue(old));
    if (source !== undefined) sources.set(column, source);
  }
  if (table.withoutRowid || draft.withoutRowid || (draft.rowid && sources.has(draft.rowid))) return sources;
  if (table.rowid && draft.rowid) return sources.set(draft.rowid, oldValue(table.rowid));
  throw new SchemaError(
    `Cannot keep the rowids of "${table.name}": columns take all of rowid, _rowid_ and oid. Rename one.`,
  );
}

// A query that reads the old table under the names that the plan's values use, in subqueries too.
function overOldRows(table: TableInfo, { formerNames }: RebuildPlan, columns: string, condition = ''): string {
  const name = quoteName(table.name);
  if (!formerNames?.size) return `SELECT ${columns} FROM ${qualifiedName(table.entry)}${condition}`;
  const all = [...table.columns, ...(table.rowid?.hidden ? [table.rowid] : [])].map((column) => column.name);
  const former = nameList(all.map((column) => formerNames.get(foldCase(column)) ?? column));
  const rows = `SELECT ${nameList(all)} FROM ${qualifiedName(table.entry)}`;
  return `WITH ${name}(${former}) AS NOT MATERIALIZED (${rows}) SELECT ${columns} FROM ${name}${condition}`;
}

/** Copies every row, and returns the columns whose values may have changed on the way: all, if the rowids may have. */
function copyRows(
  connection: Connection,
  table: TableInfo,
  draft: TableInfo,
  plan: RebuildPlan,
): readonly ColumnInfo[] {
  const sources = sourcesOf(table, draft, plan);
  const { rowid } = draft;
  const rowidSource = rowid && sources.get(rowid);
  const keepsRowids = table.rowid !== undefined && rowidSource === quoteName(table.rowid.name);
  if (rowidSource !== undefined && !keepsRowids) {
    // SQLite would put a new id in the place of a NULL.
    if (connection.inspect(overOldRows(table, plan, '1', ` WHERE ${rowidSource} IS NULL LIMIT 1`)).length > 0) {
      const cause = `NOT NULL constraint failed: ${table.name}.${rowid!.name}`;
      throw new DatabaseError(cause, { code: 'SQLITE_CONSTRAINT_NOTNULL' });
    }
  }
  if (sources.size === 0) throw new SchemaError(`The new definition of "${table.name}" keeps none of its columns.`);
  // OR ABORT overrides the table's own ON CONFLICT clauses, which would skip or replace the rows that do not fit.
  const columns = nameList([...sources.keys()].map(({ name }) => name));
  const query = overOldRows(table, plan, [...sources.values()].join(', '));
  const { changes } = connection.run({
    sql: `INSERT OR ABORT INTO ${qualifiedName(draft.entry)} (${columns}) ${query}`,
    arguments: [],
  });
  if (changes !== connection.inspect(`SELECT count(*) FROM ${qualifiedName(table.entry)}`)[0]?.[0]) {
    throw new SchemaError(
      `In "${table.name}", using must give one value for each row. Put its aggregate in a subquery.`,
    );
  }
  const mayDiffer = (column: ColumnInfo): boolean =>
    column.generated ||
    plan.values.has(foldCase(column.name)) ||
    column.affinity !== table.column(column.name)?.affinity;
  return keepsRowids ? draft.columns.filter(mayDiffer) : draft.columns;
}

function replaceTable(connection: Connection, table: TableInfo, draft: TableInfo): void {
  runDDL(connection, `DROP TABLE ${qualifiedName(table.entry)}`);
  // The modern rename would stop at each view and trigger that names the table, which is missing just now.
  runRename(connection, draft.entry, table.name, 'legacy');
}

function hasStatistics(connection: Connection, { name, entry }: TableInfo): boolean {
  const schema = quoteName(entry.schema);
  return (
    connection.inspect(`SELECT 1 FROM ${schema}.sqlite_schema WHERE name = 'sqlite_stat1'`).length > 0 &&
    connection.inspect(`SELECT 1 FROM ${schema}.sqlite_stat1 WHERE tbl = ?`, [name]).length > 0
  );
}

// A foreign key must go on pointing at the same columns, and they must stay unique.
function checkParentKeys(connection: Connection, table: TableInfo, rebuilt: TableInfo): void {
  const namesOf = (columns: readonly (ColumnInfo | undefined)[]): string[] =>
    columns.map((column) => foldCase(column?.name ?? ''));
  const uniqueKeys = ({ primaryKey, indexes }: TableInfo): string[] =>
    [
      primaryKey,
      ...indexes.filter((index) => index.unique && !index.partial).map(({ terms }) => terms.map((term) => term.column)),
    ].map((columns) => nameList(namesOf(columns).sort()));
  for (const child of childrenOf(connection, rebuilt)) {
    for (const { references, table: parent } of child.foreignKeys) {
      if (!sameName(parent, table.name)) continue;
      const key = references && nameList(references.map(foldCase).sort());
      const isKept = key
        ? uniqueKeys(rebuilt).includes(key) || !uniqueKeys(table).includes(key)
        : table.primaryKey.length === 0 ||
          nameList(namesOf(table.primaryKey)) === nameList(namesOf(rebuilt.primaryKey));
      if (isKept) continue;
      throw dependentError(
        `Cannot change the key of "${table.name}" that a foreign key of table "${child.name}" points at. Change that foreign key first.`,
      );
    }
  }
}

function explain(error: unknown, table: TableInfo): unknown {
  if (!(error instanceof DatabaseError) || !/^SQLITE_(?:ERROR|CONSTRAINT|MISMATCH)/.test(error.code)) return error;
  const { code, sql, cause } = error;
  const reason = reasonOf(error)
    .replaceAll('tablerecord_new_', '')
    .replace(/ - should this be a string.*/, '');
  const message =
    code === 'SQLITE_ERROR'
      ? `Cannot change table "${table.name}": ${reason}.`
      : `A row of "${table.name}" does not fit its new definition: ${reason}. Fix the rows first, or give the column a default or a value with using.`;
  return new DatabaseError(message, { code, sql, cause });
}

/**
 * Replaces a table by one with another definition and the same rows, rowids, indexes and triggers. The rows are copied
 * inside SQLite. Call it in `atomicallyWithoutForeignKeys`, which takes everything back if it throws.
 */
export function rebuild(
  environment: Environment,
  table: TableInfo,
  plan: RebuildPlan,
  checksForeignKeys: boolean,
): void {
  const { connection } = environment;
  const keysAreOn = enforcesForeignKeys(connection);
  if (keysAreOn) refuseToEndangerChildren(connection, table);
  const attached = objectsOn(connection, table);
  const wasAnalyzed = hasStatistics(connection, table);
  const searchTables = fullTextTablesOver(environment, table);
  let changed: readonly ColumnInfo[];
  try {
    const draft = createDraft(connection, table, plan.text, keysAreOn);
    for (const index of searchTables) index.checkRowids(table, draft);
    copySequence(connection, table, draft);
    changed = copyRows(connection, table, draft, plan);
    for (const object of attached) if (object.type === 'trigger') dropObject(connection, object);
    replaceTable(connection, table, draft);
    for (const object of attached) createAgain(connection, object);
  } catch (error) {
    throw explain(error, table);
  }
  const rebuilt = environment.catalog.table(table.name);
  checkParentKeys(connection, table, rebuilt);
  if (checksForeignKeys) {
    checkForeignKeys(environment, table.name);
    for (const child of childrenOf(connection, rebuilt)) checkForeignKeys(environment, child.name, table.name);
  }
  for (const index of searchTables) if (changed.some(({ name }) => index.needs(name))) reindex(environment, index.name);
  if (changed.length > 0)
    for (const index of fullTextTablesOverViewsOf(environment, rebuilt)) reindex(environment, index.name);
  if (wasAnalyzed) runDDL(connection, `ANALYZE ${qualifiedName(table.entry)}`);
}
