import { UsageError } from '../../errors.js';
import { checkChoice, checkCount, checkOptions, checkText } from '../../support/argument-checks.js';
import { withDepthLimit } from '../../support/depth-limit.js';
import { spreadKey } from '../../support/node-key.js';
import { preview } from '../../support/objects.js';
import { checkCodec } from '../../values/codecs.js';
import { Parameter } from '../plans/parameter.js';
import { dateParts, dateUnits } from '../render/expressions/dates.js';
import { flatten } from '../render/expressions/render.js';
import { nodeKey, nodeOf, type Comparison, type Node, type WindowCall } from '../render/nodes.js';
import { aggregateNode, patchedNode, shiftedNode, toJSONPart, windowNode } from './function-nodes.js';
import { OrderingTerm, toList, toNode, toOperand } from './operands.js';
import type { AggregateOptions, Condition, Expression, Ordering } from './types.js';

// On the result of a test, a collation would come too late to change it.
function collate(node: Node, collation: string): Node {
  switch (node.kind) {
    case 'compare':
    case 'inList':
    case 'inQuery':
    case 'not':
      return { ...node, operand: withDepthLimit(1, () => collate(node.operand, collation)) };
    case 'logic':
      return { ...node, terms: flatten(node).map((term) => withDepthLimit(1, () => collate(term, collation))) };
    default:
      return { kind: 'collate', operand: node, collation };
  }
}

/** Returns the SQL name of a built-in collation. */
export function checkCollation(value: unknown): string {
  return checkChoice('A collation', value, ['binary', 'nocase', 'rtrim']).toUpperCase();
}

let unused: Set<unknown> | undefined;

/** Whether `build` makes an expression that it neither returns nor uses in another. */
export function leavesExpressionUnused(build: () => unknown): boolean {
  const outer = unused;
  const made = (unused = new Set());
  try {
    made.delete(build());
    return made.size > 0;
  } finally {
    unused = outer;
  }
}

/** The one implementation of `Expression`. Its types are erased here, and the interface documents its methods. */
export class ExpressionBuilder implements Record<Extract<keyof Expression<unknown>, string>, unknown> {
  readonly [spreadKey] = true;
  readonly #own: Node;

  constructor(node: Node) {
    this.#own = node;
    unused?.add(this);
  }

