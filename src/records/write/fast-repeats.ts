// A fast path: skip this file unless you work on speed. When `create`, `updateOne`, `updateChanges` or `upsert` is called
// again and again in a transaction with the same fields, it writes out as source code what the ordinary path does for
// them, around the same plans. Any call that differs is left to the ordinary path.
import type { Database } from '../../database/database.js';
import type { Field, SourceInternals } from '../../query/model/mapping.js';
import { isPlainTable } from '../../query/plan/writes/row-changes.js';
import { replaces } from '../../query/plan/writes/update-delete.js';
import type { SchemaConnection } from '../../schema/catalog/schema-connection.js';
import { GeneratedCode } from '../../support/generated-code.js';
import { nodeKey } from '../../support/node-key.js';
import { isDictionary, isList } from '../../support/objects.js';
import { automaticFieldsOf, type AutomaticField } from '../mapping/automatic-fields.js';
import { mappings } from '../mapping/table-mapping.js';
import { namingForeignKey } from './foreign-key-errors.js';
import { adoptInserted } from './insert-record.js';
import { RecordWrite } from './record-write.js';
import { isExpression, writerFor, type FieldList, type RowWriter, type Values } from './row-writer.js';
import { differ } from './undo-log.js';
import type { Upsert } from './upsert-clause.js';
import { lookupFor } from './upsert-record.js';
import { planInsert, planUpdate, runPlan, type WritePlan } from './write-plan.js';

/** The generated calls of one source. Each gives undefined to leave a call to the ordinary path. */
interface Calls {
  /** Gives the new record, or false for a skipped row. */
  create: (db: Database, values: unknown) => Values | false | undefined;
  /** Gives whether it changed a row. */
  updateOne: (db: Database, values: unknown, key: unknown) => boolean | undefined;
  updateChanges: (db: Database, values: unknown, record: object) => true | undefined;
  upsert: (db: Database, record: object, options: unknown) => true | undefined;
}

type Repeats = { [K in keyof Calls]: Calls[K] | undefined } & { readonly ordinaryCalls: Record<keyof Calls, number> };

const newRepeats = (): Repeats => ({
  create: undefined,
  updateOne: undefined,
  updateChanges: undefined,
  upsert: undefined,
  ordinaryCalls: { create: 0, updateOne: 0, updateChanges: 0, upsert: 0 },
});
const callsWorthGenerating = 32;

/** What has been generated for a source, where a write needs no transaction of its own. */
export function repeatsOf(source: unknown, schemaConnection: SchemaConnection): Repeats | undefined {
  if (!schemaConnection.connection.state.inTransaction) return undefined;
  return schemaConnection.catalog
    .cached(mappings)
    .get(source as object)
    ?.derived(newRepeats);
}

/** A call that the ordinary path has answered. */
interface Sample {
  /** The values that it was given. */
  readonly values: unknown;
  /** Those that `onInsert` gave, or in an update `onUpdate`. */
  readonly filled: unknown;
  readonly options?: unknown;
  readonly upsert?: Upsert;
}

const member = (object: string, name: string): string => `${object}[${JSON.stringify(name)}]`;
const held = ({ name }: { name: string }): string => member('record', name);
const lines = <T>(items: readonly T[], line: (item: T, at: number) => string): string => items.map(line).join('\n');
const hasCallbacks = (step: string): string =>
  `(record.willSave ?? record.will${step} ?? record.did${step} ?? record.didSave) !== undefined`;

/** The code for calls that are like one sample. In it, `values` is their object of values. */
class CallSource extends GeneratedCode {
  /** The names in the sample that have a value. */
  readonly given: readonly string[];
  /** The given fields, and then those that fill themselves. The code holds their values as `v0`, `v1` and so on. */
  readonly list: FieldList;

  constructor(
    readonly writer: RowWriter,
    readonly sample: Values,
    readonly automatic: readonly AutomaticField[],
  ) {
    super();
    this.given = Object.keys(sample).filter((name) => sample[name] !== undefined);
    this.list = writer.listOf([...this.given, ...automatic.map(({ name }) => name)]);
  }

  /** Reads the given values, or returns unless they have the sample's names, and a plain value where it has one. */
  readGiven(): string {
    const names = Object.keys(this.sample);
    const absent = names.filter((name) => !this.given.includes(name));
    return `if (!${this.constant(isDictionary)}(values)) return; let count = 0;
      for (const name in values) if (name !== ${this.constant(names)}[count++] || !Object.prototype.hasOwnProperty.call(values, name)) return;
      if (count !== ${names.length}) return;
      ${lines(absent, (name) => `if (${member('values', name)} !== undefined) return;`)}
      ${lines(this.given, (name, at) => this.read(at, member('values', name)))}`;
  }

