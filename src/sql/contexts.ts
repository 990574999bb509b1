import { quoteName } from './names.js';
import type { RenderContext } from './nodes.js';
import type { StatementBuilder } from './statement-builder.js';
import { plainType, type ValueType } from './value-type.js';

/** The context of SQL that is no request, such as a raw statement or a CHECK, where a column is just its quoted name. */
export function unqualifiedContext(
  statement: StatementBuilder,
  typeOf?: (column: string) => ValueType | undefined,
): RenderContext {
  return { statement, column: (name) => ({ sql: quoteName(name), type: typeOf?.(name) ?? plainType }) };
}
