// The tables of one SELECT, their names in SQL, and which of them a field means.
//
//   Author.filter((a) => Author.filter((other) => other.mentorId.eq(a.id)).exists())
//   SELECT * FROM author WHERE EXISTS (SELECT * FROM author AS author2 WHERE author2.mentorId = author.id)
import { UsageError } from '../../../errors.js';
import { CacheKey } from '../../../schema/catalog/catalog.js';
import { namesInIndexes, namesInPartialIndexes, skewedColumns } from '../../../schema/catalog/planning-traits.js';
import type { SchemaConnection } from '../../../schema/catalog/schema-connection.js';
import { comparableMember } from '../../../sql/render/comparisons.js';
import { render } from '../../../sql/render/expressions/render.js';
import { Facts, noteOutwards, type FactScope } from '../../../sql/render/facts.js';
import type { ColumnTraits, Node, RenderContext, Rendered } from '../../../sql/render/nodes.js';
import type { StatementBuilder } from '../../../sql/render/statement-builder.js';
import { foldCase, quoteName, sameName } from '../../../sql/text/names.js';
import { tokenize, unquote } from '../../../sql/text/tokenizer.js';
import { plainType } from '../../../values/value-type.js';
import { isSameTable, type Field, type Mapping, type SourceInternals } from '../../model/mapping.js';
import type { ColumnPair, Inclusion, Names, Relation } from '../../model/relation.js';
import type { ColumnScope } from '../../model/request.js';
import { numberRows } from './cte-registry.js';

/** The connection and the schema that a statement is planned against. */
export function schemaConnectionFor(statement: StatementBuilder): SchemaConnection {
  return statement.schemaConnection as SchemaConnection;
}

const viewsUseFullText = new CacheKey(({ rows }) =>
  rows.all().some(({ type, sql }) => type === 'view' && /\b(?:highlight|snippet|bm25|offsets|matchinfo)\b/i.test(sql)),
);

/** Notes that a statement may read a view, and through it any other, which may call a function of a full-text search. */
export function noteView(statement: StatementBuilder): void {
  statement.hasMatch ||= schemaConnectionFor(statement).catalog.cached(viewsUseFullText);
}

/** Whether what was declared on a source, such as an association, applies to a table. */
export function appliesTo(source: SourceInternals, mapping: Mapping): boolean {
  if (source === mapping.source || Object.prototype.isPrototypeOf.call(source, mapping.source)) return true;
  const schema = source.databaseSchemaName;
  if (schema === undefined || !mapping.table) return isSameTable(source, mapping.source);
  return sameName(source.databaseTableName, mapping.name) && sameName(schema, mapping.table.entry.schema);
}

function givenName(relation: Relation): string | undefined {
  if (relation.keepsTableName) return undefined;
  let name: string | undefined;
  for (const columnScope of relation.columnScopes.keys()) {
    if (columnScope.name === undefined) continue;
    if (name !== undefined && name !== columnScope.name) {
      throw new UsageError(
        `One use of a table has two aliases, named "${name}" and "${columnScope.name}". Name only one of them.`,
      );
    }
    name = columnScope.name;
  }
  return name;
}

/** The tables of one SELECT. */
export class SelectScope implements FactScope {
  readonly tables: TableUse[] = [];
  facts = new Facts();
  partition: readonly string[] = [];
  focus: TableUse | undefined;

  /**
   * @param outer Where this SELECT stands in another, if it is a subquery.
   * @param copied The outer tables that it reads again. Its own take their names, so that SQL text means the same in both.
   */
  constructor(
    readonly statement: StatementBuilder,
    readonly outer?: TableUse,
    readonly copied: readonly TableUse[] = [],
  ) {
    noteOutwards(this.outerScope, (facts) => (facts.hasSubquery = true));
  }

  get outerScope(): SelectScope | undefined {
    return this.outer?.scope;
  }

  /** Gives each table its name in SQL: its alias's, or its own, with a number if that is taken here or further out. */
  nameTables(): void {
    const { tables } = this;
    for (const tableUse of tables) {
      const name = givenName(tableUse.relation);
      if (name === undefined) continue;
      if (this.#has(name)) throw new UsageError(`Two tables of one request have an alias named "${name}". Rename one.`);
      tableUse.setName(name);
    }
    for (const tableUse of tables) {
      const table = tableUse.mapping.name;
      for (let number = 1; tableUse.name === undefined; number++) {
        const name = number === 1 ? table : `${table}${number}`;
        const holder = this.#nearestNamed(name);
        if (!holder || (this.copied.includes(holder) && !holder.hasAlias)) tableUse.setName(name);
      }
    }
  }

  /** Refuses to go on if a table of this SELECT, or of one between, has the name of an outer one that is needed. */
  checkVisible(outer: TableUse): void {
    if (outer.scope === this) return;
    if (this.#has(outer.name!)) {
      throw new UsageError(
        `A subquery's alias "${outer.name}" hides the outer table of that name, whose column it uses. Rename it.`,
      );
    }
    this.outer?.scope.checkVisible(outer);
  }

  /** The use of a table that a closure or an alias means, as seen from `from`. */
  static findScope(from: TableUse, columnScope: ColumnScope): TableUse | undefined {
    const found = SelectScope.#find(
      from,
      (tableUse) =>
        tableUse.relation.columnScopes.has(columnScope) ||
        tableUse.filterScope === columnScope ||
        tableUse.conditionScopes?.has(columnScope) === true,
    );
    return found?.conditionScopes?.get(columnScope) ?? found;
  }

