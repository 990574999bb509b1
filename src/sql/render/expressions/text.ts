// Functions and searches of text. Each takes its operands as SQL.
import { fitsInBytes } from '../../../values/bytes.js';
import { plainType, stringType } from '../../../values/value-type.js';
import type { Binder } from '../../plans/bindings.js';
import { condition, isUnindexed, jsonAsSQL } from '../comparisons.js';
import { noteLikeOrIn } from '../facts.js';
import { plain, type NodeOf, type RenderContext, type Rendered } from '../nodes.js';
import { literal } from '../statement-builder.js';

/** The SQL functions that every connection gets, because the letters that SQLite's own change depend on its build. */
export const caseFunctions = {
  lower: 'tablerecord_lower',
  upper: 'tablerecord_upper',
  lowerAscii: 'tablerecord_lower_ascii',
} as const;

/** A function of one argument. */
export function renderCall({ name }: NodeOf<'call'>, sql: string, { statement }: RenderContext): Rendered {
  if (name !== 'lower' && name !== 'upper') return plain(`${name}(${sql})`);
  // Other programs must be able to read the schema, so it names only SQLite's own functions.
  return {
    sql: statement.isStored ? `${name}(${sql})` : `${caseFunctions[name]}(CAST(${sql} AS TEXT))`,
    type: stringType,
  };
}

// SQLite compiles a statement again for each bound pattern, to see whether an index can find its start. A plus hides it.
function matching(operand: Rendered, operator: string, pattern: string, binder: Binder): string {
  return `${jsonAsSQL(operand)} ${operator} ${isUnindexed(operand, binder) ? '+' : ''}${pattern}`;
}

/** LIKE or GLOB. */
export function renderPattern(
  { operator, escape }: NodeOf<'pattern'>,
  operand: Rendered,
  pattern: string,
  { statement, scope }: RenderContext,
): Rendered {
  if (operator === 'LIKE') noteLikeOrIn(scope);
  return condition(
    `(${matching(operand, operator, pattern, statement)}${escape === undefined ? '' : ` ESCAPE ${literal(escape)}`})`,
  );
}

/** `contains`, `startsWith` or `endsWith`. */
export function renderSearch(
  { where, text }: NodeOf<'search'>,
  operand: Rendered,
  { statement, scope }: RenderContext,
): Rendered {
  if (where === 'start') noteLikeOrIn(scope);
  // ICU folds more than ASCII, and lowers Σ by its place in a word, which would miss even an exact match.
  const { hasICU, limits } = statement.schemaConnection.connection;
  const avoidsICU = hasICU && !statement.isStored;
  return condition(
    statement.write(text, (given, binder) => searchFor(given, where, operand, avoidsICU, limits.patternBytes, binder)),
  );
}

// LIKE stops at a NUL and limits the length of its pattern, so it serves only where it can use an index.
function searchFor(
  text: string,
  where: NodeOf<'search'>['where'],
  operand: Rendered,
  avoidsICU: boolean,
  patternBytes: number,
  binder: Binder,
): string {
  const sql = jsonAsSQL(operand);
  const bind = (value: string): string => binder.bind(plainType.encodeOperand(value));
  const lower = (of: string): string =>
    avoidsICU ? `${caseFunctions.lowerAscii}(CAST(${of} AS TEXT))` : `lower(${of})`;
  if (where === 'start' && !avoidsICU && text.length < 8000 && !text.includes('\0')) {
    const pattern = `${text.replace(/[\\%_]/g, '\\$&')}%`;
    if (fitsInBytes(pattern, patternBytes)) return `(${matching(operand, 'LIKE', bind(pattern), binder)} ESCAPE '\\')`;
  }
  const needle = lower(bind(text));
  if (where !== 'end' || text === '') return `(instr(${lower(sql)}, ${needle}) ${where === 'start' ? '= 1' : '> 0'})`;
  const bytes = `CAST(${needle} AS BLOB)`;
  // The substr of an empty blob is NULL. A capital in front prevents that, and is in no lowered text.
  return `(substr(CAST('A' || ${lower(sql)} AS BLOB), -length(${bytes})) = ${bytes})`;
}
