import type { Connection } from '../../connection/connection.js';
import type { ResultColumn } from '../../connection/driver.js';
import { SchemaError } from '../../errors.js';
import { PlanCache } from '../../sql/plans/plan-cache.js';
import { foldCase, quoteName, sameName } from '../../sql/text/names.js';
import { BoundedCache } from '../../support/bounded-cache.js';
import { suggestion } from '../../support/suggestion.js';
import { ledgerName } from './bookkeeping.js';
import { SchemaRows } from './schema-rows.js';
import { SideEffects } from './side-effects.js';
import { TableInfo, type SchemaEntry } from './table-info.js';

let cacheKeyCount = 0;

/** Names a value that later folders compute from the schema. Each catalog makes its own, when it is first asked for it. */
export class CacheKey<T> {
  readonly index = cacheKeyCount++;

  constructor(readonly create: (catalog: Catalog) => T) {}
}

/** One state of the schema. It looks things up when first asked, and is replaced whole when the schema changes. */
export class Catalog {
  /** In the order in which SQLite searches them for a table. */
  readonly schemas: readonly string[];
  /** What `sqlite_schema` holds. */
  readonly rows: SchemaRows;
  /** What writes lead to in this schema. */
  readonly sideEffects: SideEffects;
  readonly #connection: Connection;
  readonly #versionQueries: readonly string[];
  readonly #versions: readonly unknown[];
  /** The plans that were made for it. */
  readonly plans = new PlanCache();
  readonly #cached: unknown[] = [];
  readonly #tables = new Map<string, TableInfo>();
  readonly #resultColumns = new BoundedCache<readonly ResultColumn[]>(256);

  constructor(connection: Connection) {
    this.#connection = connection;
    const names = connection.inspect('PRAGMA database_list').map(([, name]) => String(name));
    const shared = names.filter((name) => name !== 'temp');
    this.schemas = names.includes('temp') ? ['temp', ...shared] : shared;
    this.rows = new SchemaRows(connection, this.schemas);
    this.sideEffects = new SideEffects(connection, this.rows);
    this.#versionQueries = shared.map((name) => `PRAGMA ${quoteName(name)}.schema_version`);
    this.#versions = this.#versionQueries.map((sql) => this.#version(sql));
    // SQLite compiles against its own copy of the schema, which it checks only when a statement reads.
    for (const name of shared) connection.inspect(`SELECT 1 FROM ${quoteName(name)}.sqlite_schema LIMIT 1`);
  }

  /** Whether no connection has changed the schema since this catalog was made. It asks the database. */
  isCurrent(): boolean {
    return this.#versionQueries.every((sql, index) => this.#version(sql) === this.#versions[index]);
  }

  /** The value of a key for this state of the schema. It goes with the catalog when the schema changes. */
  cached<T>(key: CacheKey<T>): T {
    return (this.#cached[key.index] ??= key.create(this)) as T;
  }

  /** A table or a view by its name in any case, if there is one. With no `schema`, it is the one that SQLite would find. */
  find(name: string, schema?: string): TableInfo | undefined {
    const entry = this.#findEntry(name, schema);
    if (!entry) return undefined;
    const key = foldCase(`${entry.schema}\0${name}`);
    let table = this.#tables.get(key);
    if (!table) this.#tables.set(key, (table = new TableInfo(this.#connection, entry)));
    return table;
  }

  /** A table or a view, or a SchemaError that ends with `advice`. */
  table(name: string, advice = 'Check the name, and that the migrations have run.', schema?: string): TableInfo {
    const table = this.find(name, schema);
    if (table) return table;
    const [searched] = this.#schemasNamed(schema ?? 'main');
    if (searched === undefined) {
      throw new SchemaError(
        `No database is attached as "${schema}" on this connection, so it has no table "${name}". Run ATTACH first. A pool's readers see only the main file.`,
        { code: 'MISSING_TABLE' },
      );
    }
    const names = this.rows
      .inSchema(searched)
      .filter(
        ({ type, name }) => (type === 'table' || type === 'view') && !name.startsWith('sqlite_') && name !== ledgerName,
      )
      .map((row) => row.name);
    throw new SchemaError(
      `There is no table or view "${name}"${schema === undefined ? '' : ` in "${schema}"`}.${suggestion(name, names)} ${advice}`,
      {
        code: 'MISSING_TABLE',
      },
    );
  }

  /** The columns that a statement would return. */
  describe(sql: string): readonly ResultColumn[] {
    return this.#resultColumns.get(sql) ?? this.#resultColumns.set(sql, this.#connection.describe(sql));
  }

  #version(sql: string): unknown {
    return this.#connection.inspect(sql, [], 'first')[0]?.[0];
  }

  #schemasNamed(name: string): string[] {
    return this.schemas.filter((each) => sameName(each, name));
  }

  #findEntry(name: string, schema: string | undefined): SchemaEntry | undefined {
    const schemas = schema === undefined ? this.schemas : this.#schemasNamed(schema);
    if (/^sqlite_(?:schema|master)$/i.test(name) && schemas.length > 0)
      return { schema: schema ?? 'main', name, rowid: 0, isView: false, sql: '' };
    const row = this.rows.findTable(name, schemas);
    return row && { schema: row.schema, rowid: row.rowid, name: row.name, isView: row.type === 'view', sql: row.sql };
  }
}
