import { nodeKey } from '../../support/node-key.js';
import { checkSameCopy } from '../../support/package-copies.js';
import type { Codec } from '../../values/codecs.js';
import { plainType, type ValueType } from '../../values/value-type.js';
import type { Parameter } from '../plans/parameter.js';
import type { FactScope } from './facts.js';
import type { StatementBuilder } from './statement-builder.js';

/** The operators that compare two values. */
export type Comparison = '=' | '<>' | 'IS' | 'IS NOT' | '<' | '<=' | '>' | '>=';

/** An expression, as plain immutable data. `render` turns it into SQL. */
export type Node =
  | Parameter
  | { readonly kind: 'longList'; readonly values: Parameter<readonly unknown[]> }
  | { readonly kind: 'ordering'; readonly term: Term }
  | { readonly kind: 'column'; readonly name: string }
  | { readonly kind: 'compare'; readonly operator: Comparison; readonly operand: Node; readonly other: Node }
  | {
      readonly kind: 'inList';
      readonly negated: boolean;
      readonly operand: Node;
      readonly values: Parameter<readonly unknown[]>;
    }
  | { readonly kind: 'inQuery'; readonly negated: boolean; readonly operand: Node; readonly query: Node }
  | { readonly kind: 'logic'; readonly operator: 'AND' | 'OR'; readonly terms: readonly Node[] }
  | { readonly kind: 'not'; readonly operand: Node }
  | {
      readonly kind: 'binary';
      readonly operator: '+' | '-' | '*' | '/' | '%' | '||';
      readonly operand: Node;
      readonly other: Node;
    }
  | { readonly kind: 'call'; readonly name: 'abs' | 'length' | 'lower' | 'upper'; readonly operand: Node }
  | AggregateNode
  | {
      readonly kind: 'window';
      readonly call: WindowCall;
      readonly partitionBy: readonly Term[];
      readonly orderBy: readonly Term[];
      /** The first and the last row of the frame, counted from the current one. An infinity is an end of the partition. */
      readonly rows: Parameter<readonly [number, number]> | undefined;
    }
  | { readonly kind: 'constant'; readonly holds: ConstantKind; readonly value: Parameter }
  | { readonly kind: 'case'; readonly branches: readonly Branch[]; readonly otherwise: Node | undefined }
  | { readonly kind: 'startOf'; readonly operand: Node; readonly unit: DateUnit }
  | { readonly kind: 'datePart'; readonly operand: Node; readonly part: DatePart }
  | { readonly kind: 'shifted'; readonly operand: Node; readonly amounts: readonly (readonly [ShiftUnit, Node])[] }
  | { readonly kind: 'includes'; readonly operand: Node; readonly item: Node }
  | { readonly kind: 'appending'; readonly operand: Node; readonly items: readonly Node[] }
  | {
      readonly kind: 'patched';
      readonly operand: Node;
      /** What is merged into the operand. */
      readonly merged: Node;
      /** The members that a merge cannot set, which are nulls and expressions, each with the keys that lead to it. */
      readonly members: readonly (readonly [readonly string[], Node])[];
    }
  | {
      readonly kind: 'pattern';
      readonly operator: 'LIKE' | 'GLOB';
      readonly operand: Node;
      readonly pattern: Node;
      readonly escape?: string | undefined;
    }
  | {
      readonly kind: 'search';
      readonly where: 'anywhere' | 'start' | 'end';
      readonly operand: Node;
      readonly text: Parameter<string>;
    }
  | { readonly kind: 'ifNull'; readonly operand: Node; readonly fallback: Node }
  | { readonly kind: 'collate'; readonly operand: Node; readonly collation: string }
  | { readonly kind: 'cast'; readonly operand: Node; readonly type: string }
  | { readonly kind: 'member'; readonly operand: Node; readonly steps: readonly (string | number)[] }
  | { readonly kind: 'coded'; readonly operand: Node; readonly codec: Codec<unknown> }
  | FragmentNode
  | PlannedNode;

