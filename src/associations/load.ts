import { inSnapshot } from '../connection/transactions.js';
import { schemaConnectionOf, type Database } from '../database/database.js';
import { UsageError } from '../errors.js';
import { noteExtra, type SourceInternals } from '../query/model/mapping.js';
import type { AssociationData } from '../query/model/request.js';
import { keyValue } from '../query/plan/joins/record-origin.js';
import { isConverted, planLoad, type LoadPlan } from '../query/plan/plan-load.js';
import { planned } from '../query/run/fetch.js';
import { loadRows, runJob } from '../query/run/jobs.js';
import { toList } from '../sql/expressions/operands.js';
import { Answers } from '../sql/plans/answers.js';
import { packValues } from '../sql/render/lists.js';
import { isDictionary, kindOf, setMember } from '../support/objects.js';
import type { DatabaseValue } from '../values/database-value.js';
import { classOf, type Values } from './row-keys.js';

// Nearly always there is one class. Each has its own fields, and so its own plan.
function byClass(records: readonly unknown[]): Map<SourceInternals | undefined, Values[]> {
  const groups = new Map<SourceInternals | undefined, Values[]>();
  for (const record of records) {
    if (!isDictionary(record))
      throw new UsageError(`load takes a list of records, and this one holds ${kindOf(record)}.`);
    const source = classOf(record);
    const group = groups.get(source);
    if (group) group.push(record);
    else groups.set(source, [record]);
  }
  return groups;
}

function keyOf(record: Values, { fields, origin, isDirect }: LoadPlan): DatabaseValue {
  const values = fields.map((field) => field.type.encodeOperand(keyValue(record, field, origin)));
  return isDirect ? values[0]! : packValues(values);
}

/** Fetches an association for some records, and puts it on each. If the fetch fails, no record is changed. */
export function load(association: AssociationData, db: Database, given: unknown): unknown[] {
  const schemaConnection = schemaConnectionOf(db);
  const { connection } = schemaConnection;
  const all = toList('load', given);
  const answers = new Answers();
  const loaded = inSnapshot(connection, () =>
    Array.from(byClass(all), ([origin, records]) => {
      let bound = planned(schemaConnection, planLoad, { association, origin }, answers);
      let keys = records.map((record) => [keyOf(record, bound.plan)]);
      if (bound.plan.isDirect && keys.some(([key]) => isConverted(key!, bound.plan.fields[0]!))) {
        bound = planned(schemaConnection, planLoad, { association, origin, convertsKeys: true }, answers);
        keys = records.map((record) => [keyOf(record, bound.plan)]);
      }
      return { plan: bound.plan, records, lists: runJob(loadRows(bound, keys), connection) as unknown[][] };
    }),
  );
  for (const { plan, records, lists } of loaded) {
    if (plan.origin.classInfo) noteExtra(plan.origin.classInfo, plan.key);
    records.forEach((record, at) =>
      setMember(record, plan.key, association.isToMany ? lists[at] : (lists[at]![0] ?? null)),
    );
  }
  return all;
}
