// An association that starts from the fields of a record, and not from a table.
//
//   author.requestFor(Author.books)
//   SELECT * FROM book WHERE authorId = ?
import { UsageError } from '../../../errors.js';
import type { Binder } from '../../../sql/plans/bindings.js';
import {
  asFilter,
  comparableForms,
  compareWithValue,
  hasManySpellings,
  placeholder,
} from '../../../sql/render/comparisons.js';
import type { Rendered } from '../../../sql/render/nodes.js';
import type { StatementBuilder } from '../../../sql/render/statement-builder.js';
import { quoteName } from '../../../sql/text/names.js';
import { mappingKey, type Field, type Mapping } from '../../model/mapping.js';
import type { ColumnPair } from '../../model/relation.js';
import type { RecordOrigin } from '../../model/request.js';
import { collationOf, convertsDestination, operand, OriginColumns, viewCollation, type Origin } from './links.js';

function matchingCollation(pair: ColumnPair, origin: Mapping, statement: StatementBuilder): string | undefined {
  const isOfView = pair.referenced === 'origin' && origin.table?.kind === 'view';
  return isOfView ? viewCollation(origin, pair.origin, statement) : collationOf(pair);
}

/** The same match as a record's, for SQL that gives the value of its field. That SQL has no affinity and no collation. */
export function matchGiven(
  given: string,
  pair: ColumnPair,
  destination: string,
  origin: Mapping,
  statement: StatementBuilder,
): string {
  const { type } = pair.origin;
  if (hasManySpellings(type, undefined))
    return comparableForms({ sql: destination, type }, { sql: given, type }, statement).join(' = ');
  const collation = matchingCollation(pair, origin, statement);
  const value = convertsDestination(pair) ? `CAST(${given} AS NUMERIC)` : given;
  return `${operand(destination, pair.destination, pair.origin)} = ${value}${collation ? ` COLLATE ${quoteName(collation)}` : ''}`;
}

/** A record's fields as the origin of an association. They match as the record's stored columns would. */
export function recordOrigin({ source, fields }: RecordOrigin, statement: StatementBuilder): Origin {
  const mapping = source[mappingKey](statement);
  return {
    mapping,
    columns: new OriginColumns(mapping, statement, (field) =>
      statement.write(fields, (record, binder) =>
        binder.bind(field.type.encodeOperand(keyValue(record, field, mapping))),
      ),
    ),
    match(pair, destination) {
      const collation = matchingCollation(pair, mapping, statement);
      return statement.write(fields, (record, binder) =>
        matchValue(keyValue(record, pair.origin, mapping), pair, destination, collation, binder),
      );
    },
  };
}

/** The value that a record holds for its side of an association. */
export function keyValue(record: Readonly<Record<string, unknown>>, { name }: Field, { label }: Mapping): unknown {
  const value = name in Object.prototype && !Object.hasOwn(record, name) ? undefined : record[name];
  if (value !== undefined) return value;
  throw new UsageError(
    `The association needs the field "${name}" of ${label}, and it is undefined. Insert the record first, or select that field.`,
    { code: 'UNDEFINED_VALUE' },
  );
}

function matchValue(
  value: unknown,
  pair: ColumnPair,
  destination: Rendered,
  collation: string | undefined,
  binder: Binder,
): string {
  const { sql } = destination;
  const { type } = pair.origin;
  if (value === null) return '(0)';
  if (hasManySpellings(type, value)) return asFilter(compareWithValue({ sql, type }, '=', value, binder));
  const encoded = type.encodeOperand(value);
  const bound = placeholder(destination, '=', binder.bind(encoded), binder);
  if (typeof encoded === 'string') return `${sql} = ${bound}${collation ? ` COLLATE ${quoteName(collation)}` : ''}`;
  const isConverted = convertsDestination(pair) && typeof encoded !== 'object';
  return `${operand(sql, pair.destination, pair.origin)} = ${isConverted ? `CAST(${bound} AS NUMERIC)` : bound}`;
}
