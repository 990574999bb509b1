// The parts of a join's ON clause.
//
//   Author.includingOptional(Author.books.filter((b) => b.title.like('A%')))
//   SELECT … FROM author LEFT JOIN book ON author.id = book.authorId AND +(book.title LIKE ?)
import { renderCondition } from '../../../sql/render/expressions/render.js';
import { factsOf, type Facts } from '../../../sql/render/facts.js';
import type { Node } from '../../../sql/render/nodes.js';
import { foldCase } from '../../../sql/text/names.js';
import type { AssociationStep } from '../../model/relation.js';
import type { JoinedTable, JoinPlan } from './join-tree.js';
import { matchesAtMostOne, needsJoinError, originAt, type Origin } from './links.js';

/** A table and all those that are joined behind it. */
export function withJoins(table: JoinedTable): JoinedTable[] {
  return [table, ...table.joins.flatMap(withJoins)];
}

/** What a table is reached from. */
export function originOf(table: JoinedTable): Origin {
  return table.parent ? originAt(table.parent) : table.origin!;
}

/** A table and those that lead to it, nearest first. Under an EXISTS, the earlier ones are in an outer SELECT. */
export function chainTo(table: JoinedTable, length: number): JoinedTable[] {
  const chain = [table];
  while (chain.length < length) chain.push(originOf(chain.at(-1)!).tableUse as JoinedTable);
  return chain;
}

/** Whether a condition reads a table that is joined behind this one, and so comes later in the FROM clause. */
export function readsBehind(facts: Facts, { joins }: JoinedTable): boolean {
  return joins.some(
    (join) =>
      facts.tablesRead.has(join) || facts.qualifiersInText.has(foldCase(join.name!)) || readsBehind(facts, join),
  );
}

/** A condition on a table, with the facts about it. */
export function conditionOn(table: JoinedTable, node: Node): { sql: string; facts: Facts } {
  const [sql, facts] = factsOf(table.scope, () => renderCondition(node, table));
  return { sql, facts };
}

/**
 * SQLite 3.53 can get a LEFT JOIN wrong when it answers part of the ON from an index: with LIKE it loses unmatched rows,
 * and with IN it matches a null key to null keys. A plus keeps a condition away from the indexes.
 */
export function safeInOn({ sql, facts }: { sql: string; facts: Facts }, { isOptional }: JoinedTable): string {
  return isOptional && facts.hasLikeOrIn ? `+(${sql})` : sql;
}

/** The limited paths that end at a join. The last is its own, if it has a limit or takes the first of several matches. */
export function pickedPaths({ step, pairs, mapping }: JoinPlan, includesOwn: boolean): (readonly AssociationStep[])[] {
  const limits = ({ relation, isSingle }: AssociationStep): boolean =>
    relation.limit !== undefined || (isSingle && !mapping.isSelfReference && !matchesAtMostOne(pairs, mapping));
  const paths = step.limitedPaths.filter((steps) => limits(steps.at(-1)!));
  return includesOwn && limits(step) ? [...paths, [...step.stepsUnderLimit, step]] : paths;
}

/** The conditions that tie a table's rows to their origin. */
export function linkConditions(table: JoinedTable, origin: Origin): string[] {
  const { step, pairs } = table.plan!;
  if (step.link.kind === 'foreignKey')
    return pairs!.map((pair) =>
      origin.match(pair, { ...table.rendered(pair.destination), sql: table.sql(pair.destination) }),
    );
  if (step.link.kind === 'recursion') return [];
  if (step.link.kind === 'key') {
    const reached = origin.tableUse!.identity();
    return table.identity().map((column, at) => `${column} = ${reached[at]}`);
  }
  const columns = origin.tableUse ?? (step.isSingle ? undefined : origin.columns);
  if (!columns) throw needsJoinError(step);
  table.conditionScopes = new Map([
    [step.link.originScope, columns],
    [step.link.destinationScope, table],
  ]);
  return [safeInOn(conditionOn(table, step.link.node.get()), table)];
}
