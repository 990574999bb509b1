import type { Database } from '../database/database.js';
import { UsageError } from '../errors.js';
import { recordNotFound, type Request } from '../query/describe/request.js';
import { mappingKey, type Field, type Mapping, type SourceInternals } from '../query/model/mapping.js';
import { appliesTo } from '../query/plan/scope/scope.js';
import { isBytes, isDictionary } from '../support/objects.js';
import { toHex } from '../values/bytes.js';

/** Values by field. */
export type Values = Record<string, unknown>;

/** The class of a record. Undefined for any other value. */
export function classOf(value: unknown): SourceInternals | undefined {
  const holder: unknown = isDictionary(value) && (Object.getPrototypeOf(value) as Values | null)?.constructor;
  return typeof holder === 'function' && mappingKey in holder ? (holder as unknown as SourceInternals) : undefined;
}

/** The value that a record holds for a field which a link needs. */
export function requireValue(record: Values, { name }: Field, { label }: Mapping): unknown {
  const value = record[name];
  if (value !== undefined && value !== null) return value;
  throw new UsageError(
    `A link needs the field "${name}" of ${label}, and it is ${value}. Insert the record first, or select that field.`,
    {
      code: 'UNDEFINED_VALUE',
    },
  );
}

/** A text that is equal for equal values of some fields. */
export function textOf(fields: readonly Field[], row: Values): string {
  const texts = fields.map(({ name, type, info }) => {
    const stored = type.encodeOperand(row[name]);
    // Only a column with no affinity tells 1 from '1'.
    if (typeof stored === 'string' && info?.affinity === 'blob') return `'${stored}`;
    return isBytes(stored) ? `x'${toHex(stored)}` : String(stored);
  });
  return texts.length === 1 ? texts[0]! : JSON.stringify(texts);
}

/** Finds the rows that `add`, `remove` and `set` were given, as records or as keys of any form. */
export class RowKeys {
  readonly #call: string;
  readonly #db: Database;
  readonly #destination: Mapping;

  constructor(call: string, db: Database, destination: Mapping) {
    this.#call = call;
    this.#db = db;
    this.#destination = destination;
  }

  /** A record, or a row of a table, stands for its primary key. Anything else is a key already. */
  keyOf(item: unknown): unknown {
    const destination = this.#destination;
    const [key, source] = [destination.requireKey(), classOf(item)];
    if (source && !appliesTo(source, destination))
      throw new UsageError(
        `${this.#call} takes records of ${destination.label} or their keys, not a record of table "${source.databaseTableName}".`,
      );
    if (!isDictionary(item) || (!source && !key.every(({ name }) => item[name] !== undefined))) return item;
    return Object.fromEntries(key.map((field) => [field.name, requireValue(item, field, destination)]));
  }

  /** The primary keys of a request's rows, by their text. */
  keysIn(request: Request): Map<string, Values> {
    const { key } = this.#destination;
    const found = (request.selectPrimaryKey() as Request).fetchAll(this.#db) as unknown[];
    const rows = found.map((each): Values => (key.length > 1 ? (each as Values) : { [key[0]!.name]: each }));
    return new Map(rows.map((row) => [textOf(key, row), row]));
  }

  /** The rows of a request that some records or keys name, in their order and by the text of their primary keys. They hold the `referenced` fields. */
  fetchRows(among: Request, items: readonly unknown[], referenced: readonly Field[]): Map<string, Values> {
    const destination = this.#destination;
    const keys = items.map((item) => this.keyOf(item));
    const isNamed = (key: unknown): key is Values =>
      isDictionary(key) && Object.keys(key).every((name) => destination.field(name));
    const named = keys.map((key) => (isNamed(key) ? key : { [destination.key[0]!.name]: key }));
    const names = new Set([...destination.key, ...referenced].map(({ name }) => name));
    for (const key of named) for (const name of Object.keys(key)) names.add(name);
    const request = among.select(...names) as Request;
    const fetched = (request.filterKeys(keys) as Request).fetchAll(this.#db) as Values[];

    const byFields = new Map<string, Map<string, Values>>();
    const rows = new Map<string, Values>();
    named.forEach((key, at) => {
      const signature = Object.keys(key).join('\0');
      const fields = Object.keys(key).map((name) => destination.requireField(name));
      if (!byFields.has(signature)) byFields.set(signature, new Map(fetched.map((row) => [textOf(fields, row), row])));
      // A key can also name a row by a collation, which only SQLite knows.
      const row =
        byFields.get(signature)!.get(textOf(fields, key)) ??
        (request.fetchOne(this.#db, keys[at]) as Values | undefined);
      if (!row) throw recordNotFound(request, this.#db, keys[at]);
      rows.set(textOf(destination.key, row), row);
    });
    return rows;
  }

  /** The primary keys of some rows, for `filterKeys`. */
  primaryKeys(rows: Iterable<Values>): unknown[] {
    const { key } = this.#destination;
    if (key.length === 1 && !key[0]!.type.codec) return Array.from(rows, (row) => row[key[0]!.name]);
    return Array.from(rows, (row) => Object.fromEntries(key.map(({ name }) => [name, row[name]])));
  }
}
