// Renders the kinds of expression that need the schema or a request.
//
//   Book.filter((b) => b.authorId.in(Author.filterKey(1).selectPrimaryKey()))
//   SELECT * FROM book WHERE book.authorId IN (SELECT author.id FROM author WHERE author.id = ?)
import { UsageError } from '../../errors.js';
import { toNode, toTerms } from '../../sql/expressions/operands.js';
import { render, renderBare } from '../../sql/render/expressions/render.js';
import type { Node, NodePlanner, PlannedNode, RenderContext, Rendered, Term } from '../../sql/render/nodes.js';
import { quoteName } from '../../sql/text/names.js';
import { plainType } from '../../values/value-type.js';
import { declareKey, mappingKey, qualifiedName, type SourceInternals } from '../model/mapping.js';
import type { NodeOf } from '../model/nodes.js';
import { renderDepth } from './joins/recursion.js';
import { renderClassFilter } from './scope/class-filter.js';
import { reserveTable } from './scope/cte-registry.js';
import { renderAlias, renderAllColumns, renderField } from './scope/field-reference.js';
import { renderKey, renderKeys } from './scope/key-conditions.js';
import { renderMatch } from './scope/match-condition.js';
import { schemaConnectionFor, SelectScope, TableUse } from './scope/scope.js';
import { renderAggregateOf, renderArm, renderExists, renderListQuery, renderScalarQuery } from './subqueries.js';

const connectedCall = 'The callback of whenConnected';

// The callback may read anything, so its plan serves one call.
function whenConnected({ build }: NodeOf<'whenConnected'>, { statement }: RenderContext): unknown {
  statement.bindings.isReusable = false;
  return build(schemaConnectionFor(statement).database);
}

function tableName(source: SourceInternals, { statement }: RenderContext): string {
  // A table() may name a CTE, and a class may not.
  if (typeof source === 'function') reserveTable(source, statement);
  source[declareKey]?.(statement, false);
  return qualifiedName(source);
}

function commonTableAsList(source: SourceInternals, { statement }: RenderContext): Rendered {
  const name = quoteName(source.databaseTableName);
  const [field, ...others] = source[mappingKey](statement).fields;
  if (others.length === 0) return { sql: `SELECT * FROM ${name}`, type: field?.type ?? plainType };
  throw new UsageError(`The CTE ${name} has several columns, and a list has one. Use its selectValue.`);
}

function keyTerms({ of }: NodeOf<'keyTerms'>, { mapping }: TableUse): Term[] {
  const fields = of === 'identity' && mapping.identity.length > 0 ? mapping.identity : mapping.requireKey();
  return fields.map((field) => ({ node: { kind: 'column', name: field.column } }));
}

function renderNode(node: PlannedNode, context: RenderContext): Rendered {
  switch (node.kind) {
    case 'field':
      return renderField(node, context);
    case 'alias':
      return { sql: renderAlias(node, context), type: plainType };
    case 'source':
      return { sql: tableName(node.source, context), type: plainType };
    case 'depth':
      return renderDepth(node, context);
    case 'subquery':
      return renderScalarQuery(node, context);
    case 'exists':
      return renderExists(node, context);
    case 'aggregateOf':
      return renderAggregateOf(node, context);
    case 'whenConnected':
      return render(toNode(connectedCall, whenConnected(node, context)), context);
    // Only a request's own methods make these four, so they stand in a table.
    case 'key':
      return renderKey(node, context as TableUse);
    case 'keys':
      return renderKeys(node, context as TableUse);
    case 'match':
      return renderMatch(node, context as TableUse);
    case 'classFilter':
      return renderClassFilter(node, context as TableUse);
    case 'allColumns':
    case 'keyTerms':
      throw new UsageError('allColumns() is a list of columns. Use it in databaseSelection, or in select.');
  }
}

/** The planner, as the renderer sees it. */
export const nodePlanner: NodePlanner = {
  render: renderNode,
  embed(node, context) {
    if (node.kind === 'subquery') return renderArm(node, context).text;
    if (node.kind === 'allColumns' && context instanceof TableUse) return renderAllColumns(node, context);
    if (node.kind !== 'whenConnected') return undefined;
    return renderBare(toNode(connectedCall, whenConnected(node, context)), context);
  },
  list(node, context) {
    if (node.kind === 'subquery') return renderListQuery(node, context);
    return node.kind === 'source' && declareKey in node.source ? commonTableAsList(node.source, context) : undefined;
  },
  terms(node, context) {
    if (node.kind === 'keyTerms') return keyTerms(node, context as TableUse);
    return node.kind === 'whenConnected' ? toTerms(connectedCall, whenConnected(node, context)) : undefined;
  },
  isSelect: (node: Node) => node.kind === 'subquery',
  arm: (node, context, first) => renderArm(node as NodeOf<'subquery'>, context, first),
  tableName: (node) => (node.kind === 'source' ? node.source.databaseTableName : undefined),
  // Before a dot, a table means its nearest use in the request, which has another name if the request reads it twice.
  qualifier(node, context) {
    const { source } = node as NodeOf<'source'>;
    const table = context instanceof TableUse ? SelectScope.findSource(context, source) : undefined;
    return table ? table.read() : tableName(source, context);
  },
};
