// SQL text as a selection or an order is written for a SELECT of one table. These keep its meaning where the request
// puts it beside other tables, or in a subquery.
//
//   Book.select(sql`*, pages / 2 AS half`).joiningRequired(Book.author)
//   SELECT book.id, book.title, …, pages / 2 AS half FROM book JOIN author ON author.id = book.authorId
import { render, renderBare, renderTerms } from '../../../sql/render/expressions/render.js';
import type { Node, Term } from '../../../sql/render/nodes.js';
import { expandTerms, isTextTerm, sortable, textOperand } from '../../../sql/render/order-terms.js';
import { sameName } from '../../../sql/text/names.js';
import { keywordOf, splitAtCommas, tokenize, unquote, type Token } from '../../../sql/text/tokenizer.js';
import type { TableUse } from './scope.js';

const textOf = (text: string, tokens: readonly Token[]): string => text.slice(tokens[0]?.start, tokens.at(-1)?.end);

/** Renders a list of result columns, in which `*` means the columns of this table alone. */
export function renderColumns(node: Node, table: TableUse): string {
  const text = renderBare(node, table);
  if (!text.includes('*')) return text;
  const own = table.mapping.fields.filter((field) => !field.info?.hidden).map((field) => table.sql(field));
  const isOwnStar = (tokens: readonly Token[]): boolean =>
    tokens.at(-1)?.text === '*' &&
    (tokens.length === 1 || (tokens.length === 3 && sameName(unquote(tokens[0]!), table.name!)));
  return splitAtCommas(tokenize(text))
    .map((tokens) => (isOwnStar(tokens) ? own.join(', ') || `${table.alias}.*` : textOf(text, tokens)))
    .join(', ');
}

const expectsOperand = /^(?:AND|OR|NOT|IS|IN|FROM|LIKE|GLOB|MATCH|REGEXP|ESCAPE|COLLATE|OVER)$/;

// How many tokens at the end of a result column give it a name: `AS name`, or the name alone.
function nameLength(tokens: readonly Token[]): number {
  const [previous, last] = [tokens.at(-2), tokens.at(-1)!];
  if (keywordOf(previous) === 'AS') return 2;
  const endsExpression =
    previous?.kind === 'symbol' ? /^[)\0]$/.test(previous.text) : !expectsOperand.test(keywordOf(previous));
  const isName =
    last.kind === 'name' || (last.kind === 'word' && !/^(?:NULL|END|ISNULL|NOTNULL)$/.test(keywordOf(last)));
  return previous && endsExpression && isName ? 1 : 0;
}

interface ResultColumn {
  readonly name?: string | undefined;
  /** Renders it as a term. */
  readonly sql: () => string;
}

function columnsOfText(node: Node, table: TableUse): ResultColumn[] {
  const text = renderColumns(node, table);
  return splitAtCommas(tokenize(text)).map((tokens) => {
    const length = tokens.length - nameLength(tokens);
    return {
      name: length < tokens.length ? unquote(tokens.at(-1)!) : undefined,
      sql: () => sortable(textOperand(textOf(text, tokens.slice(0, length))), table),
    };
  });
}

function resultColumns(table: TableUse): ResultColumn[] {
  const { selection, annotations } = table.relation;
  const named = ([name, node]: readonly [string | undefined, Node]): ResultColumn => ({
    name,
    sql: () => sortable(render(node, table), table),
  });
  const byDefault = (): ResultColumn[] =>
    table.mapping.selection.flatMap((item) => {
      if (item.kind === 'field') return { sql: () => table.sql(item.field) };
      return item.kind === 'text' ? columnsOfText(item.node, table) : named([item.name, item.node]);
    });
  const selected =
    selection.kind === 'named'
      ? Array.from(selection.entries, named)
      : selection.kind === 'text'
        ? columnsOfText(selection.node, table)
        : selection.kind === 'value'
          ? [named([undefined, selection.node])]
          : byDefault();
  return [...selected, ...annotations.map(named)];
}

/** Whether a term may be the name or the position of a result column, which only ORDER BY and GROUP BY can read. */
export function mayNameResult(term: Term, table: TableUse): boolean {
  return isTextTerm(term) || (term.node.kind === 'column' && table.selectsText);
}

/** The order of an association's table. A term that is a result column's name or position becomes that column's expression. */
export function associationOrder(table: TableUse, isReversed: boolean, order = table.relation.order): string[] {
  let columns: ResultColumn[] | undefined;
  const resolve = (text: string, tokens: readonly Token[]): string => {
    const [first, second] = tokens;
    if (!first || (second && !/^(?:ASC|DESC|NULLS|COLLATE)$/.test(keywordOf(second)))) return textOf(text, tokens);
    columns ??= resultColumns(table);
    const column =
      first.kind === 'number'
        ? columns[Number(first.text) - 1]
        : columns.find(({ name }) => name !== undefined && first.kind !== 'string' && sameName(name, unquote(first)));
    return column ? column.sql() + text.slice(first.end, tokens.at(-1)!.end) : textOf(text, tokens);
  };
  return expandTerms(order, table).flatMap((term) => {
    const terms = renderTerms([term], table, isReversed);
    return mayNameResult(term, table)
      ? terms.flatMap((text) => splitAtCommas(tokenize(text)).map((tokens) => resolve(text, tokens)))
      : terms;
  });
}
