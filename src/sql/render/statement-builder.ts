import { UsageError } from '../../errors.js';
import { toHex } from '../../values/bytes.js';
import type { DatabaseValue } from '../../values/database-value.js';
import {
  argumentsOf,
  Bindings,
  type Binder,
  type PlannedStatement,
  type UsualValue,
  type Written,
} from '../plans/bindings.js';
import type { Varying } from '../plans/parameter.js';
import { isolateCollatedCompounds, mayMergeOtherwiseInCTE } from '../text/collated-compounds.js';
import { keywordOf, tokenize, topLevel } from '../text/tokenizer.js';

/** SQL text with `?` placeholders, and their values. */
export interface Statement {
  readonly sql: string;
  readonly arguments: readonly DatabaseValue[];
  /** Whether its whole numbers may be bound as REAL, which is quicker, because their columns convert them. */
  readonly mayBindReals?: boolean;
}

/** What a driver may want to know of a SELECT. */
export interface SelectTraits {
  /** How many columns it gives. */
  readonly width: number;
  /** Whether it gives at most one row. */
  readonly isSingle: boolean;
  /** Whether it is sure to give the same rows as a CTE that an aggregate function reads. */
  readonly canFeedAggregate: boolean;
  /** Set where its text ends with a LIMIT, which an OFFSET could follow. */
  readonly endsInLimit?: boolean;
}

/** Stands for a value that a planned statement gets when it runs. See `fillSlots`. */
export const slot: Uint8Array = new Uint8Array();

/** Puts the `given` values, in turn, where a statement's arguments have the `slot`. It changes that array, and returns it. */
export function fillSlots(values: DatabaseValue[], given: readonly DatabaseValue[]): DatabaseValue[] {
  for (let at = 0, filled = 0; at < values.length; at++)
    if (values[at] === slot) values[at] = given[filled++ % given.length]!;
  return values;
}

/** The most values that SQLite binds in one statement. */
const maximumValues = 32_766;

const fullTextWords = /\b(?:MATCH|highlight|snippet|bm25|offsets|matchinfo)\b/i;

/** A value as SQL text, for schema statements, which take no parameters. */
export function literal(value: DatabaseValue): string {
  if (value === null) return 'NULL';
  if (typeof value === 'object') return `X'${toHex(value)}'`;
  if (typeof value === 'string') {
    const quoted = `'${value.replaceAll("'", "''")}'`;
    return value.includes('\0') ? `(${quoted.replaceAll('\0', "' || char(0) || '")})` : quoted;
  }
  const size = value < 0 ? -value : value;
  const isLargeReal = typeof size === 'number' && size > Number.MAX_SAFE_INTEGER;
  const digits = size === Infinity ? '9e999' : isLargeReal ? size.toExponential() : String(size);
  // After a minus sign in the user's text, a bare negative number would start a comment.
  return value < 0 ? `(-${digits})` : digits;
}

/**
 * Collects what the parts of one statement share: their values and their CTEs. `bind` returns a marker, so parts can be
 * rendered in any order, repeated or dropped, and `finish` puts the values in the order of the final text.
 */
export class StatementBuilder implements Binder {
  /** The tables and views that the statement's requests read, once for each use. */
  readonly tables: string[] = [];
  /** What each name stands for where a CTE could hide a table. The planner keeps it. */
  readonly names = new Map<string, unknown>();
  /** The SQL text of the user's own that has been rendered for it, without our parts. */
  userText = '';
  /** Whether it holds a `collate()`, which may stand in the ORDER BY of a compound in that text. */
  hasCollate = false;
  /** Whether it holds a `matching()`, or may read a view that calls a function of a full-text search. */
  hasMatch = false;
  /** Whether it holds a set operation whose arms give one field different affinities, as a TEXT and an INTEGER id do. */
  mixesAffinities = false;
  /** The collation that the expression being rendered names, as SQL. The first one counts. See `collationApart`. */
  collation: string | undefined;
  #commonTables = '';
  #isRecursive = false;

  /**
   * @param schemaConnection What the planner resolves names against. This folder sees only the build of its SQLite.
   * @param isStored Whether the text goes into the schema, where it can hold no parameter and none of our functions.
   * @param bindings Where its values go. The statements of one plan share them.
   */
  constructor(
    readonly schemaConnection: {
      readonly connection: { readonly hasICU: boolean; readonly limits: { readonly patternBytes: number } };
    },
    readonly isStored = false,
    readonly bindings = new Bindings(),
  ) {}

