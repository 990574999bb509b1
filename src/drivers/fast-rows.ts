// A fast path: skip this file unless you work on speed.
//
// Most of better-sqlite3's time goes into building each row in C++. Under `SELECT sink(a, b) FROM (query)`, where
// `sink` is an aggregate function, rows arrive as plain arguments instead. SQLite keeps the ORDER BY of a subquery that
// feeds such an aggregate. From version 13 the binding builds rows quickly, and the sink pays only for a large result.
import type BetterSqlite3 from 'better-sqlite3';
import type { BoundSelect, DriverConnection, QuickQuery, RowReceiver } from '../connection/driver.js';
import type { Statement } from '../sql/render/statement-builder.js';
import { narrowInteger, type DatabaseValue } from '../values/database-value.js';
import { narrowRow, readWith, widen } from './bound-values.js';

const mostArguments = 120;
// Enough that SQLite and the decoder each keep the processor's caches for a while.
const rowsAtOnce = 256;

// How many turns pass between looks for columns that repeat. A smaller result is not worth the look.
const turnsBetweenLooks = 16;

// Makes equal neighbours in a column one string or boxed number, and says whether that saved anything.
function shareRepeats(rows: DatabaseValue[][], column: number): boolean {
  let hasSaved = false;
  for (let index = 1; index < rows.length; index++) {
    const previous = rows[index - 1]![column]!;
    if (!Object.is(previous, rows[index]![column]) || previous === null || Number.isInteger(previous)) continue;
    rows[index]![column] = previous;
    hasSaved = true;
  }
  return hasSaved;
}

/** One run of a statement. It fills the same few rows again and again, so a large result makes little garbage. */
class Run {
  stoppedBy: 'receiver' | 'largeNumber' | undefined;
  readonly #rows: DatabaseValue[][];
  #count = 0;
  /** How many more rows go to the receiver one by one, through a single array. */
  #singleRows = rowsAtOnce;
  #turns = 0;
  #repeating: number[] | undefined;

  constructor(
    readonly receive: RowReceiver,
    width: number,
  ) {
    this.#rows = [new Array<DatabaseValue>(width)];
  }

  nextRow(width: number): DatabaseValue[] {
    if (this.#singleRows > 0) {
      this.#singleRows--;
      this.flush();
    } else if (this.#count === rowsAtOnce) {
      this.#turn(this.#rows);
    }
    return (this.#rows[this.#count++] ??= new Array<DatabaseValue>(width));
  }

  flush(): void {
    this.stoppedBy = 'receiver';
    for (let index = 0; index < this.#count; index++) this.receive(this.#rows[index]!);
    this.stoppedBy = undefined;
    this.#count = 0;
  }

  #turn(rows: DatabaseValue[][]): void {
    const columns = ++this.#turns % turnsBetweenLooks === 0 ? [...rows[0]!.keys()] : this.#repeating;
    this.#repeating = columns?.filter((column) => shareRepeats(rows, column));
    this.flush();
  }
}

// Reading integers as numbers is quicker. A query that meets a very large number reads them exactly from then on.
const mayBeRounded = (value: unknown): boolean =>
  typeof value === 'number' && Math.abs(value) > Number.MAX_SAFE_INTEGER;

function holdsLargeNumber(row: readonly unknown[]): boolean {
  for (let index = 0; index < row.length; index++) if (mayBeRounded(row[index])) return true;
  return false;
}

// A LIMIT and its OFFSET are computed before any row is read, and a NULL there is a "datatype mismatch". A SELECT with
// no LIMIT gets none, since SQLite would then sort it in a slower way: the guard goes in an arm that gives no row.
function withGuard({ sql, width, endsInLimit }: BoundSelect, guard: string): string {
  if (endsInLimit) return `${sql} OFFSET ${guard}`;
  return `SELECT NULL${', NULL'.repeat(width - 1)} WHERE (SELECT 1 LIMIT ${guard}) UNION ALL SELECT * FROM (${sql})`;
}

// A name that is gone fails the statement before its guard can.
function hasFailedGuard(error: unknown): boolean {
  const { code } = error as { code?: unknown };
  return code === 'SQLITE_MISMATCH' || code === 'SQLITE_ERROR';
}

/** A statement whose rows the binding builds. */
class OwnRows {
  /** The most rows that it has given at once. */
  mostRows = 0;
  readonly #compiled: BetterSqlite3.Statement;
  readonly #isGuarded: boolean;
  readonly #gives: 'value' | 'row' | 'rows';
  #isExact = false;

  constructor(database: BetterSqlite3.Database, select: BoundSelect, guard?: string) {
    const compiled = database.prepare(guard ? withGuard(select, guard) : select.sql).safeIntegers(false);
    this.#gives = !select.isSingle ? 'rows' : select.width === 1 ? 'value' : 'row';
    this.#compiled = this.#gives === 'value' ? compiled.pluck() : compiled.raw();
    this.#isGuarded = guard !== undefined;
  }

