// The `databaseFilter` of a record class, which every SELECT of that class gets.
//
//   static databaseFilter(p) { return p.tenantId.eq(currentTenant()); }
//   Post.filter({ title: 'Hello' })
//   SELECT * FROM post WHERE tenantId = ? AND title = ?
import { UsageError } from '../../../errors.js';
import { toNode } from '../../../sql/expressions/operands.js';
import { render } from '../../../sql/render/expressions/render.js';
import { factsOf } from '../../../sql/render/facts.js';
import type { Node, Rendered } from '../../../sql/render/nodes.js';
import { checkFunction } from '../../../support/argument-checks.js';
import { callClosure } from '../../model/closures.js';
import { columnsOf } from '../../model/columns.js';
import type { SourceInternals } from '../../model/mapping.js';
import type { NodeOf } from '../../model/nodes.js';
import { ColumnScope } from '../../model/request.js';
import type { TableUse } from './scope.js';

// It is asked at each call, and its answer is part of the plan's shape, so no call can get another's tenant.
function askFilter(source: SourceInternals): { scope: ColumnScope; condition: Node } {
  checkFunction('databaseFilter', source.databaseFilter);
  const scope = new ColumnScope();
  return {
    scope,
    condition: toNode('databaseFilter', callClosure(source.databaseFilter, 1, columnsOf(scope), undefined, source)),
  };
}

/** The filter of a class, as a condition on one use of its table. */
export function renderClassFilter({ source }: NodeOf<'classFilter'>, table: TableUse): Rendered {
  const { statement, mapping } = table;
  if (statement.isStored) {
    throw new UsageError(
      `${mapping.label} has a databaseFilter, whose values of today must not go into the schema. Call unfiltered() on the request, and write its conditions out.`,
    );
  }
  const { scope, condition } = statement.bindings.call.ask(askFilter, source);
  for (let outer = table.scope.outer; outer; outer = outer.scope.outer) {
    if (outer.filterScope !== scope) continue;
    throw new UsageError(
      `The databaseFilter of ${mapping.label} reads that class again, which would never end. Call unfiltered() on its subquery.`,
    );
  }
  table.filterScope = scope;
  try {
    const [rendered, { hasAggregate, hasWindow }] = factsOf(table.scope, () => render(condition, table));
    if (!hasAggregate && !hasWindow) return rendered;
    throw new UsageError(
      `The databaseFilter of ${mapping.label} tests one row, so it can hold no aggregate or window.`,
    );
  } finally {
    table.filterScope = undefined;
  }
}
