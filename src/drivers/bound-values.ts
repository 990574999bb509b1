import { unsupported } from '../connection/driver-errors.js';
import type { RawRow } from '../connection/driver.js';
import { narrowInteger, type DatabaseValue } from '../values/database-value.js';

/** Bindings take every `number` for a REAL, so a whole one goes to them as a `bigint`. */
export function widen(value: DatabaseValue): DatabaseValue {
  if (typeof value !== 'number') return value;
  // V8 makes the bigint in half the time where it can see that the number has 32 bits.
  if ((value | 0) === value) return BigInt(value | 0);
  return Number.isSafeInteger(value) ? BigInt(value) : value;
}

/** A statement of better-sqlite3, whose rows are of type `Row`. */
interface Reader<Row> {
  get(...values: unknown[]): Row | undefined;
  all(...values: unknown[]): Row[];
}

/** Reads the first row of a statement of better-sqlite3, or all of them, with some values. */
export function readWith<Row>(reader: Reader<Row>, method: 'get', values: readonly DatabaseValue[]): Row | undefined;
export function readWith<Row>(reader: Reader<Row>, method: 'all', values: readonly DatabaseValue[]): Row[];
export function readWith(reader: Reader<unknown>, method: 'get' | 'all', values: readonly DatabaseValue[]): unknown;
export function readWith(reader: Reader<unknown>, method: 'get' | 'all', values: readonly DatabaseValue[]): unknown {
  // Spreading a list costs a tenth of a small query, and the smallest have one value.
  if (values.length === 1) return method === 'get' ? reader.get(widen(values[0]!)) : reader.all(widen(values[0]!));
  // The binding reads separate arguments faster than an array, but too many would overflow the stack.
  const bound = values.length <= 1000 ? values.map(widen) : [values.map(widen)];
  return method === 'get' ? reader.get(...bound) : reader.all(...bound);
}

/** Narrows, in place, a row whose integers were all read as `bigint`. */
export function narrowRow(row: DatabaseValue[]): RawRow {
  for (let index = 0; index < row.length; index++) {
    const value = row[index];
    if (typeof value === 'bigint') row[index] = narrowInteger(value);
  }
  return row;
}

/** `widen`, for a binding that reads text only up to its first NUL. Such text is refused, as it would come back cut. */
export function widenRefusingNul(driver: string, value: DatabaseValue): DatabaseValue {
  if (typeof value !== 'string' || !value.includes('\0')) return widen(value);
  throw unsupported(driver, 'read back text that holds a NUL character', 'Remove it, or store the text as a blob.');
}
