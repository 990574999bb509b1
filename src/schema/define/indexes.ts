import type { Connection } from '../../connection/connection.js';
import { UsageError } from '../../errors.js';
import { column } from '../../sql/expressions/expression.js';
import { toNode, toTerms } from '../../sql/expressions/operands.js';
import { renderCondition, renderTerms } from '../../sql/render/expressions/render.js';
import { quoteName, sameName } from '../../sql/text/names.js';
import { checkText } from '../../support/argument-checks.js';
import { isList, kindOf } from '../../support/objects.js';
import type { SchemaConnection } from '../catalog/schema-connection.js';
import type { StoredObject } from '../catalog/schema-rows.js';
import type { IndexInfo, TableInfo } from '../catalog/table-info.js';
import {
  declaredColumn,
  freeName,
  nameList,
  ordinaryTable,
  qualifiedName,
  renderForSchema,
  runCheckedDDL,
  runDDL,
  unwrap,
} from '../ddl/ddl.js';
import { dropObject, objectsOn } from '../ddl/stored-objects.js';
import type { IndexOptions, IndexTerm } from './types.js';

/** An index that `indexed` or `belongsTo` asks for. */
export interface ImpliedIndex {
  readonly columns: readonly string[];
  readonly unique: boolean;
}

// This comment in its SQL tells the unique index that `belongsTo` made from one of `createIndex`, which may have the same name.
const belongsToMark = ' /* belongsTo */';

function isOnColumns({ terms }: IndexInfo, names: readonly string[]): boolean {
  return terms.length === names.length && terms.every(({ column }, at) => column && sameName(column.name, names[at]!));
}

function defaultName(table: string, columns: readonly string[]): string {
  return `index_${table}_on_${columns.join('_')}`;
}

/** Whether a table has an index that does this one's job, under any name. */
export function hasIndex(table: TableInfo, { columns, unique }: ImpliedIndex): boolean {
  return table.indexes.some(
    (index) =>
      !index.partial &&
      (index.unique || !unique) &&
      isOnColumns(index, columns) &&
      index.terms.every((term) => term.collation === term.column?.collation),
  );
}

/** Creates those of the indexes that the table lacks. */
export function createImpliedIndexes(
  { connection }: SchemaConnection,
  table: TableInfo,
  indexes: readonly ImpliedIndex[],
): void {
  const { schema } = table.entry;
  for (const index of indexes) {
    if (hasIndex(table, index)) continue;
    const columns = index.columns.map((name) => declaredColumn(table, name).name);
    // An index keeps its name when its table or its column is renamed, so the usual name may be taken.
    const usual = columns.length === 1 ? `${table.name}_on_${columns[0]}` : defaultName(table.name, columns);
    const name = qualifiedName({ schema, name: freeName(connection, schema, usual) });
    const [kind, mark] = index.unique ? ['UNIQUE INDEX', belongsToMark] : ['INDEX', ''];
    runDDL(connection, `CREATE ${kind} ${name} ON ${quoteName(table.name)}(${nameList(columns)}${mark})`);
  }
}

/** The unique indexes that an earlier definition of the table implied, and that are not among these. */
export function outdatedUniqueIndexes(
  connection: Connection,
  table: TableInfo,
  wanted: readonly ImpliedIndex[],
): StoredObject[] {
  const unwanted = table.indexes
    .filter((index) => index.unique && index.origin === 'c')
    .filter((index) => !wanted.some(({ columns, unique }) => unique && isOnColumns(index, columns)))
    .map(({ name }) => name);
  if (unwanted.length === 0) return [];
  return objectsOn(connection, table).filter(
    ({ name, sql }) => unwanted.includes(name) && sql.endsWith(`${belongsToMark})`),
  );
}

/** See `Schema.createIndex`. */
export function createIndex(
  schemaConnection: SchemaConnection,
  tableName: string,
  given: readonly IndexTerm[],
  options: IndexOptions = {},
): void {
  if (!isList(given) || given.length === 0)
    throw new UsageError(`Give the terms of createIndex as an array of at least one, not ${kindOf(given)}.`);
  const table = ordinaryTable(schemaConnection, tableName, 'index');
  const terms = given.flatMap((term) => toTerms('createIndex', typeof term === 'string' ? column(term) : term));
  const columns = terms.flatMap(({ node }) => (node.kind === 'column' ? declaredColumn(table, node.name).name : []));
  if (options.name === undefined && columns.length < terms.length)
    throw new UsageError(`An index on expressions needs a name. Pass { name: '${table.name}_by_…' }.`);
  const name = checkText('The name of an index', options.name ?? defaultName(table.name, columns));
  const body = renderForSchema(schemaConnection, table, (context) => {
    const where = options.where === undefined ? undefined : renderCondition(toNode('where', options.where), context);
    return `(${renderTerms(terms, context).join(', ')})${where === undefined ? '' : ` WHERE ${unwrap(where)}`}`;
  });
  const opening = `CREATE ${options.unique ? 'UNIQUE ' : ''}INDEX ${options.ifNotExists ? 'IF NOT EXISTS ' : ''}`;
  const qualified = qualifiedName({ schema: table.entry.schema, name });
  runCheckedDDL(schemaConnection.connection, `${opening}${qualified} ON ${quoteName(table.name)}${body}`);
}

/** Drops the index on these columns, in this order, if the table has exactly one. */
export function dropIndexOn(schemaConnection: SchemaConnection, tableName: string, names: readonly string[]): void {
  const table = ordinaryTable(schemaConnection, tableName, 'drop an index of');
  const columns = names.map((name) => declaredColumn(table, name).name);
  const [index, other] = table.indexes.filter((found) => found.origin === 'c' && isOnColumns(found, columns));
  if (index && !other)
    dropObject(schemaConnection.connection, { schema: table.entry.schema, type: 'index', name: index.name });
}
