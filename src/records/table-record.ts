import { requestFor } from '../associations/declarations.js';
import { schemaConnectionOf, type Database } from '../database/database.js';
import type { Changes, Columns, Fields, InsertValues } from '../query/describe/field-types.js';
import type { QueryRequest } from '../query/describe/request-types.js';
import { conflictOption } from '../query/describe/request.js';
import type { ConflictOptions, FieldsOf, Route, RowOf, Selection } from '../query/describe/types.js';
import { columnsOf } from '../query/model/columns.js';
import {
  checkSource,
  mappingKey,
  onInsertKey,
  onUpdateKey,
  readerKey,
  type Source,
  type SourceInternals,
} from '../query/model/mapping.js';
import { ColumnScope } from '../query/model/request.js';
import { notFoundError } from '../query/plan/scope/key-conditions.js';
import { toList } from '../sql/expressions/operands.js';
import type { Condition, SQL } from '../sql/expressions/types.js';
import { nodeKey } from '../sql/render/nodes.js';
import type { Conflict } from '../sql/text/conflict.js';
import { checkText } from '../support/argument-checks.js';
import { automaticFieldsOf, withOnUpdate } from './mapping/automatic-fields.js';
import { defaultSelection, defaultTableName } from './mapping/class-declaration.js';
import { readerFor } from './mapping/decoded-as.js';
import type { FieldOptions } from './mapping/field-options.js';
import { mappingInStatement } from './mapping/table-mapping.js';
import { make, QueryMethods, WriteMethods } from './static-methods.js';
import type { QueryInterface } from './types.js';
import type { UpsertOptions, WriteInterface } from './write-types.js';
import { copyStoredFields, keyExists, keyOf } from './write/by-key.js';
import { generate, isWorthGenerating, repeatsOf } from './write/fast-repeats.js';
import { recordClassOf, RecordWrite } from './write/record-write.js';
import { writerFor, type Values } from './write/row-writer.js';

class Base {
  static {
    // A class cannot inherit static methods from the methods of another, so they are copied.
    for (const { prototype } of [QueryMethods, WriteMethods]) {
      for (const name of Reflect.ownKeys(prototype))
        if (name !== 'constructor')
          Object.defineProperty(this, name, Object.getOwnPropertyDescriptor(prototype, name)!);
    }
  }

  static get databaseTableName(): string {
    return defaultTableName(this.name);
  }

  // Without useDefineForClassFields, a subclass's `static databaseTableName = …` is an assignment.
  static set databaseTableName(value: string) {
    Object.defineProperty(this, 'databaseTableName', { value, writable: true, enumerable: true, configurable: true });
  }

  static get [nodeKey](): unknown {
    return { kind: 'source', source: this };
  }

  static [mappingKey](...args: Parameters<SourceInternals[typeof mappingKey]>): ReturnType<typeof mappingInStatement> {
    return mappingInStatement(this, ...args);
  }

  static [onInsertKey](): readonly string[] {
    return automaticFieldsOf(this).onInsert.map(({ name }) => name);
  }

  static [onUpdateKey](values: unknown): unknown {
    return withOnUpdate(this, values);
  }

  static [readerKey](...args: Parameters<SourceInternals[typeof readerKey]>): ReturnType<typeof readerFor> {
    return readerFor(this, ...args);
  }
}

/** It adds nothing to the type of a method, but lets "go to implementation" on `Book.filter` find the code. */
type LinksToCode = { [K in keyof Pick<WriteMethods, keyof (QueryInterface & WriteInterface)>]: unknown };

/** The static methods that record classes share with tables. */
const RecordBase = Base as unknown as (abstract new () => {}) & QueryInterface & WriteInterface & LinksToCode;

const valuesOf = (record: TableRecord): Values => record as unknown as Values;

/**
 * The base of record classes. A record's fields are its table's columns, and it holds nothing else.
 *
 * @example
 * ```ts
 * class Book extends TableRecord {
 *   static readonly databaseTableName = 'book';
 *   static readonly author = this.belongsTo(() => Author);
 *
 *   id!: Generated<number>;
 *   authorId!: number;
 *   title!: string;
 * }
 * ```
 */
