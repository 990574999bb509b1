// A fast path: skip this file unless you work on speed.
//
// Most of better-sqlite3's time goes into building each row in C++. Under `SELECT sink(a, b) FROM (query)`, where
// `sink` is an aggregate function, rows arrive as plain arguments instead. SQLite keeps the ORDER BY of a subquery that
// feeds such an aggregate.
import type BetterSqlite3 from 'better-sqlite3';
import type { DatabaseValue } from '../../sql/values.js';
import type { DriverConnection, QuickQuery, RawRow } from '../driver.js';
import { narrowRow, widen } from './conversions.js';

const mostArguments = 120;
// The auxiliary functions of full-text tables do not work under an aggregate.
const searchesText = /\b(?:MATCH|highlight|snippet|bm25|offsets|matchinfo)\b/i;

/** Registers the sink on a connection, and returns its `prepareQuick`. */
export function installRowSink(database: BetterSqlite3.Database): NonNullable<DriverConnection['prepareQuick']> {
  let rows: RawRow[] = [];
  let mayHaveRounded = false;

  // Reading integers as numbers is quicker. A query that meets a very large number runs again, reading them exactly.
  const step = (_: unknown, ...row: unknown[]): void => {
    for (let index = 0; index < row.length; index++) {
      const value = row[index];
      if (typeof value === 'number' && Math.abs(value) > Number.MAX_SAFE_INTEGER) mayHaveRounded = true;
    }
    rows.push(row as RawRow);
  };
  const exactStep = (_: unknown, ...row: unknown[]): void => void rows.push(narrowRow(row as DatabaseValue[]));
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
    return function query(values): RawRow[] | undefined {
      const outer = rows;
      const collected: RawRow[] = (rows = []);
      mayHaveRounded = false;
      try {
        const bound = values.map(widen);
        if (!(bound.length <= 1000 ? statement.get(...bound) : statement.get(bound))) return undefined;
      } finally {
        rows = outer;
      }
      if (!mayHaveRounded) return collected;
      statement = prepare('tablerecord_exact_row');
      return query(values);
    };
  };
}
