// What may become of a row beside what the statement that writes it says.
import type { Catalog } from '../../../schema/catalog/catalog.js';
import type { RowEvent } from '../../../schema/catalog/side-effects.js';
import { foldCase } from '../../../sql/text/names.js';
import type { Field, Mapping } from '../../model/mapping.js';

/** Whether a source selects anything but its columns. */
export function hasComputedFields(mapping: Mapping): boolean {
  return mapping.selection.some((item) =>
    item.kind === 'text' ? item.fields.some(({ name }) => !mapping.field(name)) : item.kind === 'computed',
  );
}

/** What happens to a row in an UPDATE of some fields. */
export function updateEvents(mapping: Mapping, fields: readonly Field[], isReplacing: boolean): RowEvent[] {
  if (isReplacing) return ['update', 'rekey', 'delete'];
  return mapping.uniqueKeys.flat().some(({ field }) => fields.includes(field)) ? ['update', 'rekey'] : ['update'];
}

/** Whether a trigger, a foreign key's action or a virtual table's module may change a row that has these events. */
export function mayChangeRow(mapping: Mapping, events: readonly RowEvent[], { sideEffects }: Catalog): boolean {
  if (mapping.table?.kind !== 'table') return true;
  const written = sideEffects.tablesWritten(mapping.name, events);
  // A computed field may read any table.
  return written.has(foldCase(mapping.name)) || (written.size > 0 && hasComputedFields(mapping));
}

/** Whether a table has no trigger and no conflict policy, so that an UPDATE writes each row that it finds, or fails. */
export function isPlainTable({ table, name, conflictPolicy }: Mapping, { sideEffects }: Catalog): boolean {
  return (
    conflictPolicy.update === undefined && !/\bCONFLICT\b/i.test(table!.entry.sql) && !sideEffects.hasTriggers(name)
  );
}
