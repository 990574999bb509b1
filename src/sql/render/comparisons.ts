import { messageOf } from '../../errors.js';
import { isDate } from '../../support/objects.js';
import { decodeText } from '../../values/bytes.js';
import { timeOf } from '../../values/codecs.js';
import type { DatabaseValue } from '../../values/database-value.js';
import { day, earliestTime, latestTime } from '../../values/dates.js';
import { conditionType, memberType, plainType, stringType, type ValueType } from '../../values/value-type.js';
import type { Binder } from '../plans/bindings.js';
import { dateRange } from './date-ranges.js';
import { joinConditions, selectValues } from './lists.js';
import type { Comparison, ListQuery, Rendered } from './nodes.js';
import { literal, type StatementBuilder } from './statement-builder.js';

// One value can have several stored spellings: '2026-01-31' and '2026-01-31T00:00:00Z', or 1 and 't'. The functions
// here compare what the values mean, and keep an index usable.

/** Whether a type's values are dates, in any spelling. */
export function holdsDates({ spelling }: ValueType): boolean {
  return (
    spelling === 'dateText' || spelling === 'seconds' || spelling === 'secondsFrom2001' || spelling === 'milliseconds'
  );
}

/** The result of a test. NULL is selected as false, since its type is `boolean`. */
export function condition(sql: string, narrowed?: string): Rendered {
  return { sql, type: conditionType, selected: `ifnull(${sql}, 0)`, narrowed };
}

/** A test with the same result for every row. */
function always(result: boolean): Rendered {
  return { ...condition(`(${Number(result)})`), isWholeNumber: true };
}

/** Whether a type's values are JSON, or members of it. */
export const holdsJSON = ({ spelling }: ValueType): boolean => spelling === 'json' || spelling === 'member';

/** The text of a date without the digits after its milliseconds, which SQLite would round and a Date drops. */
export function cutToMilliseconds(sql: string): string {
  const cut = `substr(${sql}, 1, 23) || ltrim(substr(${sql}, 24), '0123456789')`;
  return `iif(substr(${sql}, 20, 5) GLOB '.[0-9][0-9][0-9][0-9]', ${cut}, ${sql})`;
}

/** A date expression as milliseconds since 1970. One with no codec is taken for text. */
export function instant({ sql, type, julianDay }: Rendered): string {
  if (type.spelling === 'milliseconds') return sql;
  if (type.spelling === 'seconds') return `round(${sql} * 1000)`;
  if (type.spelling === 'secondsFrom2001') return `(round(${sql} * 1000) + ${Date.UTC(2001, 0)})`;
  return `round((${julianDay ?? `julianday(${cutToMilliseconds(sql)})`} - 2440587.5) * ${day})`;
}

// The range is false of what is no date, where the exact test is NULL, so a NOT around it would let that row pass.
// In the schema it always stays: there a CHECK would accept NULL.
function dateTest(exact: string, withRange: string, { isStored }: Binder): Rendered {
  return isStored ? condition(withRange) : condition(exact, withRange);
}

function checkedTime(type: ValueType, value: unknown): number {
  if (!type.codec && type.place && type.place.affinity !== 'text') {
    throw type.error(
      'compare',
      'it has no codec that says how dates are stored. Name one: codecs.datetime for text, or codecs.unixSeconds',
    );
  }
  type.refuseOperators(value);
  try {
    return timeOf(value);
  } catch (cause) {
    throw type.error('compare', messageOf(cause), cause);
  }
}

/** Whether comparing with this value takes more than `=` on its encoded form. */
export function hasManySpellings({ spelling, codec }: ValueType, value: unknown): boolean {
  return spelling === 'dateText' || spelling === 'boolean' || spelling === 'json' || (!codec && isDate(value));
}

/** Whether an expression is a column that no index can help to search, so that only the cost for each row counts. */
export function isUnindexed({ column }: Rendered, { isStored }: Binder): boolean {
  return column !== undefined && !column.isIndexed && !isStored;
}

