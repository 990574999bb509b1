// How one hop of an association matches its origin: the columns that it joins, and what the schema proves about them.
//
//   Book.includingRequired(Book.author)
//   SELECT … FROM book JOIN author ON author.id = book.authorId
import { UsageError } from '../../../errors.js';
import type { Rendered } from '../../../sql/render/nodes.js';
import type { StatementBuilder } from '../../../sql/render/statement-builder.js';
import { quoteName } from '../../../sql/text/names.js';
import { isNumeric } from '../../../values/value-type.js';
import { isSameTable, mappingKey, staysUnique, type Field, type Mapping } from '../../model/mapping.js';
import { Relation, type AssociationStep, type ColumnPair } from '../../model/relation.js';
import { appliesTo, schemaConnectionFor, SelectScope, TableUse } from '../scope/scope.js';
import { foreignKeyPairs } from './foreign-keys.js';

/** What the first step of an association starts from: a table of a SELECT, a prefetch's parents, or one record. */
export interface Origin {
  readonly mapping: Mapping;
  /** Set where it is a table of this SELECT or of an outer one. */
  readonly tableUse?: TableUse;
  /** Where it is not, what a condition reads its fields from. */
  readonly columns?: TableUse;
  /** Whether it stands in the same FROM clause as the destination, and so out of sight of a subquery there. */
  readonly isInSameFrom?: boolean;
  /** The condition that a column of the destination matches the origin's side of a pair. */
  match(pair: ColumnPair, destination: Rendered): string;
}

/** SQLite compares by the collation of the left column, and a foreign key by that of the column pointed at. */
export function equate(pair: ColumnPair, origin: string, destination: string): string {
  const from = operand(origin, pair.origin, pair.destination);
  const to = operand(destination, pair.destination, pair.origin);
  return pair.referenced === 'origin' ? `${from} = ${to}` : `${to} = ${from}`;
}

/** One side of a pair. Both '1' and '01' equal 1: with no plus, SQLite takes them for one value and does not sort them. */
export function operand(sql: string, field: Field, other: Field): string {
  return field.type.place?.affinity === 'text' && isNumeric(other.type.place?.affinity) ? `+${sql}` : sql;
}

/** A table of a SELECT as an origin. */
export function originAt(tableUse: TableUse): Origin {
  return {
    mapping: tableUse.mapping,
    tableUse,
    match: (pair, destination) => equate(pair, tableUse.sql(pair.origin), destination.sql),
  };
}

/** The collation that decides whether a pair matches, if it is known. */
export function collationOf(pair: ColumnPair): string | undefined {
  return pair[pair.referenced].info?.collation;
}

/** Whether SQLite compares a pair as numbers although the destination holds text, so that '1' and '01' both match. */
export function convertsDestination({ origin, destination }: ColumnPair): boolean {
  return isNumeric(origin.type.place?.affinity) && !isNumeric(destination.type.place?.affinity);
}

/** Refuses an association that starts at another table. Types are structural, so they cannot always tell. */
export function checkOrigin({ link, key }: AssociationStep, mapping: Mapping): void {
  if (appliesTo(link.origin, mapping)) return;
  throw new UsageError(
    `The association "${key}" starts at table "${link.origin.databaseTableName}", and cannot be used from ${mapping.label}. ` +
      `Declare one there, with belongsTo, hasOne or hasMany, or nest it in an association that leads to "${link.origin.databaseTableName}".`,
    { code: 'WRONG_ORIGIN' },
  );
}

/** The columns that a step joins on. Undefined when it joins on a condition. */
export function pairsOf(
  step: AssociationStep,
  origin: Mapping,
  destination: Mapping,
): readonly ColumnPair[] | undefined {
  checkOrigin(step, origin);
  return step.link.kind === 'foreignKey' ? foreignKeyPairs(step.link.declared, origin, destination) : undefined;
}

/** The error for an `associationTo` where there is no row of its origin to test its condition on. */
export function needsJoinError({ key }: AssociationStep): UsageError {
  return new UsageError(
    `The association "${key}" joins on a condition and takes its first match, so it cannot start a requestFor, a load or an includingAll. Join it, or declare it with hasMany and its option on.`,
  );
}

