import { UsageError } from '../../errors.js';
import type { SchemaConnection } from '../../schema/catalog/schema-connection.js';
import type { ColumnInfo, TableInfo } from '../../schema/catalog/table-info.js';
import { namesOf } from '../../schema/introspection.js';
import { sameName } from '../../sql/text/names.js';
import { suggestion } from '../../support/suggestion.js';

/** What `--rename` and `--drop` ask for. A draft renames and drops nothing else. */
export interface Instructions {
  readonly newNames: ReadonlyMap<TableInfo | ColumnInfo, string>;
  readonly dropped: ReadonlySet<TableInfo | ColumnInfo>;
  /** The tables that they are about. */
  readonly tables: ReadonlySet<TableInfo>;
}

/** The name that a table or a column has once the draft has run. */
export function nameAfter({ newNames }: Pick<Instructions, 'newNames'>, target: TableInfo | ColumnInfo): string {
  return newNames.get(target) ?? target.name;
}

/** Each way to cut a text in two at a character, which a name may hold too. */
function cutsAt(character: string, text: string): [string, string][] {
  return text.split('').flatMap((one, at) => (one === character ? [[text.slice(0, at), text.slice(at + 1)]] : []));
}

/** Checks the options `--rename` and `--drop` against the schema. */
export function readInstructions(
  schemaConnection: SchemaConnection,
  options: { readonly rename?: readonly string[]; readonly drop?: readonly string[] },
): Instructions {
  const { catalog } = schemaConnection;
  const newNames = new Map<TableInfo | ColumnInfo, string>();
  const dropped = new Set<TableInfo | ColumnInfo>();
  const tables = new Set<TableInfo>();
  // A column may be named through its table's new name.
  const findTable = (name: string): TableInfo | undefined =>
    catalog.find(name) ?? [...tables].find((table) => sameName(nameAfter({ newNames }, table), name));

  const find = (verb: string, path: string): TableInfo | ColumnInfo => {
    const refuse = (reason: string): never => {
      throw new UsageError(`Cannot ${verb} "${path}": ${reason}`);
    };
    const [tableName = path, columnName] = catalog.find(path)
      ? []
      : (cutsAt('.', path).find(([one]) => findTable(one)) ?? cutsAt('.', path)[0] ?? []);
    const table =
      findTable(tableName) ??
      refuse(`there is no table "${tableName}".${suggestion(tableName, namesOf(schemaConnection, 'table'))}`);
    if (table.kind !== 'table')
      refuse(
        `"${table.name}" is a ${table.kind === 'view' ? 'view' : 'virtual table'}. Change it in a migration of your own.`,
      );
    const names = table.columns.map(({ name }) => name);
    const target =
      columnName === undefined
        ? table
        : (table.columns.find(({ name }) => sameName(name, columnName)) ??
          refuse(
            `table "${table.name}" has no column "${columnName}".${suggestion(columnName, names)} If an earlier migration has done it, leave the option out.`,
          ));
    if (newNames.has(target) || dropped.has(target)) refuse('another option names it too. Keep one of them.');
    tables.add(table);
    return target;
  };

  const renames = (options.rename ?? []).map(
    (text) => [text.slice(0, text.lastIndexOf('=')), text.slice(text.lastIndexOf('=') + 1)] as const,
  );
  for (const [path, given] of renames.toSorted(([a], [b]) => Number(!catalog.find(a)) - Number(!catalog.find(b)))) {
    const target = find('rename', path);
    // The new name may be written with its table too, as in book.title=book.name.
    const [, unqualified] =
      cutsAt('.', given).find(([table]) => findTable(table)?.columns.some((column) => column === target)) ?? [];
    const name = unqualified || given;
    if (target.name !== name) newNames.set(target, name);
  }
  for (const path of options.drop ?? []) dropped.add(find('drop', path));

  const checkDistinct = (all: readonly (TableInfo | ColumnInfo)[], what: string): void => {
    for (const target of all.filter((one) => newNames.has(one))) {
      const name = newNames.get(target)!;
      if (all.some((other) => other !== target && sameName(nameAfter({ newNames }, other), name)))
        throw new UsageError(
          `Cannot rename "${target.name}": there is already ${what} "${name}". Choose another name.`,
        );
    }
  };
  checkDistinct([...new Set([...tables, ...renames.flatMap(([, name]) => catalog.find(name) ?? [])])], 'a table');
  for (const table of tables)
    checkDistinct(
      table.columns.filter((column) => !dropped.has(column)),
      `in "${table.name}" a column`,
    );
  return { newNames, dropped, tables };
}

/** Renames in an order in which each new name is free. Names that change places pass through a third. */
export function orderedRenames(
  instructions: Instructions,
  targets: Iterable<TableInfo | ColumnInfo>,
): [string, string][] {
  const waiting = [...targets]
    .filter((target) => instructions.newNames.has(target))
    .map((target): [string, string] => [target.name, nameAfter(instructions, target)]);
  const ordered: [string, string][] = [];
  while (waiting.length > 0) {
    const at = waiting.findIndex((pair) => !waiting.some((other) => other !== pair && sameName(other[0], pair[1])));
    if (at >= 0) ordered.push(...waiting.splice(at, 1));
    else ordered.push([waiting[0]![0], (waiting[0]![0] = `${waiting[0]![0]}_before_rename`)]);
  }
  return ordered;
}
