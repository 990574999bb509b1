// What a piece of hand-written SQL does, as far as its tokens tell.
import { checkSize, withDepthLimit } from '../../support/depth-limit.js';
import { foldCase, quoteName, sameName } from '../text/names.js';
import {
  closingIndex,
  keywordOf,
  scan,
  splitAtCommas,
  startsQuery,
  tokenize,
  topLevel,
  unquote,
  type Token,
} from '../text/tokenizer.js';
import { Facts } from './facts.js';
import { planner, type ListQuery, type Node } from './nodes.js';

const aggregateNames =
  'count|sum|total|avg|min|max|median|percentile(?:_cont|_disc)?|group_concat|string_agg|jsonb?_group_(?:array|object)';
const isAggregateName = new RegExp(`^(?:${aggregateNames})$`);

/** The places of the tokens that are outside all subqueries. */
function ownPlaces(tokens: readonly Token[]): number[] {
  const places: number[] = [];
  for (let at = 0; at < tokens.length && keywordOf(tokens[at]) !== 'SELECT'; at++) {
    if (tokens[at]!.text === '(' && startsQuery(tokens[at + 1])) at = closingIndex(tokens, at);
    else places.push(at);
  }
  return places;
}

const ownParentheses = (tokens: readonly Token[]): number[] =>
  ownPlaces(tokens).filter((at) => tokens[at]!.text === '(');

/** The first collation that some tokens name outside all subqueries, as SQL. */
export function collationIn(tokens: readonly Token[]): string | undefined {
  const at = ownPlaces(tokens).find((place) => keywordOf(tokens[place]) === 'COLLATE');
  return at === undefined ? undefined : tokens[at + 1]?.text;
}

// A window, a subquery and the `max` of two values do not make a SELECT an aggregate.
function callsAggregate(tokens: readonly Token[]): boolean {
  for (const open of ownParentheses(tokens)) {
    const name = open === 0 ? '' : foldCase(unquote(tokens[open - 1]!));
    if (!isAggregateName.test(name)) continue;
    let close = closingIndex(tokens, open);
    const isScalar = (name === 'min' || name === 'max') && splitAtCommas(tokens.slice(open + 1, close)).length > 1;
    if (keywordOf(tokens[close + 1]) === 'FILTER') close = closingIndex(tokens, close + 2);
    if (!isScalar && keywordOf(tokens[close + 1]) !== 'OVER') return true;
  }
  return false;
}

/** The places of the parentheses that follow an OVER, outside all subqueries. */
function ownWindows(tokens: readonly Token[]): number[] {
  return ownParentheses(tokens).filter((open) => keywordOf(tokens[open - 1]) === 'OVER');
}

/** The facts about text that a user wrote. */
export function readText(text: string): Facts {
  const tokens = tokenize(text);
  const facts = new Facts();
  facts.hasAggregate = callsAggregate(tokens);
  facts.hasWindow = ownWindows(tokens).length > 0;
  tokens.forEach((token, at) => {
    const word = keywordOf(token);
    // `x IN other` reads a table too.
    facts.hasSubquery ||= word === 'SELECT' || word === 'IN';
    facts.hasLikeOrIn ||= word === 'LIKE' || word === 'IN';
    if ((token.kind !== 'word' && token.kind !== 'name') || tokens[at - 1]?.text === '.') return;
    (tokens[at + 1]?.text === '.' ? facts.qualifiersInText : facts.namesInText).add(foldCase(unquote(token)));
  });
  return facts;
}

/** Text whose windows are partitioned by `keys` first. */
export function partitionWindows(text: string, keys: string): string {
  const tokens = tokenize(text);
  return ownWindows(tokens).reduceRight((result, open) => {
    const isPartitioned = keywordOf(tokens[open + 1]) === 'PARTITION';
    const at = tokens[isPartitioned ? open + 2 : open]?.end;
    return `${result.slice(0, at)}${isPartitioned ? ` ${keys},` : `PARTITION BY ${keys} `}${result.slice(at)}`;
  }, text);
}

/**
 * The query that text is, without the parentheses around it, and the collation that its column names. In a compound,
 * the last SELECT decides that. Undefined if the text is something else, such as a list.
 */
export function asQuery(text: string): Omit<ListQuery, 'type'> | undefined {
  let tokens = tokenize(text);
  while (tokens[0]?.text === '(' && closingIndex(tokens, 0) === tokens.length - 1) tokens = tokens.slice(1, -1);
  if (!startsQuery(tokens[0])) return undefined;
  const outer = topLevel(tokens);
  const start = outer.findLastIndex((token) => keywordOf(token) === 'SELECT');
  const end = outer.slice(start).find((token) => /^(?:FROM|WHERE|GROUP|ORDER|LIMIT)$/.test(keywordOf(token)));
  return {
    // The schema keeps what follows the last token of a plain SELECT, in a released format.
    sql: text.startsWith('SELECT ') ? text : text.slice(tokens[0]!.start, tokens.at(-1)!.end),
    collation: collationIn(tokens.slice(tokens.indexOf(outer[start]!) + 1, end && tokens.indexOf(end))),
  };
}

