import type { Connection } from '../connection/connection.js';
import { openCursor } from '../connection/cursor.js';
import type { RawRow, ResultColumn, RunResult } from '../connection/driver.js';
import { atomically, runAfterCommit } from '../connection/transactions.js';
import { DatabaseError, UsageError } from '../errors.js';
import type { SchemaConnection } from '../schema/catalog/schema-connection.js';
import { refreshSynchronization } from '../schema/full-text/triggers.js';
import { argumentsOf, type PlannedStatement } from '../sql/plans/bindings.js';
import { PlanCache } from '../sql/plans/plan-cache.js';
import { statementContext } from '../sql/render/contexts.js';
import { renderBare } from '../sql/render/expressions/render.js';
import { nodeOf, type Node } from '../sql/render/nodes.js';
import type { Statement, StatementBuilder } from '../sql/render/statement-builder.js';
import { matchPlaceholders } from '../sql/text/placeholders.js';
import { pragmaOf, splitScript, switchesOn, type ScriptStatement } from '../sql/text/script.js';
import { keywordOf, scan } from '../sql/text/tokenizer.js';
import { checkText } from '../support/argument-checks.js';
import { setMember } from '../support/objects.js';
import type { Arguments, DatabaseValue, Row } from '../values/database-value.js';
import { plainType } from '../values/value-type.js';
import { stepsOf, type ScriptStep } from './dumps.js';

/** Hand-written SQL, checked and ready to run. */
export type RawStatement = Statement & Pick<ScriptStatement, 'effect' | 'verb'>;

function planStatement(node: Node, builder: StatementBuilder): PlannedStatement {
  return builder.plan(renderBare(node, statementContext(builder, node)));
}

// Text with nothing but values in it means the same in every schema, so running it need not ask whether that changed.
const plainTextPlans = new PlanCache();

function isPlainText(part: string | Node, levelsLeft = 100): boolean {
  if (typeof part === 'string' || part.kind === 'value' || part.kind === 'longList') return true;
  return part.kind === 'fragment' && levelsLeft > 0 && part.parts.every((inner) => isPlainText(inner, levelsLeft - 1));
}

function toStatement(schemaConnection: SchemaConnection, query: unknown, args: Arguments | undefined): Statement {
  const node = nodeOf(query);
  if (node) {
    if (args !== undefined)
      throw new UsageError('SQL from the sql tag holds its own values. Remove the second argument.');
    const plans = isPlainText(node) ? plainTextPlans : schemaConnection.catalog.plans;
    const { plan, values } = plans.get(schemaConnection, planStatement, node);
    return { sql: plan.sql, arguments: argumentsOf(plan, values) };
  }
  const text = checkText('A statement, unless it comes from the sql tag,', query);
  if (args === undefined && !splitScript(text).some((statement) => statement.hasPlaceholders))
    return { sql: text, arguments: [] };
  const { sql, values } = matchPlaceholders(text, args);
  return { sql, arguments: values.map((value) => plainType.encodeOperand(value)) };
}

/** The one statement of a text, with its values. */
export function onlyStatement({ sql, arguments: values }: Statement): RawStatement {
  const statements = splitScript(sql);
  const [first] = statements;
  // Spreading `first` would take as long as a small query does.
  if (first && statements.length === 1)
    return { sql: first.sql, effect: first.effect, verb: first.verb, arguments: values };
  throw new UsageError(
    `The SQL must be one statement, and it has ${statements.length}. Only execute takes several, and only with no values.`,
  );
}

/** One statement from SQL text with its arguments, or from the `sql` tag. */
export function prepareRaw(
  schemaConnection: SchemaConnection,
  query: unknown,
  args: Arguments | undefined,
): RawStatement {
  schemaConnection.connection.check('read');
  return onlyStatement(toStatement(schemaConnection, query, args));
}

// Under OR FAIL or RAISE(FAIL), SQLite keeps the rows that a statement wrote before it failed.
function allOrNothing<T>(connection: Connection, statement: RawStatement, body: () => T): T {
  const result =
    statement.effect === 'write' && /\bFAIL\b/i.test(statement.sql) ? atomically(connection, body) : body();
  runAfterCommit(connection);
  return result;
}

