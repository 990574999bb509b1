import { codecs, precisionOf, sqlFormatOf } from '../../values/codecs.js';
import { plainType, stringType, ValueType } from '../../values/value-type.js';
import { asCondition, cutToMilliseconds, instant, jsonAsSQL } from './comparisons.js';
import type { Rendered } from './nodes.js';
import { literal } from './statement-builder.js';

const isBoolean = ({ spelling }: ValueType): boolean => spelling === 'boolean' || spelling === 'condition';

/** A JSON member as JSON text. */
export function memberAsJSON({ sql, selected = sql }: Rendered): string {
  return `iif(typeof(${selected}) = 'blob', CAST(${selected} AS TEXT), nullif(json_quote(${selected}), 'null'))`;
}

/** The member of a JSON document at a path, in the form that is selected. */
export function selectedMember(json: string, path: string): string {
  const hasNoSQLType = `json_type(${json}, ${path}) IN ('true', 'false', 'array', 'object')`;
  return `iif(${hasNoSQLType}, CAST(${json} -> ${path} AS BLOB), (${json} ->> ${path}))`;
}

// SQL text is otherwise stored as it is, but a canonical column would refuse the spelling of CURRENT_TIMESTAMP.
const mayNeedRespelling = (type: ValueType, target: ValueType): boolean =>
  type.spelling === 'dateText' ? target.spelling === 'dateText' : !type.codec && target.isCanonical;

/** A date that one codec wrote as text, as another writes it. Any other expression, and text that is no date, stays. */
function respellDate({ sql, type, julianDay }: Rendered, target: ValueType): string {
  const format = sqlFormatOf(target.codec);
  if (!format || !mayNeedRespelling(type, target) || type.codec === target.codec) return sql;
  if (julianDay) return `ifnull(${format(julianDay)}, ${sql})`;
  // SQLite would also read a number, a time of day, 'now' and the 31st of February.
  const isDate = `date(substr(${sql}, 1, 10), '+0 days') = substr(${sql}, 1, 10)`;
  return `ifnull(iif(${isDate}, ${format(cutToMilliseconds(sql))}, NULL), ${sql})`;
}

/** The same, for a date that is only read. Where that codec would cut its time, it is written in full. */
export function respellWholeDate(date: Rendered, target: ValueType): string {
  const sql = respellDate(date, target);
  if (sql === date.sql || precisionOf(target.codec) === 1) return sql;
  return `iif(${instant({ sql, type: target })} = ${instant(date)}, ${sql}, ${respellDate(date, new ValueType(codecs.datetime))})`;
}

/** An expression in the spelling of another type, to be stored or returned in its place. */
export function convert(value: Rendered, target = plainType): string {
  const { sql, selected = sql, type } = value;
  if (mayNeedRespelling(type, target)) return respellDate(value, target);
  // CAST rounds towards zero, which before 1970 is upwards.
  if (target.codec === codecs.wholeUnixSeconds && type.spelling === 'seconds')
    return `(CAST(${sql} AS INTEGER) - (${sql} < CAST(${sql} AS INTEGER)))`;
  if (target.spelling !== 'member') return convertForSchema(value, target);
  if (type.spelling === 'member') return selected;
  if (type.spelling === 'json') return selectedMember(sql, "'$'");
  if (!isBoolean(type)) return convertForSchema(value, target);
  return `CAST(CASE NOT ${asCondition({ sql: selected, type })} WHEN 0 THEN 'true' WHEN 1 THEN 'false' END AS BLOB)`;
}

/** The part of `convert` that applies to text which the schema stores. That text is a released format. */
export function convertForSchema(value: Rendered, target = plainType): string {
  const { sql, selected = sql, type } = value;
  const [from, to] = [type.spelling, target.spelling];
  if (from === 'member' && to !== 'custom') return to === 'json' ? memberAsJSON(value) : sql;
  if (type.codec === target.codec) return selected;
  // SQL text has no known type, so here and below it is taken at its author's word.
  if (to === 'json' && !type.codec && (type.isKnown || type === stringType))
    return `nullif(json_quote(${sql}), 'null')`;
  if (from === 'json' && !target.codec && target.place) return jsonAsSQL(value);
  if (to === 'custom' && isBoolean(type)) {
    const [yes, no] = [true, false].map((flag) => literal(target.encodeOperand(flag)));
    return `CASE NOT ${asCondition({ sql: selected, type })} WHEN 0 THEN ${yes} WHEN 1 THEN ${no} END`;
  }
  const isCompatible =
    from === 'custom' || to === 'custom'
      ? !type.isKnown || !target.isKnown
      : from === to || from === 'plain' || to === 'plain' || (isBoolean(type) && isBoolean(target));
  if (isCompatible) return selected;
  throw target.error(
    'store',
    'the expression has another codec, so it would not read back. Convert it in a sql fragment',
  );
}
