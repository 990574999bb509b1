import type { DatabaseValue } from '../../values/database-value.js';
import { Parameter, type Varying } from './parameter.js';

/** What writes values into SQL. */
export interface Binder {
  /** Whether the text goes into the schema, where it can hold no parameter and none of our functions. */
  readonly isStored: boolean;
  /** The text that stands for a value. */
  bind(value: DatabaseValue): string;
}

/** SQL that was written for a value: plain text, or an expression in each of its forms. */
export type Written = string | { readonly sql: string; readonly narrowed?: string | undefined };

/** The call that a plan is being made for. */
export interface Call {
  /** The values of its parameters. */
  readonly values: readonly unknown[];
  /** What `read` gives for a subject in this call. It becomes part of the shape, so each later call reads it again. */
  ask<S extends object, T>(read: (subject: S) => T, subject: S): T;
}

/** A statement whose values are still to come. `places` tells where each `?` finds its own among a plan's values. */
export interface PlannedStatement {
  readonly sql: string;
  readonly places: readonly number[];
}

/**
 * Spares a later call from writing a value's SQL again. It gives what to bind for the values that are all written alike,
 * as an array where they take several placeholders, and undefined for any other. It serves only a plan whose own value is such a one.
 */
export type UsualValue<T> = (value: T) => DatabaseValue | DatabaseValue[] | undefined;

interface ValueUse {
  readonly from: Varying<unknown>;
  readonly write: (value: unknown, binder: Binder) => Written;
  readonly written: Written;
  readonly start: number;
  readonly end: number;
  readonly usual: UsualValue<unknown> | undefined;
}

const markers = Array.from({ length: 64 }, (_, place) => `\0${place}\0`);
const markerFor = (place: number): string => markers[place] ?? `\0${place}\0`;

class Rebinder implements Binder {
  readonly isStored = false;

  constructor(
    readonly values: DatabaseValue[],
    public place: number,
  ) {}

  bind(value: DatabaseValue): string {
    this.values[this.place] = value;
    return markerFor(this.place++);
  }
}

function isSame(a: Written, b: Written): boolean {
  return typeof a === 'string' || typeof b === 'string' ? a === b : a.sql === b.sql && a.narrowed === b.narrowed;
}

/** The call of a statement that is not cached, whose parameters hold their own values. */
const uncachedCall: Call = { values: [], ask: (read, subject) => read(subject) };

/**
 * The values of one plan's statements, and how to make them for another call.
 *
 * A value can change the SQL itself: null becomes IS NULL, and a list has several forms. No list of such cases is kept.
 * Instead, the function that wrote each value is called again with the new one, and the plan serves only if that
 * function writes the same text.
 */
export class Bindings {
  /** The values that have been bound, by place. */
  values: DatabaseValue[] = [];
  /** False once the plan depends on something that is not in its request's shape. */
  isReusable = true;
  /** What of the schema the planner has read: each table by itself, or the whole catalog. */
  readonly dependencies = new Set<unknown>();
  /** How many characters of SQL have been planned. */
  size = 0;
  #call: Call;
  readonly #uses: ValueUse[] = [];

  constructor(call = uncachedCall) {
    this.#call = call;
  }

  get call(): Call {
    return this.#call;
  }

  /** A marker for a value that is the same in every call. */
  bind(value: DatabaseValue): string {
    return markerFor(this.values.push(value) - 1);
  }

  /** What `write` makes of a varying value. It must do nothing but bind values and return SQL. */
  write<T, W extends Written>(
    from: Varying<T>,
    write: (value: T, binder: Binder) => W,
    binder: Binder,
    usualValue?: UsualValue<T>,
  ): W {
    const start = this.values.length;
    const value = from.valueIn(this.#call.values);
    const written = write(value, binder);
    const end = this.values.length;
    // Null and the booleans are part of a shape, so each later call has the same one.
    if (from instanceof Parameter && (from.place < 0 || value === null || typeof value === 'boolean')) return written;
    const own = usualValue?.(value);
    const usual = own !== undefined && [own].flat().length === end - start ? usualValue : undefined;
    this.#uses.push({ from, write, written, start, end, usual } as ValueUse);
    return written;
  }

  /** Ends the planning. Returns the values of this call, and keeps none of them. */
  detach(): DatabaseValue[] {
    const { values } = this;
    this.values = values.slice();
    for (const { start, end } of this.#uses) this.values.fill(null, start, end);
    this.#call = uncachedCall;
    return values;
  }

  /** The values for another call. Undefined if its parameters need other SQL. */
  valuesFor(parameters: readonly unknown[]): DatabaseValue[] | undefined {
    const values = this.values.slice();
    for (const { from, write, written, start, end, usual } of this.#uses) {
      const value = from.valueIn(parameters);
      const bound = usual?.(value);
      if (bound !== undefined) {
        if (!Array.isArray(bound)) values[start] = bound;
        else for (let at = 0; at < bound.length; at++) values[start + at] = bound[at]!;
        continue;
      }
      const binder = new Rebinder(values, start);
      if (!isSame(write(value, binder), written) || binder.place !== end) return undefined;
    }
    return values;
  }
}

/** The values for the placeholders of a planned statement. */
export function argumentsOf({ places }: PlannedStatement, values: readonly DatabaseValue[]): DatabaseValue[] {
  const ordered = new Array<DatabaseValue>(places.length);
  for (let at = 0; at < places.length; at++) ordered[at] = values[places[at]!] ?? null;
  return ordered;
}