/** Whether the schema proves that pairs match at most one row of the destination. */
export function matchesAtMostOne(pairs: readonly ColumnPair[] | undefined, destination: Mapping): boolean {
  return destination.uniqueKeys.some((key) =>
    key.every(({ field, collation }) =>
      pairs?.some(
        (pair) => pair.destination === field && staysUnique(collation, collationOf(pair)) && !convertsDestination(pair),
      ),
    ),
  );
}

/** Whether two steps lead from one table to the same rows, and so can be one join. */
export function leadAlike(a: AssociationStep, b: AssociationStep, origin: Mapping, destination: Mapping): boolean {
  const [first, second] = [a.relation.source, b.relation.source];
  if (a.isSingle !== b.isSingle || !isSameTable(first, second)) return false;
  // Closures are rendered against one class's fields. Two table() values of one name have the same fields.
  if (first !== second && (typeof first === 'function' || typeof second === 'function')) return false;
  if (a.link.kind === 'recursion' && b.link.kind === 'recursion') return a.link.identity === b.link.identity;
  if (a.link.kind === 'key') return b.link.kind === 'key';
  if (a.link.kind === 'condition' && b.link.kind === 'condition') return a.link.originScope === b.link.originScope;
  const [mine, theirs] = [pairsOf(a, origin, destination), pairsOf(b, origin, destination)];
  if (!mine || mine.length !== theirs?.length) return false;
  return mine.every((pair) =>
    theirs.some((other) => other.origin === pair.origin && other.destination === pair.destination),
  );
}

/** Whether two paths lead alike at each step. */
export function pathsLeadAlike(
  a: readonly AssociationStep[],
  b: readonly AssociationStep[],
  start: Mapping,
  statement: StatementBuilder,
): boolean {
  let origin = start;
  const isAlike = (step: AssociationStep, at: number): boolean =>
    leadAlike(step, b[at]!, origin, (origin = step.relation.source[mappingKey](statement)));
  return a.length === b.length && a.every(isAlike);
}

/** Two steps that lead alike, as one. */
export function mergeSteps(earlier: AssociationStep, later: AssociationStep): AssociationStep {
  const { stepsUnderLimit } = later.relation.limit ? later : earlier;
  return {
    ...earlier,
    stepsUnderLimit,
    relation: earlier.relation.merging(later.relation),
    limitedPaths: [...earlier.limitedPaths, ...later.limitedPaths],
  };
}

const knownCollations = (): Map<Field, string> => new Map();

/** No pragma tells the collation of a view's column. A compound SELECT lends it to a value, which shows how it compares. */
export function viewCollation(view: Mapping, field: Field, statement: StatementBuilder): string {
  const known = view.derived(knownCollations);
  if (!known.has(field)) {
    const sample = `SELECT ${field.sql} AS "text" FROM ${view.sql} WHERE 0 UNION ALL SELECT 'a' LIMIT 1`;
    const test = `SELECT CASE "text" WHEN 'A' THEN 'NOCASE' WHEN 'a ' THEN 'RTRIM' ELSE 'BINARY' END FROM (${sample})`;
    known.set(field, schemaConnectionFor(statement).connection.inspect(test)[0]![0] as string);
  }
  return known.get(field)!;
}

/** The columns of an origin that is no table of the statement, such as a record. A function gives the SQL for each. */
export class OriginColumns extends TableUse {
  readonly #sqlFor: (field: Field) => string;

  constructor(mapping: Mapping, statement: StatementBuilder, sqlFor: (field: Field) => string) {
    super(new SelectScope(statement), mapping, new Relation(mapping.source));
    this.#sqlFor = sqlFor;
  }

  override sql(field: Field): string {
    return this.#sqlFor(field);
  }

  override rendered(field: Field): Rendered {
    const { mapping, statement } = this;
    const rendered = super.rendered(field);
    const collation = mapping.table?.kind === 'view' ? viewCollation(mapping, field, statement) : field.info?.collation;
    const isNumber = collation === 'BINARY' && isNumeric(field.type.place?.affinity);
    return collation === undefined || isNumber ? rendered : { ...rendered, columnCollation: quoteName(collation) };
  }
}
