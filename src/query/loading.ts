import type { Connection } from '../connection/connection.js';
import type { RawRow, RowReceiver } from '../connection/driver.js';
import { packValues } from '../sql/lists.js';
import { setMember } from '../sql/values.js';
import { decoderFor } from './decoder.js';
import type { Decoding, Plan, Prefetch, SelectStatement } from './plan-types.js';
import type { Decoder, ListSource } from './shape.js';

/** A statement, and where its rows go. Each call of `start` forgets the rows so far, so the statement can run again. */
export interface Read {
  readonly statement: SelectStatement;
  readonly start: () => RowReceiver;
}

/** Work that yields the reads it needs, and is resumed once each is done, so that anything can run them. */
export type Job<T> = Generator<Read, T, void>;

/** Runs a job's statements on a connection, from its start or from a step that it has reached. */
export function runJob<T>(job: Job<T>, connection: Connection, reached = job.next()): T {
  let step = reached;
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

/** The lists of one prefetch. Each parent gets an empty one as it is decoded, and one statement then fills them all. */
class Lists implements ListSource {
  readonly #prefetch: Prefetch;
  readonly #keys: RawRow[] = [];
  readonly #byKey = new Map<unknown, unknown[]>();
  // Parents with equal keys get equal lists, but not the same array.
  readonly #copies: { readonly original: unknown[]; readonly copy: unknown[] }[] = [];
  readonly #whenFilled: (() => void)[] = [];

  constructor(prefetch: Prefetch) {
    this.#prefetch = prefetch;
  }

  listFor(parent: RawRow): unknown[] {
    const list: unknown[] = [];
    const columns = this.#prefetch.parentKeyColumns;
    const key = keyAt(parent, columns);
    if (key === null) return list;
    const original = this.#byKey.get(key);
    if (original) {
      this.#copies.push({ original, copy: list });
    } else {
      this.#byKey.set(key, list);
      this.#keys.push(columns.map((column) => parent[column] ?? null));
    }
    return list;
  }

  assignAgain(record: object, name: string, list: unknown): void {
    this.#whenFilled.push(() => setMember(record, name, list));
  }

  *fill(): Job<void> {
    if (this.#keys.length === 0) return;
    const { slice } = this.#prefetch;
    let batch: Batch | undefined;
    const start = (): RowReceiver => {
      if (batch) for (const list of this.#byKey.values()) list.length = 0;
      return this.#receiver((batch = new Batch(this.#prefetch)));
    };
    yield { statement: this.#prefetch.statement(this.#keys), start };
    for (const list of slice ? this.#byKey.values() : []) {
      list.splice(0, slice!.offset);
      list.splice(slice!.count);
    }
    for (const { original, copy } of this.#copies) for (const item of original) copy.push(item);
    yield* batch!.complete();
    for (const assign of this.#whenFilled) assign();
  }

  #receiver({ decode, lists }: Batch): RowReceiver {
    const { keyColumns } = this.#prefetch;
    let lastKey: unknown;
    let list: unknown[] | undefined;
    return (row) => {
      const key = keyAt(row, keyColumns);
      // The children of one parent mostly come together.
      if (key !== lastKey) list = this.#byKey.get((lastKey = key));
      list?.push(decode(row, lists));
    };
  }
}

/** Decodes rows as they come, so that none outlives its turn, and then fetches what they include. */
export class Batch {
  readonly decode: Decoder;
  readonly lists: readonly Lists[];

  constructor({ shape, prefetches }: Decoding) {
    this.decode = decoderFor(shape);
    this.lists = prefetches.map((prefetch) => new Lists(prefetch));
  }

  /** Fills the lists of the rows that were decoded: one statement for each association, however many rows there are. */
  *complete(): Job<void> {
    for (const lists of this.lists) yield* lists.fill();
  }
}

// The engine takes a long array for long-lived once it survives one collection, and with it all that it ever held.
const longestPart = 8192;

/** The results of a plan. */
export function* load(plan: Plan): Job<unknown[]> {
  let batch: Batch | undefined;
  let parts: unknown[][] = [];
  const start = (): RowReceiver => {
    const { decode, lists } = (batch = new Batch(plan));
    let part: unknown[] = [];
    parts = [part];
    return (row) => {
      if (part.push(decode(row, lists)) === longestPart) parts.push((part = []));
    };
  };
  yield { statement: plan.statement, start };
  if (plan.prefetches.length > 0) yield* batch!.complete();
  return parts.length === 1 ? parts[0]! : ([] as unknown[]).concat(...parts);
}
