import { SchemaError, UsageError } from '../errors.js';
import { checkText } from '../sql/arguments.js';
import { toNode } from '../sql/expression.js';
import { foldCase, sameName } from '../sql/names.js';
import type { Node } from '../sql/nodes.js';
import { isDictionary, isList, kindOf } from '../sql/values.js';
import { renderUsing } from './column-builder.js';
import { addColumn, canAddInPlace, dropIndexesOf, renameColumn, retireColumn } from './columns.js';
import { missingColumnError, typeOfColumn } from './ddl.js';
import type { UpdateTableOptions } from './definition-types.js';
import type { Environment } from './environment.js';
import { createImpliedIndexes, hasIndex } from './indexes.js';
import { rebuild } from './rebuild.js';
import type { BuiltTable } from './table-builder.js';
import type { TableInfo } from './table-info.js';
import {
  canonicalText,
  findColumn,
  hasClause,
  parseTable,
  printColumn,
  wordsOf,
  type ColumnText,
  type TableText,
} from './table-text.js';

/** What `updateTable` is told about the way from the table as it is to its new definition. */
export interface Transition {
  readonly drop: readonly string[];
  readonly rename: readonly (readonly [from: string, to: string])[];
  readonly using: readonly (readonly [column: string, value: Node])[];
}

const isAmong = (names: readonly string[], name: string): boolean => names.some((other) => sameName(other, name));

/** Checks the options of `updateTable`. */
export function toTransition({ drop = [], rename = {}, using = {} }: UpdateTableOptions = {}): Transition {
  if (!isList(drop)) throw new UsageError(`The option drop must be an array of names, not ${kindOf(drop)}.`);
  if (!isDictionary(rename) || !isDictionary(using))
    throw new UsageError('The options rename and using must be objects, whose keys are the names of columns.');
  return {
    drop: drop.map((name) => checkText('A column in drop', name)),
    rename: Object.entries(rename).map(([from, to]) => [from, checkText(`The new name of "${from}"`, to)]),
    using: Object.entries(using).map(([name, value]) => [name, toNode(`using, for "${name}",`, value)]),
  };
}

/** Throws for a transition that cannot lead to this definition, whatever the table is now. */
export function checkTransition({ text, context }: BuiltTable, { rename, using }: Transition): void {
  for (const [name] of using) {
    const column = findColumn(text, name);
    if (!column) throw missingColumnError(context.name, name, text.columns);
    if (hasClause(column, 'generated')) throw new UsageError(`Column "${name}" is generated, so it takes no using.`);
  }
  for (const [from, to] of rename) {
    let name: string | undefined = sameName(from, to) ? undefined : to;
    for (let steps = 0; name !== undefined && steps < rename.length; steps++) {
      const current: string = name;
      if (sameName(current, from)) {
        throw new UsageError(
          `updateTable cannot swap the name of "${from}": the next call would swap it back. Use alterTable.`,
        );
      }
      name = rename.find(([other]) => sameName(other, current))?.[1];
    }
  }
}

const sortedTexts = (pieces: readonly { text: string }[]): string[] =>
  pieces.map(({ text }) => canonicalText(text)).sort();

function sameColumn(a: ColumnText | undefined, b: ColumnText | undefined): boolean {
  const describe = ({ type, clauses }: ColumnText): string =>
    [canonicalText(type.text), ...sortedTexts(clauses)].join('\n');
  return a !== undefined && b !== undefined && a.name === b.name && describe(a) === describe(b);
}

/** Whether `wanted` is `stored` with nothing but more columns at its end. */
function isExtensionOf(wanted: TableText, stored: TableText): boolean {
  const describe = ({ constraints, options }: TableText): string =>
    [...sortedTexts(constraints), ...[...wordsOf(options)].sort()].join('\n');
  return (
    describe(wanted) === describe(stored) &&
    stored.columns.every((column, at) => sameColumn(column, wanted.columns[at]))
  );
}

function hasDefinition(table: TableInfo, wanted: TableText): boolean {
  return table.columns.length === wanted.columns.length && isExtensionOf(wanted, parseTable(table.entry.sql));
}

/** Whether a table is as its definition says, so that `updateTable` has nothing to do. */
export function isUpToDate(table: TableInfo, { text, indexes }: BuiltTable): boolean {
  return hasDefinition(table, text) && indexes.every((index) => hasIndex(table, index));
}