/** The aggregate functions that expressions offer. */
export type AggregateName = 'count' | 'min' | 'max' | 'sum' | 'total' | 'avg' | 'list';

/** A call of an aggregate function. With no operand, it counts rows. */
export interface AggregateNode {
  readonly kind: 'aggregate';
  readonly name: AggregateName;
  readonly operand?: Node | undefined;
  readonly distinct?: boolean | undefined;
  readonly filter?: Node | undefined;
  readonly orderBy?: readonly Term[] | undefined;
}

/** What a window computes for each row. */
export type WindowCall =
  | AggregateNode
  | { readonly kind: 'ranking'; readonly name: 'rank' | 'dense_rank' | 'row_number' }
  | { readonly kind: 'offset'; readonly name: 'lag' | 'lead'; readonly operand: Node; readonly rows: Node };

/** One WHEN of a CASE. */
export interface Branch {
  readonly condition: Node;
  readonly value: Node;
}

/** The JavaScript type of a constant. It decides how the result is decoded, so it is part of a request's shape. */
export type ConstantKind = 'null' | 'plain' | 'boolean' | 'bigint' | 'date' | 'object';

/** What `startOf` rounds a date down to. */
export type DateUnit = 'year' | 'quarter' | 'month' | 'week' | 'day' | 'hour' | 'minute' | 'second';
/** What `part` reads from a date. */
export type DatePart = Exclude<DateUnit, 'week'> | 'millisecond' | 'weekday' | 'dayOfYear';
/** What `shifted` counts in. */
export type ShiftUnit = 'years' | 'months' | 'weeks' | 'days' | 'hours' | 'minutes' | 'seconds' | 'milliseconds';

/** A node of one kind. */
export type NodeOf<Kind extends Node['kind']> = Extract<Node, { readonly kind: Kind }>;

/** SQL text around other nodes. */
export interface FragmentNode {
  readonly kind: 'fragment';
  readonly parts: readonly (string | Node)[];
}

/** The nodes that need the schema or a request to be rendered, by kind. `query/model/nodes.ts` adds them. */
// eslint-disable-next-line @typescript-eslint/no-empty-object-type -- Its members are declared there.
export interface PlannedNodes {}

/** A node that the planner renders: a field, a key, a subquery or a table. */
export type PlannedNode = PlannedNodes[keyof PlannedNodes];

/** What the renderer asks of the planner. A method that takes any node gives undefined where it has nothing to add. */
export interface NodePlanner {
  /** As an operand. */
  render(node: PlannedNode, context: RenderContext): Rendered;
  /** Inside SQL text, where a subquery has no parentheses. */
  embed(node: Node, context: RenderContext): string | undefined;
  /** As the list of an IN: a query of one column. */
  list(node: Node, context: RenderContext): ListQuery | undefined;
  /** The terms that it stands for, in `order` and `group`. */
  terms(node: Node, context: RenderContext): readonly Term[] | undefined;
  /** Whether it is a whole SELECT. */
  isSelect(node: Node): boolean;
  /** Such a node as one SELECT of a compound, whose first SELECT has the columns `first`. */
  arm(
    node: Node,
    context: RenderContext,
    first?: readonly CompoundColumn[],
  ): { text: string; columns: readonly CompoundColumn[] };
  /** The name of the table that it stands for. */
  tableName(node: Node): string | undefined;
  /** What such a table is called before the dot of one of its columns. */
  qualifier(node: Node, context: RenderContext): string;
}

/** The planner and the renderer call each other, so the planner is set when it loads, which avoids a cycle of imports. */
export let planner: NodePlanner;

/** Called once, by the folder that plans requests. */
export function installPlanner(nodePlanner: NodePlanner): void {
  planner = nodePlanner;
}

/** A column of one SELECT of a compound. It has a name where it is a field of the result. */
export interface CompoundColumn {
  readonly name: string | undefined;
  readonly type: ValueType;
}

/** One term of an ORDER BY. With no direction, SQL text may carry its own. */
export interface Term {
  readonly node: Node;
  readonly direction?: 'asc' | 'desc' | undefined;
  readonly nulls?: 'first' | 'last' | undefined;
}

