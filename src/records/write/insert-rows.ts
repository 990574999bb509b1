import { RecordNotFoundError, UsageError } from '../../errors.js';
import { replaces } from '../../query/plan/writes/update-delete.js';
import { packRows } from '../../sql/render/lists.js';
import type { Conflict } from '../../sql/text/conflict.js';
import { isBytes, isDate, isList, kindOf, setMember } from '../../support/objects.js';
import { copyBytes } from '../../values/bytes.js';
import type { DatabaseValue } from '../../values/database-value.js';
import { automaticValues } from '../mapping/automatic-fields.js';
import { keyOf } from './by-key.js';
import { allowingForwardReferences } from './forward-references.js';
import { insertRecord, instantiate, mayReplaceHiddenRow } from './insert-record.js';
import { readBack } from './read-back.js';
import { checkValues, isExpression, type FieldList, type RowWriter, type Values } from './row-writer.js';
import { tryEncoding } from './undo-log.js';
import type { ConflictClause, Upsert } from './upsert-clause.js';
import { upsertRecord } from './upsert-record.js';
import { countViewInsert } from './view-inserts.js';
import { planInsert, planPacked, planRows, runPlan, type WritePlan } from './write-plan.js';

const mostRowsInStatement = 64;
const mostValuesInStatement = 1000;

function checkRows(rows: unknown): Iterable<unknown> {
  if (typeof rows === 'object' && rows !== null && Symbol.iterator in rows) return rows as Iterable<unknown>;
  throw new UsageError(`The rows must be an array or a synchronous iterable, not ${kindOf(rows)}.`);
}

/** The error for a row that was not written, where a call has to return it. */
export function skippedRowError(call: string, table: string, advice: string): RecordNotFoundError {
  return new RecordNotFoundError(
    `A conflict policy or a trigger of table "${table}" skipped the row, so ${call} has none to return. ${advice}`,
    { table },
  );
}

// The names of the fields that the class has filled in for a row. They go into a new row, and overwrite no existing one.
function defaultsIn({ mapping }: RowWriter, row: Values, automatic: Values | undefined): string[] {
  const initialized = mapping.classInfo?.initialized.filter((name) => row[name] === undefined) ?? [];
  return automatic ? [...initialized, ...Object.keys(automatic)] : initialized;
}

// Gives `emit` the statements that insert the rows, several to a statement while they give the same fields.
function batchRows(
  writer: RowWriter,
  rows: Iterable<unknown>,
  conflict: Conflict | undefined,
  upsert: Upsert | undefined,
  emit: (plan: WritePlan, values: readonly DatabaseValue[]) => void,
): void {
  const { classInfo, source, table } = writer.mapping;
  const recordClass = classInfo?.initialized.length ? classInfo.recordClass : undefined;
  let values: DatabaseValue[] = [];
  let batch: { list: FieldList; clause: ConflictClause | undefined; size: number; count: number } | undefined;

  const run = (count: number, bound: readonly DatabaseValue[]): void => {
    const { list, clause } = batch!;
    emit(planRows(writer, list, conflict, clause, count), clause ? upsert!.bind(bound, clause) : bound);
  };
  // What is left of a batch goes row by row, so that there are two statement texts and not one for each length.
  const flush = (): void => {
    const width = batch!.list.fields.length;
    for (let row = 0; row < batch!.count; row++) run(1, values.slice(row * width, (row + 1) * width));
  };

  for (const item of rows) {
    const row = checkValues('Each row', item);
    const start = values.length;
    const automatic = automaticValues(source, 'onInsert', row);
    let list: FieldList;
    if (recordClass && !(row instanceof recordClass)) {
      // On the new instance, the name of an annotation would pass for one that a request has added.
      for (const name of Object.keys(row)) writer.storedField(name, row);
      list = writer.encode(Object.assign(instantiate(recordClass, row), automatic), values);
    } else {
      list = writer.encode(row, values);
      if (automatic) list = writer.encode(automatic, values, list);
    }
    // A generator may fill one buffer again for each row.
    if (!isList(rows))
      for (let at = start; at < values.length; at++)
        if (isBytes(values[at])) values[at] = copyBytes(values[at] as Uint8Array);
    const width = list.fields.length;
    const clause = width > 0 ? upsert?.options.clauseFor(list, defaultsIn(writer, row, automatic)) : undefined;
    if (batch?.list !== list || batch.clause !== clause) {
      if (batch) flush();
      values = values.slice(start);
      // The rows of a view can only be counted one by one, and a subquery must see the rows before its own.
      const goesAlone = width === 0 || table?.kind === 'view' || list.computed.length > 0;
      const room = Math.min(
        mostValuesInStatement,
        writer.connection.limits.boundValues - (clause ? upsert!.bind([], clause).length : 0),
      );
      const size = goesAlone ? 1 : Math.max(1, Math.min(mostRowsInStatement, Math.floor(room / width)));
      batch = { list, clause, size, count: 0 };
    }
    if (++batch.count < batch.size) continue;
    run(batch.size, values);
    values = [];
    batch.count = 0;
  }
  if (batch) flush();
}