function booleanSpellings(type: ValueType, value: unknown): string {
  const number = type.encodeOperand(value) === 1 ? 1 : 0;
  const words = number === 1 ? "'t', 'T', 'true', 'True', 'TRUE'" : "'f', 'F', 'false', 'False', 'FALSE'";
  return type.place?.affinity === 'blob' ? `${number}, '${number}', ${words}` : `${number}, ${words}`;
}

/** An expression as a condition. A boolean column may hold `'t'`, which SQLite takes for false. */
export function asCondition({ sql, type }: Rendered): string {
  // With a codec that stores false as 0, SQLite's own idea of truth holds.
  if (type.spelling === 'custom' && type.encodeOperand(false) !== 0)
    return `(${sql} = ${literal(type.encodeOperand(true))})`;
  return type.spelling === 'boolean' ? `(${sql} OR ${sql} IN (${booleanSpellings(type, true)}))` : sql;
}

/** An expression that will be tested for truth. A whole JSON value spells it as `true`, which SQLite takes for false. */
export function asTruthValue(rendered: Rendered, { isStored }: Binder): Rendered {
  return rendered.type.spelling === 'json' && !isStored ? { sql: jsonAsSQL(rendered), type: plainType } : rendered;
}

/** An expression as a condition that chooses rows, where false and NULL are alike. */
export function asFilter(rendered: Rendered): string {
  return rendered.narrowed ?? asCondition(rendered);
}

/** An expression with the value that a result shows for it, where a test that is NULL is false. */
export function asShown(rendered: Rendered, { isStored }: Binder): Rendered {
  const { sql, type, selected, narrowed = sql } = rendered;
  return type.spelling === 'condition' && selected && !isStored ? { sql: selected, type, narrowed } : rendered;
}

/** A JSON member's selected form as the SQL value that compares. */
export function comparableMember(selected: string): Rendered {
  return {
    sql: `iif(typeof(${selected}) = 'blob', CAST(${selected} AS TEXT) ->> '$', ${selected})`,
    type: memberType,
    selected,
  };
}

/** The value to bind for a comparison with an expression of this type. */
function encodeComparand(type: ValueType, value: unknown): DatabaseValue {
  if (!holdsJSON(type)) return type.encodeOperand(value);
  // JSON spells a large number with its shortest digits, which SQLite reads as an integer that is not quite the same.
  if (Number.isInteger(value) && Math.abs(value as number) < 2 ** 63)
    return plainType.encodeOperand(BigInt(String(value)));
  if (typeof value !== 'object' || value === null) return plainType.encodeOperand(value);
  const encoded = type.encodeOperand(value);
  return encoded instanceof Uint8Array ? decodeText(encoded) : encoded;
}

// Older SQLite versions can be one bit off when they parse a fraction. Parsing both sides alike cancels that out.
function bindComparand(type: ValueType, encoded: DatabaseValue, binder: Binder): string {
  const isParsed = holdsJSON(type) && Number.isFinite(encoded) && !Number.isSafeInteger(encoded);
  return isParsed ? `(${binder.bind(JSON.stringify(encoded))} ->> '$')` : binder.bind(encoded);
}

/** An expression, or for JSON the SQL value that it spells: canonical text for an array or an object. */
export function jsonAsSQL({ sql, type }: Rendered): string {
  return type.spelling === 'json' ? `(${sql} ->> '$')` : sql;
}

// JSON has a null of its own, as text and as JSONB.
const jsonNulls = ["'null'", "x'00'"];

/** An expression that is NULL wherever it reads as null. */
export function withSQLNull({ sql, type }: Rendered): string {
  return type.spelling === 'json' ? jsonNulls.reduce((inner, spelled) => `nullif(${inner}, ${spelled})`, sql) : sql;
}

/** Whether a column's text can be compared with that of an instant as it is. */
export function isCanonical({ column }: Rendered, time: number): boolean {
  return (
    column !== undefined && column.isCanonical && !column.isInPartialIndex && time >= earliestTime && time <= latestTime
  );
}

