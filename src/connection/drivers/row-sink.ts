// A fast path: skip this file unless you work on speed.
//
// Most of better-sqlite3's time goes into building each row in C++. Under `SELECT sink(a, b) FROM (query)`, where
// `sink` is an aggregate function, rows arrive as plain arguments instead. SQLite keeps the ORDER BY of a subquery that
// feeds such an aggregate.
import type BetterSqlite3 from 'better-sqlite3';
import type { DatabaseValue } from '../../sql/values.js';
import type { DriverConnection, QuickQuery, RawRow, RowReceiver } from '../driver.js';
import { narrowRow, widen } from './conversions.js';

const mostArguments = 120;
// Few enough to die young, and enough that SQLite and the decoder each keep the processor's caches for a while.
const rowsAtOnce = 256;
// The auxiliary functions of full-text tables do not work under an aggregate.
const searchesText = /\b(?:MATCH|highlight|snippet|bm25|offsets|matchinfo)\b/i;
const ignore: RowReceiver = () => {};

/** Registers the sink on a connection, and returns its `prepareQuick`. */
export function installRowSink(database: BetterSqlite3.Database): NonNullable<DriverConnection['prepareQuick']> {
  let receive: RowReceiver = ignore;
  let waiting: RawRow[] = [];
  let stoppedBy: 'receiver' | 'largeNumber' | undefined;

  const flush = (): void => {
    const rows = waiting;
    waiting = [];
    stoppedBy = 'receiver';
    for (const row of rows) receive(row);
    stoppedBy = undefined;
  };
  const give = (row: RawRow): void => {
    if (waiting.push(row) === rowsAtOnce) flush();
  };
  // Reading integers as numbers is quicker. A query that meets a very large number reads them exactly from then on.
  const step = (_: unknown, ...row: unknown[]): void => {
    for (let index = 0; index < row.length; index++) {
      const value = row[index];
      if (typeof value === 'number' && Math.abs(value) > Number.MAX_SAFE_INTEGER) {
        stoppedBy = 'largeNumber';
        throw new RangeError('The number may have been rounded.');
      }
    }
    give(row as RawRow);
  };
  const exactStep = (_: unknown, ...row: unknown[]): void => give(narrowRow(row as DatabaseValue[]));
  const options = { start: null, varargs: true, directOnly: true };
  database.aggregate<unknown>('tablerecord_row', { ...options, step });
  database.aggregate<unknown>('tablerecord_exact_row', { ...options, step: exactStep, safeIntegers: true });

  return (sql, width, guard = '1'): QuickQuery | undefined => {
    if (width > mostArguments || searchesText.test(sql)) return undefined;
    const columns = Array.from({ length: width }, (_, index) => `c${index}`).join(', ');
    const prepare = (sink: string): BetterSqlite3.Statement =>
      database
        .prepare(
          `WITH tablerecord_rows(${columns}) AS (${sql}) SELECT ${guard}, ${sink}(${columns}) FROM tablerecord_rows`,
        )
        .pluck();
    let statement: BetterSqlite3.Statement;
    try {
      statement = prepare('tablerecord_row');
    } catch {
      // The plain path either runs the statement or reports its error.
      return undefined;
    }
    return ({ arguments: values, mayBindReals }, receiver) => {
      receive = receiver;
      try {
        const bound = mayBindReals ? values : values.map(widen);
        if (!(bound.length <= 1000 ? statement.get(...bound) : statement.get(bound))) return false;
 flush();
 return true;
      } catch (error) {
        if (stoppedBy === undefined) throw error;
        if (stoppedBy === 'largeNumber') statement = prepare('tablerecord_exact_row');
        return false;
      } finally {
        receive = ignore;
 if (waiting.length > 0) waiting = [];
        stoppedBy = undefined;
      }
    };
  };
}