// A generator may change one Date, array or object again for each row. A cycle is left for the codec to refuse.
function copyValue(value: unknown, parents: readonly unknown[] = []): unknown {
  if (typeof value !== 'object' || value === null || parents.includes(value)) return value;
  if (isBytes(value)) return copyBytes(value);
  if (isDate(value)) return new Date(value.getTime());
  if (value instanceof Float32Array || value instanceof Int8Array) return value.slice();
  if (isList(value)) return value.map((each) => copyValue(each, [...parents, value]));
  if (Object.getPrototypeOf(value) !== Object.prototype || isExpression(value)) return value;
  return Object.fromEntries(Object.entries(value).map(([name, each]) => [name, copyValue(each, [...parents, value])]));
}

// A new record for each row, with the names of the fields that the class has filled in.
function makeRecords(writer: RowWriter, rows: unknown): { record: Values; defaults: string[] }[] {
  const { classInfo, source, unstored } = writer.mapping;
  return Array.from(checkRows(rows), (item) => {
    const row = checkValues('Each row', item);
    const automatic = automaticValues(source, 'onInsert', row);
    const record = instantiate(classInfo?.recordClass, {});
    for (const name of writer.namesIn(row)) {
      const value = row[name];
      const isHeld = writer.storedField(name, row) !== undefined || unstored.has(name);
      if (isHeld && value !== undefined)
        setMember(record, name, isBytes(value) || !isList(rows) ? copyValue(value) : value);
    }
    return { record: Object.assign(record, automatic), defaults: defaultsIn(writer, row, automatic) };
  });
}

/** Inserts or upserts any number of rows. Returns how many were written. */
export function insertRows(writer: RowWriter, rows: unknown, conflict: Conflict | undefined, upsert?: Upsert): number {
  const { mapping, connection } = writer;
  const count = (plan: WritePlan, values: readonly DatabaseValue[]): number =>
    mapping.table?.kind === 'view' ? countViewInsert(writer, plan, values) : runPlan(writer, plan, values).changes;
  const policy = upsert ? upsert.conflict : (conflict ?? mapping.conflictPolicy.insert);
  let written = 0;
  allowingForwardReferences(writer, (attempt) => {
    if (mayReplaceHiddenRow(writer, policy)) {
      for (const { record } of makeRecords(writer, rows))
        written += Number(attempt(() => insertRecord(writer, record, policy)));
      return;
    }
    const waiting: (() => number)[] = [];
    const runWaiting = (): void => {
      for (const statement of waiting.splice(0)) written += attempt(statement);
    };
    batchRows(writer, checkRows(rows), policy, upsert, (plan, values) => {
      waiting.push(() => count(plan, values));
      // Nothing can be written while the rows come from a cursor of this connection.
      if (connection.state.openStreams === 0) runWaiting();
    });
    runWaiting();
  });
  return written;
}

/** Inserts rows that all give the same fields, as one statement whose values are one JSON text. */
export function insertPacked(writer: RowWriter, rows: readonly Values[]): number {
  const { table, conflictPolicy } = writer.mapping;
  const records = makeRecords(writer, rows).map(({ record }) => record);
  const encoded = records.map((): DatabaseValue[] => []);
  const [list, ...others] = new Set(records.map((record, at) => writer.encode(record, encoded[at]!)));
  if (!list) return 0;
  const isPlain = table?.kind === 'table' && others.length + list.computed.length === 0;
  if (!isPlain || mayReplaceHiddenRow(writer, conflictPolicy.insert)) return insertRows(writer, records, undefined);
  return runPlan(writer, planPacked(writer, list, conflictPolicy.insert), [packRows(encoded)]).changes;
}

// A later row of the same call may have changed an earlier one: through a trigger, or by overwriting the same row.
function refreshChangedRecords(writer: RowWriter, records: readonly Values[], overwrites: boolean): void {
  const { mapping, selected } = writer;
  if (mapping.key.length === 0 || !mapping.key.every(({ name }) => selected.includes(name))) return;
  const mayChangeAny =
    writer.computed.length > 0 ||
    planInsert(writer, writer.noFields, undefined).mayChangeRow ||
    (overwrites && writer.schemaConnection.catalog.sideEffects.hasTriggers(mapping.name));
  if (!mayChangeAny && !overwrites) return;
  const seen = new Set<string>();
  for (const record of records.toReversed()) {
    const id = mapping.key.map((field) => String(tryEncoding(field, record[field.name]))).join();
    if (mayChangeAny || seen.has(id)) readBack(writer, keyOf(writer, record), record);
    seen.add(id);
  }
}

/** Inserts or upserts any number of rows, and returns a new record for each, in their order. */
export function insertAndFetchRows(
  writer: RowWriter,
  rows: unknown,
  conflict: Conflict | undefined,
  upsert?: Upsert,
): Values[] {
  const made = makeRecords(writer, rows);
  allowingForwardReferences(writer, (attempt) => {
    for (const { record, defaults } of made) {
      const write = (): boolean =>
        upsert ? upsertRecord(writer, record, upsert, defaults) : insertRecord(writer, record, conflict);
      if (attempt(write)) continue;
      const advice = 'Nothing was written. To find or create, use upsertAndFetchAll with update: [].';
      throw skippedRowError(upsert ? 'upsertAndFetchAll' : 'insertAndFetchAll', writer.mapping.name, advice);
    }
  });
  const records = made.map(({ record }) => record);
  const { mapping } = writer;
  const overwrites = upsert !== undefined || replaces(mapping, conflict ?? mapping.conflictPolicy.insert);
  refreshChangedRecords(writer, records, overwrites);
  return records;
}
