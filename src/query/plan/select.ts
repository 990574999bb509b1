// The clauses of one SELECT, from a relation and the tables that are joined to it.
//
//   Book.joiningRequired(Book.author.filter({ name: 'Ann' })).order((b) => b.title).limit(5)
//   SELECT book.* FROM book JOIN author ON author.id = book.authorId AND author.name = ? ORDER BY book.title LIMIT ?
import { UsageError } from '../../errors.js';
import type { Binder } from '../../sql/plans/bindings.js';
import { derive, type Varying } from '../../sql/plans/parameter.js';
import { renderCondition, renderGroup, renderTerms } from '../../sql/render/expressions/render.js';
import { Facts } from '../../sql/render/facts.js';
import { joinConditions } from '../../sql/render/lists.js';
import type { Node } from '../../sql/render/nodes.js';
import type { StatementBuilder } from '../../sql/render/statement-builder.js';
import { withDepthLimit } from '../../support/depth-limit.js';
import type { Mapping } from '../model/mapping.js';
import type { AssociationStep, Relation } from '../model/relation.js';
import { firstRow, type Limit } from '../model/request.js';
import {
  chainTo,
  conditionOn,
  linkConditions,
  originOf,
  pickedPaths,
  readsBehind,
  safeInOn,
  withJoins,
} from './joins/join-conditions.js';
import { JoinedTable, planJoins, ReachedRows, resolveSource, type Extent } from './joins/join-tree.js';
import { matchesAtMostOne, originAt, type Origin } from './joins/links.js';
import { recordOrigin } from './joins/record-origin.js';
import { reachedFrom } from './joins/recursion.js';
import { SelectScope, type TableUse } from './scope/scope.js';
import { associationOrder } from './scope/text-selection.js';

/** What the caller decides of a SELECT. */
export interface Clauses {
  readonly columns: string;
  readonly order?: readonly string[];
  readonly limit?: Varying<Limit> | undefined;
  /** Grouped by these first, if it groups or aggregates at all. */
  readonly partition?: readonly string[];
  /** Wraps the first table of the FROM clause. */
  readonly start?: (table: string) => string;
  /** Further conditions. */
  readonly where?: readonly string[];
}

interface Conditions {
  readonly where: readonly string[];
  readonly having: readonly string[];
  readonly isAggregate: boolean;
  /** What is true of the conditions of its own table. */
  readonly facts: Facts;
}

/** Columns as one operand. */
export function tuple(columns: readonly string[]): string {
  return columns.length === 1 ? columns[0]! : `(${columns.join(', ')})`;
}

/** The FROM, WHERE, GROUP BY, HAVING and ORDER BY of one SELECT. Render its columns first, then call `text`. */
export class Select {
  readonly scope: SelectScope;
  /** The first table of the FROM clause. */
  readonly root: JoinedTable;
  /** The table whose rows are asked for: the root, or the end of an association. */
  readonly focus: JoinedTable;
  /** Whether a result column shows a value of one row, and not an aggregate or a constant. */
  showsRowValues = false;
  /** Whether it is meant to fold its rows even with no group, as when a result column is an aggregate. */
  mayFoldRows = false;
  #purpose: 'rows' | 'first' | 'exists' | 'hop' = 'rows';
  #conditions: Conditions | undefined;

  private constructor(root: JoinedTable, focus: JoinedTable, origin?: Origin) {
    this.scope = root.scope;
    this.root = root;
    this.focus = this.scope.focus = focus;
    root.origin = origin;
    this.scope.nameTables();
    if (origin?.tableUse) this.scope.checkVisible(origin.tableUse);
  }

  /** The SELECT of a request. `outer` is where it stands, if it is a subquery. See `selectOf`, which gives `mapping`. */
  static of(relation: Relation, statement: StatementBuilder, outer?: TableUse, mapping?: Mapping): Select {
    const scope = new SelectScope(statement, outer);
    const { via } = relation;
    if (via) {
      const steps = via.steps.with(-1, { ...via.steps.at(-1)!, relation });
      return Select.along(steps, recordOrigin(via.record, statement), scope);
    }
    const table = new JoinedTable(scope, mapping ?? resolveSource(relation, statement), relation);
    table.addJoins('all');
    return new Select(table, table);
  }

