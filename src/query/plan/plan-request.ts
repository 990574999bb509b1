// The plans of the fetching methods. Each function here is a `Planner`, whose results the plan cache keeps.
//
//   Author.filter({ name: 'Ann' }).includingAll(Author.books).fetchAll(db)
//   SELECT * FROM author WHERE name = ?
//   SELECT * FROM book WHERE authorId IN (SELECT value FROM json_each(?))
import { derive, type Parameter, type Varying } from '../../sql/plans/parameter.js';
import type { StatementBuilder } from '../../sql/render/statement-builder.js';
import { plainType } from '../../values/value-type.js';
import type { Plan } from '../model/plan.js';
import { firstRow, type Limit, type QueryData } from '../model/request.js';
import { buildRelation } from './build-relation.js';
import { selectOf } from './compound.js';
import { planText, renderText } from './plan-text.js';
import { planPrefetch } from './prefetch.js';
import { ResultColumns, selectsOnlyFields } from './result-columns.js';

// The part of a limited result that `part` asks for.
function within(limit: Varying<Limit> | undefined, part: Varying<Limit> | undefined): Varying<Limit> | undefined {
  if (!limit || !part) return limit ?? part;
  return derive(limit, (whole, values) => {
    const { count, offset } = part.valueIn(values);
    return { count: Math.max(0, Math.min(count, whole.count - offset)), offset: whole.offset + offset };
  });
}

/** The plan of `fetchAll`, or for the part of its results that `part` asks for. */
export function planAll(query: QueryData, builder: StatementBuilder, part?: Varying<Limit>): Plan {
  if ('text' in query) return planText(query, builder, part);
  const select = selectOf(buildRelation(query), builder);
  const { text, width, shape, lists } = new ResultColumns(select, 'decoded');
  const limit = within(select.limit, part);
  const rows = select.text({ columns: text, order: select.orderTerms(), limit });
  // A limit with an offset has other SQL, and so a plan of its own.
  const endsInLimit = limit?.valueIn(builder.bindings.call.values).offset === 0;
  return {
    statement: { ...builder.planSelect(rows, width), endsInLimit },
    shape,
    prefetches: lists.map((list) => planPrefetch(list, builder.another())),
  };
}

// The rows of a query as a subquery, in no order, to be counted or tested.
function unorderedRows(query: QueryData, builder: StatementBuilder): { text: string; isOfTable: boolean } {
  if ('text' in query) return { text: renderText(query, builder).text, isOfTable: false };
  const select = selectOf(buildRelation(query), builder);
  const outputs = selectsOnlyFields(select.focus) ? undefined : new ResultColumns(select, 'decoded');
  // Nothing is prefetched, but a request that cannot be fetched must not be countable.
  for (const list of outputs?.lists ?? []) planPrefetch(list, builder.another());
  // A column in a subquery needs its collation, which another program may have defined, so only those that count are there.
  const { isDistinct, havings } = select.focus.relation;
  const needsAll = isDistinct || havings.length > 0 || select.isAggregate;
  const columns = needsAll ? (outputs ?? new ResultColumns(select, 'decoded')).text : (outputs?.namedText ?? '1');
  return {
    text: select.text({ columns, limit: select.limit }),
    isOfTable: select.root.mapping.table?.kind === 'table',
  };
}

/** The plan of `fetchOne`. */
export function planFirst(query: QueryData, builder: StatementBuilder): Plan {
  const plan = planAll(query, builder, firstRow);
  return { ...plan, statement: { ...plan.statement, isSingle: true } };
}

/** The plan for one page of the results. */
export function planPage(
  { query, page }: { readonly query: QueryData; readonly page: Parameter<Limit> },
  builder: StatementBuilder,
): Plan {
  return planAll(query, builder, page);
}

function planNumber(text: string, builder: StatementBuilder): Plan {
  return {
    statement: builder.planSelect(text, 1, true),
    shape: { kind: 'value', index: 0, type: plainType, column: 'count' },
    prefetches: [],
  };
}

/** The plan of `fetchCount`. */
export function planCount(query: QueryData, builder: StatementBuilder): Plan {
  const { text, isOfTable } = unorderedRows(query, builder);
  // The ORDER BY keeps SQLite from counting a UNION ALL arm by arm, where it takes an arm with a window for one row.
  return planNumber(`SELECT count(*) FROM (${text})${isOfTable ? '' : ' ORDER BY 1'}`, builder);
}

/** The plan of `isEmpty`, which gives 0 or 1. */
export function planAny(query: QueryData, builder: StatementBuilder): Plan {
  const rows = unorderedRows(query, builder).text;
  return planNumber(`SELECT count(*) FROM (SELECT 1 FROM (${rows}) LIMIT 1)`, builder);
}
