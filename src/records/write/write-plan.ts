// Every INSERT, and every UPDATE or DELETE by a plain key, is planned here and run by `runPlan`. A plan is made once for
// each table, list of fields and conflict policy. For `Review.create(db, { trackId: 1 })`, where `stars` has DEFAULT 3
// and `at` has DEFAULT CURRENT_TIMESTAMP, it is
//
//   INSERT INTO "review" ("trackId") VALUES (?) RETURNING "id", "at"
//
// and it knows without asking that `stars` is then 3.
import type { RawRow } from '../../connection/driver.js';
import { atomically } from '../../connection/transactions.js';
import type { Field } from '../../query/model/mapping.js';
import { checkReturned, returningChecked } from '../../query/plan/writes/checked-fields.js';
import { mayChangeRow, updateEvents } from '../../query/plan/writes/row-changes.js';
import { replaces } from '../../query/plan/writes/update-delete.js';
import type { RowEvent } from '../../schema/catalog/side-effects.js';
import { selectPacked } from '../../sql/render/lists.js';
import { conflictClause, type Conflict } from '../../sql/text/conflict.js';
import { sameName } from '../../sql/text/names.js';
import type { DatabaseValue } from '../../values/database-value.js';
import { isNumeric } from '../../values/value-type.js';
import type { FieldList, RowWriter } from './row-writer.js';
import type { ConflictClause } from './upsert-clause.js';

/** A statement, and what a record has to learn once it has run. */
export interface WritePlan {
  readonly sql: string;
  /**
   * The places of the values whose columns would keep a REAL as it is. If none holds a number, whole numbers may be bound
   * as REAL, which is quicker. Undefined where they never may.
   */
  readonly exactPlaces: readonly number[] | undefined;
  /** The fields of its RETURNING clause, which then starts with the writer's `locator`. */
  readonly returned: readonly Field[];
  /** Those of them that the record takes. */
  readonly learned: readonly Field[];
  /** The fields whose new values SQLite computes, and their codecs must accept. */
  readonly checked: readonly Field[];
  /** The fields that it leaves to a constant default or to NULL, with their stored values. */
  readonly constants: readonly (readonly [Field, DatabaseValue])[];
  /** Whether a trigger, a foreign key's action or a virtual table's module may change the row that it wrote. */
  readonly mayChangeRow: boolean;
  /** Whether the record has to fetch its row afterwards. */
  readonly fetchesRow: boolean;
  /** Whether something can fail after the statement has run, which only a savepoint can then undo. */
  readonly needsSavepoint: boolean;
}

/** What a statement did. */
export interface WriteResult {
  readonly changes: number;
  readonly lastInsertRowid: number | bigint;
  /** What RETURNING gave. */
  readonly row?: RawRow | undefined;
}

function runChecked(
  { connection }: RowWriter,
  { sql, returned, checked }: WritePlan,
  values: readonly DatabaseValue[],
): WriteResult {
  return atomically(connection, () => {
    const rows = connection.rows(
      { sql: returningChecked(sql, returned.length > 0, checked), arguments: values },
      'write',
    );
    checkReturned(rows, returned.length, checked);
    if (returned.length > 0) return { changes: rows.length, lastInsertRowid: 0, row: rows[0] };
    return {
      changes: rows.length,
      lastInsertRowid: connection.inspect('SELECT last_insert_rowid()')[0]![0] as number | bigint,
    };
  });
}

/** Runs a plan with the values for its placeholders. */
export function runPlan(writer: RowWriter, plan: WritePlan, values: readonly DatabaseValue[]): WriteResult {
  if (plan.checked.length > 0) return runChecked(writer, plan, values);
  const { connection } = writer;
  const { sql, exactPlaces } = plan;
  if (plan.returned.length > 0) {
    const rows = connection.rows({ sql, arguments: values }, 'write');
    return { changes: rows.length, lastInsertRowid: 0, row: rows[0] };
  }
  let mayBindReals = exactPlaces !== undefined;
  if (exactPlaces) for (const place of exactPlaces) if (typeof values[place] === 'number') mayBindReals = false;
  return connection.run({ sql, arguments: values, mayBindReals });
}

