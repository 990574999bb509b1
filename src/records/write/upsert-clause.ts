// The ON CONFLICT clause of an upsert. `Page.upsertAll(db, [{ url, seen }], { target: ['url'] })` ends with
//
//   ON CONFLICT ("url") DO UPDATE SET "seen" = "excluded"."seen"
import { SchemaError, UsageError } from '../../errors.js';
import { callClosure } from '../../query/model/closures.js';
import { columnsOf } from '../../query/model/columns.js';
import type { Field, SourceInternals } from '../../query/model/mapping.js';
import { Relation } from '../../query/model/relation.js';
import { ColumnScope } from '../../query/model/request.js';
import { schemaConnectionFor, SelectScope, TableUse } from '../../query/plan/scope/scope.js';
import {
  assignableField,
  renderAssignments,
  toAssignments,
  type Assignments,
} from '../../query/plan/writes/assignments.js';
import { replaces } from '../../query/plan/writes/update-delete.js';
import { planned } from '../../query/run/fetch.js';
import type { IndexInfo } from '../../schema/catalog/table-info.js';
import { toList, toNode } from '../../sql/expressions/operands.js';
import type { PlannedStatement } from '../../sql/plans/bindings.js';
import type { BoundPlan } from '../../sql/plans/plan-cache.js';
import { instant } from '../../sql/render/comparisons.js';
import { renderCondition } from '../../sql/render/expressions/render.js';
import type { Node } from '../../sql/render/nodes.js';
import type { StatementBuilder } from '../../sql/render/statement-builder.js';
import type { Conflict } from '../../sql/text/conflict.js';
import { quoteName, sameName } from '../../sql/text/names.js';
import { tokenize } from '../../sql/text/tokenizer.js';
import { checkFunction, checkOptions, checkText } from '../../support/argument-checks.js';
import { LastHitMap } from '../../support/last-hit-map.js';
import { isList } from '../../support/objects.js';
import { suggestion } from '../../support/suggestion.js';
import type { DatabaseValue } from '../../values/database-value.js';
import { automaticValues } from '../mapping/automatic-fields.js';
import { mappingOf } from '../mapping/table-mapping.js';
import type { FieldList, RowWriter } from './row-writer.js';

/** The options of an upsert, unchecked. */
export interface GivenUpsertOptions {
  readonly target?: unknown;
  readonly index?: unknown;
  readonly update?: unknown;
  readonly where?: unknown;
}

/** An ON CONFLICT clause, for any call of the same shape. `Upsert.bind` gives its values. */
export interface ConflictClause extends PlannedStatement {
  /** The fields that it sets from `onUpdate`, whose values come first. */
  readonly automatic: readonly Field[];
  /** The fields that conflict. Undefined where any unique index may be the one, and empty for a partial or computed one. */
  readonly target: readonly Field[] | undefined;
  /** The fields that it sets to the values that they were given. */
  readonly overwritten: readonly Field[];
  /** Whether it sets any other field to a value that SQLite computes. */
  readonly computesValues: boolean;
  /** Whether it may leave the row that is in the way as it is. */
  readonly maySkip: boolean;
  /** The fields whose new values must be read back. See `needsCheck`. */
  readonly checked?: readonly Field[];
}

/** What an upsert conflicts on. */
interface Target {
  /** What follows ON CONFLICT. */
  readonly sql: string;
  readonly fields: readonly Field[] | undefined;
}

const optionNames = ['target', 'index', 'update', 'where'];

const toNames = (option: string, names: unknown): string[] =>
  toList(option, names).map((name) => checkText(`A name in ${option}`, name));

function fieldsTarget({ mapping }: RowWriter, names: readonly string[]): Target {
  const fields = names.map((name) => mapping.requireField(name));
  const isKey = mapping.uniqueKeys.some(
    (key) => key.length === fields.length && key.every(({ field }) => fields.includes(field)),
  );
  if (isKey) return { sql: ` (${fields.map((field) => field.sql).join(', ')})`, fields };
  throw new SchemaError(
    `The target of an upsert must be the primary key or a unique index that is not partial, and ${mapping.label} has none on (${names.join(', ')}). Add one, leave target out, or name a partial index in the option index.`,
    { code: 'MISSING_KEY' },
  );
}