  readAutomatic(): string {
    return lines(this.automatic, ({ generate }, at) =>
      this.read(this.given.length + at, `${this.constant(generate)}()`),
    );
  }

  type({ type }: Field): string {
    return this.constant(type);
  }

  /** Runs a plan with the values in `bound`, as `result`. `attempt` is what `namingForeignKey` takes. */
  run(plan: string, attempt: string): string {
    const { writer } = this;
    return `let result;
      try { result = ${this.constant(runPlan)}(${this.constant(writer)}, ${plan}, bound); }
      catch (error) { throw ${this.constant(namingForeignKey)}(error, ${this.constant(writer.mapping.source)}, db, ${attempt}); }`;
  }

  /** What `adoptConversions` does. */
  convert({ fields }: FieldList): string {
    return lines(
      fields,
      (field) =>
        `if (${this.type(field)}.hasConverted) ${held(field)} = ${this.type(field)}.asFetched(${held(field)});`,
    );
  }

  /** What `adoptInserted` does. */
  adoptInserted(plan: WritePlan): string {
    const rowid = plan.learned.find(({ info }) => info === this.writer.mapping.table!.rowid);
    return `if (${plan.returned.length === 0 && !rowid?.type.codec} && typeof result.lastInsertRowid === 'number') {
        ${lines(plan.constants, ([field, value]) => `${held(field)} = ${this.type(field)}.decode(${this.constant(value)});`)}
        ${rowid ? `${held(rowid)} ??= result.lastInsertRowid;` : ''}
      } else ${this.constant(adoptInserted)}(${this.constant(this.writer)}, ${this.constant(plan)}, record, result);`;
  }

  /** Runs some statements if the transaction rolls back. */
  onRollback(statements: string): string {
    return `${this.constant(this.writer.connection.state)}.undo.push(() => { ${statements} });`;
  }

  /** Returns if the class has gained a filter. */
  requireNoFilter(): string {
    return `if (${this.constant(this.writer.mapping.source)}.databaseFilter !== undefined) return;`;
  }

  /** The id keeps two classes with the same fields from sharing code, and so call sites. */
  finish<F>(parameters: string, body: string): F | undefined {
    return this.compile(`(${parameters}) => { /* ${this.writer.mapping.classInfo?.id} */ ${body} }`);
  }

  /** Reads one value, or returns unless it is a plain one. */
  read(at: number, source: string): string {
    return `const v${at} = ${source};
      if (v${at} === undefined || (typeof v${at} === 'object' && v${at} !== null && ${this.constant(nodeKey)} in v${at})) return;`;
  }
}

function generateCreate(code: CallSource): Calls['create'] | undefined {
  const { writer } = code;
  const { classInfo, conflictPolicy, fields } = writer.mapping;
  if (!classInfo || replaces(writer.mapping, conflictPolicy.insert)) return undefined;
  const list = writer.listOf(new Set([...classInfo.initialized, ...code.list.fields.map(({ name }) => name)]));
  const plan = planInsert(writer, list, conflictPolicy.insert);
  if (plan.needsSavepoint) return undefined;
  const stored = fields.filter(({ info }) => !info?.generated);
  const differs = stored.map((field) => `${held(field)} ${list.fields.includes(field) ? '===' : '!=='} undefined`);
  return code.finish(
    'db, values',
    `${code.readGiven()} ${code.readAutomatic()}
    const record = new ${code.constant(classInfo.recordClass)}();
    ${lines(code.list.fields, (field, at) => `${held(field)} = v${at};`)}
    if (${[hasCallbacks('Insert'), ...differs].join(' || ')}) return new ${code.constant(RecordWrite)}(record, db).insert() && record;
    const bound = [${list.fields.map((field) => `${code.type(field)}.encode(${held(field)})`).join(', ')}];
    ${code.run(code.constant(plan), '{ values: record }')}
    if (result.changes === 0) return false;
    ${code.adoptInserted(plan)} ${code.convert(list)}
    return record;`,
  );
}