export abstract class TableRecord extends RecordBase {
  /**
   * The name of the table. By default it comes from the name of the class, so that `HTTPRequest` gives `httpRequest`.
   * Set it in code that may be minified, and so that the compiler knows the keys of associations.
   *
   * @example
   * ```ts
   * class Novel extends TableRecord {
   *   static readonly databaseTableName = 'book';
   * }
   * Novel.fetchAll(db);
   * // SELECT * FROM book
   * ```
   */
  declare static readonly databaseTableName: string;
  /**
   * The name under which the table's file is attached. By default, SQLite takes the first table of that name in any
   * file.
   *
   * @example
   * ```ts
   * class OldBook extends TableRecord {
   *   static readonly databaseTableName = 'book';
   *   static readonly databaseSchemaName = 'archive';
   * }
   * ```
   */
  declare static readonly databaseSchemaName: string | undefined;
  /**
   * What a fetch selects. By default that is every column, whichever fields the class declares. A string is the SQL
   * name of a column, and an object adds computed fields.
   *
   * @example
   * ```ts
   * class BookTitle extends TableRecord {
   *   static readonly databaseTableName = 'book';
   *   static readonly databaseSelection = ['id', 'title'];
   * }
   * BookTitle.fetchAll(db);
   * // SELECT id, title FROM book
   * ```
   */
  static readonly databaseSelection: readonly (string | SQL | Selection)[] = defaultSelection;
  /**
   * Options for each field: the name of its column, a codec, `onInsert` and `onUpdate`, or `false` if it is not stored.
   * A subclass adds to those of its base.
   *
   * @example
   * ```ts
   * class Article extends TableRecord {
   *   static readonly databaseColumns = {
   *     id: { onInsert: () => crypto.randomUUID() },
   *     createdAt: { name: 'created_at', codec: codecs.unixSeconds, onInsert: () => new Date() },
   *   };
   * }
   * ```
   */
  static readonly databaseColumns: Readonly<Record<string, FieldOptions | boolean>> = {};
  /**
   * Gives the name of the field for a column. By default, a field has the name of its column.
   *
   * @example
   * ```ts
   * class Customer extends TableRecord {
   *   static readonly databaseFieldName = camelCase; // first_name gives firstName
   * }
   * ```
   */
  static readonly databaseFieldName: (column: string) => string = (column) => column;
  /**
   * The fields that identify a row, for a view, which has no key of its own. By default they are the table's primary
   * key, or else its rowid.
   *
   * @example
   * ```ts
   * class LongBook extends TableRecord {
   *   static readonly databasePrimaryKey = ['id'];
   * }
   * ```
   */
  static readonly databasePrimaryKey: readonly string[] | undefined = undefined;
  /**
   * What an insert or an update does with a row that breaks a constraint, unless the call gives `onConflict`. By
   * default it throws.
   *
   * @example
   * ```ts
   * class Visit extends TableRecord {
   *   static readonly databaseConflictPolicy = { insert: 'ignore' } as const;
   * }
   * ```
   */
  static readonly databaseConflictPolicy: { readonly insert?: Conflict; readonly update?: Conflict } = {};

  /**
   * A condition that holds wherever the class is read, updated or deleted, unless the request is `unfiltered()`. It is
   * called at each fetch or write, so it can read an `AsyncLocalStorage`. Inserts, SQL text, and a record's own
   * `update`, `save`, `delete` and `reload` ignore it.
   *
   * @example
   * ```ts
   * class WrittenBook extends Book {
   *   static override databaseFilter(b: Columns<Fields<WrittenBook>>) {
   *     return b.pages.gt(0);
   *   }
   * }
   * WrittenBook.fetchAll(db);
   * // SELECT * FROM book WHERE pages > ?
   * ```
   */
  static databaseFilter?(columns: never): Condition;

  /**
   * Returns an expression for each field, for building conditions outside a closure.
   *
   * @example
   * ```ts
   * const isLong = Book.columns().pages.gt(300);
   * Book.filter(isLong);
   * // SELECT * FROM book WHERE pages > 300
   * ```
   */
  static columns<S extends Source>(this: S): Columns<FieldsOf<S>> {
    return columnsOf(new ColumnScope({ source: checkSource('The receiver of columns', this) })) as Columns<FieldsOf<S>>;
  }

  /**
   * Makes a record that is not stored yet. Store it with `insert`, `save` or `upsert`.
   *
   * @example
   * ```ts
   * const ada = Author.make({ name: 'Ada' });
   * ```
   */
  static make<S extends Source>(this: S, values: InsertValues<RowOf<S>>): RowOf<S> {
    return make(checkSource('The receiver of make', this), values);
  }

  /**
   * Inserts this record, and fills in its id and its defaults. Returns false if `onConflict: 'ignore'` skipped the row.
   *
   * @example
   * ```ts
   * Author.make({ name: 'Ada' }).insert(db);
   * // INSERT INTO author (name) VALUES ('Ada')
   * ```
   */
  insert(db: Database, options?: ConflictOptions): boolean {
    return new RecordWrite(this, db).insert(conflictOption('insert', options));
  }

