import type { Connection } from '../../connection/connection.js';
import { atomically } from '../../connection/transactions.js';
import { schemaConnectionOf, type Database } from '../../database/database.js';
import { SchemaError, UsageError } from '../../errors.js';
import { selectedNames, type Field, type Mapping, type SourceInternals } from '../../query/model/mapping.js';
import { needsCheck } from '../../query/plan/writes/checked-fields.js';
import { CacheKey, type Catalog } from '../../schema/catalog/catalog.js';
import type { SchemaConnection } from '../../schema/catalog/schema-connection.js';
import { argumentsOf } from '../../sql/plans/bindings.js';
import { unqualifiedContext } from '../../sql/render/contexts.js';
import { renderAs } from '../../sql/render/expressions/render.js';
import { nodeOf } from '../../sql/render/nodes.js';
import { StatementBuilder } from '../../sql/render/statement-builder.js';
import { foldCase } from '../../sql/text/names.js';
import { keywordOf, tokenize } from '../../sql/text/tokenizer.js';
import { LastHitMap } from '../../support/last-hit-map.js';
import { nodeKey } from '../../support/node-key.js';
import { isDictionary, kindOf } from '../../support/objects.js';
import type { DatabaseValue } from '../../values/database-value.js';
import { mappingOf } from '../mapping/table-mapping.js';

/** Values by field: a record, or an object that a write was given. */
export type Values = Record<string, unknown>;

/** Returns the value if it holds fields. */
export function checkValues(call: string, values: unknown): Values {
  if (isDictionary(values) && !nodeOf(values)) return values;
  throw new UsageError(`${call} takes an object of values by field, not ${kindOf(values)}.`);
}

/** Whether the value of a field is an expression, which SQLite is to compute. */
export function isExpression(value: unknown): boolean {
  return typeof value === 'object' && value !== null && nodeKey in value;
}

/** The fields of a key, if `= ?` compares each as the table's own key does. */
function plainKeyFields({ key, table }: Mapping): readonly Field[] | undefined {
  if (!key.every(({ type }) => type.spelling === 'plain' || type.spelling === 'custom')) return undefined;
  const terms = table?.indexes.find(({ origin }) => origin === 'pk')?.terms;
  const matches =
    key.length === 1
      ? !terms || terms[0]?.collation === key[0]!.info?.collation
      : terms?.length === key.length &&
        terms.every(({ column, collation }, at) => column === key[at]!.info && collation === column?.collation);
  return matches ? key : undefined;
}

// Nothing keeps a key unique that a class has named for a view or a virtual table.
function hasOwnKey({ table, key }: Mapping): boolean {
  if (table?.kind !== 'virtual') return table?.kind === 'table';
  return key.length === 1 && [table.rowid, table.rowidAlias, table.primaryKey[0]].includes(key[0]!.info);
}

/** The fields that a write gives, in order. There is one object for each list, so that plans can be kept by it. */
export class FieldList {
  readonly last: Field | undefined;
  /** The list that one more name leads to. Null for a name that is never written. */
  readonly next = new LastHitMap<string, FieldList | null>();
  /** The same list with an expression for its last field, by the expression's SQL. */
  readonly variants = new LastHitMap<string, FieldList>();
  /** What has been planned for this list, by a name of the planner's choice. */
  readonly plans = new LastHitMap<string, unknown>();

  /**
   * @param parameters The SQL for each field's value, which is mostly `?`.
   * @param ends For each field, how many values it and those before it bind.
   * @param computed The fields that are given as expressions.
   * @param checked Those of them whose stored values must be read back. See `needsCheck`.
   */
  constructor(
    readonly fields: readonly Field[] = [],
    readonly parameters: readonly string[] = [],
    readonly ends: readonly number[] = [],
    readonly computed: readonly Field[] = [],
    readonly checked: readonly Field[] = [],
  ) {
    this.last = fields.at(-1);
  }
}

// As in OR FAIL, ON CONFLICT FAIL and RAISE(FAIL, …), and not in a name or a string.
function usesFail(sql: string): boolean {
  const words = tokenize(sql).map((token) => keywordOf(token) || token.text.charAt(0));
  return / (?:OR|CONFLICT|RAISE \() FAIL\b/.test(words.join(' '));
}

const schemaUsesFail = new CacheKey(({ rows }) => rows.all().some(({ sql }) => /FAIL/i.test(sql) && usesFail(sql)));

const isStrict = (sql: string): boolean => /\)[^)]*\bSTRICT\b[^)]*$/i.test(sql);
const schemaHasStrictTable = new CacheKey(({ rows }) => rows.all().some(({ sql }) => isStrict(sql)));