// After any other statement, SQLite still reports the count of an earlier one.
function runCounting(connection: Connection, statement: RawStatement): RunResult {
  const result = connection.run(statement, statement.effect);
  return /^(?:INSERT|REPLACE|UPDATE|DELETE)$/.test(statement.verb) ? result : { ...result, changes: 0 };
}

function lineOf(script: string, { start }: ScriptStatement): number {
  return script.slice(0, start).split('\n').length;
}

// The triggers of a full-text table must know each unique key, to follow what REPLACE deletes, and must fire before a
// trigger that could cut them off.
function concernsSynchronization({ sql, effect }: ScriptStatement): boolean {
  if (effect !== 'schema') return false;
  const [first, second] = scan(sql);
  const opening = `${keywordOf(first)} ${keywordOf(second)}`;
  return /^(?:CREATE UNIQUE|DROP INDEX)$/.test(opening) || (opening === 'CREATE TRIGGER' && /RAISE/i.test(sql));
}

// The settings that a script changes for its own work, and that make the connection unsafe if they stay.
const temporarySetting = /^(?:foreign_keys|ignore_check_constraints|legacy_alter_table|writable_schema)$/;

/** Notes the settings that a script will change. Returns the function that puts them back. */
function saveSettings(connection: Connection, statements: readonly ScriptStatement[]): () => void {
  const names = new Set(statements.map(({ sql }) => pragmaOf(sql)?.name ?? ''));
  const pragmas = [...names]
    .filter((name) => temporarySetting.test(name))
    .map((name) => `PRAGMA ${name} = ${Number(connection.inspect(`PRAGMA ${name}`)[0]?.[0])}`);
  return () => pragmas.forEach((sql) => connection.inspect(sql));
}

const setsForeignKeys = ({ sql, effect }: ScriptStatement): boolean =>
  effect === 'setting' && pragmaOf(sql)?.name === 'foreign_keys';

// A dump switches foreign keys off for its transaction, and counts on the shell's exit to undo that.
function isDump(statements: readonly ScriptStatement[]): boolean {
  const at = statements.findLastIndex(setsForeignKeys);
  if (at < 0 || switchesOn(pragmaOf(statements[at]!.sql)!)) return false;
  return statements.slice(at).some(({ verb }) => verb === 'BEGIN' || verb === 'SAVEPOINT');
}

function runScript(schemaConnection: SchemaConnection, script: string, statements: readonly ScriptStep[]): RunResult {
  const { connection } = schemaConnection;
  const total: RunResult = { changes: 0, lastInsertRowid: 0 };
  const run = (statement: ScriptStep): void => {
    try {
      if (statement.perform) return statement.perform();
      const { changes, lastInsertRowid } = runCounting(connection, { ...statement, arguments: [] });
      total.changes += changes;
      total.lastInsertRowid = lastInsertRowid;
      if (concernsSynchronization(statement)) refreshSynchronization(schemaConnection);
    } catch (error) {
      if (!(error instanceof DatabaseError) || statements.length === 1) throw error;
      const { code, sql, cause } = error;
      throw new DatabaseError(`Line ${lineOf(script, statement)} of the script: ${error.message}`, {
        code,
        sql,
        cause,
      });
    }
  };
  connection.checkScript(statements);

  // The script is all or nothing, as far as its own transactions and its settings (such as PRAGMA foreign_keys) allow.
  const { state } = connection;
  const wasInTransaction = state.inTransaction;
  const restoreSettings = saveSettings(connection, statements);
  const standsAlone = ({ effect }: ScriptStatement): boolean =>
    effect === 'transaction' || effect === 'savepoint' || (effect === 'setting' && !wasInTransaction);
  const runAll = (): void => {
    for (let from = 0, to = 0; from < statements.length; from = to) {
      while (to < statements.length && !standsAlone(statements[to]!)) to++;
      if (to === from) to++;
      const group = statements.slice(from, to);
      const writes = group.some(({ effect }) => effect === 'write' || effect === 'schema');
      const runGroup = (): void => {
        group.forEach(run);
        // The commit would refuse too, but here the error comes from the call that is to blame.
        if (to === statements.length && group.some(setsForeignKeys)) state.ignoredPragma?.refuseLosses();
      };
      if (writes) atomically(connection, runGroup);
      else runGroup();
    }
  };
  try {
    runAll();
  } catch (error) {
    if (!wasInTransaction && state.inTransaction) connection.control('ROLLBACK', true);
    // After an error that ended the transaction of a block, nothing more can run in that block.
    if (state.inTransaction || state.depth === 0) restoreSettings();
    throw error;
  }
  if (!state.inTransaction && isDump(statements)) restoreSettings();
  runAfterCommit(connection);
  return total;
}

