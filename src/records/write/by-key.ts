// A key of numbers and text goes straight into a planned write. Any other goes through a request, which knows how to
// match dates in every spelling, other unique keys, and collations.
import { atomically } from '../../connection/transactions.js';
import { databaseOf } from '../../database/database.js';
import { SchemaError } from '../../errors.js';
import { allRowsOf, type Request } from '../../query/describe/request.js';
import type { Field } from '../../query/model/mapping.js';
import { column } from '../../sql/expressions/expression.js';
import type { Conflict } from '../../sql/text/conflict.js';
import { isDictionary, setMember } from '../../support/objects.js';
import { codecs } from '../../values/codecs.js';
import type { DatabaseValue } from '../../values/database-value.js';
import { isExpression, type RowWriter, type Values } from './row-writer.js';
import { planDelete, planUpdate, runPlan, type WritePlan } from './write-plan.js';

/** The fields of a record's key, where one that is not set yet is null. */
export function keyOf({ mapping, selected }: RowWriter, record: Values): Values {
  const key: Values = {};
  for (const { name } of mapping.requireKey()) {
    const value = record[name];
    if (value === undefined && !selected.includes(name)) {
      throw new SchemaError(
        `A record of ${mapping.label} does not hold its key "${name}", so its row cannot be found. Add it to databaseSelection: [allColumns(), '${name}'].`,
        { code: 'MISSING_KEY' },
      );
    }
    setMember(key, name, value ?? null);
  }
  return key;
}

// A record's own writes find its row also where the filter of its class hides it. Those that go by the class do not.
function rowsWith({ mapping }: RowWriter, key: unknown, obeysFilter = false): Request {
  const rows = allRowsOf(mapping.source).filterKey(key) as Request;
  return obeysFilter ? rows : (rows.unfiltered() as Request);
}

// Appends the stored form of a primary key to `bound`. Undefined for a key that needs a request.
function bindKey({ plainKey }: RowWriter, key: unknown, bound: DatabaseValue[] = []): DatabaseValue[] | undefined {
  const isNamed = isDictionary(key);
  if (plainKey?.length !== (isNamed ? Object.keys(key).length : 1)) return undefined;
  for (const { name, type } of plainKey) {
    const value = isNamed ? Object.hasOwn(key, name) && key[name] : key;
    if (typeof value !== 'number' && typeof value !== 'string') return undefined;
    bound.push(type.encodeOperand(value));
  }
  return bound;
}

/** Whether a row has this key. */
export function keyExists(writer: RowWriter, key: unknown, obeysFilter: boolean): boolean {
  return !rowsWith(writer, key, obeysFilter).isEmpty(databaseOf(writer.schemaConnection));
}

/** Sets some fields of a record to those of the row with a key. Returns whether there is such a row. */
export function copyStoredFields(writer: RowWriter, key: unknown, record: Values, names: readonly string[]): boolean {
  const stored = rowsWith(writer, key).fetchOne(databaseOf(writer.schemaConnection)) as Values | undefined;
  for (const name of stored ? names : []) setMember(record, name, stored?.[name]);
  return stored !== undefined;
}

const selects = new WeakMap<readonly Field[], string>();

/** What the row with a key stores for some fields, undecoded and by their position. */
export function storedValues(
  writer: RowWriter,
  key: unknown,
  fields: readonly Field[],
): Readonly<Record<number, DatabaseValue>> | undefined {
  const { table, whereKey, connection, schemaConnection } = writer;
  const bound = bindKey(writer, key);
  if (bound) {
    let sql = selects.get(fields);
    if (!sql)
      selects.set(fields, (sql = `SELECT ${fields.map((field) => field.sql).join(', ')} FROM ${table} ${whereKey}`));
    return connection.inspect(sql, bound, 'first')[0];
  }
  const selection = Object.fromEntries(fields.map((field, at) => [at, column(field.column).as(codecs.raw)]));
  const request = rowsWith(writer, key).select(selection) as Request;
  return request.fetchOne(databaseOf(schemaConnection)) as Record<number, DatabaseValue> | undefined;
}

// Two stored keys can read as one, as dates that differ only in their microseconds do.
function atMostOne(writer: RowWriter, key: unknown, write: () => number): number {
  const { mapping, connection } = writer;
  if (bindKey(writer, key)) return write();
  return atomically(connection, () => {
    const changes = write();
    if (changes <= 1 || mapping.table?.kind === 'view') return changes;
    throw new SchemaError(
      `The key matches ${changes} rows of ${mapping.label}, whose stored keys differ but read the same. Nothing was written. Give the key field codecs.raw.`,
      { code: 'MISSING_KEY' },
    );
  });
}

// How many values there are, or 0 if any is an expression or is left out.
function countPlainValues(values: unknown): number {
  if (!isDictionary(values)) return 0;
  let count = 0;
  for (const name in values) {
    if (values[name] === undefined || isExpression(values[name])) return 0;
    count++;
  }
  return count;
}

/** What became of the row that an update was meant for. A conflict policy or a trigger can skip it. */
export type UpdateOutcome = 'updated' | 'skipped' | 'missing';

/** The new values of a row. */
export interface RowUpdate {
  /** As the user gave them. */
  readonly values: unknown;
  /** The statement for a plain key, with the values for its fields. Absent where only a request can write them. */
  readonly planned?: { readonly plan: WritePlan; readonly bound: DatabaseValue[] } | undefined;
  readonly conflict: Conflict | undefined;
  /** The fields that are set to themselves, so that their triggers fire. */
  readonly kept: readonly Field[];
  readonly obeysFilter: boolean;
}

/** Updates the row with a key. */
export function updateRow(writer: RowWriter, key: unknown, update: RowUpdate): UpdateOutcome {
  const { values, planned, conflict, kept, obeysFilter } = update;
  let changes: number;
  if (planned && !planned.plan.needsSavepoint && bindKey(writer, key, planned.bound)) {
    changes = runPlan(writer, planned.plan, planned.bound).changes;
  } else {
    let assigned = values;
    for (const field of kept) assigned = { ...(assigned as Values), [field.name]: column(field.column) };
    const options = conflict && { onConflict: conflict };
    changes = atMostOne(writer, key, () =>
      rowsWith(writer, key, obeysFilter).updateAll(databaseOf(writer.schemaConnection), assigned, options),
    );
  }
  return changes > 0 ? 'updated' : keyExists(writer, key, obeysFilter) ? 'skipped' : 'missing';
}

/** Updates the row with a key, given values, expressions or a closure. Returns whether there is such a row. */
export function updateByKey(writer: RowWriter, key: unknown, values: unknown): boolean {
  const conflict = writer.mapping.conflictPolicy.update;
  const count = writer.isFiltered ? 0 : countPlainValues(values);
  const bound: DatabaseValue[] = [];
  const list = count > 0 ? writer.encode(values as Values, bound) : undefined;
  // A name that was passed over is left to the request, which says what is wrong with it.
  const planned = list && bound.length === count ? { plan: planUpdate(writer, list, conflict), bound } : undefined;
  return updateRow(writer, key, { values, planned, conflict, kept: [], obeysFilter: true }) !== 'missing';
}

/** Deletes the row with a key. Returns whether there was one. */
export function deleteByKey(writer: RowWriter, key: unknown, obeysFilter: boolean): boolean {
  const bound = obeysFilter && writer.isFiltered ? undefined : bindKey(writer, key);
  if (bound) return runPlan(writer, planDelete(writer), bound).changes > 0;
  return (
    atMostOne(writer, key, () => rowsWith(writer, key, obeysFilter).deleteAll(databaseOf(writer.schemaConnection))) > 0
  );
}
