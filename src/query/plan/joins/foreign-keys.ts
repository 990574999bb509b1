// Finds the foreign key that an association means.
//
//   Author.joiningRequired(Author.hasMany(() => Book)), where book has authorId INTEGER REFERENCES author
//   SELECT author.* FROM author JOIN book ON author.id = book.authorId
import { SchemaError } from '../../../errors.js';
import type { ForeignKeyInfo } from '../../../schema/catalog/table-info.js';
import { sameName } from '../../../sql/text/names.js';
import type { Field, Mapping } from '../../model/mapping.js';
import type { ColumnPair } from '../../model/relation.js';
import type { DeclaredKey } from '../../model/request.js';

const fieldOrColumn = (mapping: Mapping, name: string): Field =>
  mapping.field(name) ?? mapping.column(name) ?? mapping.missing('field', name);
const columnOf = (mapping: Mapping, name: string): Field => mapping.column(name) ?? mapping.missing('column', name);
const sameFields = (a: readonly Field[], b: readonly Field[]): boolean =>
  a.length === b.length && a.every((field) => b.includes(field));

function asOption(fields: readonly Field[]): string {
  const names = fields.map(({ name }) => (name.includes("'") ? JSON.stringify(name) : `'${name}'`));
  return names.length === 1 ? names.join('') : `[${names.join(', ')}]`;
}

interface Resolved {
  readonly columns: readonly Field[];
  readonly references: readonly Field[];
}

function declaredKey({ columns, references }: ForeignKeyInfo, child: Mapping, parent: Mapping): Resolved {
  const primaryKey = parent.table?.primaryKey.map((column) => column.name) ?? [];
  const named = references ?? (primaryKey.length > 0 ? primaryKey : undefined);
  return {
    columns: columns.map((name) => columnOf(child, name)),
    references: named?.map((name) => columnOf(parent, name)) ?? parent.requireKey(),
  };
}

function missingKeyError(child: Mapping, parent: Mapping): SchemaError {
  const others = child.table?.foreignKeys.map((key) => `(${key.columns.join(', ')}) to "${key.table}"`) ?? [];
  const pointsBack = parent.table?.foreignKeys.some((key) => sameName(key.table, child.name));
  return new SchemaError(
    `Table "${child.name}" has no foreign key to "${parent.name}". ` +
      (others.length > 0 ? `It has ${others.join(', ')}. ` : '') +
      (pointsBack
        ? `"${parent.name}" has one to "${child.name}": the table with the key belongsTo, and the other hasMany or hasOne. `
        : '') +
      "Add one in a migration, or name the field in the association's options: { foreignKey: 'someId' }.",
    { code: 'MISSING_FOREIGN_KEY' },
  );
}

// A foreign key never leaves its file. A view of the same name is taken to show that table's rows.
function pointsAtNamesake({ table: child }: Mapping, { table: parent }: Mapping): boolean {
  if (!child || !parent || parent.kind === 'view') return false;
  return child.entry.schema !== parent.entry.schema && child.sharesFileWith(parent.name);
}

function namesakeError(child: Mapping, parent: Mapping): SchemaError {
  const [own, other] = [child, parent].map(({ table }) => `"${table?.entry.schema}"."${parent.name}"`);
  return new SchemaError(
    `The foreign key of table "${child.name}" points at ${own}, but ${parent.label} reads ${other}, which has the same name. ` +
      'Lead the association to a class or a table() that names the first schema. To join across files on purpose, give the association both foreignKey and references.',
    { code: 'MISSING_FOREIGN_KEY' },
  );
}

function resolve(given: DeclaredKey, child: Mapping, parent: Mapping): Resolved {
  const columns = given.foreignKey?.map((name) => fieldOrColumn(child, name));
  const references = given.references?.map((name) => fieldOrColumn(parent, name));
  if (columns && references) return { columns, references };

  const declared = (child.table?.foreignKeys ?? [])
    .filter((key) => sameName(key.table, parent.name))
    .map((key) => declaredKey(key, child, parent));
  const matching = declared.filter(
    (key) => (!columns || sameFields(key.columns, columns)) && (!references || sameFields(key.references, references)),
  );
  if (matching.length > 0 && pointsAtNamesake(child, parent)) throw namesakeError(child, parent);
  // The same key may be declared twice, on the column and on the table.
  const options = new Map(
    matching.map((key) => [`foreignKey: ${asOption(key.columns)}, references: ${asOption(key.references)}`, key]),
  );
  if (options.size > 1) {
    const choices = columns
      ? [...options.keys()]
      : new Set(matching.map((key) => `foreignKey: ${asOption(key.columns)}`));
    throw new SchemaError(
      `Table "${child.name}" has ${options.size} foreign keys to "${parent.name}", so the association is ambiguous. ` +
        `Pick one in its options: ${[...choices].map((choice) => `{ ${choice} }`).join(' or ')}.`,
      { code: 'AMBIGUOUS_FOREIGN_KEY' },
    );
  }
  const key = matching[0] ?? (columns && { columns, references: parent.key });
  if (!key) throw missingKeyError(child, parent);
  if (key.columns.length === key.references.length) return key;
  throw new SchemaError(
    `The foreign key ${asOption(key.columns)} of "${child.name}" has ${key.columns.length} column(s), and the primary key of "${parent.name}" has ${key.references.length}. ` +
      "Name what it points at in the association's options: { foreignKey: …, references: … }.",
    { code: 'MISSING_FOREIGN_KEY' },
  );
}

/** The columns that an association's foreign key joins, looked up in the schema. */
export function foreignKeyPairs(declared: DeclaredKey, origin: Mapping, destination: Mapping): ColumnPair[] {
  const { referenced } = declared;
  const { columns, references } =
    referenced === 'origin' ? resolve(declared, destination, origin) : resolve(declared, origin, destination);
  const [origins, destinations] = referenced === 'origin' ? [references, columns] : [columns, references];
  return origins.map((field, at) => ({ origin: field, destination: destinations[at]!, referenced }));
}
