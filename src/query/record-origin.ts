import { UsageError } from '../errors.js';
import { compareWithValue, hasManySpellings } from '../sql/comparisons.js';
import { quoteName } from '../sql/names.js';
import type { StatementBuilder } from '../sql/statement-builder.js';
import { collationOf, convertsDestination, type Origin } from './links.js';
import { mappingKey } from './mapping.js';
import type { Relation } from './relation.js';

/** A record's fields as the origin of an association. They match as the record's stored columns would. */
export function recordOrigin({ source, values }: NonNullable<Relation['via']>, statement: StatementBuilder): Origin {
  const mapping = source[mappingKey](statement);
  return {
    mapping,
    match(pair, destination) {
      const { name, type } = pair.origin;
      const value = Object.hasOwn(values, name) ? values[name] : undefined;
      if (value === undefined) {
        throw new UsageError(
          `requestFor needs the field "${name}" of ${mapping.label}, and it is undefined. Insert the record first, or select that field.`,
          {
            code: 'UNDEFINED_VALUE',
          },
        );
      }
      if (value === null) return '(0)';
      if (hasManySpellings(type, value)) return compareWithValue({ sql: destination, type }, '=', value, statement);
      const encoded = type.encodeOperand(value);
      const bound = statement.bind(encoded);
      const collation = collationOf(pair);
      if (typeof encoded === 'string')
        return `${destination} = ${bound}${collation ? ` COLLATE ${quoteName(collation)}` : ''}`;
      return `${destination} = ${convertsDestination(pair) && typeof encoded !== 'object' ? `CAST(${bound} AS NUMERIC)` : bound}`;
    },
  };
}
