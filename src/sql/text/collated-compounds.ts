// SQLite answers `a UNION b ORDER BY x COLLATE c` by first moving the compound into a subquery. Inside a CTE, at any
// depth, it forgets to, and then merges the rows in the wrong order: some are lost and some come twice.
import { sameName } from './names.js';
import {
  closingIndex,
  keywordOf,
  splitAtCommas,
  startsQuery,
  tokenize,
  topLevel,
  unquote,
  type Token,
} from './tokenizer.js';

const compoundOperator = /\b(?:UNION|EXCEPT|INTERSECT)\b/i;

/**
 * False for text that is sure to mean the same inside a CTE. Rows from VALUES merge by another collation there, too.
 * `hasCollate` tells of a COLLATE in the parts that the text leaves out.
 */
export function mayMergeOtherwiseInCTE(text: string, hasCollate: boolean): boolean {
  return compoundOperator.test(text) && (hasCollate || /\b(?:COLLATE|VALUES)\b/i.test(text));
}

// Whether a term of ORDER BY still finds its column from outside the compound: by position, or by the first arm's name.
function sortsFromOutside([first, next]: readonly Token[], columns: readonly Token[][]): boolean {
  if (!first || (next && !/^(?:COLLATE|ASC|DESC|NULLS)$/.test(keywordOf(next)))) return false;
  const givesName = (column: readonly Token[]): boolean =>
    column.at(-1)?.text === '*' || column.slice(-1).some((last) => sameName(unquote(last), unquote(first)));
  return first.kind === 'number' || columns.some(givesName);
}

// The tokens of a query at which its compound starts and its ORDER BY does, if it has this form.
function boundsOf(query: readonly Token[]): [Token, Token] | undefined {
  const outer = topLevel(query);
  const words = outer.map(keywordOf);
  const start = words.findIndex((word) => word === 'SELECT' || word === 'VALUES');
  const order = words.lastIndexOf('ORDER');
  const merges = words.some((word, at) => compoundOperator.test(word) && words[at + 1] !== 'ALL');
  if (start < 0 || order < 0 || !merges) return undefined;
  const columnsEnd = words.findIndex((word, at) => at > start && /^(?:FROM|WHERE|UNION|EXCEPT|INTERSECT)$/.test(word));
  const columns = splitAtCommas(outer.slice(start + 1, columnsEnd));
  const limit = outer[words.indexOf('LIMIT', order)];
  const terms = query
    .slice(query.indexOf(outer[order]!) + 2, limit && query.indexOf(limit))
    .filter(({ text }) => text !== '(' && text !== ')');
  const isFixable =
    terms.some((token) => keywordOf(token) === 'COLLATE') &&
    splitAtCommas(terms).every((term) => sortsFromOutside(term, columns));
  return isFixable ? [outer[start]!, outer[order]!] : undefined;
}

// The ORDER BY of a recursive CTE sorts its queue, and must stay where it is.
function isRecursive(tokens: readonly Token[], open: number, query: readonly Token[]): boolean {
  let at = open - 1;
  if (!/^(?:AS|MATERIALIZED)$/.test(keywordOf(tokens[at]))) return false;
  while (/^(?:AS|NOT|MATERIALIZED)$/.test(keywordOf(tokens[at]))) at--;
  if (tokens[at]?.text === ')') at = tokens.slice(0, at).findLastIndex((token) => token.text === '(') - 1;
  const name = tokens[at];
  let clause = '';
  return topLevel(query).some((token, index, outer) => {
    if (/^(?:SELECT|FROM|WHERE|GROUP|ORDER)$/.test(keywordOf(token))) clause = keywordOf(token);
    const isTable = clause === 'FROM' && /^(?:FROM|JOIN|,)$/i.test(outer[index - 1]?.text ?? '');
    return isTable && name !== undefined && sameName(unquote(token), unquote(name));
  });
}

/** The definitions of CTEs, with each such compound in a subquery of its own, where its ORDER BY allows that. */
export function isolateCollatedCompounds(text: string): string {
  const tokens = tokenize(text);
  const insertions: [at: number, text: string][] = [];
  tokens.forEach((token, open) => {
    if (token.text !== '(' || !startsQuery(tokens[open + 1])) return;
    const query = tokens.slice(open + 1, closingIndex(tokens, open));
    const bounds = boundsOf(query);
    if (bounds && !isRecursive(tokens, open, query))
      insertions.push([bounds[0].start, 'SELECT * FROM ('], [bounds[1].start, ') ']);
  });
  return insertions
    .sort(([a], [b]) => b - a)
    .reduce((result, [at, inserted]) => result.slice(0, at) + inserted + result.slice(at), text);
}