  get #node(): Node {
    unused?.delete(this);
    return this.#own;
  }

  /** Without this tag, an older copy of the package would read `filter(expression)` as `filter({})`, and keep every row. */
  get [Symbol.toStringTag](): string {
    return 'tablerecord expression';
  }

  get [nodeKey](): Node {
    return this.#node;
  }

  [Symbol.toPrimitive](): never {
    throw new UsageError(
      "An expression has no value in JavaScript, so >, <, + and plain templates cannot use it. Call its methods: p.score.gt(1), p.score.plus(1), p.name.concat('!'), or use the sql tag.",
    );
  }

  eq(other: unknown): ExpressionBuilder {
    return this.#compare('=', other);
  }
  ne(other: unknown): ExpressionBuilder {
    return this.#compare('<>', other);
  }
  is(other: unknown): ExpressionBuilder {
    return this.#compare('IS', other);
  }
  isNot(other: unknown): ExpressionBuilder {
    return this.#compare('IS NOT', other);
  }
  gt(other: unknown): ExpressionBuilder {
    return this.#compare('>', other);
  }
  gte(other: unknown): ExpressionBuilder {
    return this.#compare('>=', other);
  }
  lt(other: unknown): ExpressionBuilder {
    return this.#compare('<', other);
  }
  lte(other: unknown): ExpressionBuilder {
    return this.#compare('<=', other);
  }
  between(low: unknown, high: unknown): ExpressionBuilder {
    return this.gte(low).and(this.lte(high));
  }
  in(values: unknown): ExpressionBuilder {
    return this.#among('in', values);
  }
  notIn(values: unknown): ExpressionBuilder {
    return this.#among('notIn', values);
  }
  isNull(): ExpressionBuilder {
    return this.is(null);
  }
  isNotNull(): ExpressionBuilder {
    return this.isNot(null);
  }

  ifNull(fallback: unknown): ExpressionBuilder {
    return new ExpressionBuilder({
      kind: 'ifNull',
      operand: this.#node,
      fallback: toOperand('The fallback of ifNull', fallback),
    });
  }

  and(other: unknown): ExpressionBuilder {
    return logic('AND', [this, other]);
  }
  or(other: unknown): ExpressionBuilder {
    return logic('OR', [this, other]);
  }

  not(): ExpressionBuilder {
    const node = this.#node;
    const isMembership = node.kind === 'inList' || node.kind === 'inQuery';
    return new ExpressionBuilder(isMembership ? { ...node, negated: !node.negated } : { kind: 'not', operand: node });
  }

  plus(other: unknown): ExpressionBuilder {
    return this.#binary('+', other);
  }
  minus(other: unknown): ExpressionBuilder {
    return this.#binary('-', other);
  }
  times(other: unknown): ExpressionBuilder {
    return this.#binary('*', other);
  }
  dividedBy(other: unknown): ExpressionBuilder {
    return this.#binary('/', other);
  }
  modulo(other: unknown): ExpressionBuilder {
    return this.#binary('%', other);
  }
  concat(other: unknown): ExpressionBuilder {
    return this.#binary('||', other);
  }
  abs(): ExpressionBuilder {
    return this.#call('abs');
  }
  lower(): ExpressionBuilder {
    return this.#call('lower');
  }
  upper(): ExpressionBuilder {
    return this.#call('upper');
  }
  length(): ExpressionBuilder {
    return this.#call('length');
  }

  like(pattern: unknown, options?: { escape?: string }): ExpressionBuilder {
    checkOptions('like', options, ['escape']);
    const escape = options?.escape;
    if (escape !== undefined && [...checkText('The escape of like', escape)].length !== 1) {
      throw new UsageError(`The escape of like must be one character, not ${preview(escape)}.`);
    }
    return this.#pattern('LIKE', pattern, escape);
  }

  glob(pattern: unknown): ExpressionBuilder {
    return this.#pattern('GLOB', pattern);
  }
  contains(text: unknown): ExpressionBuilder {
    return this.#search('anywhere', text);
  }
  startsWith(text: unknown): ExpressionBuilder {
    return this.#search('start', text);
  }
  endsWith(text: unknown): ExpressionBuilder {
    return this.#search('end', text);
  }

  collating(collation: unknown): ExpressionBuilder {
    return new ExpressionBuilder(collate(this.#node, checkCollation(collation)));
  }

  cast(type: unknown): ExpressionBuilder {
    const name = checkChoice('The type of cast', type, ['integer', 'real', 'text']).toUpperCase();
    return new ExpressionBuilder({ kind: 'cast', operand: this.#node, type: name });
  }

  at(key: unknown): ExpressionBuilder {
    const node = this.#node;
    const step = Number.isSafeInteger(key)
      ? (key as number)
      : checkText('The key of at, unless it is a whole number,', key);
    return new ExpressionBuilder(
      node.kind === 'member'
        ? { ...node, steps: [...node.steps, step] }
        : { kind: 'member', operand: node, steps: [step] },
    );
  }

  includes(item: unknown): ExpressionBuilder {
    return new ExpressionBuilder({ kind: 'includes', operand: this.#node, item: toJSONPart('includes', item) });
  }

  appending(...items: unknown[]): ExpressionBuilder {
    return new ExpressionBuilder({
      kind: 'appending',
      operand: this.#node,
      items: items.map((item) => toJSONPart('appending', item)),
    });
  }

  patched(patch: unknown): ExpressionBuilder {
    return new ExpressionBuilder(patchedNode(this.#node, patch));
  }

  startOf(unit: unknown): ExpressionBuilder {
    return new ExpressionBuilder({
      kind: 'startOf',
      operand: this.#node,
      unit: checkChoice('The unit of startOf', unit, dateUnits),
    });
  }

  part(name: unknown): ExpressionBuilder {
    return new ExpressionBuilder({
      kind: 'datePart',
      operand: this.#node,
      part: checkChoice('The name of a part', name, dateParts),
    });
  }

  shifted(amounts: unknown): ExpressionBuilder {
    return new ExpressionBuilder(shiftedNode(this.#node, amounts));
  }

  count(options?: unknown): ExpressionBuilder {
    return new ExpressionBuilder(aggregateNode('count', this.#node, options));
  }
  min(options?: unknown): ExpressionBuilder {
    return new ExpressionBuilder(aggregateNode('min', this.#node, options));
  }
  max(options?: unknown): ExpressionBuilder {
    return new ExpressionBuilder(aggregateNode('max', this.#node, options));
  }
  sum(options?: unknown): ExpressionBuilder {
    return new ExpressionBuilder(aggregateNode('sum', this.#node, options));
  }
  total(options?: unknown): ExpressionBuilder {
    return new ExpressionBuilder(aggregateNode('total', this.#node, options));
  }
  average(options?: unknown): ExpressionBuilder {
    return new ExpressionBuilder(aggregateNode('average', this.#node, options));
  }
  list(options?: unknown): ExpressionBuilder {
    return new ExpressionBuilder(aggregateNode('list', this.#node, options));
  }

  over(window?: unknown): ExpressionBuilder {
    const node = this.#node;
    if (node.kind === 'aggregate') return new ExpressionBuilder(windowNode(node, window));
    throw new UsageError(
      'over follows an aggregate of the rows at hand, as in b.pages.sum().over(), or rank, rowNumber, denseRank, lag or lead.',
    );
  }

  lag(rows?: unknown): WindowFunctionBuilder {
    return this.#offset('lag', rows);
  }
  lead(rows?: unknown): WindowFunctionBuilder {
    return this.#offset('lead', rows);
  }

  as(codec: unknown): ExpressionBuilder {
    return new ExpressionBuilder({ kind: 'coded', operand: this.#node, codec: checkCodec('The codec of as', codec) });
  }

  asc(options?: { nulls?: unknown }): Ordering {
    return new OrderingTerm(this.#node, 'asc', options);
  }
  desc(options?: { nulls?: unknown }): Ordering {
    return new OrderingTerm(this.#node, 'desc', options);
  }

  #compare(operator: Comparison, other: unknown): ExpressionBuilder {
    return new ExpressionBuilder({
      kind: 'compare',
      operator,
      operand: this.#node,
      other: toOperand('The value to compare with', other),
    });
  }

  #among(call: 'in' | 'notIn', list: unknown): ExpressionBuilder {
    const test = { negated: call === 'notIn', operand: this.#node };
    const query = nodeOf(list);
    return new ExpressionBuilder(
      query
        ? { kind: 'inQuery', ...test, query }
        : { kind: 'inList', ...test, values: new Parameter(toList(call, list)) },
    );
  }

  #binary(operator: '+' | '-' | '*' | '/' | '%' | '||', other: unknown): ExpressionBuilder {
    return new ExpressionBuilder({
      kind: 'binary',
      operator,
      operand: this.#node,
      other: toOperand('An operand', other),
    });
  }

  #call(name: 'abs' | 'length' | 'lower' | 'upper'): ExpressionBuilder {
    return new ExpressionBuilder({ kind: 'call', name, operand: this.#node });
  }

  #pattern(operator: 'LIKE' | 'GLOB', pattern: unknown, escape?: string): ExpressionBuilder {
    return new ExpressionBuilder({
      kind: 'pattern',
      operator,
      operand: this.#node,
      pattern: toOperand('The pattern', pattern),
      escape,
    });
  }

  #search(where: 'anywhere' | 'start' | 'end', text: unknown): ExpressionBuilder {
    return new ExpressionBuilder({
      kind: 'search',
      where,
      operand: this.#node,
      text: new Parameter(checkText('The text to look for', text)),
    });
  }

  #offset(name: 'lag' | 'lead', count: unknown = 1): WindowFunctionBuilder {
    const rows = new Parameter(checkCount(`The argument of ${name}`, count));
    return new WindowFunctionBuilder({ kind: 'offset', name, operand: this.#node, rows });
  }
}

/** The one implementation of `WindowFunction`. */
export class WindowFunctionBuilder {
  readonly #call: WindowCall;

  constructor(call: WindowCall) {
    this.#call = call;
  }

  get [nodeKey](): never {
    throw new UsageError(
      'A window function needs its window. Call over, as in rank().over({ orderBy: b.pages.desc() }).',
    );
  }

  over(window?: unknown): ExpressionBuilder {
    return new ExpressionBuilder(windowNode(this.#call, window));
  }
}

function logic(operator: 'AND' | 'OR', conditions: readonly unknown[]): ExpressionBuilder {
  const call = operator === 'AND' ? 'and' : 'or';
  return new ExpressionBuilder({ kind: 'logic', operator, terms: conditions.map((term) => toNode(call, term)) });
}

/** A node as a public expression. This is where its type is put back. */
export function toExpression<T>(node: Node): Expression<T> {
  return new ExpressionBuilder(node) as unknown as Expression<T>;
}

/**
 * Refers to a column by its SQL name, in the request or the table definition that uses it.
 *
 * @example
 * ```ts
 * Book.order(column('year').desc());
 * // SELECT * FROM book ORDER BY year DESC
 * ```
 */
// eslint-disable-next-line @typescript-eslint/no-explicit-any -- A name alone says nothing of the type.
export function column<T = any>(name: string): Expression<T> {
  return toExpression({ kind: 'column', name: checkText('The name of a column', name) });
}

/**
 * Counts the rows, or those of each group.
 *
 * @example
 * ```ts
 * Book.select((b) => ({ genre: b.genre, books: count() })).group((b) => b.genre);
 * // SELECT genre, count(*) AS books FROM book GROUP BY genre
 * ```
 */
export function count(options?: Pick<AggregateOptions, 'filter'>): Expression<number> {
  return toExpression(aggregateNode('count', undefined, options));
}

/**
 * Requires all of these conditions. With none, it is true.
 *
 * @example
 * ```ts
 * Book.filter((b) => and(b.pages.gt(300), b.year.lt(1900)));
 * // SELECT * FROM book WHERE pages > 300 AND year < 1900
 * ```
 */
export function and(...conditions: Condition[]): Expression<boolean> {
  return toExpression(logic('AND', conditions)[nodeKey]);
}

/**
 * Requires at least one of these conditions. With none, it is false.
 *
 * @example
 * ```ts
 * Book.filter((b) => or(b.pages.gt(300), b.year.lt(1900)));
 * // SELECT * FROM book WHERE pages > 300 OR year < 1900
 * ```
 */
export function or(...conditions: Condition[]): Expression<boolean> {
  return toExpression(logic('OR', conditions)[nodeKey]);
}
