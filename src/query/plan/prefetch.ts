// The one statement that fetches an association for any number of parents, whose keys are bound as one JSON list.
//
//   Author.includingAll(Author.books.order((b) => b.title))
//   SELECT *, authorId FROM book WHERE authorId IN (SELECT value FROM json_each(?)) ORDER BY title
import { factsOf, type Facts } from '../../sql/render/facts.js';
import { selectPacked } from '../../sql/render/lists.js';
import { slot, StatementBuilder } from '../../sql/render/statement-builder.js';
import { quoteName } from '../../sql/text/names.js';
import { withDepthLimit } from '../../support/depth-limit.js';
import { declareKey, mappingKey, type Field, type Mapping } from '../model/mapping.js';
import type { Prefetch, SelectStatement } from '../model/plan.js';
import type { AssociationStep, ColumnPair, Relation } from '../model/relation.js';
import { collationOf, convertsDestination, equate, OriginColumns, type Origin } from './joins/links.js';
import { ResultColumns, type WantedList } from './result-columns.js';
import { keysAmong } from './scope/key-conditions.js';
import { SelectScope } from './scope/scope.js';
import { Select, tuple } from './select.js';

// The index, as a clause, that leads straight from a parent to its children. Undefined when the table has none.
function indexClause({ table }: Mapping, pairs: readonly ColumnPair[]): string | undefined {
  if (table?.kind !== 'table') return undefined;
  if (pairs.some((pair) => pair.destination.info === table.rowid)) return '';
  if (pairs.some(convertsDestination)) return undefined;
  const leads = ({ terms, partial }: (typeof table.indexes)[number]): boolean =>
    !partial &&
    pairs.every((pair) =>
      terms
        .slice(0, pairs.length)
        .some(({ column, collation }) => column === pair.destination.info && collation === collationOf(pair)),
    );
  const [index] = table.indexes.filter(leads).sort((a, b) => a.terms.length - b.terms.length);
  return index && ` INDEXED BY ${quoteName(index.name)}`;
}

// Whether a child matches exactly when it stores the very value that its parent does, as with any ordinary key.
function storesSameValue([pair, ...others]: readonly ColumnPair[]): boolean {
  const [origin, destination] = [pair!.origin.type.place?.affinity, pair!.destination.type.place?.affinity];
  const isBinary = [pair!.origin, pair!.destination].every(({ info }) => info?.collation === 'BINARY');
  return others.length === 0 && isBinary && origin === destination && origin !== 'blob';
}

// Whether a limited through association is passed through, whose subquery must know which parent it counts for.
function picksForEachParent(steps: readonly AssociationStep[]): boolean {
  return steps.some(
    ({ limitedPaths, relation, stepsUnderLimit }, at) =>
      limitedPaths.some((path) => path.length > at) ||
      (at < steps.length - 1 && relation.limit !== undefined && stepsUnderLimit.length === at),
  );
}

/** The name of the parents in the statement of a prefetch. */
export const parentAlias = '"tablerecord_parent"';

/** Where a prefetch finds its parents, when their keys alone do not lead to the children. */
export interface Parents {
  readonly mapping: Mapping;
  /** Whether the children may be found by the keys alone, if the foreign key allows. */
  readonly allowsDirect: boolean;
  /** The columns that a child's row gives back, by which it is dealt to its parent. */
  readonly keys: readonly string[];
  /** A parent's field in SQL. */
  column(field: Field): string;
  match(pair: ColumnPair, destination: string): string;
  /** The subquery that gives them. Call it last, when it is known which fields are read. */
  table(): string;
  /** Whether SQLite can index that subquery, so that it may stand after the children. */
  readonly isIndexable: boolean;
}

/** Fields that are numbered as they are first read. */
export class ParentFields {
  readonly fields: Field[] = [];

  // A CTE has new fields in each statement, so they are compared by name.
  column(field: Field): string {
    const at = this.fields.findIndex(({ column }) => column === field.column);
    return `${parentAlias}."_key${at < 0 ? this.fields.push(field) - 1 : at}"`;
  }
}

// The parents are read again from their table, so that SQLite matches their keys to the children exactly as in a join.
function storedParents({ origin, keyFields, originTables }: WantedList, builder: StatementBuilder): Parents {
  const read = new ParentFields();
  return {
    mapping: origin,
    allowsDirect: true,
    isIndexable: true,
    keys: keyFields.map((field) => read.column(field)),
    column: (field) => read.column(field),
    match: (pair, destination) => equate(pair, read.column(pair.origin), destination),
    table() {
      for (const cte of origin.table ? [] : originTables) cte[declareKey]?.(builder, true);
      const stored = origin.source[mappingKey](builder);
      const columns = keyFields.map((field) => field.sql);
      const named = read.fields.map((field, at) => `${field.sql} AS "_key${at}"`).join(', ');
      const isUnique = origin.table?.kind === 'table' && keysAmong(origin, keyFields).length > 0;
      const once = isUnique ? '' : ` GROUP BY ${columns.map((column) => `${column} COLLATE BINARY`).join(', ')}`;
      const wanted = `${tuple(columns)} IN (${selectPacked(builder.bind(slot), columns.length)})`;
      return `(SELECT ${named} FROM ${stored.sql} WHERE ${wanted}${once}) AS ${parentAlias}`;
    },
  };
}

