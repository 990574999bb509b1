// An UPDATE or a DELETE of exactly the rows that a request would fetch. With joins or a limit, they are chosen first.
//
//   Book.order((b) => b.pages).limit(2).deleteAll(db)
//   WITH chosen AS MATERIALIZED (SELECT *, id AS _id0 FROM book ORDER BY pages LIMIT ?)
//   DELETE FROM book WHERE id IN (SELECT _id0 FROM chosen)
import { SchemaError, UsageError } from '../../../errors.js';
import type { ForeignKeyInfo } from '../../../schema/catalog/table-info.js';
import type { PlannedStatement } from '../../../sql/plans/bindings.js';
import { factsOf, type Facts } from '../../../sql/render/facts.js';
import { joinConditions, selectPacked } from '../../../sql/render/lists.js';
import { slot, type StatementBuilder } from '../../../sql/render/statement-builder.js';
import { conflictClause, type Conflict } from '../../../sql/text/conflict.js';
import { foldCase, sameName } from '../../../sql/text/names.js';
import type { Field, Mapping } from '../../model/mapping.js';
import type { Relation } from '../../model/relation.js';
import type { RequestData } from '../../model/request.js';
import type { ResultShape } from '../../model/result-shape.js';
import { buildRelation } from '../build-relation.js';
import { selectOf } from '../compound.js';
import { ResultColumns } from '../result-columns.js';
import { keysAmong } from '../scope/key-conditions.js';
import { schemaConnectionFor } from '../scope/scope.js';
import { Select, tuple } from '../select.js';
import { renderAssignments, type Assigned, type Assignments } from './assignments.js';
import { returningChecked } from './checked-fields.js';
import { isPlainTable, mayChangeRow, updateEvents } from './row-changes.js';

/** Whether a write under this policy may delete a row that is in its way, or turn a NULL into a default. */
export function replaces({ table }: Mapping, conflict: Conflict | undefined): boolean {
  return conflict === undefined ? /\bCONFLICT\b.*\bREPLACE\b/is.test(table!.entry.sql) : conflict === 'replace';
}

/** The policy of an update. Under a class's filter it is never REPLACE, which could delete a row that the filter hides. */
export function updatePolicy(
  mapping: Mapping,
  given: Conflict | undefined,
  isUnfiltered = false,
): Conflict | undefined {
  const conflict = given ?? mapping.conflictPolicy.update;
  return mapping.source.databaseFilter !== undefined && !isUnfiltered && replaces(mapping, conflict)
    ? 'abort'
    : conflict;
}

function checkWritable(call: string, select: Select, outputs: ResultColumns): void {
  const { focus } = select;
  const { mapping, relation } = focus;
  if (relation.arms) {
    throw new UsageError(
      `${call} cannot write the result of a set operation. Filter the table by it: filter((r) => r.id.in(result.selectValue((r) => r.id))).`,
    );
  }
  if (!mapping.table) throw new UsageError(`${call} needs a table, and ${mapping.label} is not one.`);
  const isNarrowed =
    relation.filters.length + relation.searches.length + relation.havings.length > 0 ||
    relation.via ||
    relation.inclusions.some((inclusion) => inclusion.isRequired);
  if (relation.hasEmptyFilter && !isNarrowed) {
    throw new UsageError(
      `${call} refuses a request whose only filter is {}, or a filterIf that was skipped, as that would touch every row. If you mean every row, leave the filter out.`,
    );
  }
  // A primary key may hold several nulls. DISTINCT makes them one result, which shifts the rows that a limit keeps.
  const key = relation.isDistinct && select.limit ? mapping.identity : mapping.key;
  const identifiesRows = (columns: readonly string[]): boolean => {
    const fields = mapping.fields.filter(
      (field) => columns.includes(focus.sql(field)) && (field.info?.notNull || key.includes(field)),
    );
    return keysAmong(mapping, fields).length > 0;
  };
  if (
    (select.isAggregate && !identifiesRows(select.groupTerms())) ||
    (relation.isDistinct && !identifiesRows(outputs.expressions))
  ) {
    throw new UsageError(
      `${call} cannot tell which rows are meant: a result of this request may stand for several. Remove its group, aggregate or distinct, or use it in a subquery.`,
    );
  }
}

// Whether SQL text in a request may use a name that the request selects, which only a SELECT has.
function usesSelectedName({ focus, scope, conditions }: Select, { shape }: ResultColumns): boolean {
  const names = (shape.kind === 'object' ? shape.members.map((member) => member.shape) : [shape]).flatMap((each) =>
    each.kind === 'value' && !focus.mapping.column(each.column) ? each.column : [],
  );
  // A view with no key can only be written directly.
  if (names.length === 0 || focus.mapping.identity.length === 0) return false;
  if (scope.tables.length > 1) return true;
  return names.some((name) => conditions.facts.namesInText.has(foldCase(name)));
}

/** What `updateAll` or `deleteAll` does to each row. */
export type Write =
  | { readonly kind: 'delete' }
  | { readonly kind: 'update'; readonly assignments: Assignments; readonly conflict: Conflict | undefined };