  /** The nearest use of a source's table, as seen from `from`. */
  static findSource(from: TableUse, source: SourceInternals): TableUse | undefined {
    // A subclass may read a table of the same name in another file, so the class's own table goes first.
    const isOwn = ({ mapping }: TableUse): boolean => appliesTo(source, mapping) && isSameTable(source, mapping.source);
    const nearest = SelectScope.#find(from, (tableUse) => appliesTo(source, tableUse.mapping));
    const isElsewhere = nearest && nearest.mapping.source.databaseSchemaName !== source.databaseSchemaName;
    return isElsewhere ? (SelectScope.#find(from, isOwn) ?? nearest) : nearest;
  }

  // Nearest first: the table itself and those that it is joined to, then the rest of its SELECT, then the outer ones.
  static #find(from: TableUse, matches: (tableUse: TableUse) => boolean): TableUse | undefined {
    for (let start: TableUse | undefined = from; start; start = start.scope.outer) {
      let found: TableUse | undefined = start;
      while (found && !matches(found)) found = found.parent;
      if (!found) {
        const others = start.scope.tables.filter(matches);
        if (others.length > 1) {
          throw new UsageError(
            `Table "${others[0]?.mapping.name}" is joined twice, and a column could mean either. Give each its own alias.`,
          );
        }
        found = others[0];
      }
      if (!found) continue;
      from.scope.checkVisible(found);
      return found;
    }
    return undefined;
  }

  #has(name: string): boolean {
    return this.tables.some((tableUse) => tableUse.name !== undefined && sameName(tableUse.name, name));
  }

  #nearestNamed(name: string): TableUse | undefined {
    const own = this.tables.find((tableUse) => tableUse.name !== undefined && sameName(tableUse.name, name));
    return own ?? (this.outer && this.outer.scope.#nearestNamed(name));
  }
}

const planningTraits = (): { names?: Record<'indexed' | 'inPartialIndexes' | 'skewed', Set<string>> } => ({});

/** One use of a table in a SELECT. Expressions that were handed to it are rendered in it. */
export class TableUse implements RenderContext {
  readonly statement: StatementBuilder;
  name: string | undefined;
  /** Its name in SQL, quoted. */
  alias = '';
  /** Where each association that its relation uses ends. */
  targets: Map<Inclusion, TableUse> | undefined;
  /** The tables that the two arguments of its `associationTo` closure mean. */
  conditionScopes: Map<ColumnScope, TableUse> | undefined;
  /** While the filter of its class is rendered, the columns that the filter received. */
  filterScope: ColumnScope | undefined;
  #table: string;

  /** @param parent The table of the same SELECT that it is joined to. */
  constructor(
    readonly scope: SelectScope,
    readonly mapping: Mapping,
    readonly relation: Relation,
    readonly parent?: TableUse,
  ) {
    this.statement = scope.statement;
    this.#table = mapping.sql;
    scope.tables.push(this);
    if (mapping.table) this.statement.tables.push(mapping.name);
    if (mapping.table?.kind === 'view') noteView(this.statement);
  }

  /** How it stands in a FROM clause. Read it last: `identity` can change it. */
  get from(): string {
    return this.#table === this.alias ? this.alias : `${this.#table} AS ${this.alias}`;
  }

  /** Called once, by its scope. */
  setName(name: string): void {
    this.name = name;
    this.alias = quoteName(name);
  }

  get hasAlias(): boolean {
    return [...this.relation.columnScopes.keys()].some((columnScope) => columnScope.isAlias);
  }

  checkText(text: string): void {
    const { name } = this.mapping;
    if (this.name === name || givenName(this.relation) !== undefined) return;
    const tokens = tokenize(text);
    const mentions = tokens.flatMap((token, at) =>
      token.kind !== 'string' && sameName(unquote(token), name) ? [tokens[at + 1]?.text] : [],
    );
    if (mentions.length === 0 || mentions.some((next) => next !== '.')) return;
    throw new UsageError(
      `The request reads table "${name}" twice, so "${name}." in SQL text could mean either. Interpolate the closure's column, or name this use with alias('other').`,
    );
  }

  /** The columns that tell its rows apart. A view or a CTE with no key gets its rows numbered. */
  identity(): string[] {
    if (this.mapping.identity.length > 0) return this.mapping.identity.map((field) => this.sql(field));
    this.#table = numberRows(this.mapping, this.statement);
    return [`${this.read()}."_row"`];
  }