// A window is computed before DISTINCT, holds no other window, and cannot see the names that SQL text may group by.
function canRank({ isDistinct, group }: Relation, order: Facts): boolean {
  return !isDistinct && !order.hasWindow && group.every(({ node }) => node.kind !== 'fragment');
}

// The marker for the test of the parents' keys, which has three forms. To render the statement for each would make
// every call bind its values three times.
const keyTest = '\0keys\0';

/** Plans the statement of an `includingAll`. */
export function planPrefetch(list: WantedList, builder: StatementBuilder): Prefetch {
  return { ...planChildren(list, storedParents(list, builder), builder), parentKeyColumns: list.keyColumns };
}

/** Plans the statement for the children of some parents. `isDirect` tells that it takes their bare keys. */
export function planChildren(
  list: Pick<WantedList, 'steps' | 'isUnordered'>,
  parents: Parents,
  builder: StatementBuilder,
): Omit<Prefetch, 'parentKeyColumns'> & { readonly isDirect: boolean } {
  const keys = builder.bind(slot);
  const origin: Origin = {
    mapping: parents.mapping,
    columns: new OriginColumns(parents.mapping, builder, (field) => parents.column(field)),
    isInSameFrom: true,
    match: (pair, { sql }) => (isDirect ? `${sql} ${keyTest}` : parents.match(pair, sql)),
  };
  const select = Select.along(list.steps, origin, new SelectScope(builder));
  const { root } = select;
  const { pairs, step } = root.plan!;
  const isDirect: boolean =
    pairs !== undefined &&
    parents.allowsDirect &&
    storesSameValue(pairs) &&
    !select.picksRoot &&
    !picksForEachParent(list.steps);
  const partition = isDirect ? [root.sql(pairs![0]!.destination)] : parents.keys.map((key) => `${key} COLLATE BINARY`);
  // Otherwise a window would see the children of whichever other parents are fetched.
  select.scope.partition = partition;
  const outputs = new ResultColumns(select, 'decoded');
  const keyColumns = partition.map((key) => outputs.need(key));
  const { limit } = select;
  const columns = outputs.text;
  const [order, orderFacts] = factsOf(select.scope, () => (list.isUnordered && !limit ? [] : select.orderTerms()));
  const ranks = limit !== undefined && canRank(select.focus.relation, orderFacts);
  const width = outputs.width + Number(ranks);

  const textOf = (start: (table: string) => string): string => {
    if (!ranks) return select.text({ columns, order, partition, start });
    const window = `PARTITION BY ${partition.join(', ')}${order.length > 0 ? ` ORDER BY ${order.join(', ')}` : ''}`;
    const ranked = select.text({
      columns: `${columns}, row_number() OVER (${window}) AS "_rank"`,
      partition,
      start,
    });
    const range = builder.write(
      limit,
      ({ count, offset }, binder) => `${binder.bind(offset + 1)} AND ${binder.bind(offset + count)}`,
    );
    return `SELECT * FROM (${ranked}) WHERE "_rank" BETWEEN ${range} ORDER BY "_rank"`;
  };
  const finish = (text: string, test = `IN (${selectPacked(keys, 1)})`): SelectStatement =>
    builder.planSelect(text.split(keyTest).join(test), width);
  // SQLite cannot see how many parents there are. Left alone, it may read all the children once for each of them.
  const index = select.picksRoot || step.link.kind === 'recursion' ? '' : pairs && indexClause(root.mapping, pairs);
  const join = index === undefined ? 'JOIN' : 'CROSS JOIN';
  const text = textOf((table) => `${isDirect ? '' : `${parents.table()} ${join} `}${table}${index ?? ''}`);
  const usual = finish(text);
  const scansOnce =
    !isDirect && pairs && parents.isIndexable && index === undefined && root.mapping.table?.kind === 'table';
  const forMany = scansOnce ? finish(textOf((table) => `${table} CROSS JOIN ${parents.table()}`)) : usual;
  // Among joins, SQLite might take a range for a reason to read the tables in another order.
  const takesRange = isDirect && index !== undefined && select.scope.tables.length === 1;
  const slice =
    limit && !ranks
      ? builder.write(limit, ({ count, offset }, binder) => binder.bind(count) + binder.bind(offset))
      : undefined;
  return {
    statement: usual,
    forManyParents: forMany,
    forOneParent: isDirect ? finish(text, `= +${keys}`) : undefined,
    forKeyRange: takesRange ? finish(text, `BETWEEN +${keys} AND +${keys}`) : undefined,
    shape: outputs.shape,
    prefetches: withDepthLimit(10, () => outputs.lists.map((inner) => planPrefetch(inner, builder.another()))),
    isDirect,
    keyColumns,
    slice: slice === undefined ? undefined : builder.another().plan(slice).places,
  };
}
