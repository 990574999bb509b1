import { schemaConnectionOf, type Database } from '../../database/database.js';
import { pathKey, type AssociationInternals } from '../../query/describe/refinements.js';
import { checkSource, selectedNames, type Source, type SourceInternals } from '../../query/model/mapping.js';
import type { TableInfo } from '../../schema/catalog/table-info.js';
import { nodeOf } from '../../sql/render/nodes.js';
import { isDictionary } from '../../support/objects.js';
import { codecs, isNumericDate, sqlFormatOf, storedFormatOf, type Codec } from '../../values/codecs.js';
import { declarationOf, type ClassDeclaration } from '../mapping/class-declaration.js';
import { fieldNameOf } from '../mapping/field-naming.js';
import { associationsOf, declaredSteps } from './associations.js';
import { diagnoseMapping } from './mapping.js';

// The command line may run on another copy of this package than the user's classes do, and the symbols and registries of
// one copy mean nothing to another. So it asks the classes' own copy for this description, which holds neither.

/** A built-in codec by its name in `codecs`, or one of the user's own. */
export type CodecName = keyof typeof codecs | 'custom';

/** A codec, with what only its own copy of the package knows of it. */
export interface CodecDescription {
  readonly name: CodecName;
  readonly instance: Codec<unknown>;
  readonly isNumericDate: boolean;
  /** For dates as text: SQL for the current time, as it spells that. */
  readonly nowAsText: string | undefined;
}

/** What a class says of one field at run time. */
export interface FieldDescription {
  /** Set where the class names the column. */
  readonly column: string | undefined;
  readonly codec: CodecDescription | undefined;
  /** What its initializer gives, in two new records. */
  readonly initialValues: readonly unknown[];
  /** Whether `onInsert`, or a callback that runs before an insert, gives it a value. */
  readonly isFilledOnInsert: boolean;
}

/** A foreign key that an association follows. */
export interface KeyDescription {
  /** Names the association in messages, as in `Book.author`. */
  readonly label: string;
  readonly child: Source;
  readonly parent: Source;
  /** What the child calls its parent. Empty where the parent declares the association. */
  readonly parentNames: readonly string[];
  readonly foreignKey: readonly string[] | undefined;
  readonly references: readonly string[] | undefined;
}

/** What a record class or a `table()` says of itself at run time. */
export interface RecordDescription {
  readonly className: string | undefined;
  readonly tableName: string;
  readonly primaryKey: readonly string[] | undefined;
  /** The fields that are not stored, or that its selection computes. */
  readonly fieldsWithoutColumn: ReadonlySet<string>;
  readonly associationKeys: ReadonlySet<string>;
  readonly foreignKeys: readonly KeyDescription[];
  fieldNameOf(column: string, table?: TableInfo): string;
  field(name: string): FieldDescription;
}

/** The name of a codec of this copy of the package. */
export function codecNameOf(codec: Codec<unknown>): CodecName {
  const format = storedFormatOf(codec);
  // `codecs.json` and `codecs.dateText` are functions, whose results are known by their format.
  const made = format === 'json' || format === 'dateText' ? format : 'custom';
  return (Object.keys(codecs) as (keyof typeof codecs)[]).find((name) => codecs[name] === codec) ?? made;
}

/** Describes a codec of this copy of the package. */
export function describeCodec(codec: Codec<unknown>): CodecDescription {
  return {
    name: codecNameOf(codec),
    instance: codec,
    isNumericDate: isNumericDate(storedFormatOf(codec)),
    nowAsText: sqlFormatOf(codec)?.("'now'"),
  };
}

function computedFields(db: Database, source: SourceInternals, declaration: ClassDeclaration): string[] {
  if (declaration.hasDefaultSelection) return [];
  // Only a table that exists can tell the names that SQL text gives.
  const selection = diagnoseMapping(source, schemaConnectionOf(db)).mapping?.selection ?? [];
  return [
    ...declaration.selection.flatMap((item) => (isDictionary(item) && !nodeOf(item) ? Object.keys(item) : [])),
    ...selectedNames(selection.filter(({ kind }) => kind !== 'field')),
  ];
}

function foreignKeysOf(label: string, name: string, association: AssociationInternals): KeyDescription[] {
  return declaredSteps(association[pathKey]().steps).flatMap(({ key, link, relation }, _, steps) => {
    if (link.kind !== 'foreignKey') return [];
    const { referenced, foreignKey, references } = link.declared;
    const ends =
      referenced === 'origin'
        ? { child: relation.source, parent: link.origin, parentNames: [] }
        : { child: link.origin, parent: relation.source, parentNames: steps.length === 1 ? [name, key] : [key] };
    return { label: `${label}.${name}`, ...ends, foreignKey, references };
  });
}

/** Describes a record class or a `table()`, whose table need not exist. */
export function describeRecord(db: Database, record: Source): RecordDescription {
  const source = checkSource('A record class', record);
  const declaration = declarationOf(source);
  const { className, tableName, primaryKey, settings } = declaration;
  const recordClass = typeof source === 'function' ? (source as new () => Record<string, unknown>) : undefined;
  const samples = recordClass ? [new recordClass(), new recordClass()] : [];
  const callbackWords = [samples[0]?.willInsert, samples[0]?.willSave].join(' ').split(/[^\p{ID_Continue}$]+/u);
  const associations = [...associationsOf(source)];
  const foreignKeys = associations.flatMap(([name, one]) => foreignKeysOf(className ?? tableName, name, one));
  const unstored = [...settings].flatMap(([name, value]) => (value === false ? name : []));
  return {
    className,
    tableName,
    primaryKey,
    fieldsWithoutColumn: new Set([...unstored, ...computedFields(db, source, declaration)]),
    associationKeys: new Set(associations.map(([, association]) => association[pathKey]().key)),
    foreignKeys,
    fieldNameOf: (column, table) => fieldNameOf(declaration, column, table),
    field(name) {
      const { name: column, codec, onInsert } = settings.get(name) || {};
      return {
        column,
        codec: codec && describeCodec(codec),
        initialValues: samples.map((sample) => sample[name]).filter((value) => value !== undefined),
        isFilledOnInsert: onInsert !== undefined || callbackWords.includes(name),
      };
    },
  };
}

/** The key under which `checkRecords` holds `describeRecord`. It is the same in every copy of the package. */
export const describeKey = Symbol.for('tablerecord.describeRecord');