/**
 * A bound value as the other side of a comparison. SQLite looks at the value of a bare `?` when it plans an equality,
 * and must then compile the statement again for the next value. A plus hides the value, so it is used only where the
 * value cannot lead to a better plan.
 */
export function placeholder({ column }: Rendered, operator: Comparison, bound: string, { isStored }: Binder): string {
  const isEquality = operator === '=' || operator === 'IS';
  return isEquality && column && !column.isInPartialIndex && !column.isSkewed && !isStored ? `+${bound}` : bound;
}

function compareSpellings(operand: Rendered, operator: Comparison, value: unknown, binder: Binder): Rendered {
  const { sql, type } = operand;
  if (operator === 'IS' || operator === 'IS NOT') {
    const same = `(${sql} IS NOT NULL AND ${asFilter(compareSpellings(operand, '=', value, binder))})`;
    return condition(operator === 'IS' ? same : `(NOT ${same})`);
  }
  if (type.spelling === 'json')
    return condition(
      `(${jsonAsSQL(operand)} ${operator} ${bindComparand(type, encodeComparand(type, value), binder)})`,
    );
  if (type.spelling === 'boolean') {
    if (operator === '=' || operator === '<>') return compareWithList(operand, operator === '<>', [value], binder);
    return condition(`(${asCondition(operand)} ${operator} ${binder.bind(type.encodeOperand(value))})`);
  }
  const time = checkedTime(type, value);
  if (isCanonical(operand, time))
    return condition(
      `(${sql} ${operator} ${placeholder(operand, operator, binder.bind(type.encodeOperand(value)), binder)})`,
    );
  const from = operator.startsWith('<') ? -Infinity : time;
  const to = operator.includes('>') ? Infinity : time;
  const exact = `${instant(operand)} ${operator} ${binder.bind(time)}`;
  return dateTest(`(${exact})`, `(${[...dateRange(operand, from, to, binder), exact].join(' AND ')})`, binder);
}

// The plain test stays a term of its own, so that an index can answer it.
function compareWithNull({ sql, type }: Rendered, operator: Comparison, binder: Binder): string {
  const hasOwnNull = type.spelling === 'json' && !binder.isStored;
  const nulls = `(${jsonNulls.join(', ')})`;
  if (operator === '=' || operator === 'IS') return `(${sql} IS NULL${hasOwnNull ? ` OR ${sql} IN ${nulls}` : ''})`;
  if (operator !== '<>' && operator !== 'IS NOT') return `(${sql} ${operator} NULL)`;
  return `(${sql} IS NOT NULL${hasOwnNull ? ` AND ${sql} NOT IN ${nulls}` : ''})`;
}

/** Compares an expression with a JavaScript value. */
export function compareWithValue(operand: Rendered, operator: Comparison, value: unknown, binder: Binder): Rendered {
  const { sql, type } = operand;
  if (value === null) return condition(compareWithNull(operand, operator, binder));
  if (hasManySpellings(type, value)) return compareSpellings(operand, operator, value, binder);
  const bound = bindComparand(type, encodeComparand(type, value), binder);
  return condition(`(${sql} ${operator} ${placeholder(operand, operator, bound, binder)})`);
}

/** Two expressions in forms that compare by meaning. */
export function comparableForms(a: Rendered, b: Rendered, binder: Binder): [string, string] {
  const spellings = [a.type.spelling, b.type.spelling];
  const mixesUnits = holdsDates(a.type) && holdsDates(b.type) && spellings[0] !== spellings[1];
  if (mixesUnits || spellings.includes('dateText')) return [instant(a), instant(b)];
  if (spellings.includes('boolean') || (spellings.includes('custom') && spellings.includes('condition')))
    return [asCondition(asTruthValue(a, binder)), asCondition(asTruthValue(b, binder))];
  // SQL text has no type, and is compared with what is stored.
  const areTyped = [a, b].every(({ type }) => type.isKnown || type === stringType);
  return areTyped ? [jsonAsSQL(a), jsonAsSQL(b)] : [a.sql, b.sql];
}

