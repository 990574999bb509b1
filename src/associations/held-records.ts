// The records in the caller's hands follow what a write through an association does to their rows. Otherwise a later
// `save` would put the old values back.
import { schemaConnectionOf, type Database } from '../database/database.js';
import type { Request } from '../query/describe/request.js';
import { onUpdateKey, selectedNames, type Mapping } from '../query/model/mapping.js';
import { hasComputedFields, isPlainTable, mayChangeRow } from '../query/plan/writes/row-changes.js';
import { CacheKey, type Catalog } from '../schema/catalog/catalog.js';
import { snapshot } from '../sql/expressions/operands.js';
import { nodeOf } from '../sql/render/nodes.js';
import type { Conflict } from '../sql/text/conflict.js';
import { setMember } from '../support/objects.js';
import { textOf, type Values } from './row-keys.js';

/** The names whose values differ between two states of a row. A generated or computed one is taken to differ. */
export function changedNames(mapping: Mapping, before: Values, after: Values): string[] {
  return selectedNames(mapping.selection).filter((name) => {
    const [field, old, now] = [mapping.field(name), before[name], after[name]];
    if (!field || field.info?.generated) return true;
    const areObjects = typeof now === 'object' && now !== null && typeof old === 'object' && old !== null;
    return areObjects ? textOf([field], before) !== textOf([field], after) : old !== now;
  });
}

const plainMappings = new CacheKey(() => new WeakMap<Mapping, boolean>());

// Whether an UPDATE is sure to write each row that it finds, and to change no field but those that it sets.
function isPlain(mapping: Mapping, catalog: Catalog): boolean {
  const known = catalog.cached(plainMappings);
  if (!known.has(mapping)) {
    const computes = hasComputedFields(mapping) || mapping.fields.some(({ info }) => info?.generated);
    known.set(mapping, !computes && isPlainTable(mapping, catalog));
  }
  return known.get(mapping)!;
}

/** Sets some fields in the rows of a request, and in the records of those rows. Returns the number of rows. */
export function updateWithRecords(
  db: Database,
  mapping: Mapping,
  { request, given, onConflict }: { request: Request; given: Values; onConflict: Conflict | undefined },
  records: readonly Values[],
): number {
  const { connection, catalog } = schemaConnectionOf(db);
  const values = (mapping.source[onUpdateKey]?.(given) ?? given) as Values;
  const options = onConflict && { onConflict };
  const undone: [Values, string, unknown][] = [];
  const assign = (record: Values, name: string, value: unknown): void => {
    undone.push([record, name, record[name]]);
    setMember(record, name, snapshot(name, value));
  };
  connection.state.undo.push(() => undone.reverse().forEach((each) => setMember(...each)));

  // SQLite returns no rows from a write to a virtual table.
  if (records.length === 0 || mapping.table!.kind === 'virtual' || (values === given && isPlain(mapping, catalog))) {
    const count = request.updateAll(db, values, options);
    for (const [name, value] of Object.entries(values))
      if (!nodeOf(value)) for (const record of records) assign(record, name, value);
    return count;
  }
  // The foreign key may be a part of the primary key.
  const newKey = (row: Values): string => {
    const key = mapping.key.map(({ name }) => [name, Object.hasOwn(given, name) ? given[name] : row[name]] as const);
    return textOf(mapping.key, Object.fromEntries(key));
  };
  const byKey = (rows: unknown): Map<string, Values> => new Map((rows as Values[]).map((row) => [newKey(row), row]));
  // A field that is not written may hold a change that waits for a later write. Only a change to its column replaces that.
  const before = mayChangeRow(mapping, ['update', 'rekey'], catalog) ? byKey(request.fetchAll(db)) : undefined;
  const updated = request.updateAndFetchAll(db, values, options);
  const after = byKey(updated);
  for (const record of records) {
    const key = newKey(record);
    const row = after.get(key);
    if (!row) continue;
    for (const name of new Set([...Object.keys(values), ...changedNames(mapping, before?.get(key) ?? row, row)]))
      if (row[name] !== undefined) assign(record, name, row[name]);
  }
  return updated.length;
}
