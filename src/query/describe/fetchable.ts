import { openCursor } from '../../connection/cursor.js';
import { inSnapshot } from '../../connection/transactions.js';
import { schemaConnectionOf, type Database } from '../../database/database.js';
import { RecordNotFoundError, UsageError } from '../../errors.js';
import type { SchemaConnection } from '../../schema/catalog/schema-connection.js';
import type { valueType } from '../../sql/expressions/types.js';
import { Answers } from '../../sql/plans/answers.js';
import { Parameter } from '../../sql/plans/parameter.js';
import type { BoundPlan } from '../../sql/plans/plan-cache.js';
import { installPlanner, nodeKey, type Node } from '../../sql/render/nodes.js';
import { checkCount, checkOptions } from '../../support/argument-checks.js';
import { kindOf } from '../../support/objects.js';
import { checkSameCopy } from '../../support/package-copies.js';
import type { DatabaseValue } from '../../values/database-value.js';
import type { Plan } from '../model/plan.js';
import type { QueryData } from '../model/request.js';
import { sourceOf } from '../plan/build-relation.js';
import { planAll, planAny, planCount, planFirst, planPage } from '../plan/plan-request.js';
import { nodePlanner } from '../plan/render-nodes.js';
import { explain, fetchResults, planned, runPlan, stream } from '../run/fetch.js';
import { bindSelect, load, runJob, type Job } from '../run/jobs.js';
import { loadKeysetPage, type GivenPageOptions } from '../run/keyset-page.js';
import type { Erased } from './erased.js';
import type { Fetchable, KeysetPage } from './fetchable-types.js';

installPlanner(nodePlanner);

/** The key under which a fetchable value holds its query. */
export const queryKey = Symbol('query');
/** The key under which it holds what `map` added. */
export const transformKey = Symbol('transform');

type Transform = (value: unknown) => unknown;

/** Refuses an argument that would be ignored, and so give more rows than were asked for. */
export function refuseKeys(call: string, rest: readonly unknown[]): void {
  if (rest.length > 0)
    throw new UsageError(`Here, ${call} takes only the database. Narrow the request first, with filter or filterKeys.`);
}

/** The methods of `Fetchable`, which documents them. */
export abstract class Fetcher implements Fetchable<Erased> {
  declare readonly [valueType]: Erased;
  abstract readonly [queryKey]: QueryData;

  get [transformKey](): Transform | undefined {
    return undefined;
  }

  get [nodeKey](): Node {
    const query = this[queryKey];
    if (!this[transformKey]) return 'text' in query ? query.text : { kind: 'subquery', request: query };
    return {
      kind: 'whenConnected',
      build() {
        throw new UsageError(
          'A mapped request cannot be part of SQL, since its function runs in JavaScript. Use the request before map.',
        );
      },
    };
  }

  fetchAll(db: Database, ...rest: unknown[]): Erased[] {
    refuseKeys('fetchAll', rest);
    return transformed(this, fetchResults(schemaConnectionOf(db), planAll, this[queryKey]));
  }

  fetchOne(db: Database, ...rest: unknown[]): Erased {
    refuseKeys('fetchOne', rest);
    return fetchFirst(this, db)[0];
  }

  find(db: Database, ...rest: unknown[]): Erased {
    refuseKeys('find', rest);
    const found = fetchFirst(this, db);
    if (found.length > 0) return found[0];
    const table = sourceOf(this[queryKey]).databaseTableName;
    throw new RecordNotFoundError(`Table "${table}" has no row that matches the request.`, { table });
  }

  fetchCursor(db: Database, ...rest: unknown[]): IterableIterator<Erased> {
    refuseKeys('fetchCursor', rest);
    const schemaConnection = schemaConnectionOf(db);
    // A cursor starts when it is first read, but a mistake is reported, and a class's filter is asked, where it is made.
    const answers = new Answers();
    planOf(this, db, answers);
    const results = stream(this[queryKey], schemaConnection, answers);
    const transform = this[transformKey];
    return openCursor(schemaConnection.connection, transform ? mapped(results, transform) : results);
  }

  fetchCount(db: Database, ...rest: unknown[]): number {
    refuseKeys('fetchCount', rest);
    return fetchResults(schemaConnectionOf(db), planCount, this[queryKey])[0] as number;
  }