  /** An expression that is NULL where this table has no row. Only a joined table can be absent. */
  ifPresent(rendered: Rendered): Rendered {
    return rendered;
  }

  /** Whether the foreign key that joins it has a field of this name on both sides, which hold one value. */
  sharesKeyField(name: string): boolean {
    return this.joinedBy.some(({ origin, destination }) => origin.name === name && destination.name === name);
  }

  protected get joinedBy(): readonly ColumnPair[] {
    return [];
  }

  /** Its name in SQL, for an expression that reads it. */
  read(): string {
    this.scope.facts.tablesRead.add(this);
    return this.alias;
  }

  /** A column, qualified. */
  sql(field: Field): string {
    return `${this.read()}.${field.sql}`;
  }

  /** A column as an expression. */
  rendered(field: Field): Rendered {
    return field.type.spelling === 'member'
      ? comparableMember(this.sql(field))
      : { sql: this.sql(field), type: field.type, column: this.#traitsOf(field) };
  }

  // What is behind a view or a virtual table is not known, so their columns have no traits.
  #traitsOf({ column, info, type }: Field): ColumnTraits | undefined {
    const { table } = this.mapping;
    if (table?.kind !== 'table') return undefined;
    const known = this.mapping.derived(planningTraits);
    if (!known.names) {
      const { catalog, connection } = schemaConnectionFor(this.statement);
      known.names = {
        indexed: namesInIndexes(table, catalog),
        inPartialIndexes: namesInPartialIndexes(table, catalog),
        skewed: skewedColumns(table, catalog, connection),
      };
    }
    const name = foldCase(column);
    return {
      isCanonical: type.codec !== undefined && type.codec === info?.canonicalCodec,
      isIndexed: known.names.indexed.has(name),
      isInPartialIndex: known.names.inPartialIndexes.has(name),
      isSkewed: known.names.skewed.has(name),
    };
  }

  /** A column by its SQL name, or else what the request has defined under that name. */
  column(name: string): Rendered {
    const field = this.mapping.column(name);
    return field
      ? this.rendered(field)
      : (this.#defined(name, this.relation.names) ?? this.#computed(name) ?? this.#selectedByText(name));
  }

  /** A field, unless one of `names` hides it. */
  field(name: string, names?: Names): Rendered {
    return this.#findField(name, names) ?? this.mapping.missing('field', name);
  }

  #findField(name: string, names: Names | undefined): Rendered | undefined {
    const defined = names && this.#defined(name, names);
    if (defined) return defined;
    const computed = this.#computed(name);
    const field = this.mapping.field(name);
    return computed ?? (field && this.rendered(field));
  }

  #defined(name: string, names: Names | undefined): Rendered | undefined {
    for (let entry = names; entry; entry = entry.earlier) {
      const { definitions } = entry;
      const rendered =
        'path' in definitions ? this.#annotatedBy(definitions, name, names) : this.#render(name, definitions);
      if (rendered) return rendered;
    }
    return undefined;
  }

  #render(name: string, definitions: ReadonlyMap<string, Node>): Rendered | undefined {
    const node = definitions.get(name);
    return node && { ...render(node, this), isNamed: true };
  }

  // A join's name hides a field only once `select` has left that field out, as the result then shows the join's value.
  #annotatedBy(inclusion: Inclusion, name: string, names: Names | undefined): Rendered | undefined {
    const target = this.targets?.get(inclusion);
    if (!target || (this.mapping.field(name) && (!leavesOut(names, name) || target.sharesKeyField(name))))
      return undefined;
    const { selection } = inclusion.path.steps.at(-1)!.relation;
    const rendered =
      selection.kind === 'named'
        ? target.#render(name, new Map(selection.entries))
        : selection.kind === 'default'
          ? target.#findField(name, undefined)
          : undefined;
    return rendered && target.ifPresent(rendered);
  }

  #computed(name: string): Rendered | undefined {
    return this.#render(name, this.mapping.derived(computedFields));
  }

  /** Whether SQL text selects some of its results. Only SQLite knows their names. */
  get selectsText(): boolean {
    return this.relation.selection.kind === 'text' || this.mapping.selection.some((item) => item.kind === 'text');
  }

  #selectedByText(name: string): Rendered {
    if (!this.selectsText) return this.mapping.missing('column', name);
    noteOutwards(this.scope, (facts) => facts.namesInText.add(foldCase(name)));
    return { sql: quoteName(name), type: plainType };
  }
}

function leavesOut(names: Names | undefined, name: string): boolean {
  let entry = names;
  while (entry && !entry.isSelection) entry = entry.earlier;
  return entry !== undefined && 'has' in entry.definitions && !entry.definitions.has(name);
}

function computedFields({ selection }: Mapping): Map<string, Node> {
  return new Map(selection.flatMap((item) => (item.kind === 'computed' ? [[item.name, item.node]] : [])));
}
