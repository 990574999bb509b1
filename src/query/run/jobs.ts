import type { Connection } from '../../connection/connection.js';
import type { BoundSelect, RawRow, RowReceiver } from '../../connection/driver.js';
import { argumentsOf } from '../../sql/plans/bindings.js';
import type { BoundPlan } from '../../sql/plans/plan-cache.js';
import { packRows, packValues } from '../../sql/render/lists.js';
import { fillSlots } from '../../sql/render/statement-builder.js';
import type { DatabaseValue } from '../../values/database-value.js';
import { decoderFor } from '../decode/decoder.js';
import type { Decoding, Plan, Prefetch, SelectStatement } from '../model/plan.js';
import { ListBuilder } from './list-builder.js';

type Values = readonly DatabaseValue[];

/** A planned SELECT, ready to run. That of a prefetch takes values for its `slots` too. */
export function bindSelect(planned: SelectStatement, values: Values, slots?: Values): BoundSelect {
  const { sql, width, isSingle, canFeedAggregate } = planned;
  const bound = argumentsOf(planned, values);
  return { sql, arguments: slots ? fillSlots(bound, slots) : bound, width, isSingle, canFeedAggregate };
}

const fewParents = 32;

// The least and the greatest of some distinct keys, if they are all the integers from the one to the other.
function rangeOf(keys: readonly RawRow[]): [number, number] | undefined {
  let [least, greatest] = [Infinity, -Infinity];
  for (const row of keys) {
    const key = row[0] as number;
    if (!Number.isSafeInteger(key)) return undefined;
    least = Math.min(least, key);
    greatest = Math.max(greatest, key);
  }
  return greatest - least + 1 === keys.length ? [least, greatest] : undefined;
}

/** The statement of a prefetch for some distinct keys of its parents. */
export function bindPrefetch(prefetch: Prefetch, values: Values, keys: readonly RawRow[]): BoundSelect {
  const { statement, forOneParent, forKeyRange, forManyParents } = prefetch;
  if (forOneParent && keys.length === 1) return bindSelect(forOneParent, values, keys[0]);
  const range = forKeyRange && rangeOf(keys);
  return range
    ? bindSelect(forKeyRange, values, range)
    : bindSelect(keys.length > fewParents ? forManyParents : statement, values, [packRows(keys)]);
}

/** A statement, and where its rows go. Each call of `start` forgets the rows so far, so the statement can run again. */
export interface Read {
  readonly statement: BoundSelect;
  readonly start: () => RowReceiver;
}

/** Work that yields the reads it needs, and is resumed once each is done, so that anything can run them. */
export type Job<T> = Generator<Read, T, void>;

/** Runs a job's statements on a connection. */
export function runJob<T>(job: Job<T>, connection: Connection): T {
  let step = job.next();
  for (; !step.done; step = job.next()) connection.select(step.value.statement, step.value.start);
  return step.value;
}

// A Map key that is equal for equal stored values. No text from SQLite holds a lone surrogate, so blobs get one.
function keyAt(row: RawRow, columns: readonly number[]): unknown {
  if (columns.length === 1) {
    const value = row[columns[0]!];
    if (typeof value !== 'object' || value === null) return value;
  }
  const values = columns.map((column) => row[column] ?? null);
  return values.includes(null) ? null : `\ud800${packValues(values)}`;
}

/** The lists of one prefetch, one for each distinct key of its parents. */
class Lists {
  readonly #prefetch: Prefetch;
  readonly #placeOfKey = new Map<unknown, number>();
  readonly #placeOfParent: (number | undefined)[] = [];
  readonly #parentsLeft: number[] = [];
  readonly #lists: (unknown[] | undefined)[] = [];

  readonly #values: Values;

  constructor(prefetch: Prefetch, values: Values) {
    this.#values = values;
    this.#prefetch = prefetch;
  }

  *fill(parents: readonly RawRow[]): Job<void> {
    const keys = this.#place(parents);
    if (keys.length > 0)
      yield* gather(this.#prefetch, this.#values, bindPrefetch(this.#prefetch, this.#values, keys), (decode) =>
        this.#dealer(decode),
      );
  }

  /** Hands over the list of the parent at an index. Parents with equal keys get equal lists, but not the same array. */
  take(parent: number): unknown[] {
    const place = this.#placeOfParent[parent];
    const list = place === undefined ? undefined : this.#lists[place];
    if (!list) return [];
    const isLast = --this.#parentsLeft[place!]! === 0;
    // This object may be old to the collector, and would then keep the list alive after the caller has dropped it.
    if (isLast) this.#lists[place!] = undefined;
    const { slice } = this.#prefetch;
    if (!slice) return isLast ? list : list.slice();
    const [count, offset] = slice.map((at) => this.#values[at]) as [number, number];
    return list.slice(offset, offset + count);
  }

  // Gives each distinct key a place, and returns those keys.
  #place(parents: readonly RawRow[]): RawRow[] {
    const columns = this.#prefetch.parentKeyColumns;
    const keys: RawRow[] = [];
    for (const parent of parents) {
      const key = keyAt(parent, columns);
      let place = this.#placeOfKey.get(key);
      if (place !== undefined) {
        this.#parentsLeft[place]!++;
      } else if (key !== null) {
        this.#placeOfKey.set(key, (place = keys.length));
        keys.push(columns.map((column) => parent[column] ?? null));
        this.#parentsLeft.push(1);
        this.#lists.push(undefined);
      }
      this.#placeOfParent.push(place);
    }
    return keys;
  }

