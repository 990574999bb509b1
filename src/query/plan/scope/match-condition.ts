// The condition of a full-text search.
//
//   BookSearch.matching('moby dick')
//   SELECT * FROM book_search WHERE book_search.book_search MATCH ?
import { SchemaError } from '../../../errors.js';
import { matchPattern } from '../../../schema/full-text/pattern.js';
import { condition } from '../../../sql/render/comparisons.js';
import type { Rendered } from '../../../sql/render/nodes.js';
import { quoteName } from '../../../sql/text/names.js';
import type { NodeOf } from '../../model/nodes.js';
import type { TableUse } from './scope.js';

/** The condition that a row of a full-text table matches a text. */
export function renderMatch({ text, mode }: NodeOf<'match'>, table: TableUse): Rendered {
  const { mapping, statement } = table;
  const module = mapping.table?.module;
  if (module !== 'fts3' && module !== 'fts4' && module !== 'fts5') {
    throw new SchemaError(
      `matching needs a full-text table, and ${mapping.label} is not one. Join its search table: ` +
        "joiningRequired(this.hasOne(() => Search, { foreignKey: 'rowid' }).matching(text)).",
    );
  }
  const column = `${table.read()}.${quoteName(mapping.name)}`;
  statement.hasMatch = true;
  return statement.write(text, (search, binder) => {
    const pattern = search === null ? undefined : matchPattern(search, mode, module, mapping.table?.entry.sql);
    return condition(pattern === undefined ? '(0)' : `(${column} MATCH ${binder.bind(pattern)})`);
  });
}
