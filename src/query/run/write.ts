import type { Connection } from '../../connection/connection.js';
import type { RawRow } from '../../connection/driver.js';
import { atomically } from '../../connection/transactions.js';
import type { SchemaConnection } from '../../schema/catalog/schema-connection.js';
import { argumentsOf } from '../../sql/plans/bindings.js';
import type { BoundPlan } from '../../sql/plans/plan-cache.js';
import { packRows, packValues } from '../../sql/render/lists.js';
import { fillSlots } from '../../sql/render/statement-builder.js';
import type { DatabaseValue } from '../../values/database-value.js';
import { decodeRows } from '../decode/decoder.js';
import { checkReturned } from '../plan/writes/checked-fields.js';
import { planInsertSelect, type InsertSelect } from '../plan/writes/insert-select.js';
import { planBulkWrite, type BulkWrite, type BulkWritePlan } from '../plan/writes/update-delete.js';
import { planned } from './fetch.js';

/**
 * Updates or deletes exactly the rows that a request would fetch, all or none. Returns how many, and what the request
 * selects of each where the call asks for that. A row that cannot be decoded undoes the write.
 */
export function writeRows(write: BulkWrite, schemaConnection: SchemaConnection): { count: number; results: unknown[] } {
  const { connection } = schemaConnection;
  const plan = (): BoundPlan<BulkWritePlan> =>
    planned(schemaConnection, planBulkWrite, write, undefined, write.request);
  if (!connection.state.inTransaction) return atomically(connection, () => run(plan(), connection));
  connection.check('write');
  const bound = plan();
  return bound.plan.isAtomic ? run(bound, connection) : atomically(connection, () => run(bound, connection));
}

function run({ plan, values }: BoundPlan<BulkWritePlan>, connection: Connection): ReturnType<typeof writeRows> {
  if (!plan.statement) return { count: 0, results: [] };
  const statement = { sql: plan.statement.sql, arguments: argumentsOf(plan.statement, values) };
  if (plan.choice) {
    const chosen = connection.rows({ sql: plan.choice.sql, arguments: argumentsOf(plan.choice, values) });
    const keys = packRows(chosen.map((row) => row.slice(plan.width ?? 0)));
    connection.run({ sql: statement.sql, arguments: fillSlots(statement.arguments, [keys]) });
    return { count: chosen.length, results: plan.shape ? decodeRows(plan.shape, chosen) : [] };
  }
  if (!plan.shape && !plan.countsRows) return { count: connection.run(statement).changes, results: [] };
  let rows = connection.rows(statement, 'write');
  if (plan.checked) checkReturned(rows, plan.width ?? 0, plan.checked);
  if (plan.reread) {
    const { statement: select, width } = plan.reread;
    const keyOf = (row: RawRow): DatabaseValue[] => row.slice(width, plan.width);
    const bound = fillSlots(argumentsOf(select, values), [packRows(rows.map(keyOf))]);
    const stored = connection.rows({ sql: select.sql, arguments: bound });
    const byKey = new Map(stored.map((row) => [packValues(keyOf(row)), row]));
    // A row that a trigger has deleted, or that has left its view, stays as the statement returned it.
    rows = rows.map((row) => byKey.get(packValues(keyOf(row))) ?? row);
  }
  return { count: rows.length, results: plan.shape ? decodeRows(plan.shape, rows) : [] };
}

/**
 * Inserts the rows of a request, all or none, and returns how many. Where the class fills a field for each row, SQL
 * cannot do it alone, and `insertEach` is given the names of the fields to copy.
 */
export function insertRowsOf(
  insert: InsertSelect,
  schemaConnection: SchemaConnection,
  insertEach: (names: readonly string[]) => number,
): number {
  const { connection } = schemaConnection;
  return atomically(connection, () => {
    const bound = planned(schemaConnection, planInsertSelect, insert);
    return bound.plan.statement ? run(bound, connection).count : insertEach(bound.plan.names);
  });
}