// In a tree, deleting one row deletes those below it. SQLite then neither counts nor returns them when it comes to them.
function cascadesToItself(write: Write, { table, name, identity }: Mapping): boolean {
  const cascades = (key: ForeignKeyInfo): boolean => key.onDelete === 'CASCADE' && sameName(key.table, name);
  return write.kind === 'delete' && identity.length > 0 && table?.kind === 'table' && table.foreignKeys.some(cascades);
}

// What follows the statement's verb, from the name of the table on.
function renderWrite(select: Select, outputs: ResultColumns, write: Write, assigned: Assigned[], facts: Facts): string {
  const { focus, limit } = select;
  const { mapping, statement: builder } = focus;
  const set = (values: readonly string[]): string =>
    write.kind === 'update' ? ` SET ${assigned.map(({ field }, at) => `${field.sql} = ${values[at]}`).join(', ')}` : '';
  const values = assigned.map(({ sql }) => sql);

  // With the same columns as a fetch, SQLite reads in the same order, and so a limit keeps the same rows.
  const needsOutputs = limit !== undefined || select.isAggregate || usesSelectedName(select, outputs);
  const isOneTable = select.scope.tables.length === 1 && !needsOutputs;
  // A subquery in a plain UPDATE would see the rows that the statement has changed so far.
  const readsOwnChanges = (builder.tables.length > 1 || facts.hasSubquery) && mapping.identity.length > 0;
  if (isOneTable && !facts.hasWindow && !readsOwnChanges && !cascadesToItself(write, mapping)) {
    const { where } = select.conditions;
    return `${focus.from}${set(values)}${where.length > 0 ? ` WHERE ${joinConditions(where, 'AND')}` : ''}`;
  }

  if (mapping.identity.length === 0) mapping.requireKey();
  const identity = focus.identity();
  const computed = assigned.some(({ isConstant }) => !isConstant) ? values : [];
  const extra = [
    ...identity.map((sql, at) => `${sql} AS "_id${at}"`),
    ...computed.map((sql, at) => `${sql} AS "_value${at}"`),
  ];
  const columns = (needsOutputs ? [outputs.text, ...extra] : extra).join(', ');
  builder.addCommonTable(
    `"tablerecord_chosen" AS MATERIALIZED (${select.text({ columns, order: limit ? select.orderTerms() : [], limit })})`,
    false,
  );
  const table = mapping.sql;
  const own = tuple(mapping.identity.map((field) => `${table}.${field.sql}`));
  const ids = identity.map((_, at) => `"_id${at}"`);
  if (computed.length === 0)
    return `${table}${set(values)} WHERE ${own} IN (SELECT ${ids.join(', ')} FROM "tablerecord_chosen")`;
  const rows = `(SELECT * FROM "tablerecord_chosen" GROUP BY ${ids.join(', ')}) AS "tablerecord_new"`;
  const fromRows = set(computed.map((_, at) => `"tablerecord_new"."_value${at}"`));
  return `${table}${fromRows} FROM ${rows} WHERE ${own} = ${tuple(ids.map((id) => `"tablerecord_new".${id}`))}`;
}

// The columns that a write returns. The selection has been rendered once with its joins, so if it fails now, it reads one.
function returnedColumns(call: string, relation: Relation, builder: StatementBuilder): ResultColumns {
  try {
    const ownRow = relation.with({ inclusions: [], annotations: [], via: undefined, keepsTableName: true });
    const select = selectOf(ownRow, builder);
    const columns = new ResultColumns(select, 'decoded');
    if (!select.scope.facts.hasWindow) return columns;
    throw new UsageError('A write returns each row by itself, so it can return no window.');
  } catch (cause) {
    if (!(cause instanceof UsageError)) throw cause;
    throw new UsageError(
      `${call} cannot return what the request selects from a window or from a joined table. Fetch and write separately, in one db.write.`,
      { cause },
    );
  }
}

/** A call such as `updateAll`, as plain data. */
export interface BulkWrite {
  readonly call: string;
  readonly request: RequestData;
  readonly write: Write;
  readonly fetchesRows: boolean;
}

/** The statement of a bulk write, which is undefined if it sets nothing. `shape` is set where it returns its rows. */
export interface BulkWritePlan {
  readonly statement: PlannedStatement | undefined;
  readonly shape?: ResultShape;
  /** Set where the rows are read first. They end with their keys, which then go where the statement has its `slot`. */
  readonly choice?: PlannedStatement;
  /** Set where the rows are read again afterwards. Both give a row's key after `width` columns, and this takes the keys. */
  readonly reread?: { readonly statement: PlannedStatement; readonly width: number };
  /** SQLite counts no change to a view, so there the statement returns a row for each that reached the triggers. */
  readonly countsRows?: boolean;
  /** The fields whose new values it returns to be checked, after `width` other columns. */
  readonly checked?: readonly Field[];
  readonly width?: number;
  /** Set where SQLite itself undoes all of it if it fails, so that it needs no savepoint. */
  readonly isAtomic?: boolean;
}

