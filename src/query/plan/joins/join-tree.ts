// Turns the associations of a request into a tree of joined tables. Two uses of one association become one join.
//
//   Book.includingRequired(Book.author).joiningOptional(Book.author.joiningRequired(Author.mentor))
//   SELECT … FROM book JOIN author ON author.id = book.authorId JOIN author AS author2 ON author2.id = author.mentorId
import { UsageError } from '../../../errors.js';
import { packedValueAt } from '../../../sql/render/lists.js';
import { mapForms, type Rendered } from '../../../sql/render/nodes.js';
import type { StatementBuilder } from '../../../sql/render/statement-builder.js';
import { foldCase } from '../../../sql/text/names.js';
import { withDepthLimit } from '../../../support/depth-limit.js';
import { declareKey, mappingKey, type Mapping } from '../../model/mapping.js';
import type { AssociationStep, ColumnPair, Inclusion, RecursionRule, Relation } from '../../model/relation.js';
import { appliesTo, TableUse, type SelectScope } from '../scope/scope.js';
import { leadAlike, mergeSteps, pairsOf, pathsLeadAlike, type Origin } from './links.js';

/** The steps of an association that remain to be joined. */
export interface PendingJoin {
  readonly steps: readonly AssociationStep[];
  readonly isRequired: boolean;
  readonly isUnordered: boolean;
  /** Whether expressions elsewhere in the request may read its columns. */
  readonly isVisible?: boolean;
  /** Told which table the last step became. */
  readonly arrive?: ((table: JoinedTable) => void) | undefined;
}

/** All that one join serves: the associations that start with the same key and link. */
export interface JoinPlan {
  readonly step: AssociationStep;
  readonly mapping: Mapping;
  readonly pairs: readonly ColumnPair[] | undefined;
  readonly members: readonly PendingJoin[];
  readonly isRequired: boolean;
}

/** Adds the CTEs of a relation's `with` to the statement. */
export function declareCommonTables({ commonTables }: Relation, statement: StatementBuilder): void {
  const latest = new Map(commonTables.map((cte) => [foldCase(cte.databaseTableName), cte]));
  for (const cte of latest.values()) cte[declareKey]?.(statement, true);
}

/** Adds a relation's CTEs to the statement, and resolves its source. */
export function resolveSource(relation: Relation, statement: StatementBuilder): Mapping {
  declareCommonTables(relation, statement);
  const mapping = relation.source[mappingKey](statement);
  for (const { source, isAlias } of relation.columnScopes.keys()) {
    if (isAlias && source && !appliesTo(source, mapping)) {
      throw new UsageError(
        `An alias of table "${source.databaseTableName}" was given to ${mapping.label}. Make it with that source's alias().`,
      );
    }
  }
  return mapping;
}

// Whether a path goes on past its first table, and filters that table in a way that another path does not.
function filtersOnItsWay([first, ...rest]: readonly AssociationStep[], [other]: readonly AssociationStep[]): boolean {
  const { filters, columnScopes } = first!.relation;
  const isShared = [...columnScopes.keys()].every((scope) => other!.relation.columnScopes.has(scope));
  return rest.length > 0 && filters.length > 0 && !(isShared && other!.relation.filters.length >= filters.length);
}

// Two associations that start alike share that table, so that each link comes with its own rows. But the filter on the way
// to one must not hide a to-one from the other, and through one link, two keys for one table would always get one row.
function mustStayApart(a: PendingJoin, b: PendingJoin, origin: Mapping, statement: StatementBuilder): boolean {
  // The text of a view is a released format.
  if (statement.isStored) return false;
  if (a.steps.length === b.steps.length && a.steps.at(-1)!.key === b.steps.at(-1)!.key) return false;
  return a.steps[0]!.isSingle
    ? filtersOnItsWay(a.steps, b.steps) || filtersOnItsWay(b.steps, a.steps)
    : pathsLeadAlike(a.steps, b.steps, origin, statement);
}

