import { plainType, type ValueType } from '../../values/value-type.js';
import { quoteName } from '../text/names.js';
import type { Node, RenderContext } from './nodes.js';
import type { StatementBuilder } from './statement-builder.js';
import { flatParts } from './text-analysis.js';

/** The context of SQL that is no request, such as a raw statement or a CHECK, where a column is just its quoted name. */
export function unqualifiedContext(
  statement: StatementBuilder,
  typeOf?: (column: string) => ValueType | undefined,
): RenderContext {
  return {
    statement,
    isOneRow: typeOf !== undefined,
    column: (name) => ({ sql: quoteName(name), type: typeOf?.(name) ?? plainType }),
  };
}

/** The context of a hand-written statement. With one table, columns stay bare, as `SET` and `INSERT` need them. */
export function statementContext(statement: StatementBuilder, node: Node): RenderContext {
  const texts = flatParts(node).filter((part) => typeof part === 'string');
  const tables = texts.join(' ').match(/\b(?:FROM|JOIN|UPDATE)\b/gi) ?? [];
  return { ...unqualifiedContext(statement), readsSeveralTables: tables.length > 1 };
}