/** An expression as SQL that can stand as any operand. */
export interface Rendered {
  readonly sql: string;
  readonly type: ValueType;
  /** Its SQL in the list after SELECT, where that differs from `sql`, which comparisons use. */
  readonly selected?: string | undefined;
  /** A form of a test that can use an index, but may be false where `sql` is NULL. It serves only to choose rows. */
  readonly narrowed?: string | undefined;
  /** For a JSON member, the form that an index holds, where that is NULL for some rows in which `sql` is not. */
  readonly indexed?: string | undefined;
  /** For a date that was computed, its Julian day, which the next function need not parse from text again. */
  readonly julianDay?: string | undefined;
  /** Whether a request gave it a name, by which it is compared as the result shows it. */
  readonly isNamed?: boolean;
  /** Whether it is just a whole number, which ORDER BY and GROUP BY would take for the position of a column. */
  readonly isWholeNumber?: boolean | undefined;
  /** Set where it is just a column of a table. */
  readonly column?: ColumnTraits | undefined;
  /** For a record's value that stands in for its column: the collation that the column would lend to a comparison. */
  readonly columnCollation?: string | undefined;
}

/** A query of one column, and the collation that the column names, as SQL. */
export interface ListQuery {
  readonly sql: string;
  readonly type: ValueType;
  readonly collation?: string | undefined;
}

/** SQL whose values have no codec. */
export function plain(sql: string): Rendered {
  return { sql, type: plainType };
}

/** Changes both forms of an expression alike, and keeps its type. */
export function mapForms({ sql, type, selected }: Rendered, transform: (sql: string) => string): Rendered {
  return { sql: transform(sql), type, selected: selected && transform(selected) };
}

/** Whether a value goes into a column, which refuses what it would change, or is only selected or compared. */
export type ValueUse = 'written' | 'read';

/** The functions of `render.ts`, which documents them, by which one kind of expression renders its parts. */
export interface Renderer {
  readonly render: (node: Node, context: RenderContext) => Rendered;
  readonly renderBare: (node: Node, context: RenderContext) => string;
  readonly renderTruth: (node: Node, context: RenderContext) => Rendered;
  readonly renderAs: (node: Node, type: ValueType, context: RenderContext, use: ValueUse) => string;
  readonly renderTerms: (terms: readonly Term[], context: RenderContext) => string[];
  readonly renderGroup: (terms: readonly Term[], context: RenderContext) => string[];
}

/** What decides the quickest SQL for a comparison of a column with a value. */
export interface ColumnTraits {
  /** Whether a CHECK admits only the dates that its codec writes, so that its text sorts as time does. */
  readonly isCanonical: boolean;
  /** Whether any index of its table names it, as a term, in an expression or in a WHERE. */
  readonly isIndexed: boolean;
  /** Whether the WHERE of a partial index compares it with a constant, which a query must repeat to use that index. */
  readonly isInPartialIndex: boolean;
  /** Whether ANALYZE found values so frequent in it that the best plan depends on the value. */
  readonly isSkewed: boolean;
}

/** Where an expression stands. */
export interface RenderContext {
  readonly statement: StatementBuilder;
  /** The column that a bare SQL name means here. */
  column(name: string): Rendered;
  /** The SELECT that it stands in, which gathers the facts about what is rendered for it. */
  readonly scope?: FactScope;
  /** Called for each piece of SQL text that is rendered here. */
  checkText?(text: string): void;
  /** Whether it is about one row of a table, as a CHECK, an index or an inserted value is. */
  readonly isOneRow?: boolean;
  /** Whether a record class's columns need their table's name here, outside any request. */
  readonly readsSeveralTables?: boolean;
}

export { nodeKey };

/** The node of an expression, a request or a source. Undefined for any other value. */
export function nodeOf(value: unknown): Node | undefined {
  if (value === null || (typeof value !== 'object' && typeof value !== 'function')) return undefined;
  const node = (value as { [nodeKey]?: Node })[nodeKey];
  if (!node) checkSameCopy(value);
  return node;
}
