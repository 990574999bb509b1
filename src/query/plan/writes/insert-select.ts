// An INSERT of the rows that a request gives, matched by field name.
//
//   Book.select((b) => ({ label: b.title })).insertInto(db, Tag)
//   INSERT INTO tag (label) SELECT label FROM (SELECT title AS label FROM book)
import { UsageError } from '../../../errors.js';
import { convert } from '../../../sql/render/codec-conversions.js';
import { comparableMember } from '../../../sql/render/comparisons.js';
import { isConstantType } from '../../../sql/render/expressions/constants.js';
import type { StatementBuilder } from '../../../sql/render/statement-builder.js';
import { conflictClause, type Conflict } from '../../../sql/text/conflict.js';
import { mappingKey, onInsertKey, type Field, type SourceInternals } from '../../model/mapping.js';
import type { RequestData } from '../../model/request.js';
import { buildRelation } from '../build-relation.js';
import { namedRows } from '../compound.js';
import { assignableField } from './assignments.js';
import { needsCheck } from './checked-fields.js';
import { planCounted, replaces, type BulkWritePlan } from './update-delete.js';

/** A call of `insertInto`, as plain data. */
export interface InsertSelect {
  readonly request: RequestData;
  readonly target: SourceInternals;
  readonly conflict: Conflict | undefined;
}

/** The plan of `insertInto`. It has no statement where JavaScript must fill, encode or check each row. */
export interface InsertSelectPlan extends BulkWritePlan {
  /** The fields that are copied. */
  readonly names: readonly string[];
}

/** Plans an INSERT of the rows that a request gives, by field name. */
export function planInsertSelect(
  { request, target, conflict }: InsertSelect,
  builder: StatementBuilder,
): InsertSelectPlan {
  const rows = namedRows('insertInto', buildRelation(request), builder);
  if (rows.shape.kind !== 'object')
    throw new UsageError('insertInto matches fields by name, and a bare value has none. Use select.');
  const mapping = target[mappingKey](builder);
  if (!mapping.table) throw new UsageError(`insertInto needs a table, and ${mapping.label} is not one.`);
  // Whole records bring their generated columns along, which the other table computes for itself.
  const copied = [...rows.fields].filter(([name]) => !rows.whole || !mapping.field(name)?.info?.generated);
  const names = copied.map(([name]) => name);
  const fields = names.map((name) => assignableField(mapping, name));
  const filled = [...(target[onInsertKey]?.() ?? []), ...(mapping.classInfo?.initialized ?? [])];
  const needsEncoding = ({ type }: Field, at: number): boolean => {
    const given = copied[at]![1].type;
    return isConstantType(given) && type.codec !== undefined && type.codec !== given.codec;
  };
  const policy = conflict ?? mapping.conflictPolicy.insert;
  const mayReplaceHiddenRow = target.databaseFilter !== undefined && replaces(mapping, policy);
  if (filled.some((name) => !names.includes(name)) || fields.some(needsEncoding) || mayReplaceHiddenRow)
    return { statement: undefined, names };
  const values = copied.map(([, value], at) =>
    convert(value.type.spelling === 'member' ? comparableMember(value.sql) : value, fields[at]!.type),
  );
  const verb = `INSERT${conflictClause(policy)}`;
  const text = `${verb} INTO ${mapping.sql} (${fields.map(({ sql }) => sql).join(', ')}) SELECT ${values.join(', ')} FROM (${rows.text})`;
  const checked = fields.filter((field) =>
    needsCheck(rows.nodes.get(field.name) ?? { kind: 'column', name: field.column }, field, mapping),
  );
  return { ...planCounted(text, mapping, checked, builder), names };
}
