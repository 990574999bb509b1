// SQLite computes the new value of `settings.patched({ … })`, and only the field's codec can tell whether it is valid.
// So a write returns such values, and is undone if one cannot be read.
//
//   UPDATE user SET settings = json_patch(settings, ?) RETURNING settings
import type { RawRow } from '../../../connection/driver.js';
import { messageOf, SchemaError } from '../../../errors.js';
import { mayBeUnreadable } from '../../../sql/render/expressions/conditionals.js';
import type { Node } from '../../../sql/render/nodes.js';
import { hasSchema } from '../../../values/codecs.js';
import type { Field, Mapping } from '../../model/mapping.js';

/** Whether what an expression stores in a field must be read back. SQL text is taken at its author's word. */
export function needsCheck(node: Node, { name, type }: Field, { table, label }: Mapping): boolean {
  if (!mayBeUnreadable(node))
    return table?.kind !== 'virtual' && hasSchema(type.codec) && node.kind !== 'value' && node.kind !== 'fragment';
  if (table?.kind !== 'virtual') return true;
  throw new SchemaError(
    `SQLite returns no rows from a write to the virtual ${label}, so the new value of "${name}" cannot be checked. Fetch it and write it back, in one db.write.`,
  );
}

/** A statement that also returns the checked fields, as its last columns. */
export function returningChecked(sql: string, returnsAlready: boolean, checked: readonly Field[]): string {
  if (checked.length === 0) return sql;
  return `${sql}${returnsAlready ? ', ' : ' RETURNING '}${checked.map((field) => field.sql).join(', ')}`;
}

/** Refuses the rows of such a statement if a checked field cannot read its value. `from` is the place of the first. */
export function checkReturned(rows: readonly RawRow[], from: number, checked: readonly Field[]): void {
  checked.forEach(({ type }, at) => {
    for (const row of rows) {
      const stored = row[from + at] ?? null;
      try {
        if (stored !== null) type.codec?.decode(stored);
      } catch (cause) {
        throw type.error('store', `${messageOf(cause).replace(/\.$/, '')}. Nothing was written`, cause);
      }
    }
  });
}