/** The parts of SQL text with those of the fragments in it, as one sequence in which no two texts are neighbours. */
export function flatParts(node: Node, parts: (string | Node)[] = []): (string | Node)[] {
  for (const part of node.kind === 'fragment' ? node.parts : [node]) {
    const last = parts.at(-1);
    if (typeof part !== 'string' && part.kind === 'fragment') withDepthLimit(1, () => flatParts(part, parts));
    else if (typeof part === 'string' && typeof last === 'string') parts[parts.length - 1] = last + part;
    else parts.push(part);
    if (typeof last === 'string') checkSize(last.length);
  }
  return parts;
}

/** A node that stands for a whole SELECT of a compound: which one, from 0, and its place among the parts. */
export interface Arm {
  readonly ordinal: number;
  readonly at: number;
}

/** Takes apart text such as `${a} UNION ${b}`. An arm may stand in `SELECT * FROM (…)`, as one with a limit must. */
export function compoundOf(node: Node): { parts: (string | Node)[]; arms: Arm[] } {
  const parts = flatParts(node);
  const selects: { words: string[]; at: number }[] = [{ words: [], at: -1 }];
  let depth = 0;
  parts.forEach((part, at) => {
    if (typeof part !== 'string') selects.at(-1)!.at = at;
    for (const word of typeof part === 'string'
      ? tokenize(part).map((token) => keywordOf(token) || token.text)
      : ['?']) {
      depth += word === '(' ? 1 : word === ')' ? -1 : 0;
      if (depth === 0 && /^(?:UNION|INTERSECT|EXCEPT|ORDER|LIMIT|;)$/.test(word)) selects.push({ words: [], at: -1 });
      else selects.at(-1)!.words.push(word);
    }
  });
  const isArm = (words: readonly string[]): boolean =>
    /^(?:ALL )?(?:\?|SELECT \* FROM \( \? \))$/.test(words.join(' '));
  return { parts, arms: selects.flatMap(({ words, at }, ordinal) => (isArm(words) ? { ordinal, at } : [])) };
}

const setOperator = String.raw`(?:UNION(?: ALL)?|INTERSECT|EXCEPT)(?: SELECT \* FROM \()?$`;
const endsWithSetOperator = new RegExp(`\\b${setOperator}`);
const isSetOperator = new RegExp(`^(?:\\) )?${setOperator}`);

/**
 * Where the request at `at` stands among the requests of a compound: `first`, or `next` after another request. Undefined
 * after a SELECT that is written by hand, whose columns are not known.
 */
export function placeInCompound(parts: readonly (string | Node)[], at: number): 'first' | 'next' | undefined {
  const [earlier, before] = [parts[at - 2], parts[at - 1]];
  if (typeof before !== 'string' || !/UNION|INTERSECT|EXCEPT/i.test(before)) return 'first';
  const words = tokenize(before)
    .map((token) => keywordOf(token) || token.text)
    .join(' ');
  if (!endsWithSetOperator.test(words)) return 'first';
  const followsRequest = typeof earlier === 'object' && planner.isSelect(earlier);
  return followsRequest && isSetOperator.test(words) ? 'next' : undefined;
}

const followsTable =
  /^(?:WHERE|ON|USING|JOIN|LEFT|RIGHT|FULL|INNER|CROSS|NATURAL|GROUP|HAVING|WINDOW|ORDER|LIMIT|UNION|INTERSECT|EXCEPT|INDEXED|NOT)$/;

// Whether a FROM clause in the parentheses around the token at `at`, or in those further out, has a table of that name.
function declaresTable(tokens: readonly Token[], at: number): boolean {
  const name = unquote(tokens[at]!);
  const opens: number[] = [];
  return tokens.some((token, index) => {
    if (token.text === '(') opens.push(index);
    else if (token.text === ')') opens.pop();
    const [previous, next] = [tokens[index - 1], tokens[index + 1]];
    const isNamed = token.kind !== 'string' && sameName(unquote(token), name) && next?.text !== '.';
    const isRenamed = next?.kind === 'name' || (next?.kind === 'word' && !followsTable.test(keywordOf(next)));
    if (!isNamed || isRenamed || !/^(?:FROM|JOIN|,|\.)$/i.test(previous?.text ?? '')) return false;
    const open = opens.findLast((each) => startsQuery(tokens[each + 1]));
    return open === undefined || (open < at && at < closingIndex(tokens, open));
  });
}

/** The places of the tables that stand before a dot, as in `${Author}.name`, and that the text itself does not read. */
export function outerQualifiers(parts: readonly (string | Node)[]): Set<number> | undefined {
  const nameOf = (part: string | Node): string | undefined =>
    typeof part === 'string' ? undefined : planner.tableName(part);
  if (parts.every((part) => nameOf(part) === undefined)) return undefined;
  const tokens: Token[] = [];
  const starts = parts.map((part) => {
    const name = nameOf(part);
    const start = tokens.length;
    for (const token of scan(typeof part === 'string' ? part : name === undefined ? '?' : quoteName(name)))
      tokens.push(token);
    return start;
  });
  const isQualifier = (start: number, at: number): boolean =>
    nameOf(parts[at]!) !== undefined &&
    tokens[start + 1]?.text === '.' &&
    tokens[start - 1]?.text !== '.' &&
    !declaresTable(tokens, start);
  return new Set(starts.flatMap((start, at) => (isQualifier(start, at) ? at : [])));
}
