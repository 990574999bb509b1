// The columns that a SELECT gives, and how a row of them becomes a result.
//
//   Book.includingOptional(Book.author.select('name'))
//   SELECT book.*, author.name, author.id FROM book LEFT JOIN author ON author.id = book.authorId
//
// The last column only tells whether there is an author.
import { SchemaError, UsageError } from '../../errors.js';
import { respellWholeDate } from '../../sql/render/codec-conversions.js';
import { render } from '../../sql/render/expressions/render.js';
import { factsOf } from '../../sql/render/facts.js';
import type { CompoundColumn, Node, Rendered } from '../../sql/render/nodes.js';
import { quoteName, sameName } from '../../sql/text/names.js';
import { plainType, rawType, type ValueType } from '../../values/value-type.js';
import {
  mappingKey,
  readerKey,
  type Field,
  type Mapping,
  type RecordClassInfo,
  type SourceInternals,
} from '../model/mapping.js';
import type { AssociationStep, Inclusion, Relation } from '../model/relation.js';
import {
  columnsOfShape,
  type Member,
  type ObjectShape,
  type ResultShape,
  type ValueShape,
} from '../model/result-shape.js';
import type { JoinedTable } from './joins/join-tree.js';
import { mergeSteps, needsJoinError, pairsOf, pathsLeadAlike } from './joins/links.js';
import { renderColumns } from './scope/text-selection.js';
import { cannotJoinError, type Select } from './select.js';
import { describeSelect } from './text-result-types.js';

/**
 * What the columns are for: to be `decoded` here, to be the columns of a `table` that a later request decodes, or to
 * stand in SQL `text`, where only SQLite reads them.
 */
export type Purpose = 'decoded' | 'table' | 'text';

/** An `includingAll`, to be planned as a statement of its own. */
export interface WantedList {
  readonly steps: readonly AssociationStep[];
  readonly isUnordered: boolean;
  readonly origin: Mapping;
  /** The CTEs that the origin may name, if it is one itself. */
  readonly originTables: readonly SourceInternals[];
  /** What tells its parents apart: their side of the foreign key, or where there is none, their identity. */
  readonly keyFields: readonly Field[];
  /** Where the parent's row holds them. */
  readonly keyColumns: readonly number[];
}

/** A member of a result. `isChosen` tells that the request gave it its name. */
type Selected = Member & { readonly shape: ValueShape; readonly isChosen?: boolean };

/** An item of the list that follows SELECT. SQL text may stand for several columns. */
interface ResultColumn {
  readonly sql: string;
  readonly name: string | undefined;
}

function listOf(columns: readonly ResultColumn[]): string {
  return columns.map(({ sql, name }) => (name === undefined ? sql : `${sql} AS ${quoteName(name)}`)).join(', ');
}

const mostColumns = 2000;

/** The result columns of a SELECT, and how they become results. */
export class ResultColumns {
  readonly shape: ResultShape;
  readonly lists: WantedList[] = [];
  /** Each column's expression, with no name. Empty for the columns of SQL text. */
  readonly expressions: string[] = [];
  readonly #columns: ResultColumn[] = [];
  readonly #select: Select;
  readonly #purpose: Purpose;

  constructor(select: Select, purpose: Purpose) {
    this.#select = select;
    this.#purpose = purpose;
    const { focus } = select;
    this.shape = this.#result(focus, [focus.relation]);
    if (this.width > mostColumns) {
      throw new UsageError(
        `The request selects ${this.width} columns, and SQLite gives ${mostColumns} at most. Select fewer.`,
        { code: 'LIMIT_EXCEEDED' },
      );
    }
  }

  /** The list that follows SELECT. */
  get text(): string {
    return listOf(this.#columns);
  }

  /** The columns that a condition in SQL text may need, as a list. The table's own are in scope without it. */
  get namedText(): string {
    const { tables } = this.#select.scope;
    const isOwn = ({ sql, name }: ResultColumn): boolean =>
      tables.some((table) =>
        table.mapping.fields.some((field) => table.sql(field) === sql && (name ?? field.column) === field.column),
      );
    return listOf(this.#columns.filter((column) => !isOwn(column))) || '1';
  }

  /**
   * The list that follows SELECT in a compound, and its columns. Where this SELECT has the same fields as the `first`
   * of the compound, it gives them in that order.
   */
  inCompound(first: readonly CompoundColumn[] | undefined): { text: string; columns: CompoundColumn[] } {
    const own = columnsOfShape(this.shape, this.width);
    if (!first || this.expressions.includes('')) return { text: this.text, columns: own };
    const byName = first.map(({ name }) => (name === undefined ? -1 : own.findIndex((column) => column.name === name)));
    const order = own.length === first.length && !byName.includes(-1) ? byName : own.map((_, at) => at);
    const list = order.map((index, at) => {
      const { sql, name } = this.#columns[index]!;
      // The compound is read with the first SELECT's codec, and UNION and ORDER BY compare what is spelled.
      const target = this.#purpose === 'table' ? first[at]?.type : undefined;
      return { sql: target ? respellWholeDate({ sql, type: own[index]!.type }, target) : sql, name };
    });
    return { text: listOf(list), columns: order.map((index) => own[index]!) };
  }

  /** The list that follows SELECT, with a name for each column, for a subquery whose columns are read one by one. */
  allNamed(): { text: string; names: string[] } {
    const columns = this.#columns.map(({ sql, name }, at) => {
      const isTaken =
        name !== undefined && this.#columns.slice(0, at).some((other) => sameName(other.name ?? '', name));
      return { sql, name: name === undefined || isTaken ? `_column${at}` : name };
    });
    return { text: listOf(columns), names: columns.map(({ name }) => quoteName(name)) };
  }