// SQLite ends a comment only at a line feed, so with CR alone the first one would swallow the rest in silence.
function checkLineEnds(script: string, last: ScriptStatement | undefined): void {
  const tail = last ? script.slice(last.start + last.sql.length) : script;
  const comment = tail.indexOf('--');
  if (script.includes('\n') || comment < 0 || !tail.slice(comment).trimEnd().includes('\r')) return;
  throw new UsageError(
    'The lines of this script end with CR alone, so a -- comment hides the rest. Save it with LF or CRLF.',
  );
}

/** Runs one statement, or a script of several when there are no values. */
export function execute(schemaConnection: SchemaConnection, query: unknown, args: Arguments | undefined): RunResult {
  const { connection } = schemaConnection;
  connection.check('read');
  const whole = toStatement(schemaConnection, query, args);
  const statements = splitScript(whole.sql);
  if (whole.sql.includes('\r')) checkLineEnds(whole.sql, statements.at(-1));
  const isScript = statements.length !== 1 || statements.some(concernsSynchronization);
  if (isScript && whole.arguments.length === 0)
    return runScript(schemaConnection, whole.sql, stepsOf(schemaConnection, whole.sql, statements));
  const statement = onlyStatement(whole);
  return allOrNothing(connection, statement, () => runCounting(connection, statement));
}

/** Turns rows into objects. A repeated name gets a number (`id:1`), as in a subquery, so that no value is lost. */
function rowMaker(columns: readonly ResultColumn[]): (values: RawRow) => Row {
  const taken = new Set<string>();
  const names = columns.map(({ name }) => {
    let unique = name;
    for (let number = 1; taken.has(unique); number++) unique = `${name}:${number}`;
    taken.add(unique);
    return unique;
  });
  return (values) => {
    const row: Row = {};
    names.forEach((name, index) => setMember(row, name, values[index]));
    return row;
  };
}

/** The first row of a statement, by column name. */
export function fetchFirstRow(connection: Connection, statement: RawStatement): Row | undefined {
  return allOrNothing(connection, statement, () =>
    connection.namedRows(statement, statement.effect, 'first', rowMaker),
  )[0];
}

/** The first value of its first row. */
export function fetchFirstValue(connection: Connection, statement: RawStatement): DatabaseValue | undefined {
  return allOrNothing(connection, statement, () => connection.rows(statement, statement.effect, 'first'))[0]?.[0];
}

/** All the rows of a statement, by column name. */
export function fetchRows(connection: Connection, statement: RawStatement): Row[] {
  return allOrNothing(connection, statement, () => connection.namedRows(statement, statement.effect, 'all', rowMaker));
}

/** The rows of a statement, one at a time. One that writes runs to its end at once. */
export function iterateRows(connection: Connection, statement: RawStatement): IterableIterator<Row> {
  if (statement.effect !== 'read') return fetchRows(connection, statement).values();
  function* values(): Generator<Row, void> {
    const stream = connection.stream(statement);
    try {
      let read: ((values: RawRow) => Row) | undefined;
      // After a schema change, the columns are right only once the statement has stepped.
      for (let row = stream.next(); row; row = stream.next()) yield (read ??= rowMaker(stream.columns()))(row);
    } finally {
      stream.close();
    }
  }
  return openCursor(connection, values());
}