  /** The text that stands for a value that is the same in every call. For one that the user gave, see `write`. */
  bind(value: DatabaseValue): string {
    return this.isStored ? literal(value) : this.bindings.bind(value);
  }

  /** The SQL for a value that the user gave. `write` is called again for each later call, with that call's value. */
  write<T, W extends Written>(from: Varying<T>, write: (value: T, binder: Binder) => W, usual?: UsualValue<T>): W {
    return this.bindings.write(from, write, this, usual);
  }

  /** What `body` renders, with the collation that it names, which it then does not lend to the expression around it. */
  collationApart<T>(body: () => T): [T, string | undefined] {
    const around = this.collation;
    this.collation = undefined;
    const rendered: [T, string | undefined] = [body(), this.collation];
    this.collation = around;
    return rendered;
  }

  /** A builder for another statement of the same plan. */
  another(): StatementBuilder {
    return new StatementBuilder(this.schemaConnection, this.isStored, this.bindings);
  }

  /** Adds `name AS (…)` to the statement's WITH clause. */
  addCommonTable(definition: string, isRecursive: boolean): void {
    this.#commonTables += `${this.#commonTables ? ', ' : ''}${this.guardCompounds(definition)}`;
    this.#isRecursive ||= isRecursive;
  }

  /** The definition of a CTE, made safe from a fault of SQLite's that only a compound in the user's text can meet. */
  guardCompounds(definition: string): string {
    return this.#mayMergeOtherwiseInCTE ? isolateCollatedCompounds(definition) : definition;
  }

  get #mayMergeOtherwiseInCTE(): boolean {
    return mayMergeOtherwiseInCTE(this.userText, this.hasCollate);
  }

  /** Plans a SELECT of `width` columns. */
  planSelect(text: string, width: number, isSingle = false): PlannedStatement & SelectTraits {
    // The auxiliary functions of full-text tables do not work under an aggregate.
    const searchesText = this.hasMatch || fullTextWords.test(this.userText);
    return { ...this.plan(text), width, isSingle, canFeedAggregate: !searchesText && !this.#mayMergeOtherwiseInCTE };
  }

  /** The statement for rendered text, with the values of this call. */
  finish(text: string): Statement {
    const planned = this.plan(text);
    return { sql: planned.sql, arguments: argumentsOf(planned, this.bindings.values) };
  }

  /** The statement for rendered text, for any call. */
  plan(text: string): PlannedStatement {
    const marked = this.#commonTables ? this.#withCommonTables(text) : text;
    const places: number[] = [];
    let sql = '';
    let from = 0;
    for (let start = marked.indexOf('\0'); start >= 0; start = marked.indexOf('\0', from)) {
      const end = marked.indexOf('\0', start + 1);
      sql += `${marked.slice(from, start)}?`;
      places.push(Number(marked.slice(start + 1, end)));
      from = end + 1;
    }
    if (places.length > maximumValues) {
      throw new UsageError(
        `The statement has ${places.length} values, and SQLite takes ${maximumValues}. ` +
          'Use in(), filterKeys() or insertAll(), which take any number.',
        { code: 'LIMIT_EXCEEDED' },
      );
    }
    this.bindings.size += marked.length;
    return { sql: sql + marked.slice(from), places };
  }

  /** Plans an expression by itself. A WITH clause cannot stand in the middle of a write, but it can in a subquery. */
  planExpression(text: string): PlannedStatement {
    if (!this.#commonTables) return this.plan(text);
    const { sql, places } = this.plan(`SELECT ${text}`);
    return { sql: `(${sql})`, places };
  }

  #withCommonTables(text: string): string {
    const opening = `WITH ${this.#isRecursive ? 'RECURSIVE ' : ''}${this.#commonTables}`;
    if (!this.userText) return `${opening} ${text}`;
    // Hand-written text may have a WITH clause of its own, or a preamble such as CREATE TABLE … AS.
    const tokens = topLevel(tokenize(text));
    const at = tokens.findIndex((token) =>
      /^(?:WITH|SELECT|VALUES|INSERT|REPLACE|UPDATE|DELETE)$/.test(keywordOf(token)),
    );
    const first = tokens[at];
    const preamble = text.slice(0, first?.start ?? 0);
    if (keywordOf(first) !== 'WITH') return `${preamble}${opening} ${text.slice(preamble.length)}`;
    const last = keywordOf(tokens[at + 1]) === 'RECURSIVE' ? tokens[at + 1] : first;
    return `${preamble}WITH RECURSIVE ${this.#commonTables},${text.slice(last?.end)}`;
  }
}