// SQLite finds an index by its terms and its condition, so those are copied from the statement that created it.
function indexTarget({ mapping, schemaConnection }: RowWriter, { name, terms, partial }: IndexInfo): Target {
  const fields = terms.flatMap(({ column }) => (column && mapping.column(column.name)) ?? []);
  if (!partial && fields.length === terms.length) {
    const columns = fields.map((field, at) => `${field.sql} COLLATE ${quoteName(terms[at]!.collation)}`);
    return { sql: ` (${columns.join(', ')})`, fields };
  }
  const rows = schemaConnection.catalog.rows.inSchema(mapping.table!.entry.schema);
  const { sql } = rows.find((row) => row.type === 'index' && row.name === name)!;
  const tokens = tokenize(sql);
  return { sql: ` ${sql.slice(tokens.find(({ text }) => text === '(')!.start, tokens.at(-1)!.end)}`, fields: [] };
}

function targetOf(writer: RowWriter, { target, index }: GivenUpsertOptions): Target {
  if (target !== undefined && index !== undefined) throw new UsageError('An upsert takes target or index, not both.');
  if (target !== undefined) return fieldsTarget(writer, toNames('target', target));
  if (index === undefined) return { sql: '', fields: undefined };
  const name = checkText('The index of an upsert', index);
  const unique = writer.mapping.table!.indexes.filter((each) => each.unique);
  const found = unique.find((each) => sameName(each.name, name));
  if (found) return indexTarget(writer, found);
  const names = unique.map((each) => each.name);
  throw new SchemaError(
    `${writer.mapping.label} has no unique index "${name}".${suggestion(name, names)} Check the name, or add one in a migration.`,
    { code: 'MISSING_KEY' },
  );
}

/** What the closures of an upsert returned, for the columns of the existing row and of the excluded one. */
interface ExpressionData {
  readonly source: SourceInternals;
  readonly scopes: readonly ColumnScope[];
  readonly assignments: Assignments | undefined;
  readonly condition: Node | undefined;
  readonly isFiltered: boolean;
}

/** The same as SQL. */
interface Expressions {
  readonly assigned?: readonly (readonly [name: string, value: PlannedStatement])[] | undefined;
  /** The names of the assigned fields whose new values must be read back. */
  readonly checked?: readonly string[] | undefined;
  readonly condition?: PlannedStatement | undefined;
  /** The `databaseFilter` of the class, as a condition on the existing row. */
  readonly filter?: PlannedStatement | undefined;
}

function planExpressions(data: ExpressionData, builder: StatementBuilder): Expressions {
  const { source, scopes, assignments, condition, isFiltered } = data;
  const mapping = mappingOf(source, schemaConnectionFor(builder));
  const select = new SelectScope(builder);
  const [existing] = scopes.map(
    (scope) =>
      new TableUse(select, mapping, new Relation(source).with({ columnScopes: new Map([[scope, undefined]]) })),
  );
  select.nameTables();
  const test = (node: Node): PlannedStatement => builder.planExpression(renderCondition(node, existing!));
  const assigned = assignments && renderAssignments(assignments, existing!);
  return {
    assigned: assigned?.map(({ field, sql }) => [field.name, builder.planExpression(sql)]),
    checked: assigned?.flatMap(({ field, isChecked }) => (isChecked ? field.name : [])),
    condition: condition && test(condition),
    filter: isFiltered ? test({ kind: 'classFilter', source }) : undefined,
  };
}

const noExpressions: BoundPlan<Expressions> = { plan: {}, values: [] };

function expressionsOf(writer: RowWriter, { update, where }: GivenUpsertOptions): BoundPlan<Expressions> {
  const { mapping, schemaConnection, isFiltered } = writer;
  if (typeof update !== 'function' && where === undefined && !isFiltered) return noExpressions;
  if (where !== undefined) checkFunction('The where of an upsert', where);
  const scopes = [new ColumnScope(), new ColumnScope({ name: 'excluded' })];
  const call = (closure: unknown): unknown => callClosure(closure, 2, columnsOf(scopes[0]!), columnsOf(scopes[1]!));
  return planned(schemaConnection, planExpressions, {
    source: mapping.source,
    scopes,
    assignments: typeof update === 'function' ? toAssignments('The update of an upsert', call(update)) : undefined,
    condition: where === undefined ? undefined : toNode('The where of an upsert', call(where)),
    isFiltered,
  });
}

