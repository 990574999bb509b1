import { databaseOf, type Database } from '../database/database.js';
import { checkFunction } from '../sql/arguments.js';
import type { Expression, Ordering, Typed } from '../sql/expression-types.js';
import { toExpression, toNode, toTerms } from '../sql/expression.js';
import type { RenderContext } from '../sql/nodes.js';
import { render, renderBare } from '../sql/render.js';
import { environmentFor } from './scope.js';
import type { OneOrMany } from './types.js';

/**
 * An expression that is built at fetch time, from the connection.
 *
 * @example
 * ```ts
 * Book.order(whenConnected((db) => db.schema.primaryKey('book').columns.map((name) => column(name).desc())));
 * ```
 */
export function whenConnected<T>(build: (db: Database) => Typed<T>): Expression<T>;
/** The same for the terms of `order` or `group`. */
export function whenConnected(build: (db: Database) => OneOrMany<Ordering | Typed<unknown>>): Typed<unknown>;
export function whenConnected(build: (db: Database) => unknown): Typed<unknown> {
  checkFunction('The argument of whenConnected', build);
  const call = 'The callback of whenConnected';
  const built = ({ statement }: RenderContext): unknown => build(databaseOf(environmentFor(statement)));
  return toExpression({
    kind: 'deferred',
    render: (context) => render(toNode(call, built(context)), context),
    embed: (context) => renderBare(toNode(call, built(context)), context),
    expand: (context) => toTerms(call, built(context)),
  });
}
