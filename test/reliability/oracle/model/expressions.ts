// The value of an expression, by SQL's rules, over plain rows.
import { parts, shifted, starts } from '../../../support/calendar.js';
import type { Aggregate, Association, Comparison, Expression, Method, Query } from '../descriptions.js';
import {
  compareStored,
  dateText,
  foldASCII,
  groupingKey,
  instantOf,
  type Collation,
  type Stored,
} from '../stored-values.js';
import type { Row } from '../worlds.js';

/** The row that each scope stands on. A scope that matched nothing has none. */
export type Bindings = Readonly<Record<number, Row | undefined>>;

/** One result, before it is decoded. Under `group` and `distinct` it stands for several `members`. */
export interface Match {
  rows: Bindings;
  members?: Match[];
  /** All the results of its SELECT, for one parent, which a window sees. */
  peers?: Match[];
}

/** Answers the requests that expressions hold. */
export interface Subqueries {
  subquery(query: Query, outer: Bindings): Match[];
  associated(association: Association, origin: Row | undefined, outer: Bindings): Match[];
  window(expression: Expression & { kind: 'window' }, match: Match): Stored;
}

/** Thrown where SQLite may give any of several answers, so that the case proves nothing. */
export class Undetermined extends Error {}

const truth = (holds: boolean) => (holds ? 1 : 0);
const not = (value: Stored) => (value === null ? null : truth(value === 0));
const and = (left: Stored, right: Stored) =>
  left === 0 || right === 0 ? 0 : left === null || right === null ? null : 1;

function columnCollation(expression: Expression): Collation | undefined {
  if (expression.kind === 'name') return columnCollation(expression.meaning);
  return expression.kind === 'field' ? expression.column.collation : undefined;
}

/** An explicit collation wins, then a column's, from the left. */
export function collationOf(...operands: Expression[]): Collation {
  const explicit = operands.find((operand) => operand.kind === 'collating')?.collation;
  return explicit ?? operands.map(columnCollation).find(Boolean) ?? 'binary';
}

function difference(left: Stored, right: Stored, operands: Expression[]): number {
  if (operands[0].type === 'date' && left !== null && right !== null)
    return instantOf(left as string) - instantOf(right as string);
  return compareStored(left, right, typeof left === 'string' ? collationOf(...operands) : 'binary');
}

function compare(method: Comparison, left: Stored, right: Stored, operands: Expression[]): Stored {
  const withNull = operands[1].kind === 'value' && right === null;
  if (method !== 'is' && method !== 'isNot' && !withNull && (left === null || right === null)) return null;
  const sign = difference(left, right, operands);
  const equal = sign === 0;
  return truth(
    { eq: equal, is: equal, ne: !equal, isNot: !equal, gt: sign > 0, gte: sign >= 0, lt: sign < 0, lte: sign <= 0 }[
      method
    ],
  );
}

/** The methods that give null for any null operand. */
const STRICT: Partial<Record<Method, (left: any, right: any) => Stored>> = {
  plus: (left, right) => left + right,
  minus: (left, right) => left - right,
  times: (left, right) => left * right,
  dividedBy: (left, right) => (right === 0 ? null : left / right),
  abs: Math.abs,
  length: (value) => [...value].length,
  concat: (left, right) => left + right,
  contains: (text, part) => truth(foldASCII(text).includes(foldASCII(part))),
  startsWith: (text, part) => truth(foldASCII(text).startsWith(foldASCII(part))),
  endsWith: (text, part) => truth(foldASCII(text).endsWith(foldASCII(part))),
  startOf: (date, unit) => dateText(starts[unit](new Date(instantOf(date)))),
  part: (date, name) => parts[name](new Date(instantOf(date))),
};

function apply(method: Method, [first, second, third]: Stored[], operands: Expression[]): Stored {
  const strict = STRICT[method];
  if (strict) return first === null || second === null ? null : strict(first, second);
  switch (method) {
    case 'isNull':
      return truth(first === null);
    case 'isNotNull':
      return truth(first !== null);
    case 'ifNull':
      return first ?? second;
    case 'not':
      return not(first);
    case 'and':
      return and(first, second);
    case 'or':
      return not(and(not(first), not(second)));
    case 'between':
      return and(compare('gte', first, second, operands), compare('lte', first, third, operands));
    default:
      return compare(method as Comparison, first, second, operands);
  }
}