  #dealer(decode: Decode): Gatherer<void> {
    const { keyColumns } = this.#prefetch;
    const lists = this.#lists.fill(undefined);
    const builder = new ListBuilder();
    let lastKey: unknown;
    let place: number | undefined;
    const finish = (): void => {
      if (place !== undefined) lists[place] = builder.finish();
    };
    const receive = (row: RawRow): void => {
      const key = keyAt(row, keyColumns);
      // The children of one parent mostly come together.
      if (key !== lastKey) {
        finish();
        place = this.#placeOfKey.get((lastKey = key));
        if (place !== undefined) builder.resume(lists[place]);
      }
      if (place !== undefined) builder.add(decode(row));
    };
    return { receive, finish };
  }
}

type Decode = (row: RawRow) => unknown;

/** Decodes each row that it receives, and makes something of them all. */
interface Gatherer<T> {
  readonly receive: RowReceiver;
  readonly finish: () => T;
}

function listGatherer(decode: Decode): Gatherer<unknown[]> {
  const builder = new ListBuilder();
  return { receive: (row) => builder.add(decode(row)), finish: () => builder.finish() };
}

// With one parent and an ordinary key, the statement gives just that parent's list, so there is nothing to deal.
const needsNoDealing = ({ forOneParent, slice }: Prefetch): boolean => forOneParent !== undefined && !slice;

// Fetches what some rows include, with one statement for each association, and then gathers them.
function* gatherParents<T>(
  { shape, prefetches }: Decoding,
  values: Values,
  parents: readonly RawRow[],
  begin: (decode: Decode) => Gatherer<T>,
): Job<T> {
  const included: unknown[][] = [];
  const dealt: Lists[] = [];
  const isDealt = parents.length !== 1 || !prefetches.every(needsNoDealing);
  for (const prefetch of prefetches) {
    if (isDealt) {
      dealt.push(new Lists(prefetch, values));
      yield* dealt.at(-1)!.fill(parents);
    } else {
      const key = parents[0]![prefetch.parentKeyColumns[0]!] ?? null;
      const statement = bindSelect(prefetch.forOneParent!, values, [key]);
      included.push(key === null ? [] : yield* gather(prefetch, values, statement, listGatherer));
    }
  }
  const decode = decoderFor(shape);
  const { receive, finish } = begin((row) => decode(row, included));
  for (let parent = 0; parent < parents.length; parent++) {
    for (let at = 0; at < dealt.length; at++) included[at] = dealt[at]!.take(parent);
    receive(parents[parent]!);
  }
  return finish();
}

// A row that includes no list is decoded as it comes, so that it dies young. Any other waits until its lists are full.
function* gather<T>(
  decoding: Decoding,
  values: Values,
  statement: BoundSelect,
  begin: (decode: Decode) => Gatherer<T>,
): Job<T> {
  if (decoding.prefetches.length === 0) {
    let gatherer: Gatherer<T> | undefined;
    yield { statement, start: () => (gatherer = begin(decoderFor(decoding.shape))).receive };
    return gatherer!.finish();
  }
  let parents: RawRow[] = [];
  const start = (): RowReceiver => {
    parents = [];
    return (row) => void parents.push(row.slice());
  };
  yield { statement, start };
  return yield* gatherParents(decoding, values, parents, begin);
}

/** The results of a plan. */
export function load({ plan, values }: BoundPlan<Plan>): Job<unknown[]> {
  return gather(plan, values, bindSelect(plan.statement, values), listGatherer);
}

/** The results of some rows of a plan that have been read already. */
export function loadRows({ plan, values }: BoundPlan<Decoding>, rows: readonly RawRow[]): Job<unknown[]> {
  return gatherParents(plan, values, rows, listGatherer);
}

/** The results of a plan that includes no lists. Such a plan is one statement, which needs no job to run it. */
export function selectResults({ plan, values }: BoundPlan<Plan>, connection: Connection): unknown[] {
  const decode = decoderFor(plan.shape);
  let results: ListBuilder;
  connection.select(bindSelect(plan.statement, values), () => {
    results = new ListBuilder();
    return (row) => results.add(decode(row));
  });
  return results!.finish();
}