// Some errors, such as a STRICT table's, leave the earlier rows of an UPDATE changed. So do triggers and conflict policies.
function undoesItself(write: Write, { filters }: Relation, mapping: Mapping, builder: StatementBuilder): boolean {
  const { table, name, key, enforcedKeys } = mapping;
  const { catalog } = schemaConnectionFor(builder);
  const { sideEffects } = catalog;
  if (table?.kind !== 'table' || sideEffects.hasTriggers(name)) return false;
  if (write.kind === 'delete') return sideEffects.tablesWritten(name, ['delete']).size === 0;
  const isRowid = key.length === 1 && key[0]!.info === table.rowid;
  const keyed = enforcedKeys.flat().map(({ field }) => field.name);
  return (
    isRowid &&
    filters.some(({ kind }) => kind === 'key') &&
    !write.assignments.some(([field]) => keyed.includes(field)) &&
    write.conflict === undefined &&
    isPlainTable(mapping, catalog)
  );
}

/** Plans a write whose caller gets only the number of rows. */
export function planCounted(
  text: string,
  { table }: Mapping,
  checked: readonly Field[],
  builder: StatementBuilder,
): BulkWritePlan {
  if (checked.length > 0)
    return { statement: builder.plan(returningChecked(text, false, checked)), countsRows: true, checked };
  const countsRows = table?.kind === 'view';
  return { statement: builder.plan(countsRows ? `${text} RETURNING 1` : text), countsRows };
}

/** Plans an UPDATE or a DELETE of exactly the rows that a request would fetch. */
export function planBulkWrite(
  { call, request, write, fetchesRows }: BulkWrite,
  builder: StatementBuilder,
): BulkWritePlan {
  const relation = buildRelation(request);
  const select = selectOf(relation, builder);
  const { mapping } = select.focus;
  const outputs = new ResultColumns(select, 'decoded');
  checkWritable(call, select, outputs);
  const [assigned, facts] = factsOf(select.scope, () =>
    write.kind === 'update' ? renderAssignments(write.assignments, select.focus) : [],
  );
  if (facts.hasAggregate && !select.isAggregate) {
    throw new UsageError(
      `${call} sets each row by itself, and an aggregate would fold all the rows into one. ` +
        "For each row's own total, use an association's aggregate, as in Author.books.sum((b) => b.pages), or add groupByPrimaryKey().",
    );
  }
  if (write.kind === 'update' && assigned.length === 0) return { statement: undefined };
  const checked = assigned.flatMap(({ field, isChecked }) => (isChecked ? field : []));
  const text = renderWrite(select, outputs, write, assigned, facts);
  if (cascadesToItself(write, mapping)) {
    const returning = fetchesRows ? returnedColumns(call, relation, builder) : undefined;
    const identity = mapping.identity.map((field) => `${mapping.sql}.${field.sql}`);
    const columns = [...(returning ? [returning.text] : []), ...identity].join(', ');
    const byKeys = builder.another();
    const keys = selectPacked(byKeys.bind(slot), identity.length);
    return {
      choice: builder.plan(`SELECT ${columns} FROM ${text}`),
      statement: byKeys.plan(`DELETE FROM ${mapping.sql} WHERE ${tuple(identity)} IN (${keys})`),
      ...(returning && { shape: returning.shape, width: returning.width }),
    };
  }
  const statement =
    write.kind === 'update'
      ? `UPDATE${conflictClause(updatePolicy(mapping, write.conflict, relation.isUnfiltered))} ${text}`
      : `DELETE FROM ${text}`;
  if (!fetchesRows) {
    const isAtomic = checked.length === 0 && undoesItself(write, relation, mapping, builder);
    return { ...planCounted(statement, mapping, checked, builder), isAtomic };
  }
  if (mapping.table?.kind === 'virtual') {
    throw new SchemaError(
      `SQLite returns no rows from a write to the virtual ${mapping.label}. Fetch and write separately, in one db.write.`,
    );
  }
  const { text: columns, shape, width } = returnedColumns(call, relation, builder);
  const fields = assigned.map(({ field }) => field);
  const events =
    write.kind === 'update' &&
    updateEvents(mapping, fields, replaces(mapping, write.conflict ?? mapping.conflictPolicy.update));
  // RETURNING gives a row as it was before its AFTER triggers ran, and of a view only what the statement asked for.
  const isStale = events && mayChangeRow(mapping, events, schemaConnectionFor(builder).catalog);
  const keys = isStale ? mapping.identity.map(({ sql }) => sql) : [];
  const returned = [columns, ...keys].join(', ');
  const returning = builder.plan(returningChecked(`${statement} RETURNING ${returned}`, true, checked));
  if (keys.length === 0) return { statement: returning, shape, width, checked };
  const byKeys = `${tuple(keys)} IN (${selectPacked(builder.bind(slot), keys.length)})`;
  const reread = { statement: builder.plan(`SELECT ${returned} FROM ${mapping.sql} WHERE ${byKeys}`), width };
  return { statement: returning, shape, width: width + keys.length, checked, reread };
}
