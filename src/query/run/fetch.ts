import type { Connection } from '../../connection/connection.js';
import type { BoundSelect, RawRow } from '../../connection/driver.js';
import { inSnapshot } from '../../connection/transactions.js';
import type { Catalog } from '../../schema/catalog/catalog.js';
import type { SchemaConnection } from '../../schema/catalog/schema-connection.js';
import { Answers } from '../../sql/plans/answers.js';
import type { BoundPlan, Planner } from '../../sql/plans/plan-cache.js';
import type { StatementBuilder } from '../../sql/render/statement-builder.js';
import { decoderFor } from '../decode/decoder.js';
import type { Decoding, Plan } from '../model/plan.js';
import type { QueryData, RecordOrigin, RequestData } from '../model/request.js';
import { planAll } from '../plan/plan-request.js';
import { selectCheckingSchema } from './fast-schema-check.js';
import { bindPrefetch, bindSelect, load, loadRows, runJob, selectResults } from './jobs.js';

/** The plan for a request in the schema as it is now. Call it in the snapshot in which the plan will run. */
export function planned<D, P>(
  schemaConnection: SchemaConnection,
  planner: Planner<StatementBuilder, D, P>,
  data: D,
  answers?: Answers,
  request?: RequestData,
): BoundPlan<P> {
  return schemaConnection.catalog.plans.get(schemaConnection, planner, data, answers, request && groupOf(request));
}

// What many requests have in common, by which the cache finds the plans of the frequent ones sooner.
function groupOf({ start }: Partial<RequestData>): object | undefined {
  return start && ((start as { record?: RecordOrigin }).record?.source ?? start);
}

/** The results of a plan. Call it in the snapshot in which the plan was found. */
export function runPlan(bound: BoundPlan<Plan>, connection: Connection): unknown[] {
  return bound.plan.prefetches.length === 0 ? selectResults(bound, connection) : runJob(load(bound), connection);
}

function fetchInSnapshot<D>(
  schemaConnection: SchemaConnection,
  planner: Planner<StatementBuilder, D, Plan>,
  data: D,
  answers: Answers,
  found: { readonly catalog: Catalog | undefined; readonly kept: BoundPlan<Plan> } | undefined,
): unknown[] {
  const { connection } = schemaConnection;
  return inSnapshot(connection, () => {
    const isCurrent = found !== undefined && found.catalog === schemaConnection.catalog;
    return runPlan(isCurrent ? found.kept : planned(schemaConnection, planner, data, answers), connection);
  });
}

/** Plans and runs in one snapshot, in which the schema is checked too, so that a plan always fits its rows. */
export function fetchResults<D>(
  schemaConnection: SchemaConnection,
  planner: Planner<StatementBuilder, D, Plan>,
  data: D,
): unknown[] {
  const { connection } = schemaConnection;
  connection.check('read');
  const answers = new Answers();
  const { inTransaction } = connection.state;
  const catalog = inTransaction ? schemaConnection.catalog : schemaConnection.lastKnownCatalog;
  let kept: BoundPlan<Plan> | undefined;
  try {
    kept = catalog?.plans.find(planner, data, answers, groupOf(data as Partial<RequestData>));
  } catch {
    // A value may be refused only by a schema that has since changed. If not, the error comes again below.
  }
  if (kept?.plan.prefetches.length === 0) {
    const results = inTransaction ? selectResults(kept, connection) : selectCheckingSchema(kept, catalog!, connection);
    if (results) return results;
  }
  return fetchInSnapshot(schemaConnection, planner, data, answers, kept && { catalog, kept });
}

const batchSize = 500;

/** The results of a query, one at a time. `answers` holds each class's filter as it was when the cursor was made. */
export function* stream(
  query: QueryData,
  schemaConnection: SchemaConnection,
  answers: Answers,
): Generator<unknown, void> {
  const { connection } = schemaConnection;
  // An unfinished read holds one snapshot for the plan, the rows and the prefetches of the last batch.
  const pin = connection.stream({ sql: 'SELECT count(*) FROM sqlite_schema', arguments: [] }, false);
  try {
    pin.next();
    const bound = planned(schemaConnection, planAll, query, answers);
    const { plan, values } = bound;
    const rows = connection.stream(bindSelect(plan.statement, values));
    try {
      if (plan.prefetches.length === 0) {
        const decode = decoderFor(plan.shape);
        for (let row = rows.next(); row; row = rows.next()) yield decode(row);
        return;
      }
      for (let isLast = false; !isLast;) {
        const batch: RawRow[] = [];
        for (let row; batch.length < batchSize && (row = rows.next());) batch.push(row);
        isLast = batch.length < batchSize;
        yield* runJob(loadRows(bound, batch), connection);
      }
    } finally {
      rows.close();
    }
  } finally {
    pin.close();
  }
}

function explainStatement(connection: Connection, { sql, arguments: values }: BoundSelect): string {
  const depths = new Map<unknown, number>();
  const lines = connection.inspect(`EXPLAIN QUERY PLAN ${sql}`, values).map(([id, parent, , detail]) => {
    const depth = (depths.get(parent) ?? -1) + 1;
    depths.set(id, depth);
    return '  '.repeat(depth) + String(detail);
  });
  return lines.join('\n');
}

/** SQLite's query plan for each statement of a plan, as text. */
export function explain({ plan, values }: BoundPlan<Plan>, connection: Connection): string {
  const prefetchesOf = ({ prefetches }: Decoding): BoundSelect[] =>
    prefetches.flatMap((prefetch) => [bindPrefetch(prefetch, values, []), ...prefetchesOf(prefetch)]);
  return [bindSelect(plan.statement, values), ...prefetchesOf(plan)]
    .map((statement) => explainStatement(connection, statement))
    .join('\n\n');
}