function exactPlacesOf({ mapping }: RowWriter, bound: readonly Field[] | undefined): number[] | undefined {
  if (mapping.table?.kind !== 'table') return undefined;
  return bound?.flatMap(({ info }, at) => (isNumeric(info?.affinity) ? [] : at));
}

function plainPlan(writer: RowWriter, sql: string, bound: readonly Field[] | undefined): WritePlan {
  const exactPlaces = exactPlacesOf(writer, bound);
  return {
    sql,
    exactPlaces,
    returned: [],
    learned: [],
    checked: [],
    constants: [],
    mayChangeRow: false,
    fetchesRow: false,
    needsSavepoint: false,
  };
}

function insertText(
  { table, mapping }: RowWriter,
  { fields, parameters }: FieldList,
  conflict: Conflict | undefined,
  clause: ConflictClause | undefined,
  rowCount: number,
): string {
  // In an upsert, the table's own name would hide the row that was to be inserted. This is the name that its scope gives it.
  const alias = sameName(mapping.name, 'excluded') ? ' AS excluded2' : '';
  const start = `INSERT${conflictClause(conflict)} INTO ${table}${alias}`;
  if (fields.length === 0) return `${start} DEFAULT VALUES`;
  const rows = Array<string>(rowCount).fill(`(${parameters.join(', ')})`);
  return `${start} (${fields.map((field) => field.sql).join(', ')}) VALUES ${rows.join(', ')}${clause?.sql ?? ''}`;
}

/** The INSERT or the upsert of some rows, of which nothing is read back. */
export function planRows(
  writer: RowWriter,
  list: FieldList,
  conflict: Conflict | undefined,
  clause: ConflictClause | undefined,
  rowCount: number,
): WritePlan {
  const name = `${rowCount} ${conflict}${clause?.sql ?? ''}`;
  const known = list.plans.get(name) as WritePlan | undefined;
  if (known) return known;
  const isPlain = list.computed.length === 0 && (!clause || clause.places.length + clause.automatic.length === 0);
  const bound = isPlain ? Array<readonly Field[]>(rowCount).fill(list.fields).flat() : undefined;
  const plan = plainPlan(writer, insertText(writer, list, conflict, clause, rowCount), bound);
  return writer.keep(list, name, { ...plan, checked: [...list.checked, ...(clause?.checked ?? [])] });
}

/** The INSERT of any number of rows, which `packRows` has made into one value. */
export function planPacked(writer: RowWriter, { fields }: FieldList, conflict: Conflict | undefined): WritePlan {
  const columns = fields.map(({ sql }) => sql).join(', ');
  const sql = `INSERT${conflictClause(conflict)} INTO ${writer.table} (${columns}) ${selectPacked('?', fields.length)}`;
  return plainPlan(writer, sql, undefined);
}