// When a STRICT table refuses a trigger's value, SQLite may keep what the statement has written until then.
function triggersMayMeetStrict(table: string, catalog: Catalog): boolean {
  if (!catalog.cached(schemaHasStrictTable)) return false;
  const { sideEffects, rows } = catalog;
  const written = sideEffects.tablesWritten(table, ['insert', 'update', 'rekey', 'delete']);
  return (
    [table, ...written].some((name) => sideEffects.hasTriggers(name)) &&
    rows.all().some(({ name, sql }) => written.has(foldCase(name)) && isStrict(sql))
  );
}

// SQL text can make any number of lists and plans, so all are dropped when there are this many.
const mostKept = 4000;

/** What the writes to one table share, on one connection and in one state of its schema. It turns objects into values. */
export class RowWriter {
  readonly connection: Connection;
  /** The table's name, quoted. */
  readonly table: string;
  /** The names that a fetched record holds. */
  readonly selected: readonly string[];
  /** Those of them that are columns. */
  readonly selectedFields: readonly Field[];
  /** The rest, which `databaseSelection` computes. */
  readonly computed: readonly string[];
  /** The fields that are accessors of the class, and so no own properties of a record. */
  readonly accessors: readonly string[];
  /** The fields of the key, where a write by key needs no request. */
  readonly plainKey: readonly Field[] | undefined;
  /** The WHERE clause for those. With a bare `?`, SQLite may compile the statement again for each value. */
  readonly whereKey: string;
  /** What finds a row that was just written: the rowid, else the primary key. `databasePrimaryKey` need not be unique. */
  readonly locator: readonly Field[];
  /** Whether a failed statement can leave part of its work behind, as it does under FAIL. */
  readonly mayFailHalfway: boolean;
  /** Where every list of fields starts. */
  noFields = new FieldList();
  readonly #storedFields = new Map<string, Field>();
  #keptCount = 0;

  constructor(
    readonly mapping: Mapping,
    readonly schemaConnection: SchemaConnection,
  ) {
    const { table, selection, key, classInfo } = mapping;
    this.connection = schemaConnection.connection;
    this.table = mapping.sql;
    this.selected = selectedNames(selection);
    this.selectedFields = selection.flatMap((item) => {
      if (item.kind === 'text') return item.fields.flatMap(({ name }) => mapping.field(name) ?? []);
      return item.kind === 'field' ? item.field : [];
    });
    this.computed = this.selected.filter((name) => !this.selectedFields.some((field) => field.name === name));
    const prototype = classInfo?.recordClass.prototype as object | undefined;
    this.accessors = this.selected.filter((name) => prototype && name !== '__proto__' && name in prototype);
    this.plainKey = hasOwnKey(mapping) ? plainKeyFields(mapping) : undefined;
    this.whereKey = `WHERE ${key.map((field) => `${field.sql} = +?`).join(' AND ')}`;
    this.locator = table!.rowid ? mapping.identity : table!.primaryKey.map(({ name }) => mapping.column(name)!);
    const { catalog } = schemaConnection;
    this.mayFailHalfway = catalog.cached(schemaUsesFail) || triggersMayMeetStrict(mapping.name, catalog);
  }

  /** Whether the class has a `databaseFilter`. */
  get isFiltered(): boolean {
    return this.mapping.source.databaseFilter !== undefined;
  }

  /** The names that an object gives values under. */
  namesIn(values: Values): string[] {
    const names = Object.keys(values);
    if (this.accessors.length === 0) return names;
    return [...new Set([...names, ...this.accessors.filter((name) => name in values)])];
  }

