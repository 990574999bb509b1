// SQLite answers `a UNION b ORDER BY x COLLATE c` by first moving the compound into a subquery. Inside a CTE, at any
// depth, it forgets to, and then merges the rows in the wrong order: some are lost and some come twice.
import { sameName } from './names.js';
import { closingIndex, keywordOf, tokenize, topLevel, unquote, type Token } from './tokenizer.js';

const compoundOperator = /\b(?:UNION|EXCEPT|INTERSECT)\b/i;
const collation = /\bCOLLATE\b/i;

/** False for text that is sure to hold no such compound. */
export function mayHoldCollatedCompound(text: string): boolean {
  return collation.test(text) && compoundOperator.test(text);
}

// The tokens of a query at which its compound starts and its ORDER BY does, if it has this form.
function boundsOf(query: readonly Token[]): [Token, Token] | undefined {
  const outer = topLevel(query);
  const words = outer.map(keywordOf);
  const order = words.lastIndexOf('ORDER');
  const merges = words.some((word, at) => compoundOperator.test(word) && words[at + 1] !== 'ALL');
  const first = outer[words.findIndex((word) => word === 'SELECT' || word === 'VALUES')];
  if (order < 0 || !merges || !first) return undefined;
  const terms = query.slice(query.indexOf(outer[order]!));
  return terms.some((token) => keywordOf(token) === 'COLLATE') ? [first, outer[order]!] : undefined;
}

// The ORDER BY of a recursive CTE sorts its queue, and must stay where it is.
function isRecursive(tokens: readonly Token[], open: number, query: readonly Token[]): boolean {
  let at = open - 1;
  if (!/^(?:AS|MATERIALIZED)$/.test(keywordOf(tokens[at]))) return false;
  while (/^(?:AS|NOT|MATERIALIZED)$/.test(keywordOf(tokens[at]))) at--;
  if (tokens[at]?.text === ')') at = tokens.slice(0, at).findLastIndex((token) => token.text === '(') - 1;
  const name = tokens[at];
  return query.some(
    (token, index) =>
      name && sameName(unquote(token), unquote(name)) && /^(?:FROM|JOIN|,|\()$/i.test(query[index - 1]?.text ?? ''),
  );
}

/** The definitions of CTEs, with each such compound in a subquery of its own. */
export function isolateCollatedCompounds(text: string): string {
  if (!mayHoldCollatedCompound(text)) return text;
  const tokens = tokenize(text);
  const insertions: [at: number, text: string][] = [];
  tokens.forEach((token, open) => {
    if (token.text !== '(' || !/^(?:SELECT|VALUES|WITH)$/.test(keywordOf(tokens[open + 1]))) return;
    const query = tokens.slice(open + 1, closingIndex(tokens, open));
    const bounds = boundsOf(query);
    if (bounds && !isRecursive(tokens, open, query))
      insertions.push([bounds[0].start, 'SELECT * FROM ('], [bounds[1].start, ') ']);
  });
  return insertions
    .sort(([a], [b]) => b - a)
    .reduce((result, [at, inserted]) => result.slice(0, at) + inserted + result.slice(at), text);
}