  /**
   * Writes all the fields of this record, or the listed ones, to the row with its key. It throws a RecordNotFoundError
   * if there is no such row.
   *
   * @example
   * ```ts
   * book.pages = 288;
   * book.update(db, { fields: ['pages'] });
   * // UPDATE book SET pages = 288 WHERE id = 1
   * ```
   */
  update<R extends TableRecord>(
    this: R,
    db: Database,
    options?: ConflictOptions & { fields?: readonly (keyof R)[] | undefined },
  ): void {
    const conflict = conflictOption('update', options, ['fields']);
    const fields =
      options?.fields && toList('fields', options.fields).map((name) => checkText('A name in fields', name));
    new RecordWrite(this, db).update(fields, conflict);
  }

  /**
   * Applies a change to this record, and writes only the fields that it altered. Returns whether there were any.
   *
   * @example
   * ```ts
   * book.updateChanges(db, { title: book.title, pages: 288 });
   * // UPDATE book SET pages = 288 WHERE id = 1
   * ```
   */
  updateChanges<R extends TableRecord>(
    this: R,
    db: Database,
    change: Changes<Fields<R>> | ((record: R) => void),
  ): boolean;
  /**
   * Applies a change to this record, and writes only the fields that it altered. This form is for a call on `this`.
   *
   * @example
   * ```ts
   * class Novel extends Book {
   *   retire(db: Database) {
   *     return this.updateChanges(db, { inPrint: false });
   *   }
   * }
   * Novel.find(db, 1).retire(db);
   * // UPDATE book SET inPrint = 0 WHERE id = 1
   * ```
   */
  updateChanges<R extends TableRecord, K extends keyof R>(this: R, db: Database, change: Pick<R, K>): boolean;
  updateChanges(db: Database, change: unknown): boolean {
    const [source, schemaConnection] = [recordClassOf(this), schemaConnectionOf(db)];
    const repeats = repeatsOf(source, schemaConnection);
    if (repeats?.updateChanges?.(db, change, this)) return true;
    const write = new RecordWrite(this, db);
    const hasChanged = write.updateChanges(change);
    if (hasChanged && isWorthGenerating(repeats, 'updateChanges'))
      generate('updateChanges', source, schemaConnection, { values: change, filled: write.filled });
    return hasChanged;
  }

  /**
   * Updates the row with this record's key, or inserts one if there is none. Unlike SQL's REPLACE, it never deletes a
   * row.
   *
   * @example
   * ```ts
   * tag.label = 'classics';
   * tag.save(db);
   * // UPDATE tag SET label = 'classics' WHERE id = 1
   * ```
   */
  save(db: Database): void {
    new RecordWrite(this, db).save();
  }

  /**
   * Inserts this record, or updates the row that it conflicts with. The record then holds that row as it is stored.
   *
   * @example
   * ```ts
   * Tag.make({ label: 'horror' }).upsert(db, { target: ['label'], update: (t) => ({ label: t.label.concat('!') }) });
   * // INSERT INTO tag (label) VALUES ('horror') ON CONFLICT (label) DO UPDATE SET label = label || '!' RETURNING id,
   * //   label
   * ```
   */
  upsert<R extends TableRecord, M extends PropertyKey = never>(
    this: R,
    db: Database,
    options?: UpsertOptions<Fields<R>, keyof R, M>,
  ): void {
    const [source, schemaConnection] = [recordClassOf(this), schemaConnectionOf(db)];
    const repeats = repeatsOf(source, schemaConnection);
    if (repeats?.upsert?.(db, this, options)) return;
    const sample = isWorthGenerating(repeats, 'upsert') && { ...valuesOf(this) };
    const write = new RecordWrite(this, db);
    const upsert = write.upsert(options);
    if (sample) generate('upsert', source, schemaConnection, { values: sample, filled: write.filled, options, upsert });
  }

  /**
   * Deletes the row with this record's key. Returns whether there was one.
   *
   * @example
   * ```ts
   * book.delete(db);
   * // DELETE FROM book WHERE id = 1
   * ```
   */
  delete(db: Database): boolean {
    return new RecordWrite(this, db).delete();
  }

  /**
   * Tells whether a row has this record's key.
   *
   * @example
   * ```ts
   * const isStored = book.exists(db);
   * // SELECT count(*) FROM (SELECT 1 FROM (SELECT 1 FROM book WHERE id = 1) LIMIT 1)
   * ```
   */
  exists(db: Database): boolean {
    const writer = writerFor(recordClassOf(this), schemaConnectionOf(db));
    return keyExists(writer, keyOf(writer, valuesOf(this)), true);
  }