  /** Appends the stored form of each given value to `bound`, and returns `start` with their fields added. */
  encode(values: Values, bound: DatabaseValue[], start?: FieldList): FieldList {
    if (this.#keptCount > mostKept) [this.noFields, this.#keptCount] = [new FieldList(), 0];
    let list = start ?? this.noFields;
    const own =
      this.accessors.length === 0
        ? values
        : Object.fromEntries(this.namesIn(values).map((name) => [name, values[name]]));
    // The engine reads values quickest in a for-in loop, whatever classes it has seen.
    for (const name in own) {
      if (!Object.prototype.hasOwnProperty.call(own, name)) continue;
      let next = list.next.get(name);
      if (next === undefined) next = this.#extend(list, name, values);
      const value = own[name];
      if (next === null || value === undefined) continue;
      if (isExpression(value)) next = this.#withExpression(next, value, bound);
      else bound.push(next.last!.type.encode(value));
      list = next;
    }
    return list;
  }

  /** Keeps what has been planned for a list of fields, and returns it. */
  keep<T>(list: FieldList, name: string, plan: T): T {
    this.#keptCount++;
    return list.plans.set(name, plan);
  }

  /** The list of the fields that some names are written to. */
  listOf(names: Iterable<string>, values: Values = {}): FieldList {
    let list = this.noFields;
    for (const name of names) list = list.next.get(name) ?? this.#extend(list, name, values) ?? list;
    return list;
  }

  /** The field that a name is written to. Undefined for what a record holds and no write stores; an error otherwise. */
  storedField(name: string, values: Values): Field | undefined {
    const known = this.#storedFields.get(name);
    if (known) return known;
    const { mapping } = this;
    const { classInfo } = mapping;
    const isComputed = mapping.selection.some((item) => item.kind === 'computed' && item.name === name);
    const field = isComputed && name === 'rowid' ? undefined : mapping.field(name);
    if (field && isComputed) {
      throw new SchemaError(
        `The field "${name}" of ${mapping.label} is computed by databaseSelection and is also a column, so it is unclear what to store. Give the computed field another name.`,
        { code: 'KEY_COLLISION' },
      );
    }
    if (field) return field.info?.generated ? undefined : this.#storedFields.set(name, field).get(name);
    if (this.selected.includes(name) || mapping.unstored.has(name) || classInfo?.methods.has(name)) return undefined;
    if (classInfo?.extras.has(name) && values instanceof classInfo.recordClass) return undefined;
    return mapping.missing('field', name);
  }

  #extend(list: FieldList, name: string, values: Values): FieldList | null {
    const field = this.storedField(name, values);
    const { fields, parameters, ends, computed, checked } = list;
    const next = field
      ? new FieldList(
          [...fields, field],
          [...parameters, field.type.parameter('?')],
          [...ends, (ends.at(-1) ?? 0) + 1],
          computed,
          checked,
        )
      : null;
    // Whether an annotation's name may pass depends on the object that holds it.
    if (field || !this.mapping.classInfo?.extras.has(name)) list.next.set(name, next);
    this.#keptCount++;
    return next;
  }

  #withExpression(list: FieldList, expression: unknown, bound: DatabaseValue[]): FieldList {
    const { fields, parameters, ends, computed, variants } = list;
    const field = list.last!;
    const builder = new StatementBuilder(this.schemaConnection);
    const context = unqualifiedContext(builder, (column) => this.mapping.column(column)?.type);
    const node = nodeOf(expression)!;
    const planned = builder.planExpression(renderAs(node, field.type, context));
    const { sql } = planned;
    for (const value of argumentsOf(planned, builder.bindings.values)) bound.push(value);
    const known = variants.get(sql);
    if (known) return known;
    this.#keptCount++;
    const checked = needsCheck(node, field, this.mapping) ? [...list.checked, field] : list.checked;
    const end = ends.at(-1)! - 1 + planned.places.length;
    return variants.set(
      sql,
      new FieldList(fields, parameters.with(-1, sql), ends.with(-1, end), [...computed, field], checked),
    );
  }
}

const writers = new CacheKey(() => new LastHitMap<object, RowWriter>(new WeakMap()));

/** The writer for a record class or a `table()` in the current schema. */
export function writerFor(source: SourceInternals, schemaConnection: SchemaConnection): RowWriter {
  const known = schemaConnection.catalog.cached(writers);
  return known.get(source) ?? known.set(source, new RowWriter(mappingOf(source, schemaConnection), schemaConnection));
}

/**
 * Runs a write, all or none. Inside a transaction it takes a savepoint only if it `hasSeveralSteps`, since SQLite undoes
 * a failed statement by itself.
 */
export function writing<T>(
  source: SourceInternals,
  db: Database,
  hasSeveralSteps: boolean,
  body: (writer: RowWriter) => T,
): T {
  const schemaConnection = schemaConnectionOf(db);
  if (!hasSeveralSteps && schemaConnection.connection.state.inTransaction) {
    const writer = writerFor(source, schemaConnection);
    if (!writer.mayFailHalfway) return body(writer);
  }
  return atomically(schemaConnection.connection, () => body(writerFor(source, schemaConnection)));
}

/** Runs `body` in a savepoint that is then rolled back, and returns its result. */
export function rolledBack<T>(connection: Connection, body: () => T): T {
  const done = new Error('The savepoint is rolled back on purpose.');
  let result: T | undefined;
  try {
    atomically(connection, () => {
      result = body();
      throw done;
    });
  } catch (error) {
    if (error !== done) throw error;
  }
  return result as T;
}
