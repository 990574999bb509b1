import { narrowInteger, type DatabaseValue } from '../../sql/values.js';
import type { RawRow } from '../driver.js';

/** Bindings take every `number` for a REAL, so a whole one goes to them as a `bigint`. */
export function widen(value: DatabaseValue): DatabaseValue {
  return typeof value === 'number' && Number.isSafeInteger(value) ? BigInt(value) : value;
}

/** Narrows, in place, a row whose integers were all read as `bigint`. */
export function narrowRow(row: DatabaseValue[]): RawRow {
  for (let index = 0; index < row.length; index++) {
    const value = row[index];
    if (typeof value === 'bigint') row[index] = narrowInteger(value);
  }
  return row;
}
