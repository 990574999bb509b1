import { UsageError } from '../../errors.js';
import { toNode } from '../../sql/expressions/operands.js';
import { renderBare } from '../../sql/render/expressions/render.js';
import type { Conflict } from '../../sql/text/conflict.js';
import { checkFlags, checkFunction, checkNames, checkOptions, checkText } from '../../support/argument-checks.js';
import { isPromise, preview } from '../../support/objects.js';
import { canSuspend } from '../../support/sync-callbacks.js';
import { parseTable, type ConstraintText } from '../catalog/create-table-parser.js';
import { nameList, renderForSchema, type DeferredSQL } from '../ddl/ddl.js';
import { checkClause, onConflictClause } from './column-builder.js';
import { referencesClause } from './references.js';
import type { Constraints, ReferenceOptions } from './types.js';

/** The kinds of table constraints, in the order in which a new table lists them. */
export const constraintKinds = ['primaryKey', 'uniqueKey', 'foreignKey', 'check', 'raw'] as const;

/** See `constraintKinds`. */
export type ConstraintKind = (typeof constraintKinds)[number];

/** A column or a constraint that the user wrote in SQL. */
export function userDefinition(call: string, definition: unknown): DeferredSQL {
  const node = toNode(call, definition);
  return (table) => renderForSchema(table.schemaConnection, table, (context) => renderBare(node, context));
}

/** The table constraints that SQL text defines. */
export function parseConstraints(definition: string): ConstraintText[] {
  const { columns, constraints, options } = parseTable(`t( ${definition})`);
  if (columns.length === 0 && constraints.length > 0 && options === '') return [...constraints];
  throw new UsageError(
    `${preview(definition)} is no table constraint. Start it with CONSTRAINT, PRIMARY KEY, UNIQUE, CHECK or FOREIGN KEY.`,
  );
}

/** Hands a builder to the user's callback, which must have said everything when it returns. */
export function runBuilderCallback<Builder>(
  call: string,
  callback: (builder: NoInfer<Builder>) => unknown,
  builder: Builder,
): Builder {
  checkFunction(`The callback of ${call}`, callback);
  if (canSuspend(callback) || isPromise(callback(builder))) {
    throw new UsageError(`The callback of ${call} cannot be async: what it said after an await would be lost.`, {
      code: 'ASYNC_CALLBACK',
    });
  }
  return builder;
}

/** The calls that defining a table and altering one share. The interface documents them. */
export abstract class ConstraintBuilder implements Constraints {
  uniqueKey(columns: readonly string[], options?: { onConflict?: Conflict }): void {
    checkOptions('uniqueKey', options, ['onConflict']);
    const text = `UNIQUE (${nameList(checkNames('the columns of uniqueKey', columns))})${onConflictClause(options)}`;
    this.addConstraint('uniqueKey', () => text);
  }

  foreignKey(
    columns: readonly string[],
    table: string,
    options?: ReferenceOptions & { columns?: readonly string[] },
  ): void {
    checkFlags('foreignKey', options, ['deferred'], ['onDelete', 'onUpdate', 'columns']);
    const from = nameList(checkNames('the columns of foreignKey', columns));
    const to = options?.columns === undefined ? undefined : checkNames('the referenced columns', options.columns);
    const references = referencesClause(checkText('The referenced table', table), to, options);
    this.addConstraint('foreignKey', (context) => `FOREIGN KEY (${from}) ${references(context)}`);
  }

  check(condition: unknown): void {
    this.addConstraint('check', checkClause(condition));
  }

  constraint(definition: unknown): void {
    this.addConstraint('raw', userDefinition('constraint', definition));
  }

  protected abstract addConstraint(kind: ConstraintKind, part: DeferredSQL): void;
}
