// A fast path: skip this file unless you work on speed. It answers `fetchOne(db, key)` from a plan that is made once.
//
// Asking SQLite whether the schema has changed costs nearly as much as reading one row. This plan depends on nothing
// but the CREATE TABLE text, so the statement itself checks that the text is still the same.
import type { QuickQuery } from '../connection/driver.js';
import { DatabaseError } from '../errors.js';
import { decoderFor } from '../query/decoder.js';
import type { Mapping, SourceInternals } from '../query/mapping.js';
import { planRequest } from '../query/plan.js';
import { Relation } from '../query/relation.js';
import type { Decoder } from '../query/shape.js';
import type { Environment } from '../schema/environment.js';
import type { DeferredNode } from '../sql/nodes.js';
import { condition } from '../sql/render.js';
import { literal, slot } from '../sql/statement-builder.js';
import type { ValueType } from '../sql/value-type.js';
import { plainKeyField } from './row-writer.js';

interface Lookup {
  readonly sql: string;
  readonly query: QuickQuery;
  readonly keyType: ValueType;
  readonly decode: Decoder;
}

/** What `lookUp` returns when the ordinary path must answer. */
export const unanswered = Symbol('unanswered');

function prepare(mapping: Mapping, environment: Environment): Lookup | undefined {
  const { table, selection, source } = mapping;
  const field = plainKeyField(mapping);
  if (
    !field ||
    table?.kind !== 'table' ||
    table.entry.schema !== 'main' ||
    selection.some((item) => item.kind !== 'field')
  )
    return undefined;
  const hasKey: DeferredNode = {
    kind: 'deferred',
    render: (context) => condition(`${context.column(field.column).sql} = ${context.statement.bind(slot)}`),
  };
  const { statement, shape } = planRequest(new Relation(source).with({ filters: [hasKey] }), environment);
  const guard = `(SELECT sql FROM main.sqlite_schema WHERE rowid = ${table.entry.rowid}) = ${literal(table.entry.sql)}`;
  const query = environment.connection.prepareQuick(statement.sql, statement.width, guard);
  return query && { sql: statement.sql, query, keyType: field.type, decode: decoderFor(shape, Infinity) };
}

const lookups = (): { lookup?: Lookup | null } => ({});
const noLists: [] = [];

/** The record with a bare key, `undefined` for none, or `unanswered`. */
export function lookUp(source: SourceInternals, environment: Environment, key: unknown): unknown {
  if (typeof key !== 'number' && typeof key !== 'string') return unanswered;
  const mapping = environment.lastKnownCatalog?.derived.get(source) as Mapping | undefined;
  if (!mapping) return unanswered;
  const cache = mapping.derived(lookups);
  if (cache.lookup === undefined) cache.lookup = prepare(mapping, environment) ?? null;
  const { lookup } = cache;
  if (!lookup) return unanswered;
  let rows;
  try {
    rows = environment.connection.runQuick(lookup.query, {
      sql: lookup.sql,
      arguments: [lookup.keyType.encodeOperand(key)],
    });
  } catch (error) {
    // A column that is gone fails the statement before its guard can.
    if (!(error instanceof DatabaseError) || error.code !== 'SQLITE_ERROR') throw error;
  }
  if (!rows) return unanswered;
  return rows.length > 0 ? lookup.decode(rows[0]!, noLists) : undefined;
}