function generateUpdateOne(code: CallSource): Calls['updateOne'] | undefined {
  const { writer, list } = code;
  const [key, ...others] = writer.plainKey ?? [];
  if (!key || others.length > 0 || writer.isFiltered || code.given.length === 0) return undefined;
  const plan = planUpdate(writer, list, writer.mapping.conflictPolicy.update);
  if (plan.needsSavepoint) return undefined;
  return code.finish(
    'db, values, key',
    `if (typeof key !== 'number' && typeof key !== 'string') return;
    ${code.requireNoFilter()} ${code.readGiven()} ${code.readAutomatic()}
    const bound = [${lines(list.fields, (field, at) => `${code.type(field)}.encode(v${at}),`)} ${code.type(key)}.encodeOperand(key)];
    ${code.run(code.constant(plan), '{ key, values }')}
    return result.changes > 0;`,
  );
}

// Without triggers and conflict policies, a statement that changed no row has done nothing, and can be run again.
const canRunAgain = ({ mapping, schemaConnection }: RowWriter): boolean =>
  isPlainTable(mapping, schemaConnection.catalog);

function generateUpdateChanges(code: CallSource): Calls['updateChanges'] | undefined {
  const { writer, list, given } = code;
  const [key, ...others] = writer.plainKey ?? [];
  if (!key || others.length > 0 || list.fields.includes(key) || given.length > 30 || !canRunAgain(writer))
    return undefined;
  const { onUpdate } = automaticFieldsOf(writer.mapping.source);
  if (onUpdate.length > code.automatic.length || planUpdate(writer, list, undefined).fetchesRow) return undefined;
  // Each bit of `changed` stands for one of the given fields.
  const planFor = (changed: number): WritePlan => {
    const fields = list.fields.filter((_, at) => at >= given.length || changed & (1 << at));
    return planUpdate(writer, writer.listOf(fields.map(({ name }) => name)), undefined);
  };
  const isWritten = (at: number): string => (at < given.length ? `changed & ${1 << at}` : 'true');
  return code.finish(
    'db, values, record',
    `const key = ${held(key)};
    if (${hasCallbacks('Update')} || (typeof key !== 'number' && typeof key !== 'string')) return;
    ${lines(writer.selected, (name) => `if (${held({ name })} === undefined) return;`)}
    ${code.readGiven()}
    ${lines(list.fields, (field, at) => `const before${at} = ${held(field)};`)}
    let changed = 0;
    ${lines(given, (_, at) => `if (${code.constant(differ)}(${code.constant(list.fields[at])}, before${at}, v${at})) changed |= ${1 << at};`)}
    if (changed === 0) return;
    ${code.readAutomatic()}
    const bound = [];
    ${lines(list.fields, (field, at) => `if (${isWritten(at)}) bound.push(${code.type(field)}.encode(v${at}));`)}
    bound.push(${code.type(key)}.encodeOperand(key));
    const plan = changed === ${2 ** given.length - 1} ? ${code.constant(planFor(-1))} : ${code.constant(planFor)}(changed);
    ${code.run('plan', '{ key, values }')}
    if (result.changes === 0) return;
    ${lines(list.fields, (field, at) => `${held(field)} = ${isWritten(at)} && ${code.type(field)}.hasConverted ? ${code.type(field)}.asFetched(v${at}) : v${at};`)}
    ${code.onRollback(lines(list.fields, (field, at) => `if (${isWritten(at)}) ${held(field)} = before${at};`))}
    return true;`,
  );
}

// The test that `options` holds the same names as a sample. Undefined for a sample that holds anything else.
function sameOptions(code: CallSource, sample: unknown): string | undefined {
  if (!isDictionary(sample)) return 'options === undefined';
  const tests = [
    'typeof options === "object" && options !== null',
    `Object.keys(options).length === ${Object.keys(sample).length}`,
  ];
  for (const [name, value] of Object.entries(sample)) {
    const option = member('options', name);
    if (typeof value === 'string') tests.push(`${option} === ${code.constant(value)}`);
    else if (!isList(value)) return undefined;
    else
      tests.push(
        `Array.isArray(${option}) && ${option}.length === ${value.length}`,
        ...value.map((each, at) => `${option}[${at}] === ${code.constant(each)}`),
      );
  }
  return tests.join(' && ');
}

