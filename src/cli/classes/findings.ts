import type { Connection } from '../../connection/connection.js';
import type { ColumnInfo, TableInfo } from '../../schema/catalog/table-info.js';
import { sameName } from '../../sql/text/names.js';
import { suggestion } from '../../support/suggestion.js';
import type { ValueKind } from '../compiler/value-kinds.js';
import { literal, memberName } from '../generator/literals.js';
import type { StoredColumn } from '../generator/stored-values.js';
import {
  codecFor,
  declaredKindsOf,
  fillsItself,
  givesNull,
  givesType,
  isStringOnNumeric,
  kindsOfCodec,
  needsDefault,
  spoilsCodec,
  storedKindsOf,
} from './column-fit.js';
import { surveyColumns } from './stored-columns.js';
import { columnsByField, type TypedClass, type TypedField } from './typed-classes.js';

/** How a class and its table differ. Each line starts with a file and a line. */
export interface Findings {
  readonly problems: string[];
  /** What may be meant as it is. */
  readonly notes: string[];
}

const typeNames: Record<ValueKind, string> = {
  string: 'string',
  number: 'number',
  bigint: 'bigint',
  boolean: 'boolean',
  date: 'Date',
  bytes: 'Uint8Array',
  json: 'unknown',
  instance: 'unknown',
};

/** The type of what a column gives, without `null`. */
function typeGivenBy(stored: StoredColumn, field: Pick<TypedField, 'codec' | 'decoded'>): string {
  const codec = codecFor(field, stored.column.type)?.name;
  if (codec === 'custom' || codec === 'json') return field.decoded?.typeText ?? 'unknown';
  const held = storedKindsOf(stored);
  const kinds = kindsOfCodec(codec) ?? (held.length > 0 ? held : declaredKindsOf(stored).slice(0, 1));
  return kinds.map((kind) => typeNames[kind]).join(' | ');
}

function withNull(type: string): string {
  return type === 'unknown' ? type : `${type} | null`;
}

function annotationFor(stored: StoredColumn, type: string): string {
  if (givesNull(stored)) return withNull(type);
  return stored.table.kind === 'table' && !stored.column.generated && fillsItself(stored) ? `Generated<${type}>` : type;
}

function declarationOf(
  { modifiers, name, mark }: Pick<TypedField, 'modifiers' | 'name' | 'mark'>,
  type: string,
  initializer?: string,
): string {
  const head = [...modifiers, memberName(name)].join(' ');
  if (initializer !== undefined) return `${head}${mark}: ${type} = ${initializer};`;
  return `${head}${mark || (modifiers.includes('declare') ? '' : '!')}: ${type};`;
}

/** The declaration that agrees with a column, and that keeps as much of the field's own as it can. */
function correctDeclaration(field: TypedField, stored: StoredColumn): string {
  if (!givesType(field, stored)) return declarationOf(field, annotationFor(stored, typeGivenBy(stored, field)));
  const isUnfilled = needsDefault(field) && !fillsItself(stored);
  const plain = field.typeText.replace(/^Generated<(.*)>$/, '$1');
  const type = isUnfilled && plain === field.typeText ? typeGivenBy(stored, field) : plain;
  if (givesNull(stored)) return declarationOf(field, withNull(type), field.initializerText);
  return declarationOf(field, type);
}

/** The codec with which a column would give a field's own type, as advice. */
export function codecAdvice(field: TypedField, column: Pick<ColumnInfo, 'affinity'>): string | undefined {
  const date = column.affinity === 'text' ? 'datetime' : 'unixSeconds';
  const codecs: Partial<Record<ValueKind, string>> = {
    boolean: 'codecs.boolean',
    bigint: 'codecs.bigint',
    date: `codecs.${date}`,
    json: 'codecs.json()',
    instance: '{ decode, encode }',
  };
  const codec = field.kinds?.map((kind) => codecs[kind]).find(Boolean);
  return codec && `databaseColumns = { ${memberName(field.name)}: { codec: ${codec} } }`;
}

function fieldProblems(field: TypedField, stored: StoredColumn): string[] {
  const { table, column } = stored;
  const place = `column "${column.name}" of "${table.name}"`;
  const declared = column.type === '' ? place : `${place} (${column.type})`;
  const write = `Write: ${correctDeclaration(field, stored)}`;
  const problems: string[] = [];
  if (!givesType(field, stored)) {
    const given = typeGivenBy(stored, field);
    const advice = field.codec ? undefined : codecAdvice(field, column);
    problems.push(
      `is ${field.typeText}, but ${field.codec ? 'its codec' : declared} gives ${given === 'unknown' ? 'JSON' : given}. ` +
        (advice ? `Give it a codec, as in ${advice}, or change its type. ${write}` : write),
    );
  }
  if (spoilsCodec(field, stored))
    problems.push(`has a codec whose numbers ${declared} would change. Declare the column INTEGER.`);
  if (givesNull(stored) && !field.takesNull)
    problems.push(`does not take null, but ${place} ${stored.hasNull ? 'holds' : 'allows'} NULL. ${write}`);
  if (needsDefault(field) && !fillsItself(stored))
    problems.push(`is Generated, but nothing fills it: it has no initializer, and ${place} has no default. ${write}`);
  return problems;
}

