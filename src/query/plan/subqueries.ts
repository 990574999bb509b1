// Requests and associations that stand inside an expression.
//
//   Author.annotated({ pages: Author.books.sum((b) => b.pages) })
//   SELECT *, (SELECT sum(_value) FROM (SELECT pages AS _value FROM book WHERE authorId = author.id)) AS pages FROM author
import { UsageError } from '../../errors.js';
import { comparableMember } from '../../sql/render/comparisons.js';
import { aggregateOf } from '../../sql/render/expressions/aggregates.js';
import { render, renderCondition } from '../../sql/render/expressions/render.js';
import type { CompoundColumn, ListQuery, RenderContext, Rendered } from '../../sql/render/nodes.js';
import { withDepthLimit } from '../../support/depth-limit.js';
import { conditionType } from '../../values/value-type.js';
import type { NodeOf } from '../model/nodes.js';
import type { AssociationPath, Relation } from '../model/relation.js';
import type { ResultShape, ValueShape } from '../model/result-shape.js';
import { buildPath, buildRelation } from './build-relation.js';
import { selectOf } from './compound.js';
import type { JoinedTable } from './joins/join-tree.js';
import { checkOrigin, originAt } from './joins/links.js';
import { ResultColumns, selectsOnlyFields, type Purpose } from './result-columns.js';
import { SelectScope, TableUse } from './scope/scope.js';
import { Select } from './select.js';

// A level of subquery takes many more stack frames than a level of expression, and lends no collation to what is around it.
function inSubquery<T>({ statement }: RenderContext, body: () => T): T {
  return withDepthLimit(4, () => statement.collationApart(body)[0]);
}

function selectIn(context: RenderContext, relation: Relation): Select {
  return selectOf(relation, context.statement, context instanceof TableUse ? context : undefined);
}

/** A request as it stands in another statement, and its columns. In a compound, `first` has those of the first SELECT. */
export function renderRequest(
  relation: Relation,
  context: RenderContext,
  purpose: Purpose,
  first?: readonly CompoundColumn[],
): { text: string; shape: ResultShape; columns: readonly CompoundColumn[]; collation: string | undefined } {
  return inSubquery(context, () => {
    const select = selectIn(context, relation);
    const [outputs, collation] = context.statement.collationApart(() => new ResultColumns(select, purpose));
    const { text: list, columns } = outputs.inCompound(first);
    const text = select.text({ columns: list, order: select.orderTerms(), limit: select.limit });
    return { text, shape: outputs.shape, columns, collation };
  });
}

function onlyColumn(shape: ResultShape): ValueShape {
  const [first, ...others] = shape.kind === 'object' ? shape.members.map((member) => member.shape) : [shape];
  if (first?.kind === 'value' && others.length === 0) return first;
  throw new UsageError(
    'A request that stands for a value or a list must select one column. Use selectValue or selectPrimaryKey.',
  );
}

/** A request as an operand. */
export function renderScalarQuery({ request }: NodeOf<'subquery'>, context: RenderContext): Rendered {
  const relation = buildRelation(request);
  const { text, shape } = renderRequest(relation, context, relation.selection.kind === 'text' ? 'text' : 'table');
  const { type } = onlyColumn(shape);
  return type.spelling === 'member' ? comparableMember(`(${text})`) : { sql: `(${text})`, type };
}

/** A request as the list of an IN. */
export function renderListQuery({ request }: NodeOf<'subquery'>, context: RenderContext): ListQuery {
  const { text, shape, collation } = renderRequest(buildRelation(request), context, 'text');
  return { sql: text, type: onlyColumn(shape).type, collation };
}

/** A request inside SQL text, where it may be one SELECT of a compound. */
export function renderArm(
  { request, columnsFound }: NodeOf<'subquery'>,
  context: RenderContext,
  first?: readonly CompoundColumn[],
): ReturnType<typeof renderRequest> {
  const rendered = renderRequest(buildRelation(request), context, columnsFound ? 'table' : 'text', first);
  columnsFound?.push(rendered.columns);
  return rendered;
}

// SQLite drops DISTINCT under EXISTS, which changes what an OFFSET skips.
function exists({ limit }: Select, rows: string): Rendered {
  return { sql: `EXISTS (${limit ? `SELECT 1 FROM (${rows})` : rows})`, type: conditionType };
}

/** `EXISTS (request)` */
export function renderExists({ request }: NodeOf<'exists'>, context: RenderContext): Rendered {
  return inSubquery(context, () => {
    const select = selectIn(context, buildRelation(request));
    return exists(select, select.text({ columns: new ResultColumns(select, 'text').text, limit: select.limit }));
  });
}

function selectAssociated({ steps }: AssociationPath, context: RenderContext): Select {
  const first = steps[0]!;
  if (!(context instanceof TableUse)) {
    throw new UsageError(
      `An aggregate of the association "${first.key}" belongs in a request on its origin, not in plain SQL.`,
    );
  }
  const origin = SelectScope.findSource(context, first.link.origin) ?? context;
  checkOrigin(first, origin.mapping);
  return Select.along(steps, originAt(origin), new SelectScope(context.statement, context));
}

// A selection can aggregate, and DISTINCT and groups read it. Plain columns by themselves change no row.
function selectionMayDecideRows(table: JoinedTable): boolean {
  const { isDistinct, havings, group } = table.relation;
  return !selectsOnlyFields(table) || isDistinct || havings.length > 0 || group.length > 0;
}

/** An aggregate over the rows that `includingAll` would give, as a correlated subquery. */
export function renderAggregateOf(
  { association, name, operand: value, distinct, filter }: NodeOf<'aggregateOf'>,
  context: RenderContext,
): Rendered {
  return inSubquery(context, () => {
    const select = selectAssociated(buildPath(association), context);
    const { focus, limit } = select;
    const outputs = selectionMayDecideRows(focus) ? new ResultColumns(select, 'decoded') : undefined;
    const operand = value && render(value, focus);
    // Other columns matter only where they decide which rows there are. Leaving them out lets an index cover the rest.
    const columns = outputs && (select.isAggregate || focus.relation.isDistinct) ? [outputs.text] : [];
    const keepsType = name === 'min' || name === 'max' || name === 'list';
    if (operand) columns.push(`${keepsType ? (operand.selected ?? operand.sql) : operand.sql} AS "_value"`);
    if (filter) columns.push(`${renderCondition(filter, focus)} AS "_counts"`);
    // SQLite keeps the order of a subquery for an aggregate whose result can depend on it.
    const order = name === 'list' || (limit && (operand ?? filter)) ? select.orderTerms() : [];
    // In `having(count().gt(1)).exists()`, all the children are one group, and none of them is shown.
    if (name === 'exists' && focus.relation.havings.length > 0) select.mayFoldRows = true;
    // Grouping by a constant gives no row for no children, as a prefetch does.
    const rows = select.text({ columns: columns.join(', ') || '1', order, limit, partition: ['NULL'] });
    if (name === 'exists') return exists(select, rows);
    const values = operand && { sql: '"_value"', type: operand.type };
    const { sql, type } = aggregateOf(name, values, { distinct, filter: filter && '"_counts"' });
    const whole = `(SELECT ${sql} FROM (${rows}))`;
    return type.spelling === 'member' ? comparableMember(whole) : { sql: whole, type };
  });
}
