/* eslint-disable @typescript-eslint/no-explicit-any -- SQL text has no type until its author gives it one. */
import type { Codec } from '../../values/codecs.js';
import type { DatePart, DateUnit, ShiftUnit } from '../render/nodes.js';

/** Exists in types only. */
export declare const valueType: unique symbol;

/** Anything that SQL evaluates to a `T`: an expression, SQL text or a subquery. */
export interface Typed<T> {
  /** Exists in types only. */
  readonly [valueType]: T;
}

/** A value, or an expression of its type. */
export type Operand<T> = T | Typed<T | null>;
/** An expression that can filter rows. */
export type Condition = Typed<boolean | null>;
/** `null` if `T` admits it, else nothing. */
export type NullOf<T> = null extends T ? null : never;
/** One of SQLite's built-in ways to compare text. */
export type Collation = 'binary' | 'nocase' | 'rtrim';

/** An expression with a direction, from `asc()` or `desc()`. */
export interface Ordering {
  /** Which way it sorts. */
  readonly direction: 'asc' | 'desc';
}

/** A value that a request can select as it is. A boolean is none, since it is mostly a mistaken `===`. */
export type Constant = string | number | bigint | Date | Uint8Array | null;
/** What `when` can give: an expression, or any value but `undefined`. */
export type CaseValue = string | number | bigint | boolean | object | null;
/** The type of an expression's values, or of a constant. */
export type ValueOf<V> = V extends Typed<infer T> ? T : V;
/** The terms of an order. */
export type OrderTerms = Ordering | Typed<unknown> | readonly (Ordering | Typed<unknown>)[];

/** Which values an aggregate takes. */
export interface AggregateOptions {
  /** Takes each value once. */
  distinct?: boolean | undefined;
  /** Takes only the rows that meet this condition. */
  filter?: Condition | undefined;
}

/** The rows that a window function sees from each row. With no options, they are all the rows of the request. */
export interface Window {
  /** Keeps to the rows that have the same values of these. */
  partitionBy?: Typed<unknown> | readonly Typed<unknown>[] | undefined;
  /** Their order. An aggregate then runs up to the current row and those that tie with it. */
  orderBy?: OrderTerms | undefined;
}

/** The rows that an aggregate sees from each row. */
export interface AggregateWindow extends Window {
  /** The first and the last, counted from the current row. `null` is no bound. */
  rows?: readonly [first: number | null, last: number | null] | undefined;
}

/** A function that means something only over a window. */
export interface WindowFunction<T> {
  /**
   * Computes the function for each row, over a window of the rows.
   *
   * @example
   * ```ts
   * Book.selectValue((b) => rank().over({ partitionBy: b.genre, orderBy: b.pages.desc() }));
   * // SELECT rank() OVER (PARTITION BY genre ORDER BY pages DESC) AS value FROM book
   * ```
   */
  over(window?: Window): Expression<T>;
}

/** New values or expressions for some members of a JSON object, at any depth. An array is replaced whole. */
export type Patch<T> = {
  readonly [K in keyof T]?:
    | T[K]
    | Typed<T[K]>
    | (NonNullable<T[K]> extends readonly unknown[] | Date
        ? never
        : NonNullable<T[K]> extends object
          ? Patch<NonNullable<T[K]>>
          : never)
    | undefined;
};

/**
 * A SQL expression whose values are of type `T`. Every method returns a new one.
 *
 * @example
 * ```ts
 * Book.filter((b) => b.pages.gt(100).and(b.title.startsWith('The')));
 * ```
 */