function missingColumnProblem(field: TypedField, table: TableInfo, spare: ReadonlyMap<string, StoredColumn>): string {
  const hint = suggestion(field.name, spare.keys());
  const [name, stored] = [...spare].find(([one]) => hint === suggestion('', [one])) ?? [];
  const rename =
    stored &&
    declarationOf(
      { ...field, name: name! },
      annotationFor(stored, typeGivenBy(stored, { codec: undefined, decoded: undefined })),
    );
  return (
    `has no column${field.column === undefined ? '' : ` "${field.column}"`} in "${table.name}". ` +
    `Add the column ${table.kind === 'table' ? 'with tablerecord draft' : 'in a migration'}, or mark the field as not stored: databaseColumns = { ${memberName(field.name)}: false }.` +
    (rename ? `${hint} For that one, write: ${rename}` : '')
  );
}

/** Whether an index, or the rowid, finds the rows that have some values in these columns. */
export function isIndexed(table: TableInfo, columns: readonly string[]): boolean {
  const isAmong = (column: ColumnInfo | undefined): boolean =>
    columns.some((name) => column && sameName(name, column.name));
  const leads = ({ terms }: TableInfo['indexes'][number]): boolean =>
    terms.slice(0, columns.length).every(({ column }) => isAmong(column));
  return isAmong(table.rowid) || table.indexes.some(leads);
}

function tableNotes(record: TypedClass, table: TableInfo, spare: ReadonlyMap<string, StoredColumn>): string[] {
  const lacking = [...spare]
    .filter(([, stored]) => record.fields.length > 0 && stored.column.notNull && !fillsItself(stored))
    .map(([name, stored]) => {
      const declaration = declarationOf(
        { modifiers: [], name, mark: '!' },
        typeGivenBy(stored, { ...record.field(name), decoded: undefined }),
      );
      return `${record.name} lacks the required column "${stored.column.name}" of "${table.name}", so it cannot insert. Write: ${declaration}`;
    });
  const unindexed = table.foreignKeys
    .filter(({ columns }) => !isIndexed(table, columns))
    .map(
      ({ columns, table: parent }) =>
        `The foreign key (${columns.join(', ')}) of "${table.name}" has no index, so finding the rows of one "${parent}" reads them all. ` +
        `In a migration: db.schema.createIndex(${literal(table.name)}, [${columns.map(literal).join(', ')}]);`,
    );
  return [...lacking, ...unindexed];
}

function fieldNotes(record: TypedClass, field: TypedField, stored: StoredColumn): string[] {
  const { table, column } = stored;
  const notes: string[] = [];
  if (isStringOnNumeric(field, stored))
    notes.push(
      `is a string, but column "${column.name}" of "${table.name}" (${column.type}) has numeric affinity, and turns '007' into 7. Declare it TEXT.`,
    );
  const key =
    record.primaryKey ??
    (table.primaryKey.length > 0 ? table.primaryKey : [table.rowid]).flatMap((one) => one?.name ?? []);
  const isKey = key.length === 1 && (key[0] === field.name || key[0] === column.name);
  if (field.name === 'id' && key.length > 0 && !isKey && table.kind !== 'virtual')
    notes.push(
      `is not the key of "${table.name}", which is (${key.join(', ')}). So find(db, id) does not look at this field: use filter({ id }).`,
    );
  return notes;
}

/** Compares the types of a class's fields with its table. */
export function findingsOf(connection: Connection, record: TypedClass, table: TableInfo): Findings {
  const storedOf = surveyColumns(connection, table);
  const columns = columnsByField(record, table);
  const spare = new Map(
    [...columns]
      .filter(
        ([name, column]) => !column.hidden && name !== 'rowid' && !record.fields.some((field) => field.name === name),
      )
      .map(([name, column]) => [name, storedOf(column)]),
  );
  const findings: Findings = { problems: [], notes: [] };
  for (const field of record.fields) {
    const column = columns.get(field.name);
    const about = (text: string): string => `${field.location}: ${field.label} ${text}`;
    if (column) {
      findings.problems.push(...fieldProblems(field, storedOf(column)).map(about));
      findings.notes.push(...fieldNotes(record, field, storedOf(column)).map(about));
    } else if (!record.associationKeys.has(field.name)) {
      findings.problems.push(about(missingColumnProblem(field, table, spare)));
    }
  }
  findings.notes.push(...tableNotes(record, table, spare).map((text) => `${record.location}: ${text}`));
  return findings;
}
