// The plan of an association's `load`: a prefetch whose parents are records in hand, as their fields are now.
//
//   Author.books.load(db, authors)
//   SELECT * FROM book WHERE authorId IN (SELECT value FROM json_each(?))
import { hasManySpellings } from '../../sql/render/comparisons.js';
import { packedValueAt } from '../../sql/render/lists.js';
import { slot, type StatementBuilder } from '../../sql/render/statement-builder.js';
import { numberForText } from '../../values/affinity.js';
import type { DatabaseValue } from '../../values/database-value.js';
import { isNumeric } from '../../values/value-type.js';
import { mappingKey, type Field, type Mapping, type SourceInternals } from '../model/mapping.js';
import type { Decoding } from '../model/plan.js';
import type { AssociationData } from '../model/request.js';
import { buildPath } from './build-relation.js';
import { resolveSource } from './joins/join-tree.js';
import { checkOrigin, needsJoinError, pairsOf } from './joins/links.js';
import { matchGiven } from './joins/record-origin.js';
import { parentAlias, ParentFields, planChildren, type Parents } from './prefetch.js';
import { checkKeyIsFree } from './result-columns.js';

/** What is loaded, and for records of which class. Plain objects are taken for the association's own origin. */
export interface LoadRequest {
  readonly association: AssociationData;
  readonly origin: SourceInternals | undefined;
  /** Set where the children would not hold the keys as the records give them. See `isConverted`. */
  readonly convertsKeys?: boolean;
}

/** Turns one row for each record, which holds its key, into that record's list. */
export interface LoadPlan extends Decoding {
  readonly key: string;
  readonly origin: Mapping;
  /** The fields that make a record's key. */
  readonly fields: readonly Field[];
  /** Whether that key is the one field's own value. Otherwise it is the values of all, as JSON text. */
  readonly isDirect: boolean;
}

/** Whether a column's affinity would change a key, as INTEGER does `'1'`. Its children cannot then be dealt by their own key. */
export function isConverted(key: DatabaseValue, { type }: Field): boolean {
  if (!isNumeric(type.place?.affinity)) return typeof key === 'number' || typeof key === 'bigint';
  return typeof key === 'string' && numberForText(key, true) !== undefined;
}

/** Plans a `load`. */
export function planLoad(request: LoadRequest, builder: StatementBuilder): LoadPlan {
  const { key, steps } = buildPath(request.association);
  const first = steps[0]!;
  const origin = (request.origin ?? first.link.origin)[mappingKey](builder);
  checkOrigin(first, origin);
  checkKeyIsFree(origin, key);
  const pairs = pairsOf(first, origin, resolveSource(first.relation, builder));
  if (!pairs && first.isSingle) throw needsJoinError(first);
  const read = new ParentFields();
  for (const pair of pairs ?? []) read.column(pair.origin);
  const parents: Parents = {
    mapping: origin,
    allowsDirect: !request.convertsKeys && !read.fields.some(({ type }) => hasManySpellings(type, undefined)),
    isIndexable: false,
    keys: [`${parentAlias}."_fields"`],
    column: (field) => read.column(field),
    match: (pair, destination) => matchGiven(read.column(pair.origin), pair, destination, origin, builder),
    table() {
      const fields = read.fields.map((_, at) => `, ${packedValueAt('value', at)} AS "_key${at}"`);
      return `(SELECT value AS "_fields"${fields.join('')} FROM json_each(${builder.bind(slot)})) AS ${parentAlias}`;
    },
  };
  const { isDirect, ...children } = planChildren({ steps, isUnordered: false }, parents, builder);
  return {
    key,
    origin,
    fields: read.fields,
    isDirect,
    shape: { kind: 'list', prefetch: 0 },
    prefetches: [{ ...children, parentKeyColumns: [0] }],
  };
}