export interface Expression<T> extends Typed<T> {
  /**
   * Tests whether this equals a value or another expression. `eq(null)` is IS NULL.
   *
   * @example
   * ```ts
   * Book.filter((b) => b.genre.eq('novel'));
   * // SELECT * FROM book WHERE genre = 'novel'
   * ```
   */
  eq(other: Operand<T>): Expression<boolean>;
  /**
   * Tests whether this differs from a value or another expression. As in SQL, rows where either is null are left out;
   * `isNot` keeps them. `ne(null)` is IS NOT NULL.
   *
   * @example
   * ```ts
   * Book.filter((b) => b.genre.ne('novel'));
   * // SELECT * FROM book WHERE genre <> 'novel'
   * ```
   */
  ne(other: Operand<T>): Expression<boolean>;
  /**
   * Tests for equality as `eq` does, except that two nulls are equal.
   *
   * @example
   * ```ts
   * Book.filter((b) => b.genre.is('novel'));
   * // SELECT * FROM book WHERE genre IS 'novel'
   * ```
   */
  is(other: Operand<T>): Expression<boolean>;
  /**
   * Tests for a difference as `ne` does, except that null differs from any other value.
   *
   * @example
   * ```ts
   * Book.filter((b) => b.genre.isNot('novel'));
   * // SELECT * FROM book WHERE genre IS NOT 'novel'
   * ```
   */
  isNot(other: Operand<T>): Expression<boolean>;
  /**
   * Tests whether this is greater than a value or another expression.
   *
   * @example
   * ```ts
   * Book.filter((b) => b.pages.gt(300));
   * // SELECT * FROM book WHERE pages > 300
   * ```
   */
  gt(other: Operand<NonNullable<T>>): Expression<boolean>;
  /**
   * Tests whether this is greater than or equal to a value or another expression.
   *
   * @example
   * ```ts
   * Book.filter((b) => b.pages.gte(300));
   * // SELECT * FROM book WHERE pages >= 300
   * ```
   */
  gte(other: Operand<NonNullable<T>>): Expression<boolean>;
  /**
   * Tests whether this is less than a value or another expression.
   *
   * @example
   * ```ts
   * Book.filter((b) => b.pages.lt(300));
   * // SELECT * FROM book WHERE pages < 300
   * ```
   */
  lt(other: Operand<NonNullable<T>>): Expression<boolean>;
  /**
   * Tests whether this is less than or equal to a value or another expression.
   *
   * @example
   * ```ts
   * Book.filter((b) => b.pages.lte(300));
   * // SELECT * FROM book WHERE pages <= 300
   * ```
   */
  lte(other: Operand<NonNullable<T>>): Expression<boolean>;
  /**
   * Tests whether this is from `low` to `high`, both included.
   *
   * @example
   * ```ts
   * Book.filter((b) => b.year.between(1800, 1899));
   * // SELECT * FROM book WHERE year >= 1800 AND year <= 1899
   * ```
   */
  between(low: Operand<NonNullable<T>>, high: Operand<NonNullable<T>>): Expression<boolean>;
  /**
   * Tests whether this is in a list of any length, or among the results of a request. A null in the list matches
   * nothing.
   *
   * @example
   * ```ts
   * Book.filter((b) => b.genre.in(['novel', 'poetry']));
   * // SELECT * FROM book WHERE genre IN ('novel', 'poetry')
   * ```
   */
  in(values: readonly T[] | ReadonlySet<T> | Typed<T | null>): Expression<boolean>;
  /**
   * Tests whether this is missing from a list, or from the results of a request. Unlike in SQL, a null among those does
   * not make every row fail.
   *
   * @example
   * ```ts
   * Book.filter((b) => b.genre.notIn(['novel', 'poetry']));
   * // SELECT * FROM book WHERE genre NOT IN ('novel', 'poetry')
   * ```
   */
  notIn(values: readonly T[] | ReadonlySet<T> | Typed<T | null>): Expression<boolean>;
  /**
   * Tests whether this is null.
   *
   * @example
   * ```ts
   * Book.filter((b) => b.year.isNull());
   * // SELECT * FROM book WHERE year IS NULL
   * ```
   */
  isNull(): Expression<boolean>;
  /**
   * Tests whether this is not null.
   *
   * @example
   * ```ts
   * Book.filter((b) => b.year.isNotNull());
   * // SELECT * FROM book WHERE year IS NOT NULL
   * ```
   */
  isNotNull(): Expression<boolean>;
  /**
   * Gives this value, or the fallback where it is null.
   *
   * @example
   * ```ts
   * Book.selectValue((b) => b.genre.ifNull('unknown'));
   * // SELECT ifnull(genre, 'unknown') AS value FROM book
   * ```
   */
  ifNull(fallback: NonNullable<T> | Typed<NonNullable<T>>): Expression<NonNullable<T>>;