  fetchPage(
    db: Database,
    options: { page: number; size: number },
  ): { items: Erased[]; total: number; pageCount: number } {
    checkOptions('fetchPage', options, ['page', 'size']);
    const number = checkCount('The page of fetchPage', options?.page, 1);
    const size = checkCount('The size of fetchPage', options.size, 1);
    const query = this[queryKey];
    const schemaConnection = schemaConnectionOf(db);
    const { connection } = schemaConnection;
    const answers = new Answers();
    const { total, items } = inSnapshot(connection, () => {
      const total = runPlan(planned(schemaConnection, planCount, query, answers), connection)[0] as number;
      const page = new Parameter({ count: size, offset: Math.min((number - 1) * size, total) });
      return { total, items: runPlan(planned(schemaConnection, planPage, { query, page }, answers), connection) };
    });
    return { items: transformed(this, items), total, pageCount: Math.ceil(total / size) };
  }

  fetchKeysetPage(db: Database, options: GivenPageOptions): KeysetPage<Erased> {
    const schemaConnection = schemaConnectionOf(db);
    const { connection } = schemaConnection;
    const page = inSnapshot(connection, () =>
      runJob(loadKeysetPage(this[queryKey], options, schemaConnection), connection),
    );
    return { items: transformed(this, page.items), next: page.next, previous: page.previous };
  }

  isEmpty(db: Database): boolean {
    return fetchResults(schemaConnectionOf(db), planAny, this[queryKey])[0] === 0;
  }

  toSQL(db: Database): { sql: string; arguments: DatabaseValue[] } {
    const { plan, values } = planOf(this, db);
    const statement = bindSelect(plan.statement, values);
    return { sql: statement.sql, arguments: [...statement.arguments] };
  }

  explain(db: Database): string {
    return explain(planOf(this, db), schemaConnectionOf(db).connection);
  }
}

/** Results after what `map` added. Call it once the fetch has ended, so that the function runs with no snapshot held. */
export function transformed({ [transformKey]: transform }: Fetcher, values: unknown[]): unknown[] {
  return transform ? values.map((value) => transform(value)) : values;
}

function* mapped(values: Iterable<unknown>, transform: Transform): Generator<unknown, void> {
  for (const value of values) yield transform(value);
}

/** The first result, in a list of one or none, since a result can itself be undefined. */
export function fetchFirst(fetcher: Fetcher, db: Database): unknown[] {
  return transformed(fetcher, fetchResults(schemaConnectionOf(db), planFirst, fetcher[queryKey]));
}

/** The plan that `fetchAll` would run. */
export function planOf(fetcher: Fetcher, db: Database, answers?: Answers): BoundPlan<Plan> {
  const schemaConnection = schemaConnectionOf(db);
  return inSnapshot(schemaConnection.connection, () => planned(schemaConnection, planAll, fetcher[queryKey], answers));
}

/** A fetchable value that cannot be refined further. */
export class FinalQuery extends Fetcher {
  readonly [queryKey]: QueryData;
  readonly #transform: Transform | undefined;

  constructor(query: QueryData, transform?: Transform) {
    super();
    this[queryKey] = query;
    this.#transform = transform;
  }

  override get [transformKey](): Transform | undefined {
    return this.#transform;
  }
}

/** The work of `fetchAll`, `fetchOne`, `fetchCount` or `fetchKeysetPage`, for something other than this thread's connection to run. */
export function* jobOf(
  fetchable: unknown,
  kind: 'all' | 'one' | 'count' | 'page',
  schemaConnection: SchemaConnection,
  options?: GivenPageOptions,
): Job<unknown> {
  if (!(fetchable instanceof Fetcher)) {
    checkSameCopy(Object(fetchable) as object);
    throw new UsageError(`A reader fetches a request, such as Book.all(), not ${kindOf(fetchable)}.`);
  }
  const query = fetchable[queryKey];
  if (kind === 'page') {
    const { items, next, previous } = yield* loadKeysetPage(query, options, schemaConnection);
    return { items: transformed(fetchable, items), next, previous };
  }
  if (kind === 'count') return (yield* load(planned(schemaConnection, planCount, query)))[0];
  const plan = planned(schemaConnection, kind === 'one' ? planFirst : planAll, query);
  const values = transformed(fetchable, yield* load(plan));
  return kind === 'one' ? values[0] : values;
}
