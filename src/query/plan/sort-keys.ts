// The order of a request, with what it takes to break every tie, for a keyset page.
//
//   Book.order((b) => b.pages.desc())
//   ORDER BY pages DESC, id DESC
import { UsageError } from '../../errors.js';
import { render } from '../../sql/render/expressions/render.js';
import type { Node, Term } from '../../sql/render/nodes.js';
import { directionOf, expandTerms, isTextTerm } from '../../sql/render/order-terms.js';
import { tokenize } from '../../sql/text/tokenizer.js';
import type { Field } from '../model/mapping.js';
import type { JoinedTable } from './joins/join-tree.js';
import { matchesAtMostOne } from './joins/links.js';
import type { ResultColumns } from './result-columns.js';
import { associationOrder } from './scope/text-selection.js';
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
    const { sql, selected = sql } = render(withoutCollation(node), table);
    if (!distinct.expressions.includes(selected) || (selected !== sql && node.kind !== 'member'))
      throw new UsageError('With distinct(), fetchKeysetPage can sort only by fields that the request selects.');
  }
  if (!isTextTerm(term)) return [sortKey(render(node, table).sql, term, isReversed)];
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
  if (select.isAggregate && !relation.isDistinct) return select.groupTerms();
  const hasKey = mapping.key.length > 0 && !relation.isDistinct;
  if (!hasKey && outputs.expressions.includes(''))
    throw new UsageError('fetchKeysetPage needs a primary key, or a selection of named fields, to tell rows apart.');
  const ownKey = hasKey
    ? [...mapping.key, ...(mapping.key.every((field) => isNeverNull(field, focus)) ? [] : mapping.identity)].map(
        (field) => focus.sql(field),
      )
    : outputs.expressions.map((sql) => `(${sql} COLLATE BINARY)`);
  if (relation.isDistinct) return ownKey;
  // The arms of a set operation may give one record with different annotations.
  const annotations =
    hasKey && relation.arms ? mapping.fields.filter(({ info }) => !info).map((field) => focus.sql(field)) : [];
  const repeats = (table: JoinedTable): boolean =>
    table !== focus && !table.plan?.step.isSingle && !matchesAtMostOne(table.plan?.pairs, table.mapping);
  const joined = (scope.tables as JoinedTable[]).filter(repeats).flatMap((table) => table.identity());
  return [...ownKey, ...annotations, ...joined];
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
  const neverNull = (select.scope.tables as JoinedTable[]).flatMap((table) =>
    table.mapping.fields.filter((field) => isNeverNull(field, table)).map((field) => table.sql(field)),
  );
  // One row of aggregates has nothing to be sorted by.
  if (keys.length === 0) return [sortKey('0', {})];
  return keys.map((key) => ({ ...key, isNullable: !neverNull.includes(key.sql) }));
}
