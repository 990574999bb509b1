import type { Connection } from '../connection/connection.js';
import type { RawRow } from '../connection/driver.js';
import { packValues } from '../sql/lists.js';
import { decoderFor, decodeRows } from './decoder.js';
import type { Decoding, Prefetch, SelectStatement } from './plan-types.js';
import type { ListReader } from './shape.js';

/** Work that yields the statements it needs and is resumed with their rows, so that anything can run them. */
export type Job<T> = Generator<SelectStatement, T, RawRow[]>;

/** Runs a job's statements on a connection, from its start or from a step that it has reached. */
export function runJob<T>(job: Job<T>, connection: Connection, reached = job.next()): T {
  let step = reached;
  while (!step.done) step = job.next(connection.select(step.value, step.value.width));
  return step.value;
}

/** The rows of a statement, with those of each of its prefetches. */
export interface Loaded {
  readonly rows: readonly RawRow[];
  readonly children: readonly Loaded[];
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

function distinctKeys(rows: readonly RawRow[], columns: readonly number[]): RawRow[] {
  const seen = new Set<unknown>([null]);
  const keys: RawRow[] = [];
  for (const row of rows) {
    const key = keyAt(row, columns);
    if (seen.has(key)) continue;
    seen.add(key);
    keys.push(columns.map((column) => row[column] ?? null));
  }
  return keys;
}

/** Fetches what some rows include: one statement for each association, however many rows there are. */
export function* load({ prefetches }: Decoding, rows: readonly RawRow[]): Job<Loaded> {
  const children: Loaded[] = [];
  for (const prefetch of prefetches) {
    const keys = distinctKeys(rows, prefetch.parentKeyColumns);
    children.push(yield* load(prefetch, keys.length === 0 ? [] : yield prefetch.statement(keys)));
  }
  return { rows, children };
}

function listReaders({ prefetches }: Decoding, { children }: Loaded): ListReader[] {
  return prefetches.map((prefetch, at) => listReader(prefetch, children[at]!));
}

function listReader(prefetch: Prefetch, loaded: Loaded): ListReader {
  const { keyColumns, parentKeyColumns, slice } = prefetch;
  const decodeRow = decoderFor(prefetch.shape, loaded.rows.length);
  const nested = listReaders(prefetch, loaded);
  const lists = new Map<unknown, { key: unknown; items: unknown[]; isTaken: boolean }>();
  let current: ReturnType<typeof lists.get>;
  for (const row of loaded.rows) {
    const key = keyAt(row, keyColumns);
    // The children of one parent mostly come together.
    if (!current || current.key !== key) current = lists.get(key);
    if (!current) lists.set(key, (current = { key, items: [], isTaken: false }));
    current.items.push(decodeRow(row, nested));
  }
  return (row) => {
    const list = lists.get(keyAt(row, parentKeyColumns));
    if (!list) return [];
    if (slice) return list.items.slice(slice.offset, slice.offset + slice.count);
    // Parents with equal keys get equal lists, but not the same array.
    if (list.isTaken) return list.items.slice();
    list.isTaken = true;
    return list.items;
  };
}

/** Turns loaded rows into results. It touches no connection. */
export function decode(decoding: Decoding, loaded: Loaded): unknown[] {
  return decodeRows(decoding.shape, loaded.rows, listReaders(decoding, loaded));
}