  /**
   * Requires both conditions. Use it in the place of JavaScript's `&&`, which would drop one of them.
   *
   * @example
   * ```ts
   * Book.filter((b) => b.pages.gt(300).and(b.year.lt(1900)));
   * // SELECT * FROM book WHERE pages > 300 AND year < 1900
   * ```
   */
  and(this: Condition, other: Condition): Expression<boolean>;
  /**
   * Requires either condition. Use it in the place of JavaScript's `||`, which would drop one of them.
   *
   * @example
   * ```ts
   * Book.filter((b) => b.pages.gt(300).or(b.year.lt(1900)));
   * // SELECT * FROM book WHERE pages > 300 OR year < 1900
   * ```
   */
  or(this: Condition, other: Condition): Expression<boolean>;
  /**
   * Gives the opposite condition. Use it in the place of JavaScript's `!`.
   *
   * @example
   * ```ts
   * Book.filter((b) => b.year.between(1800, 1899).not());
   * // SELECT * FROM book WHERE NOT (year >= 1800 AND year <= 1899)
   * ```
   */
  not(this: Condition): Expression<boolean>;

  // Without NoInfer, a plain operand takes its type from where the result goes, and a selection admits null.

  /**
   * Adds a number or another expression.
   *
   * @example
   * ```ts
   * Book.selectValue((b) => b.pages.plus(2));
   * // SELECT pages + 2 AS value FROM book
   * ```
   */
  plus<U extends number | null = number>(
    this: Typed<number | null>,
    other: number | Typed<U>,
  ): Expression<number | NullOf<T | NoInfer<U>>>;
  /**
   * Subtracts a number or another expression.
   *
   * @example
   * ```ts
   * Book.selectValue((b) => b.pages.minus(2));
   * // SELECT pages - 2 AS value FROM book
   * ```
   */
  minus<U extends number | null = number>(
    this: Typed<number | null>,
    other: number | Typed<U>,
  ): Expression<number | NullOf<T | NoInfer<U>>>;
  /**
   * Multiplies by a number or another expression.
   *
   * @example
   * ```ts
   * Book.selectValue((b) => b.pages.times(2));
   * // SELECT pages * 2 AS value FROM book
   * ```
   */
  times<U extends number | null = number>(
    this: Typed<number | null>,
    other: number | Typed<U>,
  ): Expression<number | NullOf<T | NoInfer<U>>>;
  /**
   * Divides as JavaScript does, so that 7 divided by 2 is 3.5. Division by zero gives null.
   *
   * @example
   * ```ts
   * Book.selectValue((b) => b.pages.dividedBy(2));
   * // SELECT CAST(pages AS REAL) / 2 AS value FROM book
   * ```
   */
  dividedBy(this: Typed<number | null>, other: Operand<number>): Expression<number | null>;
  /**
   * Gives the remainder of a division, with the sign of this value: 7.5 modulo 2 is 1.5. Modulo zero gives null.
   *
   * @example
   * ```ts
   * Book.selectValue((b) => b.pages.modulo(16));
   * // SELECT pages - 16 * CAST(pages / 16 AS INTEGER) AS value FROM book
   * ```
   */
  modulo(this: Typed<number | null>, other: Operand<number>): Expression<number | null>;
  /**
   * Gives the absolute value.
   *
   * @example
   * ```ts
   * Book.order((b) => b.year.minus(1850).abs());
   * // SELECT * FROM book ORDER BY abs(year - 1850)
   * ```
   */
  abs(this: Typed<number | null>): Expression<number | NullOf<T>>;

