import { foldCase, quoteName, sameName } from '../sql/names.js';
import { renderUsing, strictType } from './column-builder.js';
import { columnsIn } from './columns.js';
import { unknownColumnIn } from './compiling.js';
import { nameList, qualifiedName, typeOfColumn } from './ddl.js';
import type { BuiltTable } from './table-builder.js';
import type { TableInfo } from './table-info.js';
import { canonicalText, findColumn, parseTable, sameColumn, sortedTexts, type ColumnText } from './table-text.js';
import type { Transition } from './transition.js';

// The option `using` of `updateTable` stays in the code after it has done its work, and must not convert the same values
// at the next change. This file decides which of its entries apply.

/** A table on its way to a definition. Renames leave every column in its place. */
export interface Stage {
  readonly original: TableInfo;
  /** The same table after the renames, which SQLite has carried into its constraints. */
  readonly renamed: TableInfo;
  /** The original names of the columns that are being dropped. */
  readonly dropped: readonly string[];
}

/** Whether a value reads one of the `absent` columns, which only SQLite can tell from a function or another table's. */
function readsAny({ context }: BuiltTable, table: TableInfo, value: string, absent: readonly string[]): boolean {
  const isAbsent = (name: string): boolean => absent.some((other) => sameName(other, name));
  const rowids = table.rowid ? ['rowid', '_rowid_', 'oid'] : [];
  const present = [...table.columns.map(({ name }) => name), ...rowids].filter((name) => !isAbsent(name));
  const names = [...new Set(['tablerecord_filler', ...present.map(foldCase)])];
  const [name, row] = [quoteName(table.name), names.map(() => 'NULL').join(', ')];
  const query = `WITH ${name}(${nameList(names)}) AS (SELECT ${row}) SELECT ${value} FROM ${name}`;
  const unknown = absent.length > 0 ? unknownColumnIn(context.environment.connection, query) : undefined;
  return unknown !== undefined && absent.some((column) => foldCase(`.${unknown}`).endsWith(foldCase(`.${column}`)));
}

function holdsWhatStrictRefuses({ context }: BuiltTable, table: TableInfo, { name, type }: ColumnText): boolean {
  if (sameName(type.text, 'any')) return false;
  const storageClass = sameName(type.text, 'int') ? 'integer' : foldCase(type.text);
  const fitting = storageClass === 'real' ? "'real', 'integer'" : `'${storageClass}'`;
  const misfit = `SELECT 1 FROM ${qualifiedName(table.entry)} WHERE typeof(${quoteName(name)}) NOT IN ('null', ${fitting})`;
  return context.environment.connection.inspect(`${misfit} LIMIT 1`).length > 0;
}

/** Whether this call adds or renames the column, changes its definition or puts a new constraint on it. */
function isChanging({ original, renamed }: Stage, wanted: BuiltTable, column: ColumnText): boolean {
  const stored = parseTable(renamed.entry.sql);
  const old = findColumn(stored, column.name);
  if (!old || original.columns[stored.columns.indexOf(old)]!.name !== column.name) return true;
  // STRICT spells types in its own way, and that alone changes no column.
  const respelled = (text: ColumnText): ColumnText =>
    renamed.strict === wanted.context.strict
      ? text
      : { ...text, type: { ...text.type, text: strictType(text.type.text) } };
  const known = sortedTexts(stored.constraints);
  const isNewOnColumn = ({ text }: { text: string }): boolean =>
    !known.includes(canonicalText(text)) && columnsIn(text, wanted.text).includes(foldCase(column.name));
  return (
    !sameColumn(respelled(old), respelled(column)) ||
    wanted.text.constraints.some(isNewOnColumn) ||
    (wanted.context.strict && !renamed.strict && holdsWhatStrictRefuses(wanted, renamed, column))
  );
}

/** By column name in lower case: SQL for the entries of `using` that apply in this call. */
export function valuesToCompute(stage: Stage, wanted: BuiltTable, transition: Transition): Map<string, string> {
  const { original, dropped } = stage;
  const isThere = (name: string): boolean => original.columns.some((column) => sameName(column.name, name));
  const gone = [...transition.drop, ...transition.rename.map(([from]) => from)].filter((name) => !isThere(name));
  const values = new Map<string, string>();
  for (const [name, node] of transition.using) {
    const type = typeOfColumn(wanted.context, name);
    const value = renderUsing({ ...wanted.context, columns: original.columns }, node, type);
    // What reads a column that has gone was applied when it went.
    if (stage.renamed.column(name) && readsAny(wanted, original, value, gone)) continue;
    if (readsAny(wanted, original, value, dropped) || isChanging(stage, wanted, findColumn(wanted.text, name)!))
      values.set(foldCase(name), value);
  }
  return values;
}
