// What of a table's indexes and statistics makes SQLite's plan depend on the values in a query.
import type { Connection } from '../../connection/connection.js';
import { foldCase, quoteName, sameName } from '../../sql/text/names.js';
import { keywordOf, tokenize, unquote, type Token } from '../../sql/text/tokenizer.js';
import type { Catalog } from './catalog.js';
import type { TableInfo } from './table-info.js';

// The tokens of each CREATE INDEX on a table. The index of a constraint has none.
function indexDefinitions({ name, entry, indexes }: TableInfo, catalog: Catalog): Token[][] {
  const rows = indexes.length > 0 ? catalog.rows.inSchema(entry.schema) : [];
  return rows.filter(({ type, table }) => type === 'index' && sameName(table, name)).map(({ sql }) => tokenize(sql));
}

const nameIn = (token: Token): string => foldCase(unquote(token));

/** In lower case, the columns of a table's indexes, and the other names that their definitions hold. */
export function namesInIndexes(table: TableInfo, catalog: Catalog): Set<string> {
  const columns = table.indexes.flatMap(({ terms }) =>
    terms.flatMap(({ column }) => (column ? foldCase(column.name) : [])),
  );
  return new Set([...columns, ...indexDefinitions(table, catalog).flat().map(nameIn)]);
}

/** In lower case, the names in the WHERE of each partial index that holds a constant. */
export function namesInPartialIndexes(table: TableInfo, catalog: Catalog): Set<string> {
  const names = indexDefinitions(table, catalog).flatMap((tokens) => {
    const at = tokens.findIndex((token) => keywordOf(token) === 'WHERE');
    const condition = at < 0 ? [] : tokens.slice(at);
    // `IS NULL` and `IS NOT NULL` are matched without a look at any value.
    const comparesValue = condition.some(
      (token) =>
        /^(?:[=<>!]+|IN|BETWEEN|LIKE|GLOB)$/i.test(token.text) || token.kind === 'string' || token.kind === 'number',
    );
    return comparesValue ? condition.map(nameIn) : [];
  });
  return new Set(names);
}

// Where no value has this many rows, an index on it serves every value well.
const frequent = 100;

/** In lower case, the indexed columns in which ANALYZE found a frequent value. */
export function skewedColumns(table: TableInfo, catalog: Catalog, connection: Connection): Set<string> {
  const { schema } = table.entry;
  if (table.indexes.length === 0 || !catalog.rows.findTable('sqlite_stat4', [schema])) return new Set();
  const samples = connection.inspect(`SELECT idx, neq FROM ${quoteName(schema)}.sqlite_stat4 WHERE tbl = ?`, [
    table.name,
  ]);
  const names = samples.flatMap(([name, equalRows]) => {
    // The samples of a WITHOUT ROWID table's primary key are under the table's name.
    const index = table.indexes.find((each) => each.name === name || (each.origin === 'pk' && name === table.name));
    const counts = String(equalRows).split(' ').map(Number);
    return (index?.terms ?? []).flatMap(({ column }, at) =>
      column && counts[at]! >= frequent ? foldCase(column.name) : [],
    );
  });
  return new Set(names);
}