  /**
   * Reads the fields of this record from its row again. It throws a RecordNotFoundError if the row is gone.
   *
   * @example
   * ```ts
   * book.reload(db);
   * // SELECT * FROM book WHERE id = 1 LIMIT 1
   * ```
   */
  reload(db: Database): void {
    const writer = writerFor(recordClassOf(this), schemaConnectionOf(db));
    const key = keyOf(writer, valuesOf(this));
    if (!copyStoredFields(writer, key, valuesOf(this), writer.selected)) throw notFoundError(writer.mapping, key);
  }

  /**
   * Returns the request for the rows that an association leads to from this record, as its fields are now.
   *
   * @example
   * ```ts
   * author.requestFor(Author.books).order((b) => b.title).fetchAll(db);
   * // SELECT * FROM book WHERE authorId = 1 ORDER BY title
   * ```
   */
  requestFor<O, F2, B, X>(
    this: NoInfer<O> | 'The association must start at the class of this record',
    association: Route<O, F2, B, X>,
  ): QueryRequest<F2, B, X> {
    const record = this as object;
    return requestFor(recordClassOf(record), currentFields(record), association);
  }

  /**
   * Called before an insert, an update or an upsert, in its transaction. A throw cancels the write.
   *
   * @example
   * ```ts
   * class TidyTag extends Tag {
   *   override willSave() {
   *     this.label = this.label.trim();
   *   }
   * }
   * ```
   */
  willSave?(db: Database): void | undefined;
  /**
   * Called after an insert, an update or an upsert, in its transaction. A throw undoes the write.
   *
   * @example
   * ```ts
   * class WatchedTag extends Tag {
   *   override didSave(db: Database) {
   *     db.afterCommit(() => console.log(`Saved ${this.label}`));
   *   }
   * }
   * ```
   */
  didSave?(db: Database): void | undefined;
  /**
   * Called before an insert or an upsert, after `willSave`.
   *
   * @example
   * ```ts
   * class NewBook extends Book {
   *   override willInsert() {
   *     this.year ??= new Date().getFullYear();
   *   }
   * }
   * ```
   */
  willInsert?(db: Database): void | undefined;
  /**
   * Called after an insert or an upsert, when the record holds its id. Not called for a skipped row.
   *
   * @example
   * ```ts
   * class CoveredBook extends Book {
   *   override didInsert(db: Database) {
   *     Cover.create(db, { bookId: this.id, url: 'blank.png' });
   *   }
   * }
   * ```
   */
  didInsert?(db: Database): void | undefined;
  /**
   * Called before an update, after `willSave`.
   *
   * @example
   * ```ts
   * class GuardedPost extends Post {
   *   override willUpdate() {
   *     if (this.title === '') throw new Error('A post needs a title.');
   *   }
   * }
   * ```
   */
  willUpdate?(db: Database): void | undefined;
  /**
   * Called after an update that found its row.
   *
   * @example
   * ```ts
   * class AuditedPost extends Post {
   *   override didUpdate(db: Database) {
   *     Event.create(db, { name: `Edited ${this.title}`, at: new Date() });
   *   }
   * }
   * ```
   */
  didUpdate?(db: Database): void | undefined;
  /**
   * Called before `delete`. A throw cancels it.
   *
   * @example
   * ```ts
   * class GuardedBook extends Book {
   *   override willDelete() {
   *     if (this.inPrint) throw new Error('It is still in print.');
   *   }
   * }
   * ```
   */
  willDelete?(db: Database): void | undefined;
  /**
   * Called after a `delete` that found its row. A throw undoes it.
   *
   * @example
   * ```ts
   * class ArchivedPost extends Post {
   *   override didDelete(db: Database) {
   *     Archive.create(db, { title: this.title });
   *   }
   * }
   * ```
   */
  didDelete?(db: Database): void | undefined;
}

const setterNames = new WeakMap<object, readonly string[]>();

// The fields that a prototype, and those that it inherits from, keep behind accessors.
function settersOf(holder: object | null): readonly string[] {
  if (!holder || holder === TableRecord.prototype) return [];
  let names = setterNames.get(holder);
  if (!names) {
    const own = Object.entries(Object.getOwnPropertyDescriptors(holder)).filter(
      ([, member]) => member.set !== undefined,
    );
    names = [...own.map(([name]) => name), ...settersOf(Object.getPrototypeOf(holder) as object | null)];
    setterNames.set(holder, names);
  }
  return names;
}

/** A copy of all that a record holds, the fields behind its accessors too. */
export function currentFields(record: object): Values {
  const fields: Values = { ...record };
  for (const name of settersOf(Object.getPrototypeOf(record) as object | null)) fields[name] = (record as Values)[name];
  return fields;
}
