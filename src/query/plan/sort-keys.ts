// The order of a request, with what it takes to break every tie, for a keyset page.
//
//   Book.order((b) => b.pages.desc())
//   ORDER BY pages DESC, id DESC
import { UsageError } from '../../errors.js';
import { TableInfo } from '../../schema/catalog/table-info.js';
import { render, renderGroup } from '../../sql/render/expressions/render.js';
import type { Node, Term } from '../../sql/render/nodes.js';
import { directionOf, expandTerms } from '../../sql/render/order-terms.js';
import { quoteName } from '../../sql/text/names.js';
import { tokenize } from '../../sql/text/tokenizer.js';
import type { Field } from '../model/mapping.js';
import type { JoinedTable } from './joins/join-tree.js';
import { matchesAtMostOne } from './joins/links.js';
import type { ResultColumns } from './result-columns.js';
import { schemaConnectionFor } from './scope/scope.js';
import { associationOrder, mayNameResult } from './scope/text-selection.js';
import type { Select } from './select.js';

/** One term of a total order. */
export interface SortKey {
  readonly sql: string;
  readonly descends: boolean;
  readonly hasNullsFirst: boolean;
  /** False where the schema rules out NULL. */
  readonly isNullable: boolean;
}

function sortKey(sql: string, { direction, nulls }: Omit<Term, 'node'>, isReversed = false): SortKey {
  const descends = direction === 'desc';
  const hasNullsFirst = nulls ? nulls === 'first' : !descends;
  return { sql, descends: descends !== isReversed, hasNullsFirst: hasNullsFirst !== isReversed, isNullable: true };
}

const withoutCollation = (node: Node): Node => (node.kind === 'collate' ? withoutCollation(node.operand) : node);

function keysOfTerm(
  term: Term,
  table: JoinedTable,
  isReversed: boolean,
  distinct: ResultColumns | undefined,
): SortKey[] {
  const { node } = term;
  // A key is one more column, which would change what DISTINCT drops unless the result shows it already.
  if (distinct) {
    const { sql, selected = sql, type } = render(withoutCollation(node), table);
    if (!distinct.expressions.includes(selected) || (selected !== sql && type.spelling !== 'member'))
      throw new UsageError('With distinct(), fetchKeysetPage can sort only by fields that the request selects.');
  }
  if (!mayNameResult(term, table)) return [sortKey(render(node, table).sql, term, isReversed)];
  return associationOrder(table, isReversed, [term]).map((text) => {
    const { sql, ...written } = directionOf(text, tokenize(text));
    return sortKey(sql, written);
  });
}

const isNeverNull = ({ info }: Field, { mapping, isOptional }: JoinedTable): boolean =>
  !isOptional &&
  mapping.table?.kind === 'table' &&
  info !== undefined &&
  (info.notNull || info === mapping.table.rowid);

// The expressions in which any two results differ, as far as there are any.
function tieBreakers(select: Select, outputs: ResultColumns): string[] {
  const { focus, scope } = select;
  const { mapping, relation } = focus;
  if (select.isAggregate && !relation.isDistinct) {
    return expandTerms(relation.group, focus).flatMap((term) =>
      mayNameResult(term, focus) ? associationOrder(focus, false, [term]) : renderGroup([term], focus),
    );
  }
  const hasKey = mapping.key.length > 0 && !relation.isDistinct;
  if (!hasKey && outputs.expressions.includes(''))
    throw new UsageError('fetchKeysetPage needs a primary key, or a selection of named fields, to tell rows apart.');
  // These differ by their own collations. A stricter one would bring back the rows that DISTINCT drops.
  if (relation.isDistinct) return outputs.expressions;
  const ownKey = hasKey
    ? [...mapping.key, ...(mapping.key.every((field) => isNeverNull(field, focus)) ? [] : mapping.identity)].map(
        (field) => focus.sql(field),
      )
    : outputs.expressions.map((sql) => `(${sql} COLLATE BINARY)`);
  // The arms of a set operation may give one record with different annotations.
  const annotations =
    hasKey && relation.arms ? mapping.fields.filter(({ info }) => !info).map((field) => focus.sql(field)) : [];
  const repeats = (table: JoinedTable): boolean =>
    table !== focus && !table.plan?.step.isSingle && !matchesAtMostOne(table.plan?.pairs, table.mapping);
  const joined = (scope.tables as JoinedTable[]).filter(repeats).flatMap((table) => table.identity());
  return [...ownKey, ...annotations, ...joined];
}

// Whether a statement may read a compound whose SELECTs give one column different affinities.
function mayMixAffinities({ scope: { statement } }: Select): boolean {
  const isMixedView = (view: unknown): boolean => {
    // SQLite declares such a column as BLOB.
    if (!(view instanceof TableInfo) || view.kind !== 'view' || !view.columns.some(({ type }) => type === 'BLOB'))
      return false;
    const query = `EXPLAIN QUERY PLAN SELECT * FROM ${quoteName(view.entry.schema)}.${quoteName(view.name)}`;
    return schemaConnectionFor(statement)
      .connection.inspect(query)
      .some(([, , , step]) => String(step).includes('UNION'));
  };
  const { mixesAffinities, userText, bindings } = statement;
  return mixesAffinities || /\bUNION\b/i.test(userText) || [...bindings.dependencies].some(isMixedView);
}

/** The request's own order, and then its key, in the direction of its last term, so that an index serves both. */
export function sortKeysOf(select: Select, outputs: ResultColumns): SortKey[] {
  const distinct = select.focus.relation.isDistinct ? outputs : undefined;
  const keys = select
    .orderedTables()
    .flatMap(({ table, isReversed }) =>
      expandTerms(table.relation.order, table).flatMap((term) => keysOfTerm(term, table, isReversed, distinct)),
    );
  const direction = (keys.at(-1)?.descends ?? false) ? 'desc' : 'asc';
  for (const sql of tieBreakers(select, outputs))
    if (!keys.some((key) => key.sql === sql)) keys.push(sortKey(sql, { direction }));
  // One row of aggregates has nothing to be sorted by.
  if (keys.length === 0) return [sortKey('0', {})];
  const tables = select.scope.tables as JoinedTable[];
  const columnsWhere = (test: (field: Field, table: JoinedTable) => boolean): string[] =>
    tables.flatMap((table) =>
      table.mapping.fields.filter((field) => test(field, table)).map((field) => table.sql(field)),
    );
  const neverNull = columnsWhere(isNeverNull);
  // Each SELECT of a mixed compound would convert the boundary by its own affinity, which ORDER BY does not do. A plus
  // prevents that, and SQLite cannot sort such a compound by an index anyway.
  const isMixed = mayMixAffinities(select);
  const stored = columnsWhere(({ info }, { mapping }) => info !== undefined && mapping.table?.kind === 'table');
  return keys.map(({ sql, ...key }) => ({
    ...key,
    sql: isMixed && !stored.includes(sql) ? `+(${sql})` : sql,
    isNullable: !neverNull.includes(sql),
  }));
}
