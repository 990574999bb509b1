import { onlyStatement } from '../database/raw-statements.js';
import { UsageError } from '../errors.js';
import { FinalQuery, type Fetcher } from '../query/fetching.js';
import { readerKey, type SelectedColumn, type SourceInternals } from '../query/mapping.js';
import { environmentFor } from '../query/scope.js';
import { limitClause } from '../query/select.js';
import { statementContext } from '../sql/contexts.js';
import { toNode } from '../sql/expression.js';
import type { FragmentNode, Node } from '../sql/nodes.js';
import { renderBare } from '../sql/render.js';
import { StatementBuilder } from '../sql/statement-builder.js';
import { tokenize } from '../sql/tokenizer.js';
import { codecForDeclaredType, ValueType } from '../sql/value-type.js';

/** Hand-written SQL whose rows are records of a class. */
export class RecordsNode implements FragmentNode {
  readonly kind = 'fragment';

  constructor(
    readonly parts: readonly Node[],
    readonly source: SourceInternals,
  ) {}
}

/** The columns of a SELECT, typed by the declared types of those that come straight from a table. */
export function describeColumns(text: string, builder: StatementBuilder): SelectedColumn[] {
  const columns = environmentFor(builder).catalog.describe(builder.finish(text).sql);
  return columns.map(({ name, type }) => ({ name, type: new ValueType(codecForDeclaredType(type ?? '')) }));
}

/** Records from hand-written SQL. */
export function fromSQL(source: SourceInternals, query: unknown): Fetcher {
  const node = new RecordsNode([toNode('fromSQL', query)], source);
  const rows = (builder: StatementBuilder): string => {
    const text = renderBare(node, statementContext(builder, node));
    if (!/^(?:SELECT|VALUES)$/.test(onlyStatement(builder.finish(text)).verb)) {
      throw new UsageError(
        'fromSQL takes a SELECT. To write and read back, use updateAndFetchAll, deleteAndFetchAll or db.fetchAll.',
      );
    }
    return /;/.test(text) ? text.slice(0, tokenize(text).findLast((token) => token.text !== ';')?.end) : text;
  };
  return new FinalQuery({
    get tableName() {
      return source.databaseTableName;
    },
    node,
    rows,
    plan(environment, window) {
      const builder = new StatementBuilder(environment);
      const text = rows(builder);
      const columns = describeColumns(text, builder);
      const { blueprint, fields } = source[readerKey](builder, columns, []);
      const members = fields.map(({ name, type }, index) => ({
        name,
        shape: { kind: 'value' as const, index, type, column: name },
      }));
      const statement = builder.finish(window ? `SELECT * FROM (${text})${limitClause(window, builder)}` : text);
      return {
        statement: { ...statement, width: columns.length },
        shape: { kind: 'object', blueprint, members },
        prefetches: [],
      };
    },
  });
}
