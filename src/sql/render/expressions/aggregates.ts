// Aggregates, and the windows that compute one for each row.
//
//   b.pages.sum({ filter: b.inPrint }).over({ partitionBy: b.genre, orderBy: b.id, rows: [-2, 0] })
//   sum(pages) FILTER (WHERE inPrint) OVER (PARTITION BY genre ORDER BY id ROWS BETWEEN ? PRECEDING AND CURRENT ROW)
import { UsageError } from '../../../errors.js';
import type { Binder } from '../../plans/bindings.js';
import { asFilter, asShown, comparableMember, jsonAsSQL } from '../comparisons.js';
import { withoutWindow } from '../facts.js';
import {
  mapForms,
  plain,
  type AggregateName,
  type AggregateNode,
  type NodeOf,
  type RenderContext,
  type Rendered,
  type Renderer,
} from '../nodes.js';
import { listOf } from './list.js';

/** What surrounds the argument of an aggregate, as SQL. */
export interface AggregateClauses {
  readonly distinct?: boolean | undefined;
  readonly orderBy?: readonly string[] | undefined;
  readonly filter?: string | undefined;
  readonly window?: string | undefined;
}

/** Applies an aggregate function. `min`, `max` and `list` keep the codec of their operand. */
export function aggregateOf(
  name: AggregateName,
  operand: Rendered | undefined,
  { distinct, orderBy = [], filter, window }: AggregateClauses,
): Rendered {
  const order = orderBy.length > 0 ? ` ORDER BY ${orderBy.join(', ')}` : '';
  const after = (filter ? ` FILTER (WHERE ${filter})` : '') + (window === undefined ? '' : ` OVER (${window})`);
  // Without the plus, SQLite may take the ORDER BY term for the argument, if it is at the same place in another table.
  const call = (sqlName: string, argument: string): string =>
    `${sqlName}(${distinct ? 'DISTINCT ' : ''}${order && '+'}${argument}${order})${after}`;
  if (!operand) return plain(call(name, '*'));
  if (name === 'list') return listOf(operand, call);
  if (name === 'min' || name === 'max') return mapForms(operand, (sql) => `${name}(${sql})${after}`);
  return plain(call(name, jsonAsSQL(operand)));
}

function renderCall(
  node: AggregateNode,
  window: string | undefined,
  context: RenderContext,
  renderer: Renderer,
): Rendered {
  const { name, operand, distinct, filter, orderBy } = node;
  const argument = operand && renderer.render(operand, context);
  const [clauses] = context.statement.collationApart(() => ({
    orderBy: orderBy && renderer.renderTerms(orderBy, context),
    filter: filter && asFilter(renderer.renderTruth(filter, context)),
  }));
  return aggregateOf(name, argument, { ...clauses, distinct, window });
}

/** An aggregate over the rows of a group. */
export function renderAggregate(node: AggregateNode, context: RenderContext, renderer: Renderer): Rendered {
  const { scope } = context;
  if (scope) scope.facts.hasAggregate = true;
  return withoutWindow(scope, 'an aggregate', () => renderCall(node, undefined, context, renderer));
}

function writeFrame(rows: readonly [number, number], binder: Binder): string {
  const [first, last] = rows.map((offset) => {
    if (offset === 0) return 'CURRENT ROW';
    return `${Number.isFinite(offset) ? binder.bind(Math.abs(offset)) : 'UNBOUNDED'} ${offset < 0 ? 'PRECEDING' : 'FOLLOWING'}`;
  });
  return `ROWS BETWEEN ${first} AND ${last}`;
}

function renderOver(
  { call, partitionBy, orderBy, rows }: NodeOf<'window'>,
  context: RenderContext,
  renderer: Renderer,
): Rendered {
  const { scope, statement } = context;
  const [[keys, order]] = statement.collationApart(
    () =>
      [
        [...(scope?.partition ?? []), ...renderer.renderGroup(partitionBy, context)],
        renderer.renderTerms(orderBy, context),
      ] as const,
  );
  const window = [
    ...(keys.length > 0 ? [`PARTITION BY ${keys.join(', ')}`] : []),
    ...(order.length > 0 ? [`ORDER BY ${order.join(', ')}`] : []),
    ...(rows ? [statement.write(rows, writeFrame)] : []),
  ].join(' ');
  if (call.kind === 'aggregate') return renderCall(call, window, context, renderer);
  if (call.kind === 'ranking') return plain(`${call.name}() OVER (${window})`);
  const { sql, selected = sql, type } = asShown(renderer.render(call.operand, context), statement);
  const other = `${call.name}(${selected}, ${renderer.render(call.rows, context).sql}) OVER (${window})`;
  return type.spelling === 'member' ? comparableMember(other) : { sql: other, type };
}

/** A window function. An aggregate in its arguments is over the rows of a group, and the window is over the groups. */
export function renderWindow(node: NodeOf<'window'>, context: RenderContext, renderer: Renderer): Rendered {
  const { scope } = context;
  if (context.isOneRow)
    throw new UsageError('A window needs several rows, and an index, a constraint or an inserted value has one.');
  if (scope && scope.focus !== context) {
    throw new UsageError(
      'A window needs rows of its own to count, and a joined association or an upsert has none. Put it on the request, on an association in includingAll, or in a cte().',
    );
  }
  const rendered = withoutWindow(scope, 'another window', () => renderOver(node, context, renderer));
  if (scope) scope.facts.hasWindow = true;
  return rendered;
}
