import { UsageError } from '../../errors.js';
import { checkCollation, column } from '../../sql/expressions/expression.js';
import { toNode, toOperand } from '../../sql/expressions/operands.js';
import type { Collation, Typed } from '../../sql/expressions/types.js';
import { convert, convertForSchema } from '../../sql/render/codec-conversions.js';
import { unqualifiedContext } from '../../sql/render/contexts.js';
import { render, renderCondition } from '../../sql/render/expressions/render.js';
import type { Node } from '../../sql/render/nodes.js';
import { literal, StatementBuilder } from '../../sql/render/statement-builder.js';
import { checkConflict, type Conflict } from '../../sql/text/conflict.js';
import { quoteName } from '../../sql/text/names.js';
import { checkFlags, checkOptions, checkText } from '../../support/argument-checks.js';
import { isDate, preview } from '../../support/objects.js';
import type { Codec } from '../../values/codecs.js';
import { plainType, ValueType } from '../../values/value-type.js';
import { canonicalCheck, canonicalSpellings } from '../catalog/canonical-dates.js';
import { parseTable, replaceTokens, type ClauseKind, type ColumnText } from '../catalog/create-table-parser.js';
import { renderForSchema, typeOfColumn, unwrap, type DeferredSQL, type TableContext } from '../ddl/ddl.js';
import { withStrictNames } from '../ddl/dry-run.js';
import { declareType, strictType } from './column-types.js';
import { referencesClause } from './references.js';
import type { ColumnDefinition, ReferenceOptions } from './types.js';

/** ` ON CONFLICT …`, or nothing. */
export function onConflictClause(options: { onConflict?: Conflict } | undefined): string {
  return options?.onConflict === undefined ? '' : ` ON CONFLICT ${checkConflict(options.onConflict).toUpperCase()}`;
}

/** `CHECK (…)` */
export function checkClause(condition: unknown): DeferredSQL {
  const node = toNode('check', condition);
  return (table) =>
    `CHECK (${unwrap(renderForSchema(table.schemaConnection, table, (at) => renderCondition(node, at)))})`;
}

function encodeDefault(type: ValueType, value: unknown): string {
  if (type.spelling === 'boolean' && (value === 0 || value === 1)) return String(value);
  // A bigint, a boolean, or a Date in a text column, is read through a codec that only the record class knows.
  const hasUnknownCodec =
    typeof value === 'bigint' || typeof value === 'boolean' || (isDate(value) && type.place?.affinity === 'text');
  const text = literal(hasUnknownCodec ? type.encodeOperand(value) : type.encode(value));
  return typeof value === 'string' ? text : unwrap(text);
}

// SQL for a value that is to be stored in a column of this type, computed from a row of `table`.
function renderValue(table: TableContext, node: Node, type: ValueType | undefined): string {
  return unwrap(
    renderForSchema(table.schemaConnection, table, (context) => convertForSchema(render(node, context), type)),
  );
}

/** SQL for the value that `using` gives a column of this type. */
export function renderUsing(table: TableContext, node: Node, type: ValueType | undefined): string {
  // It runs once and is not stored, so `lower` and `upper` can know all of Unicode, as they do in queries.
  const builder = new StatementBuilder(table.schemaConnection);
  const context = unqualifiedContext(builder, (name) => typeOfColumn(table, name));
  const { sql, arguments: values } = builder.finish(`SELECT ${convert(render(node, context), type)}`);
  let next = 0;
  const query = replaceTokens(sql, ({ kind }) =>
    kind === 'placeholder' ? literal(values[next++] ?? null) : undefined,
  );
  // A WITH clause needs its SELECT.
  return `(${withStrictNames(query).replace(/^SELECT /, '')})`;
}

/** The one column that SQL text defines. */
export function parseColumn(definition: string): ColumnText {
  const { columns, constraints, options } = parseTable(`t(${definition})`);
  if (columns.length === 1 && constraints.length === 0 && options === '') return { ...columns[0]!, before: ' ' };
  throw new UsageError(`${preview(definition)} is not the definition of one column. Make one call for each.`);
}

// The order of the clauses does not depend on that of the calls, so that one definition has one text.
const clauseOrder: readonly ClauseKind[] = [
  'primaryKey',
  'notNull',
  'unique',
  'check',
  'default',
  'collate',
  'references',
  'generated',
];

/** Collects what is said of one column. The interface documents its methods. */
export class ColumnBuilder implements ColumnDefinition {
  readonly name: string;
  /** As an ordinary table declares it. Undefined when none was given. */
  readonly type: string | undefined;
  readonly #clauses = new Map<ClauseKind, DeferredSQL[]>();
  #isIndexed = false;
  #canonical: { readonly codec: Codec<unknown> | undefined } | undefined;

