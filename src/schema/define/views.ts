import { toNode } from '../../sql/expressions/operands.js';
import { renderBare } from '../../sql/render/expressions/render.js';
import { checkNames } from '../../support/argument-checks.js';
import type { SchemaConnection } from '../catalog/schema-connection.js';
import { nameList, qualifiedName, renderForSchema, runDDL } from '../ddl/ddl.js';
import { refuseUnknownColumns } from '../ddl/dry-run.js';
import type { ViewBody, ViewOptions } from './types.js';

/** See `Schema.createView`. */
export function createView(
  schemaConnection: SchemaConnection,
  name: string,
  body: ViewBody,
  options: ViewOptions = {},
): void {
  const node = toNode('createView', body);
  const query = renderForSchema(schemaConnection, undefined, (context) => renderBare(node, context));
  const view = qualifiedName({ schema: options.temporary ? 'temp' : 'main', name });
  const columns =
    options.columns === undefined ? '' : ` (${nameList(checkNames("a view's columns", options.columns))})`;
  const isNew = !schemaConnection.catalog.find(name);
  runDDL(
    schemaConnection.connection,
    `CREATE VIEW ${options.ifNotExists ? 'IF NOT EXISTS ' : ''}${view}${columns} AS ${query}`,
  );
  // SQLite accepts a view over columns that do not exist, and then refuses to alter any table.
  if (isNew) refuseUnknownColumns(schemaConnection.connection, query);
  schemaConnection.connection.describe(`SELECT * FROM ${view}`);
}