  /**
   * Tests text against a pattern in which `%` is any text and `_` is any character, ignoring ASCII case. For text that
   * a user typed, use `contains`.
   *
   * @example
   * ```ts
   * Book.filter((b) => b.title.like('Moby%'));
   * // SELECT * FROM book WHERE title LIKE 'Moby%'
   * ```
   */
  like(this: Typed<string | null>, pattern: Operand<string>, options?: { escape?: string }): Expression<boolean>;
  /**
   * Tests text against a pattern in which `*`, `?` and `[…]` are wildcards. Case counts.
   *
   * @example
   * ```ts
   * Book.filter((b) => b.title.glob('[A-M]*'));
   * // SELECT * FROM book WHERE title GLOB '[A-M]*'
   * ```
   */
  glob(this: Typed<string | null>, pattern: Operand<string>): Expression<boolean>;
  /**
   * Tests whether text contains this text, ignoring ASCII case. There are no wildcards: `%` and `_` match themselves.
   *
   * @example
   * ```ts
   * Book.filter((b) => b.title.contains('stein'));
   * // SELECT * FROM book WHERE instr(lower(title), lower('stein')) > 0
   * ```
   */
  contains(this: Typed<string | null>, text: string): Expression<boolean>;
  /**
   * Tests whether text starts with this text, ignoring ASCII case. There are no wildcards.
   *
   * @example
   * ```ts
   * Book.filter((b) => b.title.startsWith('Moby'));
   * // SELECT * FROM book WHERE title LIKE 'Moby%' ESCAPE '\'
   * ```
   */
  startsWith(this: Typed<string | null>, text: string): Expression<boolean>;
  /**
   * Tests whether text ends with this text, ignoring ASCII case. There are no wildcards.
   *
   * @example
   * ```ts
   * Book.filter((b) => b.title.endsWith('stein'));
   * // SELECT * FROM book WHERE substr(CAST('A' || lower(title) AS BLOB), -length(CAST(lower('stein') AS BLOB))) =
   * //   CAST(lower('stein') AS BLOB)
   * ```
   */
  endsWith(this: Typed<string | null>, text: string): Expression<boolean>;
  /**
   * Appends text or another expression. The result is null if either is.
   *
   * @example
   * ```ts
   * Book.selectValue((b) => b.title.concat('!'));
   * // SELECT title || '!' AS value FROM book
   * ```
   */
  concat<U extends string | null = string>(
    this: Typed<string | null>,
    other: string | Typed<U>,
  ): Expression<string | NullOf<T | NoInfer<U>>>;
  /**
   * Gives text in lower case, as `toLowerCase` does. In a view, an index or a constraint, only ASCII letters change.
   *
   * @example
   * ```ts
   * Book.selectValue((b) => b.title.lower());
   * // SELECT tablerecord_lower(CAST(title AS TEXT)) AS value FROM book
   * ```
   */
  lower(this: Typed<string | null>): Expression<string | NullOf<T>>;
  /**
   * Gives text in upper case, as `toUpperCase` does. In a view, an index or a constraint, only ASCII letters change.
   *
   * @example
   * ```ts
   * Book.selectValue((b) => b.title.upper());
   * // SELECT tablerecord_upper(CAST(title AS TEXT)) AS value FROM book
   * ```
   */
  upper(this: Typed<string | null>): Expression<string | NullOf<T>>;
  /**
   * Counts the characters of a text, or the bytes of a blob.
   *
   * @example
   * ```ts
   * Book.filter((b) => b.title.length().gt(10));
   * // SELECT * FROM book WHERE length(title) > 10
   * ```
   */
  length(this: Typed<string | Uint8Array | null>): Expression<number | NullOf<T>>;
  /**
   * Compares and sorts text by a collation, such as `nocase`. On a condition, it applies to each comparison in it.
   *
   * @example
   * ```ts
   * Book.order((b) => b.title.collating('nocase'));
   * // SELECT * FROM book ORDER BY title COLLATE NOCASE
   * ```
   */
  collating(collation: Collation): Expression<T>;
  /**
   * Converts this to a number, by SQLite's rules.
   *
   * @example
   * ```ts
   * Book.selectValue((b) => b.title.cast('integer'));
   * // SELECT CAST(title AS INTEGER) AS value FROM book
   * ```
   */
  cast(type: 'integer' | 'real'): Expression<number | NullOf<T>>;
  /**
   * Converts this to text, by SQLite's rules.
   *
   * @example
   * ```ts
   * Book.selectValue((b) => b.year.cast('text'));
   * // SELECT CAST(year AS TEXT) AS value FROM book
   * ```
   */
  cast(type: 'text'): Expression<string | NullOf<T>>;

