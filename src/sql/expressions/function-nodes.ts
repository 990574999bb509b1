// Checks the arguments of the functions that take options, and makes their nodes.
import { UsageError } from '../../errors.js';
import { checkFlags, checkOptions, undefinedValueError } from '../../support/argument-checks.js';
import { withDepthLimit } from '../../support/depth-limit.js';
import { isDictionary, isList, kindOf, preview, setMember } from '../../support/objects.js';
import { Parameter } from '../plans/parameter.js';
import { shiftUnits } from '../render/expressions/dates.js';
import { nodeOf, type AggregateNode, type Node, type Term, type WindowCall } from '../render/nodes.js';
import { snapshot, toNode, toTerms } from './operands.js';

type Options = Readonly<Record<string, unknown>> | undefined;

/** The names of the aggregates, as users call them. */
export type AggregateMethod = 'count' | 'min' | 'max' | 'sum' | 'total' | 'average' | 'list';

const termsIn = (options: Options, name: string): Term[] =>
  options?.[name] === undefined ? [] : toTerms(name, options[name]);

/** An aggregate with its options. With no operand, it counts rows. */
export function aggregateNode(method: AggregateMethod, operand: Node | undefined, given: unknown): AggregateNode {
  const name = method === 'average' ? 'avg' : method;
  if (given === undefined) return { kind: 'aggregate', name, operand };
  checkFlags(method, given, operand ? ['distinct'] : [], name === 'list' ? ['filter', 'orderBy'] : ['filter']);
  const options = given as Options;
  const orderBy = termsIn(options, 'orderBy');
  return {
    kind: 'aggregate',
    name,
    operand,
    distinct: options!.distinct === true && name !== 'min' && name !== 'max',
    filter: options!.filter === undefined ? undefined : toNode(`The filter of ${method}`, options!.filter),
    orderBy: orderBy.length > 0 ? orderBy : undefined,
  };
}

function toFrame(rows: unknown): readonly [number, number] {
  const [first, last] = isList(rows) && rows.length === 2 ? rows : [NaN, NaN];
  const bound = (offset: unknown, end: number): number =>
    offset === null || offset === end ? end : Number.isSafeInteger(offset) ? (offset as number) : NaN;
  const frame = [bound(first, -Infinity), bound(last, Infinity)] as const;
  if (frame[0] <= frame[1]) return frame;
  throw new UsageError(
    'The rows of a window are [first, last], counted from the current row, with null for no bound: [-2, 0] or [null, 0]. ' +
      `It was given ${isList(rows) ? `[${rows.map(preview).join(', ')}]` : kindOf(rows)}.`,
  );
}

/** A function over a window. */
export function windowNode(call: WindowCall, given: unknown): Node {
  checkOptions('over', given, ['partitionBy', 'orderBy', ...(call.kind === 'aggregate' ? ['rows'] : [])]);
  if (call.kind === 'aggregate' && call.distinct)
    throw new UsageError(
      'SQLite has no distinct aggregate over a window. Use a subquery, or an aggregate of an association.',
    );
  if (call.kind === 'aggregate' && call.orderBy)
    throw new UsageError(
      "Over a window, a list follows the window's order. Move orderBy to over, with rows: [null, null] for all the rows.",
    );
  const options = given as Options;
  const partitionBy = termsIn(options, 'partitionBy');
  if (partitionBy.some(({ direction }) => direction))
    throw new UsageError('partitionBy takes expressions, with no asc() or desc(). Put those in orderBy.');
  const rows = options?.rows === undefined ? undefined : new Parameter(toFrame(options.rows));
  return { kind: 'window', call, partitionBy, orderBy: termsIn(options, 'orderBy'), rows };
}

/** A date that is moved by some amounts. */
export function shiftedNode(operand: Node, given: unknown): Node {
  checkOptions('shifted', given ?? null, shiftUnits);
  const amounts = shiftUnits.flatMap((unit) => {
    const amount = (given as Options)![unit];
    if (amount === undefined) return [];
    const node = Number.isSafeInteger(amount) ? new Parameter(amount) : nodeOf(amount);
    if (node) return [[unit, node] as const];
    throw new UsageError(`The ${unit} of shifted must be a whole number or an expression, not ${preview(amount)}.`);
  });
  return { kind: 'shifted', operand, amounts };
}

const isPlainObject = (value: unknown): value is Record<string, unknown> =>
  isDictionary(value) && !nodeOf(value) && typeof value.toJSON !== 'function';

// A request must not change when an array or an object that it was given does.
function copyJSON(call: string, value: unknown): unknown {
  if (nodeOf(value))
    throw new UsageError(`${call} takes an expression by itself, and not inside an array or an object of values.`);
  if (isList(value)) return withDepthLimit(1, () => Array.from(value, (item) => copyJSON(call, item)));
  if (!isPlainObject(value)) return snapshot(`A value of ${call}`, value);
  const members = Object.entries(value).filter(([, member]) => member !== undefined);
  return withDepthLimit(1, () => Object.fromEntries(members.map(([key, member]) => [key, copyJSON(call, member)])));
}

/** The node of an expression, or of a value that JSON can hold. */
export function toJSONPart(call: string, value: unknown): Node {
  return nodeOf(value) ?? new Parameter(copyJSON(call, value));
}

/** An object with a patch merged into it. */
export function patchedNode(operand: Node, patch: unknown): Node {
  if (patch === undefined) throw undefinedValueError('The argument of patched');
  if (!isPlainObject(patch))
    throw new UsageError(
      `patched takes an object of new members, not ${nodeOf(patch) ? 'an expression' : kindOf(patch)}.`,
    );
  const members: [string[], Node][] = [];
  // In SQLite's merge a null removes its member, so nulls are set afterwards, as expressions are.
  const mergeable = (object: Record<string, unknown>, keys: readonly string[]): object => {
    const merged = {};
    for (const [key, value] of Object.entries(object)) {
      if (isPlainObject(value))
        setMember(
          merged,
          key,
          withDepthLimit(1, () => mergeable(value, [...keys, key])),
        );
      else if (value === null || nodeOf(value)) members.push([[...keys, key], toJSONPart('patched', value)]);
      else if (value !== undefined) setMember(merged, key, copyJSON('patched', value));
    }
    return merged;
  };
  return { kind: 'patched', operand, merged: new Parameter(mergeable(patch, [])), members };
}
