// Requests as plain data: what the generator makes, the oracle answers and the translation hands to the library.
import type { Collation, Stored, ValueType } from './stored-values.js';
import { DEPTH, type Column, type ForeignKey, type Row, type Source } from './worlds.js';

export type Comparison = 'eq' | 'ne' | 'is' | 'isNot' | 'gt' | 'gte' | 'lt' | 'lte';
export type Aggregation = 'count' | 'list' | 'min' | 'max' | 'sum' | 'total' | 'average';

/** An expression method that needs nothing but the values of its operands. */
export type Method =
  | Comparison
  | ('between' | 'isNull' | 'isNotNull' | 'ifNull' | 'and' | 'or' | 'not')
  | ('plus' | 'minus' | 'times' | 'dividedBy' | 'abs' | 'length' | 'concat' | 'contains' | 'startsWith' | 'endsWith')
  | ('startOf' | 'part');

/** An aggregate function with its options. With no operand, it counts rows. */
export interface Aggregate {
  method: Aggregation;
  operand?: Expression;
  distinct?: boolean;
  filter?: Expression;
  orderBy?: Term[];
}

export type Expression = { type: ValueType } & (
  | { kind: 'value'; value: Stored }
  | { kind: 'field'; scope: number; column: Column }
  // A name that an earlier `select` or annotation gave to `meaning`. One that a join lends is null where that has no row.
  | { kind: 'name'; scope: number; name: string; meaning: Expression; lender?: number }
  | { kind: 'call'; method: Method; operands: Expression[] }
  | { kind: 'collating'; operand: Expression; collation: Collation }
  | { kind: 'inList'; negated: boolean; operand: Expression; values: Stored[] }
  | { kind: 'inQuery'; negated: boolean; operand: Expression; query: Query }
  | { kind: 'exists'; query: Query }
  | { kind: 'scalar'; query: Query }
  // Over the rows of a group.
  | ({ kind: 'aggregate' } & Aggregate)
  | { kind: 'when'; branches: { condition: Expression; result: Expression }[]; otherwise?: Expression }
  | { kind: 'shifted'; operand: Expression; months: number; hours: number }
  | {
      kind: 'window';
      call:
        | Aggregate
        | { method: 'rank' | 'denseRank' | 'rowNumber' }
        | { method: 'lag' | 'lead'; operand: Expression; by: number };
      partitionBy: Expression[];
      orderBy: Term[];
      frame?: [first: number | null, last: number | null];
    }
  // Over what an association gives for the row of `scope`.
  | {
      kind: 'associated';
      scope: number;
      association: Association;
      method: Aggregation | 'exists' | 'isEmpty';
      operand?: Expression;
      distinct?: boolean;
      filter?: Expression;
    }
);

export interface Term {
  expression: Expression;
  descending: boolean;
  nulls?: 'first' | 'last';
}

export type Selection =
  | { kind: 'fields'; columns: Column[] }
  | { kind: 'named'; values: Record<string, Expression> }
  | { kind: 'value'; value: Expression };

/** One use of a source, with all that refines it. */
export interface Query {
  /** Tells this use of the source from any other, in expressions. */
  scope: number;
  source: Source;
  uses: Use[];
  annotations: Record<string, Expression>;
  filters: Expression[];
  /** For `filterKeys`: the rows whose keys are given. */
  keys?: Row[];
  selection?: Selection;
  distinct?: boolean;
  /** Empty for aggregates over all the rows. */
  group?: Expression[];
  having?: Expression;
  order?: Term[];
  reversed?: boolean;
  /** Whether each result has the `depth` of a recursive association. */
  hasDepth?: boolean;
  limit?: { count: number; offset: number };
}

export type Association = { query: Query; toMany: boolean } & (
  | { kind: 'belongsTo' | 'hasOne' | 'hasMany'; origin: Source; foreignKey: ForeignKey }
  | { kind: 'through'; origin: Source; pivot: Association; target: Association }
  | { kind: 'recursive'; origin: Source; hop: Association; maxDepth?: number }
  // A to-many of this kind is declared by `hasMany` with the option `on`.
  | { kind: 'associationTo'; origin: Source; originScope: number; on: Expression }
);

export interface Use {
  method: 'including' | 'joining' | 'annotated' | 'includingAll';
  required: boolean;
  association: Association;
}

export type Request = { query: Query; assignment: { column: Column; value: Expression } } & (
  | { kind: 'all' }
  // `query` is the association's own.
  | { kind: 'requestFor'; record: Row; association: Association }
);

/** An association's key. Two uses of one scope share it, and so merge. */
export function keyOf({ query }: Association, plural: boolean): string {
  return `${plural ? 'links' : 'link'}${query.scope}`;
}

export function fieldOf(scope: number, column: Column): Expression {
  return { kind: 'field', type: column.type, scope, column };
}

/** How many hops a recursive association took to reach the row of a scope. The oracle binds it as a row of its own. */
export function depthOf(scope: number): Expression {
  return fieldOf(-scope, DEPTH);
}

export function isJoin(use: Use): boolean {
  return use.method !== 'includingAll';
}

/** Whether a query's results hold no associated record or list, so that it can be an arm of a set operation. */
export function isFlat({ uses }: Query): boolean {
  return uses.every(
    ({ method, association }) => (method === 'joining' || method === 'annotated') && isFlat(association.query),
  );
}
