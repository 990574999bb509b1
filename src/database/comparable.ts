import { types } from 'node:util';
import { asBuffer, isBytes, isDate } from '../sql/values.js';

function isPlain(value: object): boolean {
  const prototype = Object.getPrototypeOf(value) as object | null;
  return prototype === null || Object.getPrototypeOf(prototype) === null;
}

/**
 * A deep copy of a value's data, for `isDeepStrictEqual`. It must be a copy, because a consumer may change the record
 * that it was given and then save it. What cannot be looked into equals nothing else.
 */
export function comparable(value: unknown, seen = new Map<object, unknown>()): unknown {
  if (typeof value !== 'object' || value === null) return value;
  if (isDate(value)) return new Date(value.getTime());
  if (isBytes(value)) return Buffer.from(asBuffer(value));
  if (seen.has(value)) return seen.get(value);
  const isCollection = Array.isArray(value) || types.isMap(value) || types.isSet(value);
  const members: unknown[] = isCollection ? [...(value as Iterable<unknown>)] : Object.entries(value).flat();
  if (members.length === 0 && !isCollection && !isPlain(value)) return Symbol('opaque');
  const copy: unknown[] = [isCollection];
  seen.set(value, copy);
  for (const member of members) copy.push(comparable(member, seen));
  return copy;
}
