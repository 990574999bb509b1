import type { Database } from '../database/database.js';
import type { Field } from '../query/mapping.js';
import { allRowsOf } from '../query/request.js';
import type { Environment } from '../schema/environment.js';
import { codecs } from '../sql/codecs.js';
import { column } from '../sql/expression.js';
import { setMember, type DatabaseValue } from '../sql/values.js';
import type { RowWriter, Values } from './row-writer.js';

function isRespelling({ type }: Field, stored: DatabaseValue, value: unknown): boolean {
  try {
    const read = type.decode(stored);
    if (type.spelling !== 'json') return stored !== type.encode(value) && type.encode(read) === type.encode(value);
    const text = JSON.stringify(value);
    return stored !== (value === null ? null : text) && JSON.stringify(read) === text;
  } catch {
    // What cannot be read is no spelling of the new value. What cannot be written is reported by the write.
    return false;
  }
}

/**
 * Changes the values of an update so that it leaves alone a date or a JSON value that still reads as the record's. Its
 * stored form may hold more than the field does (microseconds, JSONB, members that a schema strips), or be a foreign key.
 */
export function keepStoredSpellings(
  { mapping }: RowWriter,
  environment: Environment,
  key: Values,
  values: Values,
): void {
  const fields = mapping.fields.filter(
    ({ name, type }) => Object.hasOwn(values, name) && (type.spelling === 'dateText' || type.spelling === 'json'),
  );
  if (fields.length === 0) return;
  const selection = Object.fromEntries(fields.map((field, at) => [at, column(field.column).as(codecs.raw)]));
  const stored = allRowsOf(mapping.source)
    .select(selection)
    .fetchOne(environment.database as Database, key) as Record<number, DatabaseValue> | undefined;
  fields.forEach((field, at) => {
    if (stored && isRespelling(field, stored[at] ?? null, values[field.name]))
      setMember(values, field.name, column(field.column));
  });
}
