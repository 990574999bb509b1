import { UsageError } from '../../errors.js';
import type { Source } from '../../query/model/mapping.js';
import { isToolTable } from '../../schema/catalog/bookkeeping.js';
import { storedObjects } from '../../schema/catalog/schema-rows.js';
import type { TableInfo } from '../../schema/catalog/table-info.js';
import { childrenOf } from '../../schema/dependents/dependents.js';
import { namesOf } from '../../schema/introspection.js';
import { foldCase, sameName } from '../../sql/text/names.js';
import { suggestion } from '../../support/suggestion.js';
import { fillsItself, givesType } from '../classes/column-fit.js';
import { isAttached } from '../classes/exported.js';
import type { TypedClass } from '../classes/typed-classes.js';
import { literal } from '../generator/literals.js';
import { nameAfter, orderedRenames } from './instructions.js';
import { columnNames, type DraftContext, type PlannedTable, type Step } from './model.js';
import { planForeignKeys } from './plan-foreign-keys.js';
import { planTable } from './plan-tables.js';
import { alterStep, createStep, recreation, renameStep } from './table-steps.js';

/** The table or view that has a name once the renames are made. */
export function storedUnder({ instructions, schemaConnection }: DraftContext, name: string): TableInfo | undefined {
  const candidates = [...instructions.tables, schemaConnection.catalog.find(name)];
  return candidates.find((table) => table && sameName(nameAfter(instructions, table), name));
}

function planTables(context: DraftContext, classes: readonly TypedClass[]): PlannedTable[] {
  const { instructions } = context;
  const tables = new Map<string, PlannedTable>();
  const plan = (name: string, user: string): PlannedTable | undefined => {
    const stored = storedUnder(context, name);
    const own = classes.filter(({ tableName }) => sameName(tableName, name));
    if (stored && instructions.dropped.has(stored))
      throw new UsageError(`${user} still needs the table "${stored.name}" that --drop names. Remove it first.`);
    if (!stored && own.length === 0)
      throw new UsageError(
        `${user} needs the table "${name}", which is not there. Export its class from the module too, with a databaseTableName.`,
      );
    if (stored && stored.kind !== 'table') return undefined;
    if (!tables.has(foldCase(name)))
      tables.set(foldCase(name), planTable(context, stored ? nameAfter(instructions, stored) : name, stored, own));
    return tables.get(foldCase(name));
  };
  for (const { tableName, name } of classes) plan(tableName, name);
  for (const table of instructions.tables)
    if (!instructions.dropped.has(table)) plan(nameAfter(instructions, table), 'An option');
  const tableOf = (source: Source, label: string): PlannedTable | undefined =>
    // A CTE has no table to write, and a foreign key cannot leave its file.
    'insertAll' in source && !isAttached(source)
      ? plan(source.databaseTableName, `The association ${label}`)
      : undefined;
  planForeignKeys(context, [...tables.values()], tableOf);
  for (const {
    columns,
    classes: [record],
    name,
  } of tables.values())
    if (columns.length === 0)
      throw new UsageError(`${record?.location ?? name}: Table "${name}" would have no column. Declare its fields.`);
  return [...tables.values()];
}

function checkNothingPointsAt({ schemaConnection, instructions: { dropped } }: DraftContext, parent: TableInfo): void {
  for (const { name } of childrenOf(schemaConnection.connection, parent)) {
    const child = schemaConnection.catalog.table(name);
    const key = child.foreignKeys.find(
      ({ table, columns }) =>
        sameName(table, parent.name) && !columns.some((column) => dropped.has(child.column(column)!)),
    );
    if (key && !dropped.has(child))
      throw new UsageError(
        `Cannot drop "${parent.name}": "${child.name}" has a foreign key to it. Drop that too, with --drop ${child.name}.${key.columns[0]}`,
      );
  }
}