/** An expression and some values, in forms that are equal when they mean the same. */
export function comparableColumn(
  operand: Rendered,
  values: readonly unknown[],
): { sql: string; values: DatabaseValue[] } {
  const { type } = operand;
  if (type.spelling === 'dateText' || (!type.codec && isDate(values[0]))) {
    return { sql: instant(operand), values: values.map((value) => checkedTime(type, value)) };
  }
  const sql = type.spelling === 'boolean' ? asCondition(operand) : jsonAsSQL(operand);
  return { sql, values: values.map((value) => encodeComparand(type, value)) };
}

function listOf(type: ValueType, values: readonly DatabaseValue[], binder: Binder): string {
  // Older SQLite versions can be one bit off when they parse a fraction, so fractions are bound while they fit.
  const hasFraction =
    values.length <= 1000 && values.some((value) => typeof value === 'number' && !Number.isInteger(value));
  if (values.length > 1 && !hasFraction && !binder.isStored) return selectValues(values, binder);
  return values.map((value) => bindComparand(type, value, binder)).join(', ');
}

/** `IN` or `NOT IN` a list of any length. A null in the list matches nothing, and does not turn `NOT IN` into NULL. */
export function compareWithList(
  operand: Rendered,
  negated: boolean,
  list: readonly unknown[],
  binder: Binder,
): Rendered {
  const { sql, type } = operand;
  const values = list.includes(null) ? list.filter((value) => value !== null) : list;
  if (values.length === 0)
    return negated && list.length > 0 ? condition(compareWithNull(operand, 'IS NOT', binder)) : always(negated);
  const operator = negated ? 'NOT IN' : 'IN';
  if (type.spelling === 'boolean') {
    const spellings = [...new Set(values)].map((value) => booleanSpellings(type, value));
    const test = `${sql} ${operator} (${spellings.join(', ')})`;
    if (negated || spellings.length > 1 || !isUnindexed(operand, binder)) return condition(`(${test})`);
    // SQLite builds a table of the list for each run, which takes longer than a small query. Only text needs that table.
    return condition(`(${sql} = ${literal(type.encodeOperand(values[0]))} OR ${sql} >= '' AND ${test})`);
  }
  if (operand.column?.isCanonical && values.every((value) => isCanonical(operand, checkedTime(type, value)))) {
    const texts = values.map((value) => type.encodeOperand(value));
    return condition(`(${sql} ${operator} (${listOf(type, texts, binder)}))`);
  }
  const column = comparableColumn(operand, values);
  const items = listOf(type, column.values, binder);
  // SQLite takes a list of one for an equality.
  const exact = `(${column.sql} ${operator} (${values.length === 1 ? placeholder(operand, '=', items, binder) : items}))`;
  if (negated || type.spelling === 'json' || !hasManySpellings(type, values[0])) return condition(exact);
  const times = column.values.map(Number);
  const [first, last] = [times.reduce((a, b) => Math.min(a, b)), times.reduce((a, b) => Math.max(a, b))];
  return dateTest(exact, joinConditions([...dateRange(operand, first, last, binder), exact], 'AND'), binder);
}

/** `IN` or `NOT IN` a query of one column, whose NULLs are treated as those of a list are. */
export function compareWithQuery(
  operand: Rendered,
  operator: 'IN' | 'NOT IN',
  { sql: rows, type, collation }: ListQuery,
  statement: StatementBuilder,
): string {
  // Outside the CTE, a collation that the query names would give way to that of the operand's column.
  const item = { sql: collation ? `("_item" COLLATE ${collation})` : '"_item"', type };
  const [left, right] = comparableForms(operand, item, statement);
  const definition = statement.guardCompounds(`"tablerecord_items"("_item") AS (${rows})`);
  const items = `WITH ${definition} SELECT ${right} FROM "tablerecord_items" WHERE "_item" IS NOT NULL`;
  return `(${left} ${operator} (${items}))`;
}