/** The options of an upsert, checked against a table, and the clauses that they give. */
class UpsertOptions {
  readonly #writer: RowWriter;
  readonly #target: Target;
  readonly #listed: readonly Field[] | undefined;
  readonly #automatic: FieldList;
  readonly #isOfRecord: boolean;
  readonly #clauses = new LastHitMap<FieldList, LastHitMap<string, ConflictClause>>(new WeakMap());

  constructor(
    writer: RowWriter,
    options: GivenUpsertOptions,
    readonly expressions: Expressions,
    automatic: FieldList,
    isOfRecord: boolean,
  ) {
    const { update } = options;
    this.#writer = writer;
    this.#automatic = automatic;
    this.#isOfRecord = isOfRecord;
    this.#target = targetOf(writer, options);
    if (update !== undefined && !expressions.assigned)
      this.#listed = toNames('update', update).map((name) => assignableField(writer.mapping, name));
  }

  /** The clause for a row that gives a list of fields, of which the class has filled in the `defaults`. */
  clauseFor(list: FieldList, defaults: readonly string[]): ConflictClause {
    const known = this.#clauses.get(list) ?? this.#clauses.set(list, new LastHitMap<string, ConflictClause>());
    const key = defaults.length === 0 ? '' : defaults.join('\0');
    return known.get(key) ?? known.set(key, this.#clause(list, defaults));
  }

  /**
   * A clause that changes nothing, but counts and returns the row that is in the way, unless the class's filter hides it.
   * It fires update triggers.
   */
  probe(): ConflictClause {
    const { sql } = this.#writer.mapping.fields.findLast(({ info }) => !info?.generated)!;
    const { filter } = this.expressions;
    const text = ` ON CONFLICT${this.#target.sql} DO UPDATE SET ${sql} = ${sql}${filter ? ` WHERE ${filter.sql}` : ''}`;
    return { ...this.#nothing(), sql: text, places: filter?.places ?? [] };
  }

  #nothing(): ConflictClause {
    const { sql, fields: target } = this.#target;
    const nothing = { places: [], automatic: [], overwritten: [], computesValues: false, maySkip: true };
    return { ...nothing, sql: ` ON CONFLICT${sql} DO NOTHING`, target };
  }

  #clause({ fields }: FieldList, defaults: readonly string[]): ConflictClause {
    const { sql: on, fields: target } = this.#target;
    const { mapping } = this.#writer;
    const { filter, condition } = this.expressions;
    const assigned = new Map(this.expressions.assigned?.map(([name, value]) => [mapping.requireField(name), value]));
    const isOverwritten = (field: Field): boolean =>
      !mapping.key.includes(field) && !target?.includes(field) && !defaults.includes(field.name);
    const copied = this.expressions.assigned ? [] : (this.#listed ?? fields.filter(isOverwritten));
    if (copied.length + assigned.size === 0) return this.#nothing();

    const set = new Map<Field, string>();
    this.#automatic.fields.forEach((field, at) => {
      const value = this.#automatic.parameters[at]!;
      if (!copied.includes(field) && !assigned.has(field)) set.set(field, value);
      else if (this.#isOfRecord && !this.#listed && assigned.size === 0) set.set(field, unlessChanged(field, value));
    });
    const automatic = [...set.keys()];
    const overwritten = copied.filter((field) => !set.has(field));
    for (const field of overwritten) set.set(field, `"excluded".${field.sql}`);
    for (const [field, { sql }] of assigned) set.set(field, sql);
    const assignments = [...set].map(([field, sql]) => `${field.sql} = ${sql}`).join(', ');
    const conditions = [filter, condition].filter((part) => part !== undefined);
    const where = conditions.length > 0 ? ` WHERE ${conditions.map(({ sql }) => sql).join(' AND ')}` : '';
    return {
      sql: ` ON CONFLICT${on} DO UPDATE SET ${assignments}${where}`,
      places: [...assigned.values(), ...conditions].flatMap((part) => part.places),
      automatic,
      checked: [
        ...this.#automatic.checked,
        ...(this.expressions.checked ?? []).map((name) => mapping.requireField(name)),
      ],
      target,
      overwritten: overwritten.filter((field) => fields.includes(field)),
      computesValues:
        assigned.size + this.#automatic.computed.length > 0 ||
        copied.some((field) => !fields.includes(field) || automatic.includes(field)),
      maySkip: conditions.length > 0,
    };
  }
}