function generateUpsert(code: CallSource, { options, upsert }: Sample): Calls['upsert'] | undefined {
  const { writer, list } = code;
  const { source, key } = writer.mapping;
  const isSame = sameOptions(code, options);
  if (!isSame || writer.isFiltered || !canRunAgain(writer)) return undefined;
  const clause = upsert!.options.clauseFor(
    list,
    code.automatic.map(({ name }) => name),
  );
  const { onUpdate } = automaticFieldsOf(source);
  const updated = clause.automatic.map((field) => ({ field, ...onUpdate.find(({ name }) => name === field.name)! }));
  // An `onUpdate` that gave no value to the sample may give one to the next call, which then needs another clause.
  if (!clause.maySkip && updated.length < onUpdate.length) return undefined;
  const lookup = lookupFor(writer, list, clause);
  const plan = planInsert(writer, list, undefined);
  // The insert must not fail once it has begun to fill the record in.
  if (lookup?.wanted !== 'first' || plan.needsSavepoint || plan.returned.length > 0) return undefined;
  const taken = [
    ...lookup.kept.map(([field, at]) => [field, `row[${at}]`] as const),
    ...lookup.reread.map(([field, at]) => [field, `bound[${at}]`] as const),
  ];
  const fill = lines(code.automatic, (field, at) => `${held(field)} = v${code.given.length + at};`);
  return code.finish(
    'db, record, options',
    `if (${hasCallbacks('Insert')} || !(${isSame})) return;
    const values = record;
    ${code.requireNoFilter()} ${code.readGiven()} ${code.readAutomatic()}
    ${lines(updated, ({ generate }, at) => code.read(list.fields.length + at, `${code.constant(generate)}()`))}
    const bound = [${lines(list.fields, (field, at) => `${code.type(field)}.encode(v${at}),`)}];
    const row = ${code.constant(writer.connection)}.inspect(${code.constant(lookup.sql)}, [${lines(lookup.places, (at) => `bound[${at}],`)}], 'first')[0];
    ${lines(key, (field, at) => `const key${at} = ${held(field)};`)}
    if (row) {
      ${lines(updated, ({ field }, at) => `bound.push(${code.type(field)}.encode(v${list.fields.length + at}));`)}
      ${lines(taken, ([field, stored], at) => `const taken${at} = ${code.type(field)}.decode(${stored});`)}
      ${code.run(code.constant(lookup.update), '{ values }')}
      ${fill} ${code.convert(list)}
      ${lines(taken, ([field], at) => `${held(field)} = taken${at};`)}
    } else {
      ${code.run(code.constant(plan), '{ values }')}
      ${fill} ${code.adoptInserted(plan)} ${code.convert(list)}
    }
    ${lines(key, (field, at) => `if (key${at} == null) ${code.onRollback(`${held(field)} = key${at};`)}`)}
    return true;`,
  );
}

const generators: { [K in keyof Calls]: (code: CallSource, sample: Sample) => Calls[K] | undefined } = {
  create: generateCreate,
  updateOne: generateUpdateOne,
  updateChanges: generateUpdateChanges,
  upsert: generateUpsert,
};

/** Whether it is time to generate code for a call that is about to take the ordinary path. Counts that call. */
export function isWorthGenerating(repeats: Repeats | undefined, call: keyof Calls): boolean {
  return repeats !== undefined && ++repeats.ordinaryCalls[call] % callsWorthGenerating === 0;
}

/** Generates the code for more calls like one that has succeeded. */
export function generate(
  call: keyof Calls,
  source: SourceInternals,
  schemaConnection: SchemaConnection,
  ordinary: Sample,
): void {
  const { values: sample, filled } = ordinary;
  const [repeats, writer] = [repeatsOf(source, schemaConnection), writerFor(source, schemaConnection)];
  const { mapping } = writer;
  if (!repeats || !isDictionary(sample) || mapping.table?.kind !== 'table') return;
  if (writer.accessors.length > 0 || mapping.field('__proto__') || writer.mayFailHalfway) return;
  const fields = automaticFieldsOf(source)[call === 'create' || call === 'upsert' ? 'onInsert' : 'onUpdate'];
  const automatic = fields.filter(({ name }) => sample[name] === undefined);
  const isColumn = (name: string): boolean =>
    mapping.field(name)?.info?.generated === false && !writer.computed.includes(name);
  const isPlain = (value: unknown): boolean => value !== undefined && !isExpression(value);
  if (!Object.keys(sample).every((name) => isColumn(name) && !isExpression(sample[name]))) return;
  if (!automatic.every(({ name }) => isColumn(name) && isPlain((filled as Values | undefined)?.[name]))) return;
  const generated = generators[call](new CallSource(writer, sample, automatic), ordinary);
  if (generated) Object.assign(repeats, { [call]: generated });
}