  constructor(name: unknown, type: unknown) {
    this.name = checkText('The name of a column', name);
    this.type = type === undefined ? undefined : declareType(type);
  }

  get isPrimaryKey(): boolean {
    return this.#clauses.has('primaryKey');
  }

  get needsIndex(): boolean {
    return this.#isIndexed && !this.#clauses.has('unique');
  }

  primaryKey(options?: { autoincrement?: boolean; onConflict?: Conflict }): this {
    checkFlags('primaryKey', options, ['autoincrement'], ['onConflict']);
    return this.#set(
      'primaryKey',
      `PRIMARY KEY${onConflictClause(options)}${options?.autoincrement ? ' AUTOINCREMENT' : ''}`,
    );
  }

  notNull(options?: { onConflict?: Conflict }): this {
    checkOptions('notNull', options, ['onConflict']);
    return this.#set('notNull', `NOT NULL${onConflictClause(options)}`);
  }

  unique(options?: { onConflict?: Conflict }): this {
    checkOptions('unique', options, ['onConflict']);
    return this.#set('unique', `UNIQUE${onConflictClause(options)}`);
  }

  indexed(): this {
    this.#isIndexed = true;
    return this;
  }

  defaults(value: unknown): this {
    const node = toOperand(`The default of "${this.name}"`, value);
    return this.#set('default', (table) => {
      const type = this.valueType(table) ?? plainType;
      if (node.kind === 'value') return `DEFAULT ${encodeDefault(type, node.value)}`;
      const expression = this.#render(table, node);
      return /^CURRENT_(?:TIME|DATE|TIMESTAMP)$/i.test(expression)
        ? `DEFAULT ${expression}`
        : `DEFAULT (${expression})`;
    });
  }

  check(condition: unknown): this {
    const built =
      typeof condition === 'function' ? (condition as (self: unknown) => unknown)(column(this.name)) : condition;
    return this.#add('check', checkClause(built));
  }

  canonical(codec?: Codec<Date>): this {
    this.#canonical = { codec };
    return this;
  }

  collate(collation: Collation): this {
    return this.#set('collate', `COLLATE ${checkCollation(collation)}`);
  }

  generatedAs(expression: Typed<unknown>, options?: { stored?: boolean }): this {
    checkFlags('generatedAs', options, ['stored']);
    const node = toNode('generatedAs', expression);
    const storage = options?.stored ? 'STORED' : 'VIRTUAL';
    return this.#set('generated', (table) => `GENERATED ALWAYS AS (${this.#render(table, node)}) ${storage}`);
  }

  references(table: string, options?: ReferenceOptions & { column?: string }): this {
    checkFlags('references', options, ['deferred'], ['onDelete', 'onUpdate', 'column']);
    const columns = options?.column === undefined ? undefined : [checkText('The referenced column', options.column)];
    return this.#add('references', referencesClause(checkText('The referenced table', table), columns, options));
  }

  /** The column's definition in this table. */
  toText(table: TableContext): ColumnText {
    const type = table.strict ? strictType(this.type ?? '') : this.type;
    const clauses = clauseOrder.flatMap((kind) => this.#clauses.get(kind) ?? []).map((part) => part(table));
    if (this.#canonical) clauses.push(canonicalCheck(this.name, this.valueType(table)!.codec!));
    return parseColumn([quoteName(this.name), ...(type ? [type] : []), ...clauses].join(' '));
  }

  /** How the column's values are stored, as far as its definition tells. */
  valueType(table: TableContext): ValueType | undefined {
    const declared = typeOfColumn(table, this.name);
    if (!this.#canonical) return declared;
    const codec = this.#canonical.codec ?? declared?.codec;
    if (codec && canonicalSpellings.has(codec)) return new ValueType(codec, declared?.place);
    throw new UsageError(
      `Column "${this.name}" cannot be canonical: that is for dates as text. Give it the type 'datetime' or 'date', or pass a codec such as codecs.isoDatetime.`,
    );
  }

  // An expression such as CURRENT_TIMESTAMP has a spelling of its own, which a canonical column would refuse.
  #render(table: TableContext, node: Node): string {
    const type = this.valueType(table);
    const sql = renderValue(table, node, type);
    return this.#canonical ? `ifnull(${canonicalSpellings.get(type!.codec!)!(sql)}, ${sql})` : sql;
  }

  #set(kind: ClauseKind, part: DeferredSQL | string): this {
    this.#clauses.set(kind, [typeof part === 'string' ? () => part : part]);
    return this;
  }

  #add(kind: ClauseKind, part: DeferredSQL): this {
    this.#clauses.set(kind, [...(this.#clauses.get(kind) ?? []), part]);
    return this;
  }
}