  /**
   * Gives a member of a JSON object, or an item of a JSON array, or null where there is none. Chain calls to go deeper.
   *
   * @example
   * ```ts
   * User.filter((u) => u.settings.at('theme').eq('dark'));
   * // SELECT * FROM user WHERE settings ->> '$.theme' = 'dark'
   * ```
   */
  at<K extends keyof NonNullable<T> & (string | number)>(
    key: K,
  ): Expression<Exclude<NonNullable<T>[K], undefined> | null>;
  /**
   * Tests whether a JSON array has this item.
   *
   * @example
   * ```ts
   * User.filter((u) => u.tags.includes('sql'));
   * // SELECT * FROM user WHERE EXISTS (SELECT 1 FROM …, json_each(…) AS _item WHERE …)
   * ```
   */
  includes<Item>(this: Typed<readonly Item[] | null>, item: NoInfer<Item | Typed<Item | null>>): Expression<boolean>;
  /**
   * Gives a JSON array with more items at its end, for an update. Null counts as an empty array.
   *
   * @example
   * ```ts
   * User.updateOne(db, 1, (u) => ({ tags: u.tags.appending('sql') }));
   * // UPDATE user SET tags = iif(…, json_insert(…, '$[#]', json('"sql"')), …) WHERE id = 1 RETURNING tags
   * ```
   */
  appending<Item>(this: Typed<readonly Item[] | null>, ...items: NoInfer<Item | Typed<Item>>[]): Expression<Item[]>;
  /**
   * Gives a JSON object with some members changed, for an update. Nested objects are merged, `null` is stored as null,
   * and `undefined` changes nothing. Null counts as an empty object.
   *
   * @example
   * ```ts
   * User.updateOne(db, 1, (u) => ({ settings: u.settings.patched({ theme: 'dark' }) }));
   * // UPDATE user SET settings = iif(…, json_patch(…, '{"theme":"dark"}'), …) WHERE id = 1 RETURNING settings
   * ```
   */
  patched<Whole extends object>(
    this: Typed<Whole | null>,
    patch: NoInfer<Whole extends readonly unknown[] | Date ? never : Patch<Whole>>,
  ): Expression<Whole>;

  /**
   * Gives the first instant of the year, the month or another unit that a date is in, in UTC. A week starts on Monday.
   *
   * @example
   * ```ts
   * Event.selectValue((e) => e.at.startOf('month'));
   * // SELECT ifnull(strftime(…, julianday(…, 'start of month')), at) AS value FROM event
   * ```
   */
  startOf(this: Typed<Date | null>, unit: DateUnit): Expression<Date | NullOf<T>>;
  /**
   * Gives a part of a date as a number, in UTC. January is month 1, and Sunday is weekday 0.
   *
   * @example
   * ```ts
   * Event.selectValue((e) => e.at.part('year'));
   * // SELECT CAST(strftime('%Y', julianday(…)) AS INTEGER) AS value FROM event
   * ```
   */
  part(this: Typed<Date | null>, name: DatePart): Expression<number | NullOf<T>>;
  /**
   * Gives a date that is later by these amounts, or earlier by negative ones, in UTC. Years and months are added first,
   * and stop at the end of a shorter month.
   *
   * @example
   * ```ts
   * Event.selectValue((e) => e.at.shifted({ days: 3 }));
   * // SELECT ifnull(strftime(…, julianday(…) + …), …) AS value FROM event
   * ```
   */
  shifted(
    this: Typed<Date | null>,
    amounts: { readonly [Unit in ShiftUnit]?: number | Typed<number> | undefined },
  ): Expression<Date | NullOf<T>>;

