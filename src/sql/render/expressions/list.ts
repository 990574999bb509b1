// The aggregate `list`, which gives its values as one JSON array. Each is written so that it reads back as it is stored,
// which json_group_array does not do for blobs, nor in older versions of SQLite for fractions.
import { UsageError } from '../../../errors.js';
import { asBlob } from '../../../values/bytes.js';
import { codecs, type StoredFormat } from '../../../values/codecs.js';
import { narrowInteger, type DatabaseValue } from '../../../values/database-value.js';
import { parseJSONText } from '../../../values/json-text.js';
import { ValueType } from '../../../values/value-type.js';
import { memberAsJSON } from '../codec-conversions.js';
import { asCondition } from '../comparisons.js';
import type { Rendered } from '../nodes.js';
import { jsonType } from './constants.js';

/** Whether JSON has values of its own for those of a type. */
export function fitsJSON({ codec, spelling }: ValueType): boolean {
  return !codec || codec === codecs.raw || ['json', 'member', 'boolean', 'condition'].includes(spelling);
}

/** An expression as JSON text, which is never NULL. A type that JSON has no values for gives what it stores. */
export function toJSONText(value: Rendered): string {
  const { sql, selected = sql, type } = value;
  if (type.spelling === 'json') return `ifnull(json(${sql}), 'null')`;
  if (type.spelling === 'member') return `ifnull(${memberAsJSON(value)}, 'null')`;
  if (type.spelling === 'boolean' || type.spelling === 'condition')
    return `CASE NOT ${asCondition({ sql: selected, type })} WHEN 0 THEN 'true' WHEN 1 THEN 'false' ELSE 'null' END`;
  // Text that a JSON function made would be taken as JSON, unless something is added to it. Older versions of SQLite
  // quote an infinity as Inf.
  return `CASE typeof(${sql}) WHEN 'text' THEN json_quote(${sql} || '') WHEN 'blob' THEN '["' || hex(${sql}) || '"]' ELSE replace(lower(quote(${sql})), 'inf', '9e999') END`;
}

function parseStored(text: string): DatabaseValue[] {
  const items = /\d{16}/.test(text)
    ? text.replace(/"(?:[^"\\]|\\.)*"|(?<=[[,])(-?\d{16,})(?=[,\]])/g, (token, digits) =>
        digits ? `{"integer":"${token}"}` : token,
      )
    : text;
  return (JSON.parse(items) as (DatabaseValue | [string] | { integer: string })[]).map((item) => {
    if (typeof item !== 'object' || item === null) return item;
    if ('integer' in item) return narrowInteger(BigInt(item.integer));
    return asBlob(Uint8Array.from(String(item[0]).match(/../g) ?? [], (byte) => parseInt(byte, 16)));
  });
}

function decodeList(text: string, item: ValueType): unknown[] {
  if (!item.codec || item.codec === codecs.raw || !fitsJSON(item))
    return parseStored(text).map((stored) => item.decode(stored));
  const values = parseJSONText(text) as unknown[];
  return item.spelling === 'json'
    ? values.map((value) => (value === null ? null : item.decode(JSON.stringify(value))))
    : values;
}

class ListType extends ValueType {
  override readonly spelling: StoredFormat;

  constructor(item: ValueType) {
    super({
      decode: (stored) => decodeList(String(stored), item),
      encode(values) {
        if (fitsJSON(item)) return jsonType.codec!.encode(values);
        throw new UsageError('a list of values that have a codec can only be read');
      },
    });
    this.spelling = fitsJSON(item) ? 'json' : 'custom';
  }
}

// Codecs are told apart by their identity, so the lists of one type must share theirs.
const listTypes = new WeakMap<ValueType, ListType>();

/** The list of an expression's values. `call` makes the call of an aggregate function. */
export function listOf(item: Rendered, call: (name: string, argument: string) => string): Rendered {
  const type = listTypes.get(item.type) ?? listTypes.set(item.type, new ListType(item.type)).get(item.type)!;
  // A column of text needs no care, and as a bare argument it keeps its collation for DISTINCT.
  if (!item.type.codec && item.type.place?.affinity === 'text')
    return { sql: call('json_group_array', item.sql), type };
  return { sql: `('[' || ifnull(${call('group_concat', toJSONText(item))}, '') || ']')`, type };
}

/** Returns the operand of a JSON function, unless it is a list whose items only their codec can read. */
export function checkReadsAsJSON(call: string, operand: Rendered): Rendered {
  if (!(operand.type instanceof ListType) || operand.type.spelling === 'json') return operand;
  throw new UsageError(
    `${call} cannot read a list of values that have a codec. Use min, max or a filter on the values themselves.`,
  );
}