/** Merges the associations that start at one table into joins. A merged join takes the place of its last use. */
export function planJoins(pending: readonly PendingJoin[], origin: Mapping, statement: StatementBuilder): JoinPlan[] {
  const plans: JoinPlan[] = [];
  for (const member of pending) {
    const step = member.steps[0]!;
    const mapping = resolveSource(step.relation, statement);
    const pairs = pairsOf(step, origin, mapping);
    const takesIt = (plan: JoinPlan): boolean =>
      plan.step.key === step.key &&
      leadAlike(plan.step, step, origin, mapping) &&
      !plan.members.some((other) => mustStayApart(other, member, origin, statement));
    const at = plans.findIndex(takesIt);
    const [earlier] = at < 0 ? [] : plans.splice(at, 1);
    const members = [...(earlier?.members ?? []), member];
    const first = earlier ? { ...earlier, step: mergeSteps(earlier.step, step) } : { step, mapping, pairs };
    plans.push({ ...first, members, isRequired: members.some(({ isRequired }) => isRequired) });
  }
  return plans;
}

/** Which of a table's joins a SELECT needs: all, or those that decide which rows it has and in what order. */
export type Extent = 'all' | 'deciding';

// Whether expressions elsewhere in a request may read a relation's columns, or those of its joins.
function isReferredTo(relation: Relation): boolean {
  return (
    [...relation.columnScopes.keys()].some((columnScope) => columnScope.isAlias) || relation.inclusions.some(isVisible)
  );
}

function isVisible({ mode, path }: Inclusion): boolean {
  return mode === 'annotating' || path.steps.some((step) => isReferredTo(step.relation));
}

// The joins that decide which rows there are. An optional one counts if it merges with one of them, as its filters
// then hold for both.
function decidingJoins(joins: readonly Inclusion[]): Inclusion[] {
  const keyOf = (inclusion: Inclusion): string => inclusion.path.steps[0]!.key;
  const keys = joins.filter((inclusion) => inclusion.isRequired || isVisible(inclusion)).map(keyOf);
  return joins.filter((inclusion) => keys.includes(keyOf(inclusion)));
}

const mostTables = 64;

/** A table of a SELECT, with the tables that are joined to it. */
export class JoinedTable extends TableUse {
  readonly joins: JoinedTable[] = [];
  /** Whether it may be absent from a row: it is optional, or behind an optional one. */
  readonly isOptional: boolean;
  /** What the first table of an association's SELECT is reached from. */
  origin: Origin | undefined;
  declare readonly parent: JoinedTable | undefined;
  declare targets: Map<Inclusion, JoinedTable> | undefined;

  /** @param plan How it is reached. Undefined for the table that a plain request starts at. */
  constructor(
    scope: SelectScope,
    mapping: Mapping,
    relation: Relation,
    readonly plan?: JoinPlan,
    parent?: JoinedTable,
  ) {
    super(scope, mapping, relation, parent);
    this.isOptional = parent !== undefined && (parent.isOptional || !plan?.isRequired);
    if (scope.tables.length > mostTables || scope.statement.tables.length > 50 * mostTables) {
      throw new UsageError(
        `The request joins more than SQLite's limit of ${mostTables} tables. Split it, or fetch some with includingAll.`,
        {
          code: 'LIMIT_EXCEEDED',
        },
      );
    }
  }

  /** Makes the table that a plan leads to, and all those behind it. */
  static joined(scope: SelectScope, plan: JoinPlan, extent: Extent, parent?: JoinedTable): JoinedTable {
    const Kind = plan.step.link.kind === 'recursion' ? ReachedRows : JoinedTable;
    const table = new Kind(scope, plan.mapping, plan.step.relation, plan, parent);
    const onward: PendingJoin[] = [];
    // A pivot that serves one association only must lead somewhere, or an optional join would give rows for no match.
    const mayRepeat = !plan.step.isSingle || plan.step.relation.inclusions.length > 0;
    const mustLeadOn =
      mayRepeat &&
      plan.members.every(
        (member) => member.steps.length > 1 && member.steps[1]?.key === plan.members[0]?.steps[1]?.key,
      );
    for (const member of plan.members) {
      if (member.steps.length === 1) member.arrive?.(table);
      else onward.push({ ...member, steps: member.steps.slice(1), isRequired: member.isRequired || mustLeadOn });
    }
    table.addJoins(extent, onward);
    return table;
  }