/** The columns to drop, and then the renames to make, in order. A rename that was made at an earlier boot is left out. */
function planColumns(table: TableInfo, wanted: TableText, { drop, rename }: Transition): Omit<Transition, 'using'> {
  const columns = table.columns.map(({ name, generated }) => ({ name, generated, original: name }));
  const find = (name: string): (typeof columns)[number] | undefined =>
    columns.find((column) => sameName(column.name, name));
  const dropped: string[] = [];
  const renames: [string, string][] = [];
  const leadsToWanted = (name: string): boolean =>
    findColumn(wanted, name) !== undefined ||
    rename.some(([from, to]) => sameName(from, name) && !sameName(to, name) && leadsToWanted(to));
  const apply = ([from, to]: readonly [string, string]): boolean => {
    const [column, occupant] = [find(from), find(to)];
    if (
      !column ||
      column === occupant ||
      !leadsToWanted(to) ||
      (column.name !== column.original && findColumn(wanted, from))
    )
      return false;
    if (occupant) {
      if (occupant.name !== occupant.original || findColumn(wanted, from) || !isAmong(drop, to)) return false;
      dropped.push(columns.splice(columns.indexOf(occupant), 1)[0]!.name);
    }
    renames.push([column.name, to]);
    column.name = to;
    return true;
  };
  // One rename may free the name that another needs.
  const waiting = new Set(rename);
  while ([...waiting].some((pair) => apply(pair) && waiting.delete(pair)));

  const lost: string[] = [];
  for (const { name, original, generated } of columns) {
    const next = findColumn(wanted, name);
    const losesValues = !next || (!generated && hasClause(next, 'generated'));
    if (losesValues && !isAmong(drop, original) && !isAmong(drop, name)) lost.push(original);
    if (!next) dropped.push(original);
    else if (next.name !== name) renames.push([name, next.name]);
  }
  if (lost.length > 0) {
    throw new SchemaError(
      `The new definition of "${table.name}" would lose the values of ${lost.map((name) => `"${name}"`).join(', ')}. ` +
        `Declare each again, map it in rename, or allow it with drop: ${JSON.stringify(lost)}.`,
      { code: 'COLUMN_WOULD_BE_LOST' },
    );
  }
  return { drop: dropped, rename: renames };
}

// `using` stays in the code after it has done its work, and must not convert the same values at the next change.
function valuesToCompute(
  table: TableInfo,
  wanted: BuiltTable,
  { drop, rename, using }: Transition,
): Map<string, string> {
  const former = [...drop, ...rename.map(([from]) => from)].filter((name) => !findColumn(wanted.text, name));
  const stored = parseTable(table.entry.sql);
  const known = sortedTexts(stored.constraints);
  const added = wanted.text.constraints.filter(({ text }) => !known.includes(canonicalText(text)));
  const constrained = wordsOf(added.map(({ text }) => text).join(' '));
  const values = new Map<string, string>();
  for (const [name, node] of using) {
    const value = renderUsing({ ...wanted.context, columns: table.columns }, node, typeOfColumn(wanted.context, name));
    const read = former.filter((column) => wordsOf(value).has(foldCase(column)));
    const readsLeaving = read.some((column) => findColumn(stored, column));
    const isChanging =
      !sameColumn(findColumn(stored, name), findColumn(wanted.text, name)) || constrained.has(foldCase(name));
    // What reads only columns that have gone was applied when they went.
    const isSpent = read.length > 0 && findColumn(stored, name) !== undefined;
    if (readsLeaving || (isChanging && !isSpent)) values.set(foldCase(name), value);
  }
  return values;
}

/** Brings a table to a definition, keeping its rows. */
export function updateTable(
  environment: Environment,
  original: TableInfo,
  wanted: BuiltTable,
  transition: Transition,
  checksForeignKeys: boolean,
): void {
  const { name } = original;
  const { text } = wanted;
  const current = (): TableInfo => environment.catalog.table(name);
  const { drop, rename } = planColumns(original, text, transition);
  const values = valuesToCompute(original, wanted, transition);
  const retired = drop.map((column) => retireColumn(environment, name, column));
  for (const [from, to] of rename) renameColumn(environment, name, from, to);
  dropIndexesOf(environment, current(), retired);

  const { columns, entry } = current();
  const added = text.columns.slice(columns.length);
  if (
    values.size === 0 &&
    isExtensionOf(text, parseTable(entry.sql)) &&
    added.every(canAddInPlace) &&
    !namesLater(added)
  ) {
    for (const column of added) addColumn(environment, current(), column);
  } else {
    // Renames leave every column in its place.
    const names = columns.map((column, at) => [foldCase(column.name), original.columns[at]!.name] as const);
    const formerNames = new Map(values.size > 0 && drop.length + rename.length > 0 ? names : []);
    rebuild(environment, current(), { text, values, formerNames }, checksForeignKeys);
  }
  createImpliedIndexes(environment, current(), wanted.indexes);
}

// Columns are added one at a time, so none can name one that comes after it.
function namesLater(columns: readonly ColumnText[]): boolean {
  return columns.some((column, at) => {
    const words = wordsOf(printColumn(column));
    return columns.slice(at + 1).some(({ name }) => words.has(foldCase(name)));
  });
}
