// The SET clause of an UPDATE or an upsert.
//
//   Book.updateAll(db, (b) => ({ pages: b.pages.plus(1), inPrint: true }))
//   UPDATE book SET pages = pages + ?, inPrint = ?
import { SchemaError, UsageError } from '../../../errors.js';
import { snapshot } from '../../../sql/expressions/operands.js';
import { Parameter } from '../../../sql/plans/parameter.js';
import { renderAs } from '../../../sql/render/expressions/render.js';
import { nodeOf, type Node } from '../../../sql/render/nodes.js';
import { isDictionary, kindOf } from '../../../support/objects.js';
import type { Field, Mapping } from '../../model/mapping.js';
import type { TableUse } from '../scope/scope.js';
import { needsCheck } from './checked-fields.js';

/** New values by field. An `undefined` one is left out, but its name is still checked. */
export type Assignments = readonly (readonly [string, Node | undefined])[];

/** The assignments in an object of values and expressions. */
export function toAssignments(call: string, values: unknown): Assignments {
  if (!isDictionary(values) || nodeOf(values))
    throw new UsageError(`${call} takes an object of new values by field, not ${kindOf(values)}.`);
  const toNode = (value: unknown): Node | undefined =>
    value === undefined ? undefined : (nodeOf(value) ?? new Parameter(snapshot(call, value)));
  return Object.keys(values).map((name) => [name, toNode(values[name])]);
}

/** A field that an UPDATE may set. */
export function assignableField(mapping: Mapping, name: string): Field {
  const field = mapping.requireField(name);
  if (!field.info?.generated) return field;
  throw new SchemaError(
    `The field "${name}" of ${mapping.label} is a generated column, which SQLite computes. Leave it out.`,
  );
}

/** An assigned field, with the SQL for its new value. */
export type Assigned = { field: Field; sql: string; isConstant: boolean; isChecked: boolean };

/** Renders the assignments that have a value. */
export function renderAssignments(assignments: Assignments, table: TableUse): Assigned[] {
  return assignments.flatMap(([name, node]) => {
    const field = node ? assignableField(table.mapping, name) : table.mapping.requireField(name);
    if (!node) return [];
    const isConstant = node.kind === 'value';
    return {
      field,
      isConstant,
      isChecked: needsCheck(node, field, table.mapping),
      sql: isConstant
        ? field.type.parameter(table.statement.write(node, (value, binder) => binder.bind(field.type.encode(value))))
        : renderAs(node, field.type, table),
    };
  });
}
