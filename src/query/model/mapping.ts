import { SchemaError, UsageError } from '../../errors.js';
import type { ColumnInfo, TableInfo } from '../../schema/catalog/table-info.js';
import type { Node } from '../../sql/render/nodes.js';
import type { StatementBuilder } from '../../sql/render/statement-builder.js';
import type { Conflict } from '../../sql/text/conflict.js';
import { foldCase, quoteName, sameName } from '../../sql/text/names.js';
import { LastHitMap } from '../../support/last-hit-map.js';
import { kindOf } from '../../support/objects.js';
import { checkSameCopy } from '../../support/package-copies.js';
import { suggestion } from '../../support/suggestion.js';
import type { ValueType } from '../../values/value-type.js';

/** Where the rows of a request come from: a record class, a table or a CTE. */
export interface Source<B = unknown> {
  /** The name of the table, the view or the CTE. */
  readonly databaseTableName: string;
  /** In types, what a row decodes to. */
  readonly prototype: B;
}

/** The key of the method by which a source meets the schema. */
export const mappingKey = Symbol('mapping');
/** The key of the method by which a source reads columns that were selected elsewhere. */
export const readerKey = Symbol('reader');

/** The key of the method that names the fields of a source which have an `onInsert`. */
export const onInsertKey = Symbol('onInsert');

/** The key of the method by which `with` puts a CTE in a statement. */
export const declareKey = Symbol('declare');

/** The key of the method by which a source adds, to the values of an update, those from its fields' `onUpdate`. */
export const onUpdateKey = Symbol('onUpdate');

/** The key of the method by which a source inserts any number of rows in one statement. `db` is the `Database`. */
export const insertKey = Symbol('insert');

/** What is behind a `Source`. */
export interface SourceInternals extends Source {
  [mappingKey](statement: StatementBuilder): Mapping;
  [onUpdateKey]?(values: unknown): unknown;
  [onInsertKey]?(): readonly string[];
  [insertKey]?(db: unknown, rows: readonly Record<string, unknown>[]): number;
  /** Only a CTE has it. `isExplicit` is for `with`. */
  [declareKey]?(statement: StatementBuilder, isExplicit: boolean): void;
  /** A record class's filter for all of its rows. */
  readonly databaseFilter?: unknown;
  /** The attached database that holds its table, if it names one. */
  readonly databaseSchemaName?: string | undefined;
  [readerKey](
    statement: StatementBuilder,
    columns: readonly SelectedColumn[],
    otherNames: readonly string[],
  ): RowLayout;
}

/** Returns the value if it is a record class, a table or a CTE. */
export function checkSource(what: string, value: unknown): SourceInternals {
  if (typeof (value as Partial<SourceInternals> | null | undefined)?.[mappingKey] === 'function')
    return value as SourceInternals;
  checkSameCopy(Object(value) as object);
  throw new UsageError(`${what} must be a record class, a table() or a cte(), not ${kindOf(value)}.`);
}

/** A source's table in SQL. */
export function qualifiedName(source: SourceInternals, name = source.databaseTableName): string {
  const schema = source.databaseSchemaName;
  return schema === undefined ? quoteName(name) : `${quoteName(schema)}.${quoteName(name)}`;
}

/** Whether two sources name one table. One that names no database is taken to mean `main`. */
export function isSameTable(a: SourceInternals, b: SourceInternals): boolean {
  return (
    sameName(a.databaseTableName, b.databaseTableName) &&
    sameName(a.databaseSchemaName ?? 'main', b.databaseSchemaName ?? 'main')
  );
}

/** A column of a result. `field` is set where the request chose the name, and so `name` is not to be mapped. */
export interface SelectedColumn {
  readonly name: string;
  readonly field?: string | undefined;
  readonly type: ValueType;
}

/** The field and the type that a source gives to each of some selected columns. */
export interface RowLayout {
  readonly classInfo: RecordClassInfo | undefined;
  readonly fields: readonly { readonly name: string; readonly type: ValueType }[];
  /** Those of the fields that the source's own table lacks. */
  readonly extras: readonly string[];
}

/** What decoding needs to know of a record class. */
export interface RecordClassInfo {
  readonly id: number;
  readonly recordClass: new () => object;
  /** The stored fields that have initializers. One that is not fetched is cleared, or an update would write it. */
  readonly initialized: readonly string[];
  /** The methods that are set on each instance, as arrow functions are. */
  readonly methods: ReadonlySet<string>;
  /** The names that requests have added to records of this class. A write passes over them. */
  readonly extras: Set<string>;
}

const mostExtraNames = 10_000;

/** Notes that records of a class have been given a name that is no field. Decoding does this, and planning does not. */
export function noteExtra({ extras }: RecordClassInfo, name: string): void {
  if (extras.size < mostExtraNames) extras.add(name);
}

