// The plan of a SELECT that the user wrote, whose rows are records.
//
//   Book.fromSQL(sql`SELECT * FROM book WHERE pages > ${100}`).fetchOne(db)
//   SELECT * FROM (SELECT * FROM book WHERE pages > ?) LIMIT 1
import { onlyStatement } from '../../database/raw-statements.js';
import { UsageError } from '../../errors.js';
import type { Varying } from '../../sql/plans/parameter.js';
import { statementContext } from '../../sql/render/contexts.js';
import type { StatementBuilder } from '../../sql/render/statement-builder.js';
import { tokenize } from '../../sql/text/tokenizer.js';
import { readerKey } from '../model/mapping.js';
import type { Plan } from '../model/plan.js';
import type { Limit, TextQuery } from '../model/request.js';
import { limitClause } from './select.js';
import { describeColumns, renderTyped, type TypedText } from './text-result-types.js';

/** The text of `fromSQL`, checked and without a closing semicolon. */
export function renderText({ text: node }: TextQuery, builder: StatementBuilder): TypedText {
  const typed = renderTyped(node, statementContext(builder, node));
  const { text } = typed;
  if (!/^(?:SELECT|VALUES)$/.test(onlyStatement(builder.finish(text)).verb)) {
    throw new UsageError(
      'fromSQL takes a SELECT. To write and read back, use updateAndFetchAll, deleteAndFetchAll or db.fetchAll.',
    );
  }
  if (!text.includes(';')) return typed;
  return { ...typed, text: text.slice(0, tokenize(text).findLast((token) => token.text !== ';')?.end) };
}

/** The plan for its records, or for the part of them that `part` asks for. */
export function planText(query: TextQuery, builder: StatementBuilder, part: Varying<Limit> | undefined): Plan {
  const { source } = query;
  const typed = renderText(query, builder);
  const { text } = typed;
  const columns = describeColumns(text, typed, source.databaseTableName, builder);
  const { classInfo, fields, extras } = source[readerKey](builder, columns, []);
  const members = fields.map(({ name, type }, index) => ({
    name,
    shape: { kind: 'value' as const, index, type, column: name },
  }));
  const rows = part ? `SELECT * FROM (${text})${limitClause(part, builder)}` : text;
  return {
    statement: builder.planSelect(rows, columns.length),
    shape: { kind: 'object', classInfo, members, extras },
    prefetches: [],
  };
}