  get width(): number {
    return this.expressions.length;
  }

  /** The place of a column, which is added if it is not there yet. */
  need(sql: string): number {
    const index = this.expressions.indexOf(sql);
    return index >= 0 ? index : this.#add(sql);
  }

  #add(sql: string, name?: string): number {
    this.#columns.push({ sql, name });
    return this.expressions.push(sql) - 1;
  }

  #form({ sql, selected = sql, type }: Rendered): string {
    return this.#purpose === 'text' && type.spelling === 'member' ? sql : selected;
  }

  #field(table: JoinedTable, field: Field): Selected {
    this.#select.showsRowValues = true;
    const index = this.#add(
      this.#form(table.rendered(field)),
      field.type.spelling === 'member' || field.info?.hidden ? field.column : undefined,
    );
    return { name: field.name, shape: { kind: 'value', index, type: field.type, column: field.column } };
  }

  // An aggregate in what a joined table selects would fold the rows of its parent too.
  #rendering<T>(table: JoinedTable, body: () => T): T {
    const { scope, focus } = this.#select;
    const [rendered, { hasAggregate, tablesRead, namesInText }] = factsOf(scope, body);
    if (table !== focus && hasAggregate) throw cannotJoinError(table.plan!.step);
    if (!hasAggregate && tablesRead.size > 0) this.#select.showsRowValues = true;
    // SQL text may call an aggregate function of the user's own.
    if (hasAggregate || namesInText.size > 0) this.#select.mayFoldRows = true;
    return rendered;
  }

  #named(table: JoinedTable, name: string, node: Node): Selected {
    // In a result, the shape gives null for an unmatched join. Elsewhere the SQL must.
    const own = this.#rendering(table, () => render(node, table));
    const rendered = this.#purpose === 'decoded' ? own : table.ifPresent(own);
    return {
      name,
      isChosen: true,
      shape: { kind: 'value', index: this.#add(this.#form(rendered), name), type: rendered.type, column: name },
    };
  }

  #text(table: JoinedTable, node: Node, known?: readonly { name: string; type: ValueType }[]): Selected[] {
    const text = this.#rendering(table, () => renderColumns(node, table));
    const { statement } = table;
    const describe = (): { name: string; type: ValueType }[] => {
      if (this.#purpose === 'text') return [{ name: 'value', type: plainType }];
      // The keys of a prefetch's parents are not in this FROM clause, so the text is rendered again without them.
      const { scope } = table;
      const { partition } = scope;
      scope.partition = [];
      const alone = partition.length > 0 ? renderColumns(node, table) : text;
      scope.partition = partition;
      return describeSelect(`SELECT ${alone} FROM ${this.#select.from()}`, statement).map(({ name }) => ({
        name,
        type: rawType,
      }));
    };
    this.#columns.push({ sql: text, name: undefined });
    return (known ?? describe()).map(({ name, type }) => ({
      name,
      isChosen: known !== undefined,
      shape: { kind: 'value', index: this.expressions.push('') - 1, type, column: name },
    }));
  }

  #defaultSelection(table: JoinedTable): Selected[] {
    return table.mapping.selection.flatMap((item) => {
      if (item.kind === 'field') return this.#field(table, item.field);
      return item.kind === 'computed'
        ? this.#named(table, item.name, item.node)
        : this.#text(table, item.node, item.fields);
    });
  }

  #selected(table: JoinedTable, { selection }: Relation): Selected[] {
    switch (selection.kind) {
      case 'default':
        return this.#defaultSelection(table);
      case 'primaryKey':
        return table.mapping.requireKey().map((field) => this.#field(table, field));
      case 'named':
        return selection.entries.map(([name, node]) => this.#named(table, name, node));
      case 'value': {
        const { node } = selection;
        return [this.#named(table, node.kind === 'field' || node.kind === 'column' ? node.name : 'value', node)];
      }
      case 'text':
        return this.#text(table, selection.node);
    }
  }

  // `relations` are the uses of one key. The last says what is selected, and all add to it.
  #result(table: JoinedTable, relations: readonly Relation[]): ResultShape {
    const relation = relations.at(-1)!;
    const { selection, decodedAs } = relation;
    const selected = this.#selected(table, relation);
    const isBare =
      selection.kind === 'value' ||
      (selection.kind === 'default' && table.mapping.isBare) ||
      (selection.kind === 'primaryKey' && selected.length === 1);
    const isRepeat = ({ name, shape, from }: Extra): boolean =>
      from === 'join' && selected.some((member) => member.name === name && this.#isSameColumn(member.shape, shape));
    const extras = selection.kind === 'value' ? [] : this.#extras(table, relations).filter((extra) => !isRepeat(extra));
    if (isBare && !decodedAs) {
      if (extras.length === 0) return selected[0]!.shape;
      throw new UsageError(
        `"${extras[0]!.name}" is added to an object, and selectPrimaryKey or selectValue gives a bare value here. Use select.`,
      );
    }
    const { mapping } = table;
    if (!decodedAs)
      return combine(
        mapping,
        selection.kind === 'default' ? mapping.classInfo : undefined,
        selected,
        extras,
        mapping.extras,
      );

    const columns = selected.map(({ name, isChosen, shape }) => ({
      name: shape.column,
      field: isChosen ? name : undefined,
      type: shape.type,
    }));
    const layout = decodedAs[readerKey](
      table.statement,
      columns,
      extras.map(({ name }) => name),
    );
    const members = selected.map(({ shape }, at) => ({
      name: layout.fields[at]!.name,
      shape: { ...shape, type: layout.fields[at]!.type },
    }));
    return combine(mapping, layout.classInfo, members, extras, layout.extras);
  }

  #isSameColumn(a: ValueShape, b: ResultShape): boolean {
    const sql = this.expressions[a.index];
    return b.kind === 'value' && sql !== '' && sql === this.expressions[b.index];
  }

  #extras(table: JoinedTable, relations: readonly Relation[]): Extra[] {
    const extras: Extra[] = [];
    const annotations = new Map(relations.flatMap((relation) => relation.annotations));
    const inclusions = relations.flatMap((relation) => relation.inclusions).filter(({ isDropped }) => !isDropped);
    for (const [name, node] of annotations)
      extras.push({ name, shape: this.#named(table, name, node).shape, from: 'annotation' });
    const done = new Set<Inclusion>();
    for (const inclusion of inclusions) {
      if (done.has(inclusion)) continue;
      const alike = inclusions.filter(
        (other) => other.mode === inclusion.mode && sharesResult(table, inclusion, other),
      );
      for (const other of alike) done.add(other);
      extras.push(...(inclusion.mode === 'prefetching' ? this.#list(table, alike) : this.#joined(table, alike)));
    }
    return extras;
  }

  #joined(table: JoinedTable, inclusions: readonly Inclusion[]): Extra[] {
    const { mode, path } = inclusions[0]!;
    const target = table.targets!.get(inclusions[0]!)!;
    const relations = inclusions.map((inclusion) => inclusion.path.steps.at(-1)!.relation);
    const orNull = (shape: ResultShape): ResultShape => {
      if (!target.isOptional || this.#purpose !== 'decoded') return shape;
      // Under DISTINCT, the column itself would tell rows apart.
      const presence = target.presence();
      const isSafe = !this.#select.focus.relation.isDistinct || this.expressions.includes(presence);
      return { kind: 'optional', presence: this.need(isSafe ? presence : `nullif(${presence} IS NULL, 1)`), shape };
    };
    if (mode === 'including') {
      return [{ name: path.steps.at(-1)!.key, from: 'association', shape: orNull(this.#result(target, relations)) }];
    }
    const selected = new Map(
      mode === 'annotating' ? relations.flatMap((relation) => this.#annotating(target, relation)) : [],
    );
    const isColumn = (shape: ResultShape): boolean =>
      shape.kind === 'value' && target.isOwnColumn(this.expressions[shape.index]);
    return [...selected.values(), ...this.#extras(target, relations)].map((extra) => ({
      name: extra.name,
      from: extra.from === 'association' ? 'association' : 'join',
      shape: isColumn(extra.shape) ? extra.shape : orNull(extra.shape),
    }));
  }

  #annotating(target: JoinedTable, relation: Relation): [string, Extra][] {
    const { key } = target.plan!.step;
    if (relation.selection.kind === 'value') {
      throw new UsageError(
        `A value from selectValue has no name to annotate with. On the association "${key}", write select((a) => ({ name: … })).`,
      );
    }
    return this.#selected(target, relation)
      .filter(({ name, isChosen }) => isChosen || !target.sharesKeyField(name))
      .map((member) => [member.name, { ...member, from: 'join' }]);
  }

  #list(table: JoinedTable, inclusions: readonly Inclusion[]): Extra[] {
    const { key } = inclusions[0]!.path;
    if (this.#purpose !== 'decoded') return [{ name: key, from: 'association', shape: { kind: 'list', prefetch: -1 } }];
    const steps = inclusions
      .map((inclusion) => inclusion.path.steps)
      .reduce((merged, later) => merged.map((step, at) => mergeSteps(step, later[at]!)));
    const first = steps[0]!;
    const pairs = pairsOf(first, table.mapping, first.relation.source[mappingKey](table.statement));
    if (!pairs && first.isSingle) throw needsJoinError(first);
    const { identity } = table.mapping;
    const keyFields =
      pairs?.map((pair) => pair.origin) ?? (identity.length > 0 ? identity : table.mapping.requireKey());
    const keyColumns = keyFields.map((field) => this.need(table.sql(field)));
    const isUnordered = inclusions.every((inclusion) => inclusion.isUnordered);
    const prefetch =
      this.lists.push({
        steps,
        isUnordered,
        origin: table.mapping,
        originTables: table.scope.tables.flatMap((each) => each.relation.commonTables),
        keyFields,
        keyColumns,
      }) - 1;
    return [{ name: key, from: 'association', shape: { kind: 'list', prefetch } }];
  }
}

/** What a request adds to what it selects: by `annotated`, by a join's columns, or by including an association. */
type Extra = Member & { readonly from: 'annotation' | 'join' | 'association' };

function sharesResult(table: JoinedTable, a: Inclusion, b: Inclusion): boolean {
  if (a === b) return true;
  if (a.mode !== 'prefetching') return table.targets?.get(a) === table.targets?.get(b);
  return a.path.key === b.path.key && pathsLeadAlike(a.path.steps, b.path.steps, table.mapping, table.statement);
}

function collisionError({ label }: Mapping, { name, from }: Extra, what: string): UsageError | SchemaError {
  const fix = {
    association: "Give the association another key: association.forKey('other').",
    join: 'Rename it on the association: select((a) => ({ otherName: a.field })).',
    annotation: 'Give the annotation another name.',
  }[from];
  const message = `The key "${name}" collides with ${what} of ${label}. ${fix}`;
  return new (what === 'a field' ? SchemaError : UsageError)(message, { code: 'KEY_COLLISION' });
}

function combine(
  mapping: Mapping,
  classInfo: RecordClassInfo | undefined,
  selected: readonly Member[],
  extras: readonly Extra[],
  selectedExtras: readonly string[] = [],
): ObjectShape {
  const members = new Map(selected.map((member) => [member.name, member]));
  if (members.size < selected.length) {
    const repeated = selected.find((member) => members.get(member.name) !== member);
    throw new UsageError(`Two selected columns would both be the field "${repeated?.name}". Rename one with AS.`, {
      code: 'KEY_COLLISION',
    });
  }
  const added = new Set<string>();
  const beyondFields = [...selectedExtras];
  for (const extra of extras) {
    const { name, from } = extra;
    if (added.has(name)) throw collisionError(mapping, extra, 'another association or annotation');
    const isField =
      members.has(name) ||
      (classInfo === mapping.classInfo && classInfo !== undefined && mapping.field(name) !== undefined);
    // An annotation may hide a field, but with another key, saving the record would overwrite another row.
    const isKey =
      classInfo !== undefined && classInfo === mapping.classInfo && mapping.key.some((field) => field.name === name);
    if (isField && (from !== 'annotation' || isKey)) throw collisionError(mapping, extra, 'a field');
    if (classInfo && !isField) {
      if (name in classInfo.recordClass.prototype || classInfo.methods.has(name))
        throw collisionError(mapping, extra, 'a getter or a method');
      beyondFields.push(name);
    }
    added.add(name);
    members.set(name, extra);
  }
  return { kind: 'object', classInfo, members: [...members.values()], extras: beyondFields };
}

/** Whether a table's results are just its records, made of plain columns. */
export function selectsOnlyFields({ mapping, relation }: JoinedTable): boolean {
  const { selection, decodedAs, inclusions, annotations } = relation;
  return (
    selection.kind === 'default' &&
    !decodedAs &&
    inclusions.length + annotations.length === 0 &&
    mapping.selection.every((item) => item.kind === 'field')
  );
}

/** Refuses an association's key that a record of a class has no room for. */
export function checkKeyIsFree(mapping: Mapping, key: string): void {
  const list: Extra = { name: key, from: 'association', shape: { kind: 'list', prefetch: 0 } };
  if (mapping.field(key)) throw collisionError(mapping, list, 'a field');
  combine(mapping, mapping.classInfo, [], [list]);
}