/** A column, as a field. */
export interface Field {
  readonly name: string;
  readonly column: string;
  /** The column's name, quoted. */
  readonly sql: string;
  readonly type: ValueType;
  /** Undefined for a column of a CTE. */
  readonly info: ColumnInfo | undefined;
}

/** One part of what a source selects by default. SQL text may give several columns. */
export type DefaultSelection =
  | { readonly kind: 'field'; readonly field: Field }
  | { readonly kind: 'computed'; readonly name: string; readonly node: Node }
  | { readonly kind: 'text'; readonly node: Node; readonly fields: RowLayout['fields'] };

/** The names that a default selection gives, in order. */
export function selectedNames(selection: readonly DefaultSelection[]): string[] {
  return selection.flatMap((item) =>
    item.kind === 'text' ? item.fields.map(({ name }) => name) : item.kind === 'field' ? item.field.name : item.name,
  );
}

/** For writes that name no `onConflict`. */
export interface ConflictPolicy {
  readonly insert?: Conflict;
  readonly update?: Conflict;
}

/** What a `Mapping` is made from. */
export interface MappingParts {
  readonly source: SourceInternals;
  /** Names the source in messages, as in `Book (table "book")`. */
  readonly label: string;
  readonly name: string;
  /** What stands for it in a FROM clause, if not its name. */
  readonly sql?: string;
  /** Undefined for a CTE. */
  readonly table?: TableInfo | undefined;
  /** For a set operation: whether its results are bare values, and which of its fields its class does not have. */
  readonly isBare?: boolean;
  readonly extras?: readonly string[] | undefined;
  readonly classInfo?: RecordClassInfo | undefined;
  readonly fields: readonly Field[];
  readonly selection: readonly DefaultSelection[];
  /** The declared or configured primary key, else the rowid. Empty for none. */
  readonly key?: readonly Field[];
  /** The fields that `databaseColumns` marks as not stored. */
  readonly unstored?: ReadonlySet<string>;
  readonly conflictPolicy?: ConflictPolicy;
  /** For a recursive CTE inside its own body, where it may not stand in a subquery. */
  readonly isSelfReference?: boolean;
  /** Makes a field for any name, where the columns are not known. */
  readonly guessField?: (name: string) => Field;
}

/** A set of columns that no two rows share, when each is compared by its collation. */
export type UniqueKey = readonly { readonly field: Field; readonly collation: string | undefined }[];

/** A source as it stands in one state of the schema: its fields, its keys and what it selects. */
export class Mapping {
  readonly source: SourceInternals;
  readonly label: string;
  readonly name: string;
  /** Its name in a FROM clause: quoted, and with its database where the source names one. */
  readonly sql: string;
  readonly table: TableInfo | undefined;
  readonly classInfo: RecordClassInfo | undefined;
  readonly fields: readonly Field[];
  readonly selection: readonly DefaultSelection[];
  readonly key: readonly Field[];
  /** What tells one row from another: the rowid, else the key. */
  readonly identity: readonly Field[];
  readonly uniqueKeys: readonly UniqueKey[];
  /** Those of them that SQLite enforces: the rowid and the unique indexes. */
  readonly enforcedKeys: readonly UniqueKey[];
  readonly unstored: ReadonlySet<string>;
  readonly conflictPolicy: ConflictPolicy;
  readonly isSelfReference: boolean;
  readonly isBare: boolean;
  readonly extras: readonly string[];
  readonly #byName: Map<string, Field>;
  readonly #byColumn: Map<string, Field>;
  readonly #guessField: MappingParts['guessField'];
  readonly #derived = new LastHitMap<unknown, unknown>();