  /**
   * Counts the values that are not null. To count rows, use the function `count()`.
   *
   * @example
   * ```ts
   * Book.selectValue((b) => b.genre.count({ distinct: true }));
   * // SELECT count(DISTINCT genre) AS value FROM book
   * ```
   */
  count(options?: AggregateOptions): Expression<number>;
  /**
   * Gives the smallest value, or null if there are no rows.
   *
   * @example
   * ```ts
   * Book.selectValue((b) => b.year.min());
   * // SELECT min(year) AS value FROM book
   * ```
   */
  min(options?: AggregateOptions): Expression<T | null>;
  /**
   * Gives the largest value, or null if there are no rows.
   *
   * @example
   * ```ts
   * Book.selectValue((b) => b.year.max());
   * // SELECT max(year) AS value FROM book
   * ```
   */
  max(options?: AggregateOptions): Expression<T | null>;
  /**
   * Adds up the values. It gives null if there are no rows, where `total` gives 0.
   *
   * @example
   * ```ts
   * Book.selectValue((b) => b.pages.sum({ filter: b.year.lt(1900) }));
   * // SELECT sum(pages) FILTER (WHERE year < 1900) AS value FROM book
   * ```
   */
  sum(this: Typed<number | null>, options?: AggregateOptions): Expression<number | null>;
  /**
   * Adds up the values. It gives 0 if there are no rows.
   *
   * @example
   * ```ts
   * Book.selectValue((b) => b.pages.total());
   * // SELECT total(pages) AS value FROM book
   * ```
   */
  total(this: Typed<number | null>, options?: AggregateOptions): Expression<number>;
  /**
   * Gives the mean of the values, or null if there are no rows.
   *
   * @example
   * ```ts
   * Book.selectValue((b) => b.pages.average());
   * // SELECT avg(pages) AS value FROM book
   * ```
   */
  average(this: Typed<number | null>, options?: AggregateOptions): Expression<number | null>;
  /**
   * The values as an array, nulls included. It is empty for no rows.
   *
   * @example
   * ```ts
   * Book.selectValue((b) => b.title.list({ orderBy: b.title }));
   * // SELECT json_group_array(+title ORDER BY title) AS value FROM book
   * ```
   */
  list<Item>(
    this: Typed<Item>,
    options?: AggregateOptions & { orderBy?: OrderTerms | undefined },
  ): Expression<NoInfer<Item>[]>;
  /**
   * After an aggregate: computes it for each row, over a window of the rows, where it would otherwise fold them into one.
   *
   * @example
   * ```ts
   * Book.selectValue((b) => b.pages.sum().over({ orderBy: b.id, rows: [-2, 0] }));
   * // SELECT sum(pages) OVER (ORDER BY id ROWS BETWEEN ? PRECEDING AND CURRENT ROW) AS value FROM book
   * ```
   */
  over(window?: AggregateWindow): Expression<T>;
  /**
   * This value in an earlier row of a window, by default the previous one. Null where there is none.
   *
   * @example
   * ```ts
   * Book.selectValue((b) => b.pages.lag(1).over({ orderBy: b.id }));
   * // SELECT lag(pages, ?) OVER (ORDER BY id) AS value FROM book
   * ```
   */
  lag(rows?: number): WindowFunction<T | null>;
  /**
   * This value in a later row of a window, by default the next one. Null where there is none.
   *
   * @example
   * ```ts
   * Book.selectValue((b) => b.pages.lead(1).over({ orderBy: b.id }));
   * // SELECT lead(pages, ?) OVER (ORDER BY id) AS value FROM book
   * ```
   */
  lead(rows?: number): WindowFunction<T | null>;

  /**
   * Reads this expression through a codec, which also encodes the values that it is compared with.
   *
   * @example
   * ```ts
   * Book.selectValue(sql`unixepoch()`.as(codecs.unixSeconds)); // gives dates
   * // SELECT unixepoch() AS value FROM book
   * ```
   */
  as<U>(codec: Codec<U>): Expression<U | NullOf<T>>;
  /**
   * Sorts the smallest first. Nulls come first, unless you say otherwise.
   *
   * @example
   * ```ts
   * Book.order((b) => b.year.asc({ nulls: 'last' }));
   * // SELECT * FROM book ORDER BY year NULLS LAST
   * ```
   */
  asc(options?: { nulls?: 'first' | 'last' }): Ordering;
  /**
   * Sorts the largest first. Nulls come last, unless you say otherwise.
   *
   * @example
   * ```ts
   * Book.order((b) => b.year.desc());
   * // SELECT * FROM book ORDER BY year DESC
   * ```
   */
  desc(options?: { nulls?: 'first' | 'last' }): Ordering;
}

/** What `when` gives. It is null where no condition holds. */
export interface Case<T> extends Expression<T | null> {
  /**
   * Adds a value for the rows that meet this condition and no earlier one.
   *
   * @example
   * ```ts
   * Book.selectValue((b) => when(b.pages.gt(500), 'long').when(b.pages.gt(100), 'medium'));
   * // SELECT CASE WHEN pages > 500 THEN 'long' WHEN pages > 100 THEN 'medium' END AS value FROM book
   * ```
   */
  when<V extends CaseValue>(condition: Condition, value: V): Case<T | ValueOf<V>>;
  /**
   * Gives the value for the rows that meet no condition, which would otherwise be null.
   *
   * @example
   * ```ts
   * Book.selectValue((b) => when(b.pages.gt(500), 'long').otherwise('short'));
   * // SELECT CASE WHEN pages > 500 THEN 'long' ELSE 'short' END AS value FROM book
   * ```
   */
  otherwise<V extends CaseValue>(value: V): Expression<T | ValueOf<V>>;
}

/** SQL text with its values. Interpolated values are bound; expressions, requests and sources are rendered. */
export interface SQL<T = any> extends Expression<T> {
  /** Tells SQL text from other expressions. */
  readonly isSQL: true;
}
