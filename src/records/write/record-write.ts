import { schemaConnectionOf, type Database } from '../../database/database.js';
import type { SourceInternals } from '../../query/model/mapping.js';
import { notFoundError } from '../../query/plan/scope/key-conditions.js';
import { assignableField } from '../../query/plan/writes/assignments.js';
import type { Conflict } from '../../sql/text/conflict.js';
import { setMember } from '../../support/objects.js';
import { asyncCallbackError, checkSynchronous, discardIfPromise } from '../../support/sync-callbacks.js';
import { automaticFieldsOf, automaticValues } from '../mapping/automatic-fields.js';
import { deleteByKey, keyOf } from './by-key.js';
import { namingForeignKey, type AttemptedWrite } from './foreign-key-errors.js';
import { insertRecord } from './insert-record.js';
import { checkValues, writerFor, writing, type RowWriter, type Values } from './row-writer.js';
import { UndoLog } from './undo-log.js';
import { updateRecord } from './update-record.js';
import { Upsert, type GivenUpsertOptions } from './upsert-clause.js';
import { upsertRecord } from './upsert-record.js';

type Callback = `${'will' | 'did'}${'Save' | 'Insert' | 'Update' | 'Delete'}`;

/** The class of a record. */
export function recordClassOf(record: object): SourceInternals {
  return (Object.getPrototypeOf(record) as { constructor: SourceInternals }).constructor;
}

/** Whether an insert of this record calls any code of its own. */
export function hasInsertCallbacks(record: Values): boolean {
  return (record.willSave ?? record.willInsert ?? record.didInsert ?? record.didSave) !== undefined;
}

function hasUpdateCallbacks(record: Values): boolean {
  return (record.willSave ?? record.willUpdate ?? record.didUpdate ?? record.didSave) !== undefined;
}

function callSynchronously(what: string, body: unknown, self: unknown, argument: unknown): void {
  checkSynchronous(what, body);
  if (discardIfPromise((body as (argument: unknown) => unknown).call(self, argument))) throw asyncCallbackError(what);
}

/** Deletes the row with a key, or that of a record, and calls no callback. Returns whether there was one. */
export function deleteRow(source: SourceInternals, db: Database, keyOrRecord: unknown, isRecord: boolean): boolean {
  let key = keyOrRecord;
  try {
    return writing(source, db, false, (writer) => {
      if (isRecord) key = keyOf(writer, keyOrRecord as Values);
      return deleteByKey(writer, key, !isRecord);
    });
  } catch (error) {
    throw namingForeignKey(error, source, db, { key });
  }
}

/** One write of one record, with its callbacks. Each public method is all or none, in the database and in the record. */
export class RecordWrite {
  /** What `onInsert` gave in this write, or `onUpdate` in an update. */
  filled: Values | undefined;
  readonly #record: Values;
  readonly #db: Database;
  readonly #source: SourceInternals;
  #undo: UndoLog | undefined;
  #hasCallbacks = false;
  /** The last update or delete that it tried. Undefined while it inserts. */
  #attempt: AttemptedWrite | undefined;
  /** Dropped after a callback, which may change the schema. */
  #currentWriter: RowWriter | undefined;

  constructor(record: object, db: Database) {
    this.#record = record as Values;
    this.#db = db;
    this.#source = recordClassOf(record);
  }

