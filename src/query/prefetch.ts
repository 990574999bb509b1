import type { Environment } from '../schema/environment.js';
import { packRows, selectPacked } from '../sql/lists.js';
import { quoteName } from '../sql/names.js';
import { nested } from '../sql/render.js';
import { fillSlot, slot, StatementBuilder, type Statement } from '../sql/statement-builder.js';
import { keysAmong } from './keys.js';
import { collationOf, convertsDestination, equate } from './links.js';
import { declareKey, mappingKey, type Mapping } from './mapping.js';
import { Outputs, type WantedList } from './outputs.js';
import type { Prefetch } from './plan-types.js';
import type { Pair } from './relation.js';
import { Scope } from './scope.js';
import { Select, tuple } from './select.js';

// The index, as a clause, that leads straight from a parent to its children. Undefined when the table has none.
function indexClause({ table }: Mapping, pairs: readonly Pair[]): string | undefined {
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

// The parents are read again from their table, so that SQLite matches their keys to the children exactly as in a join.
function parentsTable({ origin, pairs, originTables }: WantedList, builder: StatementBuilder): string {
  for (const cte of origin.table ? [] : originTables) cte[declareKey]?.(builder);
  const { name } = origin.source[mappingKey](builder);
  const fields = pairs.map((pair) => pair.origin);
  const columns = fields.map((field) => field.sql);
  const named = columns.map((column, at) => `${column} AS "_key${at}"`).join(', ');
  const isUnique = origin.table?.kind === 'table' && keysAmong(origin, fields).length > 0;
  const once = isUnique ? '' : ` GROUP BY ${columns.map((column) => `${column} COLLATE BINARY`).join(', ')}`;
  const wanted = `${tuple(columns)} IN (${selectPacked(builder.bind(slot), columns.length)})`;
  return `(SELECT ${named} FROM ${quoteName(name)} WHERE ${wanted}${once}) AS "_parent"`;
}

const fewParents = 32;

/** Plans the one statement that fetches an association for any number of parents. */
export function planPrefetch(list: WantedList, environment: Environment): Prefetch {
  const builder = new StatementBuilder(environment);
  const keyOf = (at: number): string => `"_parent"."_key${at}"`;
  const parents = parentsTable(list, builder);
  const match = (pair: Pair, destination: string): string =>
    equate(
      pair,
      keyOf(
        list.pairs.findIndex(
          (other) => other.destination.column === pair.destination.column && other.origin.column === pair.origin.column,
        ),
      ),
      destination,
    );
  const select = Select.along(list.steps, { mapping: list.origin, match }, new Scope(builder));
  const outputs = new Outputs(select, 'decoded');
  const partition = list.pairs.map((_, at) => `${keyOf(at)} COLLATE BINARY`);
  const keyColumns = partition.map((key) => outputs.need(key));
  const { limit } = select;
  const order = list.isUnordered && !limit ? [] : select.orderTerms();
  // A window is computed before DISTINCT, so it would count the repeats.
  const ranks = limit !== undefined && !select.focus.relation.isDistinct;

  const finish = (start: (table: string) => string): Statement => {
    if (!ranks) return builder.finish(select.text({ columns: outputs.text, order, partition, start }));
    const window = `PARTITION BY ${partition.join(', ')}${order.length > 0 ? ` ORDER BY ${order.join(', ')}` : ''}`;
    const ranked = select.text({
      columns: `${outputs.text}, row_number() OVER (${window}) AS "_rank"`,
      partition,
      start,
    });
    const [first, last] = [builder.bind(limit.offset + 1), builder.bind(limit.offset + limit.count)];
    return builder.finish(`SELECT * FROM (${ranked}) WHERE "_rank" BETWEEN ${first} AND ${last} ORDER BY "_rank"`);
  };
  // SQLite cannot see how many parents there are. Left alone, it may read all the children once for each of them.
  const { mapping, plan } = select.root;
  const index = select.picksRoot ? '' : indexClause(mapping, plan!.pairs!);
  const usual = finish((table) =>
    index === undefined ? `${parents} JOIN ${table}` : `${parents} CROSS JOIN ${table}${index}`,
  );
  const scansOnce = index === undefined && mapping.table?.kind === 'table';
  const forMany = scansOnce ? finish((table) => `${table} CROSS JOIN ${parents}`) : usual;
  return {
    shape: outputs.shape,
    prefetches: nested(10, () => outputs.lists.map((nestedList) => planPrefetch(nestedList, environment))),
    parentKeyColumns: list.keyColumns,
    keyColumns,
    slice: ranks ? undefined : limit,
    statement(keys) {
      const { sql, arguments: values } = keys.length > fewParents ? forMany : usual;
      return { sql, arguments: fillSlot(values, packRows(keys)), width: outputs.width + Number(ranks) };
    },
  };
}