  /** Joins the associations that its relation uses, and those that pass through it. */
  addJoins(extent: Extent, onward: readonly PendingJoin[] = []): void {
    const joins = this.relation.inclusions.filter(({ mode }) => mode !== 'prefetching');
    const pending = (extent === 'all' ? joins : decidingJoins(joins)).map((inclusion): PendingJoin => {
      const { path, isRequired, isUnordered } = inclusion;
      const arrive = (table: JoinedTable): void => void (this.targets ??= new Map()).set(inclusion, table);
      return { steps: path.steps, isRequired, isUnordered, isVisible: isVisible(inclusion), arrive };
    });
    for (const plan of planJoins([...pending, ...onward], this.mapping, this.statement)) {
      this.joins.push(withDepthLimit(5, () => JoinedTable.joined(this.scope, plan, extent, this)));
    }
  }

  /** Whether some SQL is just one of its columns, and so NULL already where no row matched. */
  isOwnColumn(sql: string | undefined): boolean {
    return this.mapping.fields.some((field) => this.sql(field) === sql);
  }

  override ifPresent(rendered: Rendered): Rendered {
    if (!this.isOptional || this.isOwnColumn(rendered.sql)) return rendered;
    return mapForms(rendered, (sql) => `iif(${this.presence()} IS NULL, NULL, ${sql})`);
  }

  protected override get joinedBy(): readonly ColumnPair[] {
    return this.plan?.pairs ?? [];
  }

  /** A column that is NULL exactly when no row matched. */
  presence(): string {
    const pair = this.plan?.pairs?.[0];
    return pair ? this.sql(pair.destination) : this.identity()[0]!;
  }
}

/** The first hop of a recursive association: the key and the depth of each row that is reached. See `recursion.ts`. */
export class ReachedRows extends JoinedTable {
  /** The table that the rows are in. */
  get destination(): Mapping {
    const { repeated } = this.plan!.step.link as Extract<RecursionRule, { kind: 'recursion' }>;
    const mapping = resolveSource(repeated.at(-1)!.relation, this.statement);
    if (mapping.identity.length === 0) mapping.requireKey();
    return mapping;
  }

  /** A subquery in a FROM clause cannot read the tables beside it, but `json_each` can. There the rows pass through it. */
  get isPacked(): boolean {
    return this.parent !== undefined || this.origin?.isInSameFrom === true;
  }

  get depth(): string {
    return `${this.read()}.${this.isPacked ? '"value"' : '"_depth"'}`;
  }

  override identity(): string[] {
    const { destination } = this;
    if (this.isPacked) return unpackKey(`${this.read()}."key"`, destination);
    return destination.identity.map((_, at) => `${this.read()}."_id${at}"`);
  }
}

const hasRowid = ({ identity, table }: Mapping): boolean =>
  table?.rowid !== undefined && identity[0]?.info === table.rowid;

/** The identity of a row as one value that JSON can hold. */
export function packKey(columns: readonly string[], mapping: Mapping): string {
  if (hasRowid(mapping)) return columns[0]!;
  // The concatenation makes it a string, where it would be an array among others.
  return `(json_array(${columns.map((sql) => `iif(typeof(${sql}) = 'blob', json_array(hex(${sql})), ${sql})`).join(', ')}) || '')`;
}

/** The columns in what `packKey` gave. */
export function unpackKey(packed: string, mapping: Mapping): string[] {
  if (hasRowid(mapping)) return [`CAST(${packed} AS INTEGER)`];
  return mapping.identity.map((_, at) => packedValueAt(packed, at));
}