// The stored value of a column that is left out, if that is the same for every row and its field can read it.
function constantDefault({ connection }: RowWriter, { info, type }: Field): DatabaseValue | undefined {
  if (info!.generated) return undefined;
  const { defaultSQL, affinity } = info!;
  if (defaultSQL === null) return null;
  if (!/^(?:[+-]?\d{1,15}(?:\.\d+)?|'[^']*'|NULL|TRUE|FALSE)$/i.test(defaultSQL)) return undefined;
  const value = connection.inspect(`SELECT ${defaultSQL}`)[0]![0]!;
  const isConverted = typeof value === 'string' ? isNumeric(affinity) && /\d/.test(value) : affinity === 'text';
  try {
    type.decode(value);
  } catch {
    return undefined;
  }
  return isConverted && value !== null ? undefined : value;
}

function planRecord(
  writer: RowWriter,
  list: FieldList,
  conflict: Conflict | undefined,
  clause: ConflictClause | undefined,
): WritePlan {
  const { mapping, locator, selectedFields } = writer;
  const { catalog } = writer.schemaConnection;
  const plan = planRows(writer, list, conflict, clause, 1);
  const isReplacing = replaces(mapping, conflict);
  const events: RowEvent[] = clause ? ['insert', 'update', 'rekey'] : ['insert'];
  const changesRow = mayChangeRow(mapping, isReplacing ? [...events, 'delete'] : events, catalog);
  // RETURNING tells nothing true of a view or a virtual table.
  if (mapping.table?.kind !== 'table') return { ...plan, mayChangeRow: true, fetchesRow: true, needsSavepoint: true };

  const constants: [Field, DatabaseValue][] = [];
  const unknown = selectedFields.filter((field) => {
    if (clause || list.computed.includes(field)) return true;
    if (field.info === mapping.table?.rowid) return false;
    // REPLACE turns a NULL for a NOT NULL column into its default.
    if (list.fields.includes(field)) return isReplacing && field.info!.notNull && field.info!.defaultSQL !== null;
    const constant = constantDefault(writer, field);
    if (constant !== undefined) constants.push([field, constant]);
    return constant === undefined;
  });
  const fetchesRow = changesRow || writer.computed.length > 0;
  const returns = unknown.length > 0 || (fetchesRow && (clause !== undefined || !mapping.table.rowid));
  const returned = returns ? [...new Set([...locator, ...unknown])] : [];
  // A new row that cannot be read is deleted again, which is cheaper than a savepoint around every insert.
  const isUndoneByDelete = !clause && !isReplacing && !catalog.sideEffects.hasTriggers(mapping.name);
  return {
    ...plan,
    sql: returns ? `${plan.sql} RETURNING ${returned.map((field) => field.sql).join(', ')}` : plan.sql,
    returned,
    learned: selectedFields.filter((field) => unknown.includes(field) || field.info === mapping.table?.rowid),
    constants,
    mayChangeRow: changesRow,
    fetchesRow,
    needsSavepoint: conflict === 'fail' || fetchesRow || (returns && !isUndoneByDelete),
  };
}

/** The INSERT or the upsert of a record, which then holds what was stored. */
export function planInsert(
  writer: RowWriter,
  list: FieldList,
  conflict: Conflict | undefined,
  clause?: ConflictClause,
): WritePlan {
  const name = conflict === undefined ? (clause?.sql ?? 'insert') : `insert ${conflict}${clause?.sql ?? ''}`;
  return (
    (list.plans.get(name) as WritePlan | undefined) ??
    writer.keep(list, name, planRecord(writer, list, conflict, clause))
  );
}

/** The UPDATE of the row with a plain key, whose values follow those of the fields. The `kept` are set to themselves. */
export function planUpdate(
  writer: RowWriter,
  list: FieldList,
  conflict: Conflict | undefined,
  kept: readonly Field[] = [],
): WritePlan {
  let name = conflict === undefined ? 'update' : `update ${conflict}`;
  for (const field of kept) name += field.sql;
  const known = list.plans.get(name) as WritePlan | undefined;
  if (known) return known;
  const { mapping, table, whereKey } = writer;
  const { fields, parameters } = list;
  const set = [
    ...fields.map(({ sql }, at) => `${sql} = ${parameters[at]}`),
    ...kept.map(({ sql }) => `${sql} = ${sql}`),
  ];
  const sql = `UPDATE${conflictClause(conflict)} ${table} SET ${set.join(', ')} ${whereKey}`;
  const isReplacing = replaces(mapping, conflict);
  const changesRow = mayChangeRow(mapping, updateEvents(mapping, fields, isReplacing), writer.schemaConnection.catalog);
  const isComputed = (field: Field): boolean => field.info!.generated || list.computed.includes(field);
  return writer.keep(list, name, {
    ...plainPlan(writer, sql, list.computed.length === 0 ? [...fields, ...mapping.key] : undefined),
    checked: list.checked,
    mayChangeRow: changesRow,
    fetchesRow: changesRow || isReplacing || writer.computed.length > 0 || writer.selectedFields.some(isComputed),
    needsSavepoint: conflict === 'fail',
  });
}

/** The DELETE of the row with a plain key. */
export function planDelete(writer: RowWriter): WritePlan {
  const { plans } = writer.noFields;
  return (
    (plans.get('delete') as WritePlan | undefined) ??
    plans.set('delete', plainPlan(writer, `DELETE FROM ${writer.table} ${writer.whereKey}`, writer.mapping.key))
  );
}