  /** The SELECT of the rows that an association leads to. The caller applies the last step's limit. */
  static along(steps: readonly AssociationStep[], origin: Origin, scope: SelectScope, extent: Extent = 'all'): Select {
    let focus: JoinedTable | undefined;
    const arrive = (table: JoinedTable): void => void (focus = table);
    const [plan] = planJoins(
      [{ steps, isRequired: true, isUnordered: false, arrive }],
      origin.mapping,
      scope.statement,
    );
    const root = JoinedTable.joined(scope, plan!, extent);
    return new Select(root, focus!, origin);
  }

  /** Its own limit. For `requestFor`, a to-one has one too, unless the schema proves that it needs none. */
  get limit(): Varying<Limit> | undefined {
    const { limit } = this.focus.relation;
    if (this.#takesFirst !== 'limit') return limit;
    return limit ? derive(limit, ({ count, offset }) => ({ count: Math.min(count, 1), offset })) : firstRow;
  }

  /** Whether the root's row is found by a subquery of its own, and not by its link. */
  get picksRoot(): boolean {
    return pickedPaths(this.root.plan!, this.#limitsHere(this.root)).length > 0;
  }

  /** Whether it gives groups, or one row of aggregates, and not the rows of its tables. */
  get isAggregate(): boolean {
    return this.conditions.isAggregate;
  }

  /** Its WHERE and HAVING. A condition goes where it can work, whichever method it came from. */
  get conditions(): Conditions {
    if (this.#conditions) return this.#conditions;
    const { root, focus, scope } = this;
    const { allFilters, searches, havings, group } = focus.relation;
    const aggregatesAlready = group.length > 0 || scope.facts.hasAggregate;
    const where = root.plan ? this.#joinConditions(root, []) : [];
    const having: string[] = [];
    const facts = new Facts();
    const place = (node: Node, otherwise: string[]): void => {
      const condition = conditionOn(focus, node);
      facts.add(condition.facts);
      (condition.facts.hasAggregate ? having : otherwise).push(condition.sql);
    };
    for (const node of searches) place(node, where);
    for (const node of allFilters) place(node, where);
    for (const node of havings) place(node, aggregatesAlready ? having : where);
    return (this.#conditions = { where, having, facts, isAggregate: aggregatesAlready || having.length > 0 });
  }

  /** The terms of its GROUP BY. */
  groupTerms(): string[] {
    return renderGroup(this.focus.relation.group, this.focus);
  }

  /** The tables whose orders count: the focus, then its joins, depth first, then the pivots that led to it. */
  orderedTables(): { table: JoinedTable; isReversed: boolean }[] {
    const { focus } = this;
    const ordered: { table: JoinedTable; isReversed: boolean }[] = [];
    const collect = (table: JoinedTable, isOuterReversed: boolean, skipped?: JoinedTable): void => {
      const isReversed = isOuterReversed !== table.relation.isReversed;
      ordered.push({ table, isReversed });
      for (const join of table.joins) {
        if (join !== skipped && !join.plan?.members.every((member) => member.isUnordered)) collect(join, isReversed);
      }
    };
    collect(focus, false);
    for (let table = focus; table.parent; table = table.parent) collect(table.parent, focus.relation.isReversed, table);
    return ordered;
  }

  /** The terms of its ORDER BY. */
  orderTerms(): string[] {
    const { focus } = this;
    const terms = this.orderedTables().flatMap(({ table, isReversed }) =>
      table.plan ? associationOrder(table, isReversed) : renderTerms(table.relation.order, table, isReversed),
    );
    if (!focus.plan || !this.limit) return terms;
    // The first few rows of an association must be the same whichever way it is used.
    return [...terms, ...(this.isAggregate ? this.groupTerms() : focus.relation.isDistinct ? [] : this.#keyOrder())];
  }

  /** The whole SELECT. */
  text({ columns, order = [], limit, partition = [], start, where: further = [] }: Clauses): string {
    const { isAggregate } = this;
    const where = [...this.conditions.where, ...further];
    const having = [...this.conditions.having];
    const groups = isAggregate ? [...partition, ...this.groupTerms()] : [];
    if (isAggregate && this.focus.relation.group.length === 0 && !this.scope.statement.isStored) {
      // Under a partition SQLite would not refuse this, and would give one arbitrary row for each parent.
      if (!this.mayFoldRows) throw strayAggregateError();
      // An aggregate of no rows still gives one, where every field would be NULL.
      if (groups.length === 0 && this.showsRowValues) having.push('count(*) > 0');
    }
    let text = `SELECT ${this.focus.relation.isDistinct ? 'DISTINCT ' : ''}${columns} FROM ${this.from(start, where)}`;
    if (where.length > 0) text += ` WHERE ${joinConditions(where, 'AND')}`;
    if (groups.length > 0) text += ` GROUP BY ${groups.join(', ')}`;
    if (having.length > 0) text += ` HAVING ${joinConditions(having, 'AND')}`;
    if (order.length > 0) text += ` ORDER BY ${order.join(', ')}`;
    return limit ? text + limitClause(limit, this.scope.statement) : text;
  }

  /** Its FROM clause. The conditions of a join that cannot stand in its ON are added to `where`. */
  from(start?: (table: string) => string, where: string[] = []): string {
    const joined = this.scope.tables.slice(1) as JoinedTable[];
    const conditions = joined.map((table) => joinConditions(this.#joinConditions(table, where), 'AND'));
    const fromOf = (table: JoinedTable): string =>
      table instanceof ReachedRows ? reachedFrom(table, Select.#hop) : table.from;
    // SQLite cannot tell what a recursion costs, and must not run it again for each row of the table that it leads to.
    const joinOf = ({ isOptional, plan }: JoinedTable): string =>
      isOptional ? 'LEFT JOIN' : plan!.step.link.kind === 'key' ? 'CROSS JOIN' : 'JOIN';
    let text = start ? start(fromOf(this.root)) : fromOf(this.root);
    joined.forEach((table, index) => (text += ` ${joinOf(table)} ${fromOf(table)} ON ${conditions[index]}`));
    return text;
  }

  #keyOrder(): string[] {
    const terms = new Set<string>();
    for (let table: JoinedTable | undefined = this.focus; table; table = table.parent) {
      for (const field of [...table.mapping.key, ...table.mapping.identity]) terms.add(table.sql(field));
    }
    return [...terms];
  }

  // How a to-one focus keeps to its first match. A LIMIT would count the rows of its joins, or come after an aggregate.
  get #takesFirst(): 'limit' | 'pick' | undefined {
    const { relation, plan, joins } = this.focus;
    if (!plan?.step.isSingle || matchesAtMostOne(plan.pairs, plan.mapping)) return undefined;
    return joins.length > 0 || relation.selection.kind !== 'default' ? 'pick' : 'limit';
  }

  // Whether a table's own limit is applied in its join. Where only existence counts, any match does as well as the first.
  #limitsHere(table: JoinedTable): boolean {
    if (table === this.focus && this.#purpose !== 'exists')
      return this.#purpose === 'hop' || (this.#purpose === 'rows' && this.#takesFirst === 'pick');
    const { step, members } = table.plan!;
    const anyWillDo = step.isSingle && members.every((member) => member.steps.length === 1 && !member.isVisible);
    return this.#purpose === 'rows' || !anyWillDo;
  }

  // What a row of a joined table must meet. For the focus, `conditions` adds its own filters.
  #joinConditions(table: JoinedTable, where: string[]): string[] {
    const plan = table.plan!;
    const isFocus = table === this.focus;
    const paths = pickedPaths(plan, this.#limitsHere(table));
    const conditions = paths.map((steps) => withDepthLimit(10, () => this.#pick(table, steps)));
    // A pick implies the link. Repeating it would invite SQLite to try every match against the pick.
    // But it makes no index for an IN on a view, and there the link spares it from trying every row.
    const isTable = table.mapping.table?.kind === 'table';
    if (!paths.some((steps) => steps.length === 1 && (isTable || steps[0]!.isSingle)))
      conditions.push(...linkConditions(table, originOf(table)));
    if (table.parent?.isOptional && !plan.pairs) conditions.push(`${table.parent.presence()} IS NOT NULL`);
    if (isFocus) return conditions;

    const { relation } = table;
    const isPicked = paths.at(-1)?.at(-1) === plan.step;
    const nodes = isPicked && table.joins.length === 0 ? [] : [...relation.allFilters, ...relation.havings];
    const filters = nodes.map((node) => conditionOn(table, node));
    const late = filters.filter(({ facts }) => readsBehind(facts, table));
    for (const node of relation.searches) conditions.push(renderCondition(node, table));
    if (!isPicked)
      conditions.push(...filters.filter((each) => !late.includes(each)).map((each) => safeInOn(each, table)));
    // An ON cannot read later tables. It takes the rows that some of their rows pass, and WHERE drops the others.
    if (late.length > 0 && table.isOptional && !isPicked)
      conditions.push(withDepthLimit(10, () => Select.#passes(table)));
    where.push(...late.map(({ sql }) => (table.isOptional ? `(${table.presence()} IS NULL OR ${sql})` : sql)));
    if (
      filters.some(({ facts }) => facts.hasAggregate) ||
      relation.group.length > 0 ||
      (relation.isDistinct && !plan.step.isSingle)
    ) {
      throw cannotJoinError(plan.step);
    }
    // A required join behind an optional one is a LEFT JOIN too, so it must be tested before this table's row is taken.
    for (const join of table.isOptional ? table.joins : []) {
      if (join.plan?.isRequired) conditions.push(withDepthLimit(10, () => Select.#exists(join, table)));
    }
    return conditions;
  }

  // The condition that a row is among the first few that a path gives for its origin.
  #pick(table: JoinedTable, steps: readonly AssociationStep[]): string {
    const chain = chainTo(table, steps.length);
    const scope = new SelectScope(this.scope.statement, table, withJoins(chain.at(-1)!));
    const { relation, isSingle } = steps.at(-1)!;
    const inner = Select.along(steps, originOf(chain.at(-1)!), scope, isSingle ? 'deciding' : 'all');
    if (isSingle) inner.#purpose = 'first';
    const innerChain = chainTo(inner.focus, steps.length);
    if (inner.isAggregate) throw cannotJoinError(steps.at(-1)!);
    const order = isSingle
      ? [...associationOrder(inner.focus, relation.isReversed), ...inner.#keyOrder()]
      : inner.orderTerms();
    const columns = innerChain.flatMap((each) => each.identity()).join(', ');
    // The join takes whole rows, so a row that its own joins repeat must count once.
    const mayRepeat = !isSingle && !relation.isDistinct && scope.tables.length > innerChain.length;
    const picked = inner.text({
      columns: mayRepeat ? `DISTINCT ${columns}` : columns,
      order,
      limit: isSingle ? firstRow : relation.limit,
    });
    // SQLite drops the columns of an IN that no index has, which would change what DISTINCT removes.
    const rows = mayRepeat ? `SELECT * FROM (${picked})` : picked;
    return `${tuple(chain.flatMap((each) => each.identity()))} ${isSingle ? '=' : 'IN'} (${rows})`;
  }

  // The condition that a row meets its table's filters, along with the joins that they read.
  static #passes(table: JoinedTable): string {
    const inner = Select.along(
      [table.plan!.step],
      originOf(table),
      new SelectScope(table.statement, table, withJoins(table)),
      'deciding',
    );
    inner.#purpose = 'first';
    return `${tuple(table.identity())} IN (${inner.text({ columns: inner.focus.identity().join(', ') })})`;
  }

  // The rows that are one hop of a recursion from an origin, with the association's own limit applied.
  static #hop(this: void, steps: readonly AssociationStep[], origin: Origin, scope: SelectScope): Select {
    const hop = Select.along(steps, origin, scope, 'deciding');
    hop.#purpose = 'hop';
    if (hop.isAggregate) throw cannotJoinError(steps.at(-1)!);
    return hop;
  }

  static #exists(join: JoinedTable, parent: JoinedTable): string {
    const plan = join.plan!;
    const members = plan.members.map((member) => ({ ...member, arrive: undefined }));
    const root = JoinedTable.joined(
      new SelectScope(parent.statement, parent, withJoins(join)),
      { ...plan, members },
      'deciding',
    );
    const inner = new Select(root, root, originAt(parent));
    inner.#purpose = 'exists';
    return `EXISTS (${inner.text({ columns: '1' })})`;
  }
}

/** A LIMIT clause. With a bare `?`, SQLite would compile the statement again for each run. */
export function limitClause(limit: Varying<Limit>, statement: StatementBuilder): string {
  return statement.write(limit, writeLimit, ({ count, offset }) => (count !== 1 && offset === 0 ? count : undefined));
}

function writeLimit({ count, offset }: Limit, binder: Binder): string {
  const limit = count === 1 ? ' LIMIT 1' : ` LIMIT +${binder.bind(count)}`;
  return offset === 0 ? limit : `${limit} OFFSET +${binder.bind(offset)}`;
}

function strayAggregateError(): UsageError {
  return new UsageError(
    'An aggregate in a condition or an order needs a group, and this request has none. Call group(), or compare each row with a subquery, as in b.pages.gt(Book.selectValue((b) => b.pages.average())).',
  );
}

/** The error for a joined association that would change what the rows of its parent are. */
export function cannotJoinError({ key }: AssociationStep): UsageError {
  return new UsageError(
    `The association "${key}" groups, aggregates or is distinct, so it cannot be joined or passed through. ` +
      'Use includingAll, an aggregate such as association.count(), or a cte() with associationTo.',
  );
}
