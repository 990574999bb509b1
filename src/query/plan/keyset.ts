// A page that starts after a row, found by the values that the row is sorted by.
//
//   Book.order((b) => b.pages.desc()).fetchKeysetPage(db, { size: 20, after })
//   SELECT * FROM (SELECT * FROM book WHERE pages = ? AND id < ? ORDER BY id DESC LIMIT ?)
//   UNION ALL
//   SELECT * FROM (SELECT * FROM book WHERE pages < ? ORDER BY pages DESC, id DESC LIMIT ?)
//   UNION ALL
//   SELECT * FROM (SELECT * FROM book WHERE pages IS NULL ORDER BY id DESC LIMIT ?)
//   LIMIT ?
//
// Each part is one range of an index, whatever the directions and however many rows tie, and SQLite stops at the part
// that fills the page. One condition with ORs would make it read all the rows that tie with the boundary.
import { UsageError } from '../../errors.js';
import type { PlannedStatement } from '../../sql/plans/bindings.js';
import type { Parameter } from '../../sql/plans/parameter.js';
import { joinConditions } from '../../sql/render/lists.js';
import type { StatementBuilder } from '../../sql/render/statement-builder.js';
import type { DatabaseValue } from '../../values/database-value.js';
import type { Plan } from '../model/plan.js';
import type { RequestData } from '../model/request.js';
import { buildRelation } from './build-relation.js';
import { selectOf } from './compound.js';
import { planPrefetch } from './prefetch.js';
import { ResultColumns } from './result-columns.js';
import { sortKeysOf, type SortKey } from './sort-keys.js';

/** A call of `fetchKeysetPage`, as plain data. */
export interface KeysetRequest {
  readonly request: RequestData;
  /** How many rows to read. */
  readonly count: Parameter<number>;
  /** Whether the page ends at the boundary, and so is read in the opposite order. */
  readonly isBackward: boolean;
  /** The sort values of the row at the boundary. A null changes the SQL, and so is no parameter. */
  readonly boundary: readonly (Parameter<DatabaseValue> | null)[] | undefined;
  /** Whether that row itself belongs to the page. */
  readonly isInclusive: boolean;
}

/** The plan of a page. Each row ends with its sort values. */
export interface KeysetPlan extends Plan {
  readonly keyCount: number;
  /** The table and the order as text that is never run. It tells this order from any other. */
  readonly order: PlannedStatement;
}

/** The rows in which the keys before `first` equal the boundary's, and that key is past it. */
interface Range {
  readonly conditions: readonly string[];
  readonly first: number;
}

const keyName = (at: number): string => `"_sort${at}"`;

function rangesAfter(keys: readonly SortKey[], values: readonly (string | null)[], isInclusive: boolean): Range[] {
  const equal = values.map((value, at) => `${keyName(at)} ${value === null ? 'IS NULL' : `= ${value}`}`);
  const ranges: Range[] = isInclusive ? [{ conditions: equal, first: keys.length }] : [];
  for (let at = keys.length - 1; at >= 0; at--) {
    const [{ descends, hasNullsFirst, isNullable }, value] = [keys[at]!, values[at]];
    const add = (test: string, first: number): number =>
      ranges.push({ conditions: [...equal.slice(0, at), `${keyName(at)} ${test}`], first });
    if (value !== null) add(`${descends ? '<' : '>'} ${value}`, at);
    if (value !== null && !hasNullsFirst && isNullable) add('IS NULL', at + 1);
    if (value === null && hasNullsFirst) add('IS NOT NULL', at);
  }
  return ranges;
}

function orderBy(keys: readonly SortKey[], first: number, holdsNoNull = false): string {
  const terms = keys.map(({ descends, hasNullsFirst }, at) => {
    const isUsual = hasNullsFirst !== descends || (holdsNoNull && at === first);
    return `${keyName(at)}${descends ? ' DESC' : ''}${isUsual ? '' : ` NULLS ${hasNullsFirst ? 'FIRST' : 'LAST'}`}`;
  });
  return first < keys.length ? ` ORDER BY ${terms.slice(first).join(', ')}` : '';
}

/** The error for a page token that cannot be used. */
export function invalidTokenError(): UsageError {
  return new UsageError(
    'The page token is malformed, or comes from a request with another order. Pass the next or previous of a page of this request, or start again with none.',
    { code: 'INVALID_PAGE_TOKEN' },
  );
}

// Durable Objects allow no more SELECTs in one compound.
const mostRanges = 5;

/** Plans one page. */
export function planKeysetPage(page: KeysetRequest, builder: StatementBuilder): KeysetPlan {
  const relation = buildRelation(page.request);
  if (relation.limit) throw new UsageError('fetchKeysetPage sets its own limit. Leave out limit(), and pass a size.');
  const select = selectOf(relation, builder);
  const outputs = new ResultColumns(select, 'decoded');
  const forward = sortKeysOf(select, outputs);
  const keys = forward.map((key) =>
    page.isBackward ? { ...key, descends: !key.descends, hasNullsFirst: !key.hasNullsFirst } : key,
  );
  if (page.boundary && page.boundary.length !== keys.length) throw invalidTokenError();
  const columns = [outputs.text, ...keys.map(({ sql }, at) => `${sql} AS ${keyName(at)}`)].join(', ');
  // The first match of a to-one is found by its own order, whichever way the pages go.
  const rows = `SELECT * FROM (${select.text({ columns, order: select.limit ? select.orderTerms() : [], limit: select.limit })})`;
  const bound = <T extends DatabaseValue>(value: Parameter<T>): string =>
    `+${builder.write(value, (given, binder) => binder.bind(given))}`;
  const limit = ` LIMIT ${bound(page.count)}`;
  const values = page.boundary?.map((value) => value && bound(value));
  const ranges = values && rangesAfter(keys, values, page.isInclusive);
  // Groups, windows and DISTINCT need all their rows first, and each range would compute them again.
  const usesRanges = !select.isAggregate && !relation.isDistinct && !select.scope.facts.hasWindow;
  let text = rows + orderBy(keys, 0) + limit;
  if (ranges && usesRanges && ranges.length > 0) {
    const parts = ranges.map(({ conditions, first }) => {
      const holdsNoNull = conditions.length > first;
      return `SELECT * FROM (${rows} WHERE ${conditions.join(' AND ')}${orderBy(keys, first, holdsNoNull)}${limit})`;
    });
    while (parts.length > mostRanges)
      parts.unshift(`SELECT * FROM (${parts.splice(0, mostRanges).join(' UNION ALL ')}${limit})`);
    text = parts.join(' UNION ALL ') + limit;
  } else if (ranges) {
    const anyRange = joinConditions(
      ranges.map(({ conditions }) => joinConditions(conditions, 'AND')),
      'OR',
    );
    text = `${rows} WHERE ${anyRange}${orderBy(keys, 0)}${limit}`;
  }
  const order = forward.map(({ sql, descends, hasNullsFirst }) => `${sql} ${descends} ${hasNullsFirst}`).join();
  return {
    statement: builder.planSelect(text, outputs.width + keys.length),
    shape: outputs.shape,
    prefetches: outputs.lists.map((list) => planPrefetch(list, builder.another())),
    keyCount: keys.length,
    order: builder.another().plan(`${select.focus.mapping.name} ${order}`),
  };
}