// A record that still holds the stored value has only fetched it, and has not given it.
function unlessChanged({ sql: existing, type }: Field, automatic: string): string {
  const given = `"excluded".${existing}`;
  const compared = (sql: string): string => (type.spelling === 'dateText' ? instant({ sql, type }) : sql);
  return `iif(${compared(given)} IS ${compared(existing)}, ${automatic}, ${given})`;
}

// Where options are kept for later calls. They are found name by name, so that no key has to be built.
class OptionsTree {
  readonly #branches = new LastHitMap<unknown, OptionsTree>();
  options: UpsertOptions | undefined;

  at(step: unknown): OptionsTree {
    if (!isList(step)) return this.#branches.get(step) ?? this.#branches.set(step, new OptionsTree());
    return step.reduce<OptionsTree>((tree, name) => tree.at(name), this.at(step.length));
  }
}

const isNames = (value: unknown): boolean =>
  value === undefined || (isList(value) && value.every((name) => typeof name === 'string'));

type OptionsTrees = LastHitMap<Expressions, OptionsTree>;

/** One call of an upsert: its options, and the values that are the same for all its rows. */
export class Upsert {
  readonly options: UpsertOptions;
  /** The policy for a conflict outside the target. A table's own REPLACE could delete a row that the class's filter hides. */
  readonly conflict: Conflict | undefined;
  /** The fields that have an `onUpdate`, and what they bind. */
  readonly #automatic: { readonly list: FieldList; readonly bound: readonly DatabaseValue[] };
  readonly #values: readonly DatabaseValue[];

  /** @param isOfRecord Whether the values come from a record, which may hold fields that it has only fetched. */
  constructor(writer: RowWriter, given: GivenUpsertOptions = {}, isOfRecord = false) {
    const { mapping } = writer;
    checkOptions('upsert', given, optionNames);
    if (mapping.table?.kind !== 'table')
      throw new SchemaError(`SQLite upserts into ordinary tables only, and ${mapping.label} is not one. Use save.`);
    const { target, index, update } = given;
    const { plan, values } = expressionsOf(writer, given);
    this.#values = values;
    this.conflict = plan.filter && replaces(mapping, undefined) ? 'abort' : undefined;

    const isNothing = isList(update) && update.length === 0;
    const automatic = isNothing ? undefined : automaticValues(mapping.source, 'onUpdate', {});
    const bound: DatabaseValue[] = [];
    const list = automatic ? writer.encode(automatic, bound) : writer.noFields;
    this.#automatic = { list, bound };

    const listed = plan.assigned ? undefined : update;
    const isKept = isNames(target) && isNames(listed) && (index === undefined || typeof index === 'string');
    const trees =
      (list.plans.get('upserts') as OptionsTrees | undefined) ??
      list.plans.set<OptionsTrees>('upserts', new LastHitMap(new WeakMap()));
    const root = isKept ? (trees.get(plan) ?? trees.set(plan, new OptionsTree())) : new OptionsTree();
    const node = isKept ? root.at(isOfRecord).at(target).at(index).at(listed) : root;
    this.options = node.options ??= new UpsertOptions(writer, given, plan, list, isOfRecord);
  }

  /** The values of some rows, followed by those of their clause. */
  bind(
    rows: readonly DatabaseValue[],
    { automatic = [], places }: PlannedStatement & Partial<ConflictClause>,
  ): readonly DatabaseValue[] {
    if (automatic.length + places.length === 0) return rows;
    const bound = [...rows];
    const { list, bound: values } = this.#automatic;
    for (const field of automatic) {
      const at = list.fields.indexOf(field);
      for (let place = list.ends[at - 1] ?? 0; place < list.ends[at]!; place++) bound.push(values[place]!);
    }
    for (const place of places) bound.push(this.#values[place] ?? null);
    return bound;
  }
}
