// A fast path: skip this file unless you work on speed.
//
// Asking SQLite whether another connection has changed the schema takes a transaction and a pragma, which is half the
// cost of a small fetch. A plan of one statement can check in that statement that what it was made from is still there:
//
//   SELECT 0 FROM sqlite_schema WHERE rowid = 7 AND sql = 'CREATE TABLE book (…)'
import type { Connection } from '../../connection/connection.js';
import type { BoundSelect, QuickQuery } from '../../connection/driver.js';
import type { Catalog } from '../../schema/catalog/catalog.js';
import { TableInfo } from '../../schema/catalog/table-info.js';
import { argumentsOf } from '../../sql/plans/bindings.js';
import type { BoundPlan } from '../../sql/plans/plan-cache.js';
import { literal } from '../../sql/render/statement-builder.js';
import { sameName } from '../../sql/text/names.js';
import { decoderFor } from '../decode/decoder.js';
import type { Plan } from '../model/plan.js';
import { ListBuilder } from './list-builder.js';

// Beyond this, the transaction is quicker.
const mostDefinitions = 8;
// A new index makes no plan wrong, so the guard does not see it. An ordinary check now and then does.
const runsBetweenChecks = 1000;
// A guard fails once when the schema changes. One that goes on failing would make every fetch run twice.
const mostFailures = 3;

interface Guarded {
  query: QuickQuery | undefined;
  runs: number;
  failures: number;
}

const guardedPlans = new WeakMap<Plan, Guarded>();

// Whether a key is unique decides how a plan joins, so a table's unique indexes belong to its definition.
function definitionsOf({ name, entry, indexes }: TableInfo, catalog: Catalog): { rowid: number; sql: string }[] {
  const unique = indexes.filter((index) => index.unique && !index.partial).map((index) => index.name);
  const rows = unique.length > 0 ? catalog.rows.inSchema('main') : [];
  return [
    entry,
    ...rows.filter((row) => row.type === 'index' && sameName(row.table, name) && unique.includes(row.name)),
  ];
}

function prepare(
  select: BoundSelect,
  dependencies: Iterable<unknown>,
  catalog: Catalog,
  connection: Connection,
): QuickQuery | undefined {
  const isOrdinary = (table: unknown): table is TableInfo =>
    table instanceof TableInfo && table.kind === 'table' && table.entry.schema === 'main';
  const tables = [...dependencies];
  if (!tables.every(isOrdinary)) return undefined;
  const rows = tables.flatMap((table) => definitionsOf(table, catalog));
  if (rows.length === 0 || rows.length > mostDefinitions) return undefined;
  const from = rows.map((_, at) => `main.sqlite_schema AS s${at}`).join(' CROSS JOIN ');
  const where = rows.map(({ rowid, sql }, at) => `s${at}.rowid = ${rowid} AND s${at}.sql = ${literal(sql)}`);
  return connection.prepareQuick(select, `(SELECT 0 FROM ${from} WHERE ${where.join(' AND ')})`);
}

/**
 * The results of a plan that includes no lists, and was made for a catalog that may be out of date. Undefined when the
 * ordinary path must answer.
 */
export function selectCheckingSchema(
  { plan, values, dependencies }: BoundPlan<Plan>,
  catalog: Catalog,
  connection: Connection,
): unknown[] | undefined {
  const statement = { sql: plan.statement.sql, arguments: argumentsOf(plan.statement, values) };
  let guarded = guardedPlans.get(plan);
  if (!guarded) {
    guarded = {
      query: prepare({ ...plan.statement, ...statement }, dependencies ?? [], catalog, connection),
      runs: 0,
      failures: 0,
    };
    guardedPlans.set(plan, guarded);
  }
  if (!guarded.query || ++guarded.runs % runsBetweenChecks === 0) return undefined;
  const decode = decoderFor(plan.shape);
  const results = new ListBuilder();
  if (connection.runQuick(guarded.query, statement, (row) => results.add(decode(row)))) return results.finish();
  if (++guarded.failures === mostFailures) guarded.query = undefined;
  return undefined;
}
