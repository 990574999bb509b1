// The tables and foreign keys that a write through an association goes by.
import { UsageError } from '../errors.js';
import { mappingKey, type Mapping, type SourceInternals } from '../query/model/mapping.js';
import type { AssociationStep, ColumnPair } from '../query/model/relation.js';
import type { AssociationData } from '../query/model/request.js';
import { buildPath } from '../query/plan/build-relation.js';
import { pairsOf } from '../query/plan/joins/links.js';
import { CacheKey } from '../schema/catalog/catalog.js';
import type { SchemaConnection } from '../schema/catalog/schema-connection.js';
import { StatementBuilder } from '../sql/render/statement-builder.js';

/** The writing methods of an association. */
export type Call = 'create' | 'add' | 'remove' | 'set';

/** An association in one state of the schema, from the records of one class. */
interface Route {
  readonly origin: Mapping;
  readonly hops: readonly {
    readonly step: AssociationStep;
    readonly mapping: Mapping;
    readonly pairs: readonly ColumnPair[];
  }[];
}

function isDirect({ route }: AssociationData, referenced: ColumnPair['referenced']): boolean {
  return route.kind === 'direct' && route.link.kind === 'foreignKey' && route.link.declared.referenced === referenced;
}

function isWritable(call: Call, association: AssociationData): boolean {
  const { route, isToMany } = association;
  if (route.kind !== 'through') return isDirect(association, 'origin') && (isToMany || call === 'create');
  return route.pivot.isToMany && isDirect(route.pivot, 'origin') && isDirect(route.target.get(), 'destination');
}

function findRoute(
  call: Call,
  association: AssociationData,
  recordClass: SourceInternals | undefined,
  schemaConnection: SchemaConnection,
): Route {
  const { key, steps } = buildPath(association);
  if (!isWritable(call, association)) {
    throw new UsageError(
      `The association "${key}" has no ${call}. It works on hasMany${call === 'create' ? ', on hasOne' : ''} and on a through association of one hasMany and one belongsTo, by foreign keys. Set the foreign key's field yourself.`,
    );
  }
  if (steps.some(({ relation }) => relation.limit ?? relation.group[0]))
    throw new UsageError(
      `The association "${key}" has a limit or a group, so ${call} cannot tell which rows belong to it. Use one without.`,
    );
  const mappingOf = (source: SourceInternals): Mapping => source[mappingKey](new StatementBuilder(schemaConnection));
  const origin = mappingOf(recordClass ?? steps[0]!.link.origin);
  let from = origin;
  const hops = steps.map((step) => {
    const mapping = mappingOf(step.relation.source);
    const pairs = pairsOf(step, from, mapping)!;
    if (!mapping.table) throw new UsageError(`${call} needs a table, and ${mapping.label} is not one.`);
    return { step, mapping: (from = mapping), pairs };
  });
  return { origin, hops };
}

const routes = new CacheKey(() => new WeakMap<AssociationData, Map<SourceInternals | undefined, Route>>());

/** The route of a write. Plain objects have no `recordClass`, and are taken for the association's own origin. */
export function routeOf(
  call: Call,
  association: AssociationData,
  recordClass: SourceInternals | undefined,
  schemaConnection: SchemaConnection,
): Route {
  const known = schemaConnection.catalog.cached(routes);
  const byClass = known.get(association) ?? new Map<SourceInternals | undefined, Route>();
  const kept = isWritable(call, association) ? byClass.get(recordClass) : undefined;
  const route = kept ?? findRoute(call, association, recordClass, schemaConnection);
  if (!kept) known.set(association, byClass.set(recordClass, route));
  return route;
}