  /** See `TableRecord.insert`. */
  insert(conflict: Conflict | undefined): boolean {
    return this.#inserting(hasInsertCallbacks(this.#record), () => {
      this.#fillForInsert();
      this.#call('willSave');
      return this.#insert(conflict);
    });
  }

  /** See `TableRecord.upsert`. Returns its options, checked. */
  upsert(options: GivenUpsertOptions | undefined): Upsert {
    const record = this.#record;
    return this.#inserting(hasInsertCallbacks(record), () => {
      const filled = this.#fillForInsert();
      this.#call('willSave');
      this.#call('willInsert');
      const writer = this.#writer();
      const defaults = filled ? Object.keys(filled).filter((name) => record[name] === filled[name]) : [];
      const upsert = new Upsert(writer, options, true);
      if (upsertRecord(writer, record, upsert, defaults)) {
        this.#call('didInsert');
        this.#call('didSave');
      }
      return upsert;
    });
  }

  /** See `TableRecord.save`. */
  save(): void {
    const record = this.#record;
    this.#inserting(hasInsertCallbacks(record) || hasUpdateCallbacks(record), () => {
      this.#call('willSave');
      const writer = this.#writer();
      const [first] = writer.mapping.key;
      // A table with no primary key takes every record as new, unless its class selects the rowid.
      const key = first?.info?.hidden && !writer.selected.includes(first.name) ? {} : keyOf(writer, record);
      if (Object.values(key).some((value) => value !== null) && this.#update(undefined, undefined)) return;
      this.#fillForInsert();
      this.#insert(undefined);
    });
  }

  /** See `TableRecord.update`. */
  update(fields: readonly string[] | undefined, conflict: Conflict | undefined): void {
    const record = this.#record;
    this.#run(hasUpdateCallbacks(record), (undo) => {
      if (fields && this.#hasCallbacks) undo.watchContents();
      this.#call('willSave');
      if (this.#update(fields, conflict)) return;
      const writer = this.#writer();
      throw notFoundError(writer.mapping, keyOf(writer, record));
    });
  }

  /** See `TableRecord.updateChanges`. */
  updateChanges(change: unknown): boolean {
    const record = this.#record;
    const writer = this.#writer();
    // The row is found by the key as it was, so the change may include the key.
    const key = keyOf(writer, record);
    for (const { name, type } of writer.mapping.key)
      if (type.codec) setMember(key, name, type.decode(type.encode(key[name])));
    const undo = (this.#undo = new UndoLog(writer, record));
    const hasCallbacks = hasUpdateCallbacks(record);
    if (hasCallbacks || typeof change === 'function') undo.watchContents();
    let changed: string[];
    try {
      if (typeof change === 'function') callSynchronously('The callback of updateChanges', change, undefined, record);
      else this.#assign(writer, checkValues('updateChanges', change));
      changed = undo.changedNames(typeof change === 'function' ? undefined : Object.keys(change as Values));
    } catch (error) {
      undo.restore();
      throw error;
    }
    if (changed.length === 0) return false;
    this.#run(hasCallbacks, () => {
      this.#call('willSave');
      this.#call('willUpdate');
      if (hasCallbacks) changed = undo.changedNames();
      const given = typeof change === 'function' ? {} : (change as Values);
      const isGiven = (name: string): boolean => changed.includes(name) || given[name] !== undefined;
      if (!this.#write(key, changed, isGiven, false, undefined)) throw notFoundError(writer.mapping, key);
    });
    // After a rollback, a record that kept its changes would see none to write when the call is tried again.
    for (const { name } of automaticFieldsOf(this.#source).onUpdate) changed.push(name);
    undo.restoreOnRollback(changed);
    return true;
  }

  /** See `TableRecord.delete`. */
  delete(): boolean {
    const record = this.#record;
    const hasCallbacks = (record.willDelete ?? record.didDelete) !== undefined;
    // Without callbacks a delete leaves the record alone, so there is nothing to undo.
    if (!hasCallbacks) return deleteRow(this.#source, this.#db, record, true);
    return this.#run(true, () => {
      this.#call('willDelete');
      const writer = this.#writer();
      this.#attempt = { key: keyOf(writer, record) };
      const isDeleted = deleteByKey(writer, this.#attempt.key, false);
      if (isDeleted) this.#call('didDelete');
      return isDeleted;
    });
  }

  #writer(): RowWriter {
    return (this.#currentWriter ??= writerFor(this.#source, schemaConnectionOf(this.#db)));
  }

  #run<T>(hasCallbacks: boolean, body: (undo: UndoLog, writer: RowWriter) => T): T {
    const { state } = schemaConnectionOf(this.#db).connection;
    const commits = !state.inTransaction;
    const outcome = { isCommitted: false };
    this.#hasCallbacks = hasCallbacks;
    try {
      return writing(this.#source, this.#db, hasCallbacks, (writer) => {
        // What a later afterCommit callback throws does not undo the write.
        if (commits) state.afterCommit.push(() => (outcome.isCommitted = true));
        this.#currentWriter = writer;
        return body((this.#undo ??= new UndoLog(writer, this.#record)), writer);
      });
    } catch (error) {
      if (outcome.isCommitted) throw error;
      namingForeignKey(error, this.#source, this.#db, this.#attempt ?? { values: this.#record });
      this.#undo?.restore();
      throw error;
    }
  }

  // After a rollback, another row could get the same id, and saving the record again would then overwrite that row.
  #inserting<T>(hasCallbacks: boolean, body: () => T): T {
    return this.#run(hasCallbacks, (undo, { mapping }) => {
      const result = body();
      undo.restoreOnRollback(undo.unsetAmong(mapping.key));
      return result;
    });
  }

  #call(name: Callback): void {
    const callback = this.#hasCallbacks ? this.#record[name] : undefined;
    if (callback === undefined) return;
    callSynchronously(`The callback ${name}`, callback, this.#record, this.#db);
    this.#currentWriter = undefined;
  }

  #assign(writer: RowWriter, values: Values): void {
    for (const name of Object.keys(values)) {
      if (!writer.storedField(name, values) && !writer.mapping.unstored.has(name)) {
        if (values[name] !== this.#record[name]) assignableField(writer.mapping, name);
      } else if (values[name] !== undefined) {
        setMember(this.#record, name, values[name]);
      }
    }
  }

  #fillForInsert(): Values | undefined {
    const filled = automaticValues(this.#source, 'onInsert', this.#record);
    if (filled) Object.assign(this.#record, filled);
    return (this.filled = filled);
  }

  #insert(conflict: Conflict | undefined): boolean {
    this.#attempt = undefined;
    this.#call('willInsert');
    if (!insertRecord(this.#writer(), this.#record, conflict)) return false;
    this.#call('didInsert');
    this.#call('didSave');
    return true;
  }

  // Writes all the fields, or the listed ones and those that the callbacks have changed.
  #update(fields: readonly string[] | undefined, conflict: Conflict | undefined): boolean {
    this.#call('willUpdate');
    const [writer, undo] = [this.#writer(), this.#undo!];
    const key = keyOf(writer, this.#record);
    const listed = fields?.map((name) => writer.mapping.requireField(name).name);
    const names = listed
      ? [...listed, ...(this.#hasCallbacks ? undo.changedNames() : [])]
      : writer.namesIn(this.#record);
    const isGiven = (name: string): boolean => listed?.includes(name) === true || undo.hasChanged(name);
    const others = names.filter((name) => !Object.hasOwn(key, name));
    return this.#write(key, others, isGiven, !listed, conflict);
  }

  #write(
    key: Values,
    names: readonly string[],
    isGiven: (name: string) => boolean,
    isWhole: boolean,
    conflict: Conflict | undefined,
  ): boolean {
    const writer = this.#writer();
    const record = this.#record;
    const values: Values = {};
    for (const name of names) {
      const value = record[name];
      if (writer.storedField(name, record) && value !== undefined) setMember(values, name, value);
    }
    for (const { name, generate } of automaticFieldsOf(this.#source).onUpdate) {
      const value = isGiven(name) ? record[name] : generate();
      if (value === undefined) continue;
      setMember(values, name, value);
      setMember((this.filled ??= {}), name, value);
    }
    this.#attempt = { key, values };
    if (!updateRecord(writer, record, { key, values, isWhole, conflict })) return false;
    this.#call('didUpdate');
    this.#call('didSave');
    return true;
  }
}
