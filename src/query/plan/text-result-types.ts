// The codecs of the columns of a hand-written SELECT. Those that come from a request in it keep that request's codecs.
//
//   Book.fromSQL(sql`${Book.filterKey(1)} UNION ${Book.filterKey(2)}`)
//   SELECT * FROM book WHERE id = ? UNION SELECT * FROM book WHERE id = ?
import type { ResultColumn } from '../../connection/driver.js';
import { renderBare } from '../../sql/render/expressions/render.js';
import type { CompoundColumn, Node, RenderContext } from '../../sql/render/nodes.js';
import type { StatementBuilder } from '../../sql/render/statement-builder.js';
import { compoundOf } from '../../sql/render/text-analysis.js';
import { affinityOf, codecForDeclaredType, sharedType, ValueType } from '../../values/value-type.js';
import type { SelectedColumn } from '../model/mapping.js';
import { buildRelation } from './build-relation.js';
import { noteView, schemaConnectionFor } from './scope/scope.js';

/** A hand-written SELECT whose rows will be decoded. */
export interface TypedText {
  readonly text: string;
  /** What the requests that stand as whole SELECTs in it, as in `${a} UNION ${b}`, give. */
  readonly requests: readonly (readonly CompoundColumn[])[];
  /** Whether it starts with such a request, which then names its columns, as in SQL. */
  readonly startsWithRequest: boolean;
}

/** Renders a hand-written SELECT, and keeps what its requests know of its columns. */
export function renderTyped(node: Node, context: RenderContext): TypedText {
  const { parts, arms } = compoundOf(node);
  const requests: (readonly CompoundColumn[])[] = [];
  let startsWithRequest = false;
  for (const { ordinal, at } of arms) {
    const arm = parts[at];
    if (typeof arm !== 'object' || arm.kind !== 'subquery' || buildRelation(arm.request).selection.kind === 'text')
      continue;
    startsWithRequest ||= ordinal === 0;
    parts[at] = { ...arm, columnsFound: requests };
  }
  return { text: renderBare({ kind: 'fragment', parts }, context), requests, startsWithRequest };
}

/** The columns that SQLite would give for a rendered SELECT. The plan then depends on more than its own tables. */
export function describeSelect(select: string, builder: StatementBuilder): readonly ResultColumn[] {
  const { catalog } = schemaConnectionFor(builder);
  builder.bindings.dependencies.add(catalog);
  return catalog.describe(builder.finish(select).sql);
}

/**
 * The columns of `select`, which reads `typed`. Each has the type that its requests give it, or else its declared type
 * if it comes straight from a table. `table` names it in errors.
 */
export function describeColumns(
  select: string,
  { requests, startsWithRequest }: TypedText,
  table: string,
  builder: StatementBuilder,
): (SelectedColumn & { readonly nameInRequest: string | undefined })[] {
  noteView(builder);
  const columns = describeSelect(select, builder);
  return columns.map(({ name, type: declared }, index) => {
    const known = requests.flatMap((request) => request[index] ?? []);
    const place = declared ? { table, column: name, affinity: affinityOf(declared) } : undefined;
    const type =
      sharedType(known.map((column) => column.type)) ?? new ValueType(codecForDeclaredType(declared ?? ''), place);
    return { name, type, nameInRequest: startsWithRequest ? known[0]?.name : undefined };
  });
}