  constructor(parts: MappingParts) {
    this.source = parts.source;
    this.label = parts.label;
    this.name = parts.name;
    this.sql = parts.sql ?? qualifiedName(parts.source, parts.name);
    this.isBare = parts.isBare ?? false;
    this.extras = parts.extras ?? [];
    this.table = parts.table;
    this.classInfo = parts.classInfo;
    this.fields = parts.fields;
    this.selection = parts.selection;
    this.key = parts.key ?? [];
    this.unstored = parts.unstored ?? new Set();
    this.conflictPolicy = parts.conflictPolicy ?? {};
    this.isSelfReference = parts.isSelfReference ?? false;
    this.#guessField = parts.guessField;
    // Where two columns would have one field name, the selected one has it.
    const selected = this.selection.flatMap((item) => (item.kind === 'field' ? [item.field] : []));
    this.#byName = new Map(
      [...this.fields, ...selected].filter(({ name }) => !this.unstored.has(name)).map((field) => [field.name, field]),
    );
    this.#byColumn = new Map(this.fields.map((field) => [foldCase(field.column), field]));
    const rowid = this.table?.rowid && this.column(this.table.rowid.name);
    this.identity = rowid ? [rowid] : this.key;
    const asKeys = (...lists: (readonly Field[])[]): UniqueKey[] =>
      lists
        .filter((fields) => fields.length > 0)
        .map((fields) => fields.map((field) => ({ field, collation: field.info?.collation })));
    const indexed = this.#findIndexedKeys();
    this.uniqueKeys = [...asKeys(this.key, this.identity), ...indexed];
    this.enforcedKeys = [...asKeys(rowid ? [rowid] : []), ...indexed];
  }

  /** A field by its exact name. `rowid` gives the rowid, unless a field has that name. */
  field(name: string): Field | undefined {
    return this.#byName.get(name) ?? (name === 'rowid' ? this.column(name) : this.#guessField?.(name));
  }

  /** A field by its column's name, in any case. */
  column(name: string): Field | undefined {
    return (
      this.#byColumn.get(name) ??
      this.#byColumn.get(foldCase(this.table?.column(name)?.name ?? name)) ??
      this.#guessField?.(name)
    );
  }

  /** A field by its exact name, or a SchemaError. */
  requireField(name: string): Field {
    return this.field(name) ?? this.missing('field', name);
  }

  /** Throws the error for a field or a column that is not there. */
  missing(kind: 'field' | 'column', name: string): never {
    if (kind === 'field' && this.unstored.has(name)) {
      throw new SchemaError(`The field "${name}" of ${this.label} is marked as not stored, so SQL cannot use it.`, {
        code: 'MISSING_COLUMN',
      });
    }
    if (kind === 'field' && this.#hasAssociation(name)) {
      throw new SchemaError(
        `"${name}" is an association of ${this.label}, not a field. Write its records afterwards, in the same db.write, with its create, add or set, or set a belongsTo's foreign key. To filter by them, use joiningRequired.`,
        { code: 'MISSING_COLUMN' },
      );
    }
    if (kind === 'column' && this.field(name)) {
      throw new SchemaError(
        `column() takes a SQL name, and "${name}" is a field of ${this.label}. Its column is "${this.field(name)?.column}".`,
        { code: 'MISSING_COLUMN' },
      );
    }
    const names = this.fields
      .filter((field) => !field.info?.hidden)
      .map((field) => (kind === 'field' ? field.name : field.column));
    const problem = kind === 'field' ? `has no column for the field "${name}"` : `has no column "${name}"`;
    throw new SchemaError(
      `${this.label} ${problem}.${suggestion(name, names)} Fix the name, or add the column in a migration.`,
      {
        code: 'MISSING_COLUMN',
      },
    );
  }

  /** The key, or a SchemaError. */
  requireKey(): readonly Field[] {
    if (this.key.length > 0) return this.key;
    throw new SchemaError(
      `${this.label} has no primary key. For a view, name one in the record class's databasePrimaryKey.`,
      {
        code: 'MISSING_KEY',
      },
    );
  }

  /** What `derive` makes of this mapping, made once. */
  derived<T>(derive: (mapping: Mapping) => T): T {
    let value = this.#derived.get(derive) as T | undefined;
    if (value === undefined) this.#derived.set(derive, (value = derive(this)));
    return value;
  }

  // Associations are static members of the class. Their own class lives in a later folder.
  #hasAssociation(name: string): boolean {
    const member: unknown = Reflect.get(this.source, name);
    return typeof member === 'object' && member !== null && 'isToMany' in member;
  }

  #findIndexedKeys(): UniqueKey[] {
    const keys: UniqueKey[] = [];
    for (const { unique, partial, terms } of this.table?.indexes ?? []) {
      const key = terms.flatMap(({ column, collation }) => {
        const field = column && this.column(column.name);
        return field ? [{ field, collation }] : [];
      });
      if (unique && !partial && key.length === terms.length) keys.push(key);
    }
    return keys;
  }
}

/** Whether a comparison by one collation finds at most one of the values that are unique by another. */
export function staysUnique(uniqueBy: string | undefined, comparedBy: string | undefined): boolean {
  return comparedBy === undefined || comparedBy === 'BINARY' || comparedBy === uniqueBy;
}

/** A source for rows that the planner computes. No association starts at it. */
export function computedSource(name: string): SourceInternals {
  const source: SourceInternals = {
    databaseTableName: name,
    prototype: undefined,
    [mappingKey]: () => new Mapping({ source, name, label: name, fields: [], selection: [] }),
    [readerKey]: (_, fields) => ({ classInfo: undefined, fields, extras: [] }),
  };
  return source;
}
