import { atomically } from '../../connection/transactions.js';
import type { Field } from '../../query/model/mapping.js';
import { updatePolicy } from '../../query/plan/writes/update-delete.js';
import type { Conflict } from '../../sql/text/conflict.js';
import { setMember } from '../../support/objects.js';
import { codecs } from '../../values/codecs.js';
import type { DatabaseValue } from '../../values/database-value.js';
import { automaticFieldsOf } from '../mapping/automatic-fields.js';
import { keyOf, storedValues, updateRow, type UpdateOutcome } from './by-key.js';
import { adoptConversions, locatedKey, readBack } from './read-back.js';
import { isExpression, type FieldList, type RowWriter, type Values } from './row-writer.js';
import { isSameStored } from './undo-log.js';
import { planUpdate, type WritePlan } from './write-plan.js';

/** An update of a record's row. */
export interface RecordUpdate {
  /** The key that the row has before the update. */
  readonly key: Values;
  /** The new values. */
  readonly values: Values;
  /** Whether they are all of the record's fields, of which some have not changed. */
  readonly isWhole: boolean;
  readonly conflict: Conflict | undefined;
}

// Stored text that is not UTF-8 reads with this in the place of its odd bytes.
const mayBeMisread = (value: unknown): boolean => typeof value === 'string' && value.includes('\ufffd');

// A `vec0` table refuses to set these, even to the value that they have.
function isFixed({ info }: Field): boolean {
  return info?.vector !== undefined && (info.vector.isPartitionKey || /^(?:int8|bit)/.test(info.vector.type ?? ''));
}

function hasOtherSpellings({ type }: Field): boolean {
  return type.codec !== undefined && type.codec !== codecs.raw && type.spelling !== 'custom' && !type.isCanonical;
}

function isOtherSpelling({ type }: Field, stored: DatabaseValue, written: DatabaseValue): boolean {
  if (stored === written) return mayBeMisread(stored);
  try {
    return type.encode(type.decode(stored)) === written;
  } catch {
    // What cannot be read is no spelling of the new value.
    return false;
  }
}

/**
 * The fields of an update whose stored values must stay, as they still read as the record's. A stored value may be a
 * foreign key, or hold more than the field does: microseconds, JSONB, members that a schema strips, or odd bytes.
 */
function unchangedFields(writer: RowWriter, update: RecordUpdate, list: FieldList, bound: DatabaseValue[]): Field[] {
  const { key, isWhole } = update;
  if (!isWhole && writer.mapping.table!.module !== 'vec0') return [];
  const written = (field: Field): DatabaseValue => bound[list.ends[list.fields.indexOf(field)]! - 1]!;
  const among = (test: (field: Field) => boolean): Field[] =>
    list.fields.filter((field) => !list.computed.includes(field) && (isFixed(field) || (isWhole && test(field))));
  const name = isWhole ? 'spelled' : 'fixed';
  const fields = bound.some(mayBeMisread)
    ? among((field) => hasOtherSpellings(field) || (field.type.spelling !== 'custom' && mayBeMisread(written(field))))
    : ((list.plans.get(name) as Field[] | undefined) ?? writer.keep(list, name, among(hasOtherSpellings)));
  // Only JSON has another spelling of null.
  const mayDiffer = (field: Field): boolean =>
    written(field) !== null || field.type.spelling === 'json' || isFixed(field);
  const stored = fields.some(mayDiffer) ? storedValues(writer, key, fields) : undefined;
  if (!stored) return [];
  return fields.filter((field, at) =>
    isFixed(field)
      ? isSameStored(stored[at], written(field))
      : isOtherSpelling(field, stored[at] ?? null, written(field)),
  );
}

// Makes the update, and fetches what else it has changed in the row.
function updateAndFetch(
  writer: RowWriter,
  record: Values,
  key: Values,
  { fields: written }: FieldList,
  { mayChangeRow }: WritePlan,
  update: () => UpdateOutcome,
): boolean {
  const { mapping, selectedFields } = writer;
  // A field that is not written may hold a change that waits for a later write. Only a change to its column replaces that.
  const watched = mayChangeRow ? selectedFields.filter((field) => !written.includes(field)) : [];
  const rowid = mayChangeRow && mapping.table?.kind === 'table' && mapping.table.rowid?.hidden ? writer.locator : [];
  const before = watched.length + rowid.length > 0 ? storedValues(writer, key, [...watched, ...rowid]) : undefined;
  const outcome = update();
  if (outcome === 'missing') return false;
  const isSpared = (field: Field, stored: DatabaseValue): boolean => {
    if (written.includes(field) || field.info!.generated || record[field.name] === undefined) return false;
    return !before || isSameStored(before[watched.indexOf(field)], stored);
  };
  // A trigger may have changed the key, or kept the update from changing it.
  const newKey = keyOf(writer, record);
  const keys = outcome === 'updated' && !Object.values(newKey).some(isExpression) ? [newKey, key] : [key];
  if (before && rowid.length > 0) keys.push(locatedKey(writer, [before[watched.length] ?? null])!);
  keys.some((each) => readBack(writer, each, record, isSpared));
  return true;
}

/** Updates a record's row, and brings the record up to date. Returns whether the row exists. */
export function updateRecord(writer: RowWriter, record: Values, update: RecordUpdate): boolean {
  const { mapping, selected, connection } = writer;
  const { key, values } = update;
  const conflict = updatePolicy(mapping, update.conflict);
  let bound: DatabaseValue[] = [];
  let list = writer.encode(values, bound);
  let kept = unchangedFields(writer, update, list, bound);
  if (kept.length > 0) {
    for (const { name } of kept) delete values[name];
    list = writer.encode(values, (bound = []));
    kept = kept.filter((field) => !isFixed(field));
  }
  // With nothing else to set, the key is set to itself, so that triggers fire.
  if (list.fields.length + kept.length === 0) kept = [mapping.key[0]!];
  const plan = planUpdate(writer, list, conflict, kept);
  const run = (): UpdateOutcome => {
    const outcome = updateRow(writer, key, { values, planned: { plan, bound }, conflict, kept, obeysFilter: false });
    if (outcome !== 'updated') return outcome;
    for (const { name } of automaticFieldsOf(mapping.source).onUpdate)
      if (Object.hasOwn(values, name)) setMember(record, name, values[name]);
    adoptConversions(record, list.fields);
    return outcome;
  };
  let isComplete = true;
  for (const name of selected) isComplete &&= record[name] !== undefined;
  if (plan.fetchesRow || !isComplete)
    return atomically(connection, () => updateAndFetch(writer, record, key, list, plan, run));
  const outcome = run();
  if (outcome === 'skipped') readBack(writer, key, record, (field) => !list.fields.includes(field));
  return outcome !== 'missing';
}
