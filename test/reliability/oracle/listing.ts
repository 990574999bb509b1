// Expected results that leave open what SQL leaves open, and the test of actual results against them.
import { foldASCII, groupingKey } from './stored-values.js';

/** Any one of these values. */
export class AnyOf {
  constructor(readonly values: unknown[]) {}
}

/** The results from `start` to `end` of a sorted list. Within one run they are tied, and may come in any order. */
export class Listing {
  readonly end: number;

  constructor(
    readonly runs: unknown[][],
    readonly start = 0,
    end = Infinity,
  ) {
    const total = runs.reduce((sum, run) => sum + run.length, 0);
    this.end = Math.max(start, Math.min(end, total));
  }

  get length(): number {
    return this.end - this.start;
  }

  slice(offset: number, count: number): Listing {
    return new Listing(this.runs, this.start + offset, Math.min(this.end, this.start + offset + count));
  }

  /** One list that it accepts, to show in a failure. */
  example(): unknown[] {
    return this.runs.flat().slice(this.start, this.end).map(exampleOf);
  }

  accepts(actual: unknown): boolean {
    if (!Array.isArray(actual) || actual.length !== this.length) return false;
    let position = -this.start;
    return this.runs.every((run) => {
      const share = actual.slice(Math.max(0, position), Math.max(0, (position += run.length)));
      return eachHasItsOwn(share, run);
    });
  }
}

function isRecord(value: unknown): value is Record<string, unknown> {
  return (
    typeof value === 'object' && value !== null && ![Date, Uint8Array, Array].some((type) => value instanceof type)
  );
}

function exampleOf(expected: unknown): unknown {
  if (expected instanceof Listing) return expected.example();
  if (expected instanceof AnyOf) return expected.values[0];
  if (!isRecord(expected)) return expected;
  return Object.fromEntries(Object.entries(expected).map(([name, value]) => [name, exampleOf(value)]));
}

function fits(actual: unknown, expected: unknown): boolean {
  if (typeof expected !== 'object' || expected === null) return actual === expected;
  if (expected instanceof Listing) return expected.accepts(actual);
  if (expected instanceof AnyOf) return expected.values.includes(actual);
  if (expected instanceof Date) return actual instanceof Date && actual.getTime() === expected.getTime();
  if (expected instanceof Uint8Array) return Buffer.isBuffer(actual) && actual.equals(expected);
  const entries = Object.entries(expected);
  return (
    isRecord(actual) &&
    Object.keys(actual).length === entries.length &&
    entries.every(([name, value]) => fits(actual[name], value))
  );
}

/** The same for any two values that fit, so that only likely pairs need comparing. */
function roughKey(value: unknown): string {
  if (typeof value === 'string') return foldASCII(value).trimEnd();
  if (typeof value !== 'object' || value === null) return String(value);
  if (value instanceof AnyOf) return roughKey(value.values[0]);
  if (value instanceof Listing || Array.isArray(value)) return String(value.length);
  if (value instanceof Date) return String(value.getTime());
  if (value instanceof Uint8Array) return groupingKey(value);
  return Object.values(value).map(roughKey).sort().join();
}

/** Whether each actual result fits a different one of the expected: a bipartite matching. */
function eachHasItsOwn(actual: unknown[], expected: unknown[]): boolean {
  if (actual.length === 0) return true;
  if (actual.every((value, index) => fits(value, expected[index]))) return true;
  const likely = new Map<string, number[]>();
  expected.forEach((value, slot) => {
    const key = roughKey(value);
    if (!likely.has(key)) likely.set(key, []);
    likely.get(key)!.push(slot);
  });
  const owners = new Map<number, unknown>();
  const place = (value: unknown, tried: Set<number>): boolean => {
    const slots = likely.get(roughKey(value)) ?? [];
    const canFree = (slot: number) =>
      !tried.has(slot) && fits(value, expected[slot]) && place(owners.get(slot), tried.add(slot));
    const slot =
      slots.find((slot) => !owners.has(slot) && fits(value, expected[slot])) ??
      slots.find((slot) => owners.has(slot) && canFree(slot));
    if (slot !== undefined) owners.set(slot, value);
    return slot !== undefined;
  };
  return actual.every((value) => place(value, new Set()));
}