/** Tells of what no class declares, since it may be what a new table or column was called before. */
function noteLeftovers(context: DraftContext, tables: readonly PlannedTable[]): void {
  const { schemaConnection, instructions, note } = context;
  for (const { stored, name, columns, classes } of tables.filter((table) =>
    table.classes.some(({ fields }) => fields.length > 0),
  )) {
    const added = columns.filter((column) => !column.stored && column.fields.length > 0);
    const isKey = (column: string): boolean => stored!.foreignKeys.some((key) => key.columns.includes(column));
    for (const { stored: left } of columns.filter(({ fields }) => fields.length === 0)) {
      if (!left || isKey(left.column.name)) continue;
      const newName = instructions.newNames.get(left.column);
      if (newName !== undefined) {
        note(
          `No field has the column "${newName}" that --rename gives "${name}".${suggestion(newName, columnNames(added))}`,
        );
        continue;
      }
      const path = `${stored!.name}.${left.column.name}`;
      const successor = added.find(({ fields }) => givesType(fields[0]!, left)) ?? added[0];
      const blocks =
        left.column.notNull && !fillsItself(left)
          ? `, and since it is required, ${classes[0]!.name} cannot insert`
          : '';
      note(
        `No field has the column "${left.column.name}" of "${name}". It stays${blocks}. To change that, add ${successor ? `--rename ${path}=${successor.name} or ` : ''}--drop ${path}`,
      );
    }
  }
  const created = tables.filter(({ stored }) => !stored).map(({ name }) => name);
  for (const { stored, name, classes } of tables)
    if (created.length > 0 && classes.length === 0 && instructions.newNames.has(stored!))
      note(`No class has the table "${name}" that --rename gives.${suggestion(name, created)}`);
  const isKnown = (name: string): boolean =>
    [...instructions.tables, ...tables.map(({ stored }) => stored)].some((table) => table?.name === name);
  const tools = storedObjects(schemaConnection.connection, 'main')
    .filter(isToolTable)
    .map(({ name }) => name);
  const unknown = (created.length > 0 ? namesOf(schemaConnection, 'table') : []).filter(
    (name) => !isKnown(name) && !tools.includes(name),
  );
  if (unknown.length > 0)
    note(
      `No class has the table${unknown.length > 1 ? 's' : ''} ${unknown.map((name) => `"${name}"`).join(', ')}. If a new table is one under another name, add --rename old=new`,
    );
}

/** Parents before their children, and otherwise in the order given. */
function parentsFirst<T>(tables: readonly T[], parentsOf: (table: T) => readonly T[]): T[] {
  const [seen, ordered] = [new Set<T>(), [] as T[]];
  const visit = (table: T): void => {
    if (seen.has(table)) return;
    seen.add(table);
    parentsOf(table).forEach(visit);
    ordered.push(table);
  };
  tables.forEach(visit);
  return ordered;
}

/** The steps that bring the database to these classes, in the order in which `up` takes them. */
export function draftSteps(context: DraftContext, classes: readonly TypedClass[]): Step[] {
  const { instructions } = context;
  const tables = planTables(context, classes);
  const doomed = [...instructions.tables].filter((table) => instructions.dropped.has(table));
  const dropped = parentsFirst(doomed, ({ foreignKeys }) =>
    doomed.filter(({ name }) => foreignKeys.some((key) => sameName(key.table, name))),
  );
  for (const table of dropped) checkNothingPointsAt(context, table);
  noteLeftovers(context, tables);

  const done = new Set<PlannedTable>();
  const stepContext = {
    ...context,
    isReady: (table: PlannedTable) => done.has(table),
    isTableName: (name: string) =>
      storedUnder(context, name) !== undefined || tables.some((table) => sameName(table.name, name)),
  };
  const restores: Step[] = [];
  const steps = parentsFirst(tables, ({ newForeignKeys }) => newForeignKeys.map(({ parent }) => parent)).map(
    (table) => {
      const { step, restore } = table.stored
        ? alterStep(stepContext, table, table.stored)
        : { step: createStep(stepContext, table), restore: [] };
      done.add(table);
      restores.unshift({ up: [], down: restore });
      return step;
    },
  );
  // `down` takes the steps backwards, so it ends with the dropped tables and then the dropped columns.
  return [
    ...restores,
    ...dropped.map((table) => ({ up: [], down: recreation(context, table) })).reverse(),
    renameStep('db.schema.renameTable', orderedRenames(instructions, instructions.tables)),
    ...steps,
    ...dropped.map(({ name }) => ({ up: [`db.schema.dropTable(${literal(name)});`], down: [] })).reverse(),
  ];
}