/** Nulls among the candidates match nothing, and do not make the answer null as they would in SQL. */
function isAmong(value: Stored, candidates: Stored[], operand: Expression): Stored {
  if (candidates.length === 0) return 0;
  if (value === null && candidates.every((candidate) => candidate === null))
    throw new Undetermined('null among nulls alone');
  if (value === null) return null;
  return truth(candidates.some((candidate) => candidate !== null && difference(value, candidate, [operand]) === 0));
}

function extreme(values: Stored[], sign: number, operand: Expression): Stored {
  const collation = collationOf(operand);
  const best = values.reduce((left, right) => (sign * compareStored(right, left, collation) > 0 ? right : left));
  const rivals = values.filter((value) => sign * difference(value, best, [operand]) >= 0);
  if (rivals.some((rival) => compareStored(rival, best) !== 0))
    throw new Undetermined('an extreme with several spellings');
  return best;
}

/** The matches whose values an aggregate takes. */
export function takenBy({ operand, distinct, filter }: Aggregate, over: Match[], subqueries: Subqueries): Match[] {
  const kept = filter ? over.filter((match) => evaluate(filter, match, subqueries)) : over;
  if (!distinct) return kept;
  const keyOf = (match: Match) => groupingKey(evaluate(operand!, match, subqueries), collationOf(operand!));
  return [...new Map(kept.map((match) => [keyOf(match), match])).values()];
}

export function aggregate(call: Aggregate, over: Match[], subqueries: Subqueries): Stored {
  const { method, operand } = call;
  const taken = takenBy(call, over, subqueries);
  if (!operand) return taken.length;
  const values = taken.map((match) => evaluate(operand, match, subqueries)).filter((value) => value !== null);
  if (method === 'count') return values.length;
  if (values.length === 0) return method === 'total' ? 0 : null;
  if (method === 'min' || method === 'max') return extreme(values, method === 'max' ? 1 : -1, operand);
  const sum = (values as number[]).reduce((left, right) => left + right);
  if (Math.abs(sum) > 2 ** 49) throw new Undetermined('a sum too large to be exact');
  return method === 'average' ? sum / values.length : sum;
}

function selectedBy(query: Query, outer: Bindings, subqueries: Subqueries): Stored[] {
  const { value } = query.selection as { value: Expression };
  return subqueries.subquery(query, outer).map((match) => evaluate(value, match, subqueries));
}

export function evaluate(expression: Expression, match: Match, subqueries: Subqueries): Stored {
  const valueOf = (operand: Expression) => evaluate(operand, match, subqueries);
  switch (expression.kind) {
    case 'value':
      return expression.value;
    case 'field':
      return match.rows[expression.scope]?.[expression.column.field] ?? null;
    case 'name':
      return expression.lender === undefined || match.rows[expression.lender] ? valueOf(expression.meaning) : null;
    case 'collating':
      return valueOf(expression.operand);
    case 'call':
      return apply(expression.method, expression.operands.map(valueOf), expression.operands);
    case 'inList':
    case 'inQuery': {
      const candidates =
        expression.kind === 'inList' ? expression.values : selectedBy(expression.query, match.rows, subqueries);
      const found = isAmong(valueOf(expression.operand), candidates, expression.operand);
      return expression.negated ? not(found) : found;
    }
    case 'exists':
      return truth(subqueries.subquery(expression.query, match.rows).length > 0);
    case 'scalar':
      return selectedBy(expression.query, match.rows, subqueries)[0];
    case 'aggregate':
      return aggregate(expression, match.members!, subqueries);
    case 'window':
      return subqueries.window(expression, match);
    case 'when': {
      const chosen = expression.branches.find(({ condition }) => valueOf(condition))?.result ?? expression.otherwise;
      return chosen ? valueOf(chosen) : null;
    }
    case 'shifted': {
      const date = valueOf(expression.operand) as string | null;
      return date && dateText(shifted(new Date(instantOf(date)), expression));
    }
    case 'associated': {
      const { method, association, scope } = expression;
      const matches = subqueries.associated(association, match.rows[scope], match.rows);
      if (method === 'exists' || method === 'isEmpty') return truth(matches.length > 0 === (method === 'exists'));
      return aggregate({ ...expression, method }, matches, subqueries);
    }
  }
}
