import { SchemaError, UsageError } from '../../errors.js';
import {
  Mapping,
  selectedNames,
  type DefaultSelection,
  type Field,
  type SourceInternals,
} from '../../query/model/mapping.js';
import { Relation } from '../../query/model/relation.js';
import { findCommonTable, nameClashError } from '../../query/plan/scope/cte-registry.js';
import { allFieldsBut } from '../../query/plan/scope/field-reference.js';
import { schemaConnectionFor, SelectScope, TableUse } from '../../query/plan/scope/scope.js';
import { CacheKey, type Catalog } from '../../schema/catalog/catalog.js';
import type { SchemaConnection } from '../../schema/catalog/schema-connection.js';
import { toNode } from '../../sql/expressions/operands.js';
import { renderBare } from '../../sql/render/expressions/render.js';
import { nodeOf, type Node } from '../../sql/render/nodes.js';
import { StatementBuilder } from '../../sql/render/statement-builder.js';
import { sameName } from '../../sql/text/names.js';
import { LastHitMap } from '../../support/last-hit-map.js';
import { isDictionary, kindOf } from '../../support/objects.js';
import { suggestion } from '../../support/suggestion.js';
import { plainType } from '../../values/value-type.js';
import { declarationOf, defaultTableName, type ClassDeclaration } from './class-declaration.js';
import { readColumn } from './decoded-as.js';
import { checkFieldNames, labelOf, toField } from './field-naming.js';

function missingColumnError(
  declaration: ClassDeclaration,
  label: string,
  field: string,
  columns: readonly string[],
): SchemaError {
  const settings = declaration.settings.get(field);
  const column = settings ? settings.name : undefined;
  return new SchemaError(
    `${label} has no column${column === undefined ? '' : ` "${column}"`} for the field "${field}".${suggestion(column ?? field, columns)} ` +
      `Add the column in a migration, name it in databaseColumns or through databaseFieldName, or mark the field as not stored: databaseColumns = { ${field}: false }.`,
    { code: 'MISSING_COLUMN' },
  );
}

function describeText(
  declaration: ClassDeclaration,
  bare: Mapping,
  node: Node,
  schemaConnection: SchemaConnection,
): DefaultSelection {
  const builder = new StatementBuilder(schemaConnection);
  const scope = new SelectScope(builder);
  const table = new TableUse(scope, bare, new Relation(bare.source));
  scope.nameTables();
  const columns = schemaConnection.catalog.describe(
    builder.finish(`SELECT ${renderBare(node, table)} FROM ${table.from}`).sql,
  );
  return {
    kind: 'text',
    node,
    fields: columns.map(({ name }) => readColumn(declaration, bare.table, bare.fields, { name, type: plainType })),
  };
}

function resolveSelection(
  declaration: ClassDeclaration,
  bare: Mapping,
  schemaConnection: SchemaConnection,
): DefaultSelection[] {
  const { settings } = declaration;
  const chosen = new Set<Field>();
  const once = (field: Field): DefaultSelection[] => {
    if (chosen.has(field) || settings.get(field.name) === false) return [];
    chosen.add(field);
    return [{ kind: 'field', field }];
  };
  const selection = declaration.selection.flatMap((item): DefaultSelection[] => {
    if (typeof item === 'string') {
      const field = bare.column(item) ?? bare.missing('column', item);
      // `rowid`, where an INTEGER PRIMARY KEY has another name for it.
      return sameName(field.column, item)
        ? once(field)
        : [{ kind: 'computed', name: item, node: { kind: 'column', name: item } }];
    }
    const node = nodeOf(item);
    if (node?.kind === 'allColumns') return allFieldsBut(node, bare).flatMap(once);
    if (node?.kind === 'column') return once(bare.column(node.name) ?? bare.missing('column', node.name));
    if (node) return [describeText(declaration, bare, node, schemaConnection)];
    if (!isDictionary(item))
      throw new UsageError(
        `databaseSelection takes column names, SQL and objects of expressions, not ${kindOf(item)}.`,
      );
    return Object.keys(item).map((name) => {
      const operand = toNode(`The entry "${name}" of databaseSelection`, item[name]);
      const { codec } = settings.get(name) || {};
      return { kind: 'computed', name, node: codec ? { kind: 'coded', operand, codec } : operand };
    });
  });
  // A hidden column, such as the rowid, is wanted when databaseColumns has an entry for it.
  const named = declaration.hasDefaultSelection
    ? bare.fields.filter((field) => settings.has(field.name)).flatMap(once)
    : [];
  return [...selection, ...named];
}