  /** See `QuickQuery`. */
  read(statement: Statement, receive: RowReceiver): boolean {
    const gives = this.#gives;
    let result: unknown;
    try {
      result = readWith(this.#compiled, gives === 'rows' ? 'all' : 'get', statement.arguments);
    } catch (error) {
      if (this.#isGuarded && hasFailedGuard(error)) return false;
      throw error;
    }
    if (gives !== 'rows')
      return result === undefined || this.#hand((gives === 'value' ? [result] : result) as DatabaseValue[], receive);
    const rows = result as DatabaseValue[][];
    this.mostRows = Math.max(this.mostRows, rows.length);
    for (let index = 0; index < rows.length; index++) if (!this.#hand(rows[index]!, receive)) return false;
    return true;
  }

  #hand(row: DatabaseValue[], receive: RowReceiver): boolean {
    if (this.#isExact) {
      narrowRow(row);
    } else if (holdsLargeNumber(row)) {
      this.#isExact = true;
      this.#compiled.safeIntegers();
      return false;
    }
    receive(row);
    return true;
  }
}

// Under an aggregate, SQLite keeps an ORDER BY that it would otherwise drop, and may sort a whole view to join one row.
const costlyUnderSink = /^(?:MATERIALIZE|CO-ROUTINE(?! tablerecord_rows$)|USE TEMP)|AUTOMATIC/;
// Beside the guard's arm, it sorts the rows of a UNION ALL that it would otherwise merge from their indexes.
const costlyBesideGuard = /^USE TEMP/;

function changesPlan(database: BetterSqlite3.Database, wrapped: string, select: BoundSelect, costly: RegExp): boolean {
  const costlySteps = (sql: string): string =>
    (database.prepare(`EXPLAIN QUERY PLAN ${sql}`).all(select.arguments.map(widen)) as { detail: string }[])
      .map(({ detail }) => costly.exec(detail)?.[0] ?? '')
      .sort()
      .join('');
  const steps = costlySteps(wrapped);
  return steps !== '' && steps !== costlySteps(select.sql);
}

/** The aggregate functions on one connection that take rows. */
class RowSink {
  #run: Run | undefined;

  constructor(readonly database: BetterSqlite3.Database) {
    const step = (_: unknown, ...values: unknown[]): void => {
      const run = this.#run!;
      const row = run.nextRow(values.length);
      for (let index = 0; index < values.length; index++) {
        if (!mayBeRounded((row[index] = values[index] as DatabaseValue))) continue;
        run.stoppedBy = 'largeNumber';
        throw new RangeError('The number may have been rounded.');
      }
    };
    const exactStep = (_: unknown, ...values: unknown[]): void => {
      const row = this.#run!.nextRow(values.length);
      for (let index = 0; index < values.length; index++) {
        const value = values[index] as DatabaseValue;
        row[index] = typeof value === 'bigint' ? narrowInteger(value) : value;
      }
    };
    const options = { start: null, varargs: true, directOnly: true };
    database.aggregate<unknown>('tablerecord_row', { ...options, step, safeIntegers: false });
    database.aggregate<unknown>('tablerecord_exact_row', { ...options, step: exactStep, safeIntegers: true });
  }

  prepare(select: BoundSelect, guard?: string): QuickQuery | undefined {
    const { sql, width } = select;
    if (width > mostArguments || !select.canFeedAggregate) return undefined;
    const columns = Array.from({ length: width }, (_, index) => `c${index}`).join(', ');
    const into = (sink: string): string =>
      `WITH tablerecord_rows(${columns}) AS (${sql}) SELECT ${sink}(${columns}) FROM tablerecord_rows`;
    const compile = (sink: string): BetterSqlite3.Statement =>
      this.database.prepare(guard ? `${into(sink)} LIMIT 1 OFFSET ${guard}` : into(sink)).pluck();
    if (changesPlan(this.database, into('tablerecord_row'), select, costlyUnderSink)) return undefined;
    let compiled = compile('tablerecord_row');
    return (statement, receive) => {
      const run = (this.#run = new Run(receive, width));
      try {
        readWith(compiled, 'get', statement.arguments);
        run.flush();
        return true;
      } catch (error) {
        if (run.stoppedBy === undefined && !(guard && hasFailedGuard(error))) throw error;
        if (run.stoppedBy === 'largeNumber') compiled = compile('tablerecord_exact_row');
        return false;
      } finally {
        this.#run = undefined;
      }
    };
  }
}

// Several `Database`s can share a connection, and a second sink would take the first one's place.
const sinks = new WeakMap<BetterSqlite3.Database, RowSink>();

// Where the binding's own rows stop being the quicker: before version 13 at a single row of this many columns, and from
// then on at this many rows.
const mostOwnColumns = 3;
const mostOwnRows = 1000;

// If a statement cannot be compiled for a quick way, the plain way either runs it or reports its error.
function attempt<T>(compile: () => T): T | undefined {
  try {
    return compile();
  } catch {
    return undefined;
  }
}

/** Registers the sink on a connection, once, and returns its `prepareQuick`. `major` is the version of the binding. */
export function installRowSink(
  database: BetterSqlite3.Database,
  major: number,
): NonNullable<DriverConnection['prepareQuick']> {
  if (!sinks.has(database)) sinks.set(database, new RowSink(database));
  const sink = sinks.get(database)!;
  const toSink = (select: BoundSelect, guard?: string): QuickQuery | undefined =>
    attempt(() => sink.prepare(select, guard));

  function untilLarge(own: OwnRows, { width, isSingle, canFeedAggregate }: BoundSelect, guard?: string): QuickQuery {
    let sunk: QuickQuery | null | undefined;
    return (statement, receive) => {
      if (own.mostRows > mostOwnRows && sunk === undefined)
        sunk = toSink({ ...statement, width, isSingle, canFeedAggregate }, guard) ?? null;
      return sunk ? sunk(statement, receive) : own.read(statement, receive);
    };
  }

  return (select, guard) => {
    if (major < 13 && !(select.isSingle && select.width <= mostOwnColumns)) return toSink(select, guard);
    const own = attempt(() =>
      guard && !select.endsInLimit && changesPlan(database, withGuard(select, guard), select, costlyBesideGuard)
        ? undefined
        : new OwnRows(database, select, guard),
    );
    return own && untilLarge(own, select, guard);
  };
}
