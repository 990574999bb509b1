import type { StatementBuilder } from './statement-builder.js';
import { asBuffer, type DatabaseValue } from './values.js';

// JSON has no blobs, so a blob travels as an array that holds its hex digits.
function toJSON(value: DatabaseValue): string {
  if (typeof value === 'string' || value === null) return JSON.stringify(value);
  if (typeof value === 'object') return `["${asBuffer(value).toString('hex')}"]`;
  if (typeof value === 'bigint' || Math.abs(value) <= Number.MAX_SAFE_INTEGER) return String(value);
  return Number.isFinite(value) ? value.toExponential() : `${value < 0 ? '-' : ''}9e999`;
}

const isBlob = (value: DatabaseValue | undefined): boolean => typeof value === 'object' && value !== null;

/** Any number of values as one JSON text, for `selectValues`. */
export function packValues(values: readonly DatabaseValue[]): string {
  return `[${values.map(toJSON).join(',')}]`;
}

/**
 * A query that gives the values. It binds one argument, so its size has no limit and its text does not depend on the
 * list's length. The unary plus drops the affinity of `value`, so that it compares as a bound value does.
 */
export function selectValues(values: readonly DatabaseValue[], statement: StatementBuilder): string {
  const column = values.some(isBlob) ? "iif(type = 'array', unhex(value ->> 0), value)" : '+value';
  return `SELECT ${column} FROM json_each(${statement.bind(packValues(values))})`;
}

/** The same for rows of `width` values. */
export function selectRows(
  rows: readonly (readonly DatabaseValue[])[],
  width: number,
  statement: StatementBuilder,
): string {
  if (width === 1)
    return selectValues(
      rows.map((row) => row[0] ?? null),
      statement,
    );
  const columns = Array.from({ length: width }, (_, index) =>
    rows.some((row) => isBlob(row[index]))
      ? `ifnull(unhex(value ->> '$[${index}][0]'), value ->> ${index})`
      : `value ->> ${index}`,
  );
  return `SELECT ${columns.join(', ')} FROM json_each(${statement.bind(`[${rows.map(packValues).join(',')}]`)})`;
}

/** Joins conditions, nesting them so that thousands of terms stay within SQLite's limit on expression depth. */
export function joinConditions(conditions: readonly string[], operator: 'AND' | 'OR'): string {
  if (conditions.length <= 1) return conditions[0] ?? (operator === 'AND' ? '(1)' : '(0)');
  if (conditions.length <= 32) return `(${conditions.join(` ${operator} `)})`;
  const groups: string[] = [];
  for (let at = 0; at < conditions.length; at += 32)
    groups.push(joinConditions(conditions.slice(at, at + 32), operator));
  return joinConditions(groups, operator);
}