function buildMapping(source: SourceInternals, schemaConnection: SchemaConnection, catalog: Catalog): Mapping {
  const declaration = declarationOf(source);
  const { tableName, className, classInfo, settings, conflictPolicy } = declaration;
  const isDefaultName = className !== undefined && tableName === defaultTableName(className);
  const advice = `Check that the migrations have run. The name comes from the class ${className}, and minifiers rename classes: set static databaseTableName.`;
  const table = catalog.table(tableName, isDefaultName ? advice : undefined, declaration.schemaName);
  const label = labelOf(declaration, table);
  const columns = table.rowid?.hidden ? [table.rowid, ...table.columns] : table.columns;
  const fields = columns.map((info) => toField(declaration, table, info));
  const parts = { source, label, name: table.name, table, classInfo, conflictPolicy, fields };
  const bare = new Mapping({ ...parts, selection: [] });
  const selection = resolveSelection(declaration, bare, schemaConnection);
  const selected = selection.flatMap((item) =>
    item.kind === 'field' ? [item.field] : selectedNames([item]).map((name) => ({ name })),
  );
  checkFieldNames(declaration, label, selected);

  const known = new Set([...fields, ...selected].map(({ name }) => name));
  for (const name of [...declaration.visibleFields, ...settings.keys()]) {
    const fieldSettings = settings.get(name);
    if (fieldSettings === false) continue;
    const isMissing =
      fieldSettings?.name === undefined ? !known.has(name) : bare.column(fieldSettings.name)?.name !== name;
    if (isMissing)
      throw missingColumnError(
        declaration,
        label,
        name,
        table.columns.map((column) => column.name),
      );
  }
  // A record is found by the name under which it holds its rowid.
  const holdsRowid = selected.some(({ name }) => name === bare.identity[0]?.name);
  const rowid = holdsRowid ? table.rowid : (table.rowidAlias ?? table.rowid);
  const declaredKey = table.primaryKey.length > 0 ? table.primaryKey : rowid ? [rowid] : [];
  const key = declaration.primaryKey?.map(
    (name) => bare.field(name) ?? bare.column(name) ?? bare.missing('field', name),
  );
  const unstored = new Set([...settings].flatMap(([name, value]) => (value === false ? [name] : [])));
  return new Mapping({
    ...parts,
    selection,
    unstored,
    key: key ?? declaredKey.map((column) => bare.column(column.name)!),
  });
}

/** The mappings that have been made for a catalog, by record class or `table()`. */
export const mappings = new CacheKey(() => new LastHitMap<object, Mapping>(new WeakMap()));

/** The mapping of a record class or a `table()` in the current schema. */
export function mappingOf(source: SourceInternals, schemaConnection: SchemaConnection): Mapping {
  const { catalog } = schemaConnection;
  const known = catalog.cached(mappings);
  return known.get(source) ?? known.set(source, buildMapping(source, schemaConnection, catalog));
}

/** The same within a statement, where a `table()` may name one of its CTEs. */
export function mappingInStatement(source: SourceInternals, statement: StatementBuilder): Mapping {
  const commonTable = findCommonTable(source, statement);
  if (!commonTable) {
    const mapping = mappingOf(source, schemaConnectionFor(statement));
    statement.bindings.dependencies.add(mapping.table);
    return mapping;
  }
  if (typeof source !== 'function' && (commonTable.isExplicit || commonTable.isOpen)) return commonTable.mapping();
  throw nameClashError(source.databaseTableName);
}
