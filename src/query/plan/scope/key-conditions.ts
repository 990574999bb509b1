// The conditions that find rows by their primary key or by a unique index.
//
//   Tag.filterKeys([1, 2, { label: 'maths' }])
//   SELECT * FROM tag WHERE id IN (SELECT value FROM json_each(?)) OR label = ?
import { RecordNotFoundError, SchemaError } from '../../../errors.js';
import type { Binder, UsualValue } from '../../../sql/plans/bindings.js';
import {
  asFilter,
  comparableColumn,
  compareWithList,
  compareWithValue,
  condition,
  hasManySpellings,
} from '../../../sql/render/comparisons.js';
import { compareWithParameter } from '../../../sql/render/expressions/render.js';
import { noteLikeOrIn } from '../../../sql/render/facts.js';
import { usualComparand, usualList } from '../../../sql/render/fast-comparands.js';
import { joinConditions, packRows, selectPacked } from '../../../sql/render/lists.js';
import type { Rendered } from '../../../sql/render/nodes.js';
import { isDictionary, preview } from '../../../support/objects.js';
import { instanceBehind, instances } from '../../model/keys.js';
import { staysUnique, type Field, type Mapping } from '../../model/mapping.js';
import type { NodeOf } from '../../model/nodes.js';
import type { TableUse } from './scope.js';

/** The fields of a key. Undefined for a bare value. */
function fieldsOfKey({ key: [field, ...others] }: Mapping, key: unknown): Record<string, unknown> | undefined {
  if (!isDictionary(key)) return undefined;
  const mayBeValue = others.length === 0 && field?.type.spelling === 'custom' && !Object.hasOwn(key, field.name);
  return mayBeValue && instanceBehind(key) ? undefined : key;
}

/** The one field that a bare value is the key for. */
function scalarKeyField(mapping: Mapping): Field {
  const key = mapping.requireKey();
  if (key.length === 1) return key[0]!;
  const example = key.map((field) => `${field.name}: …`).join(', ');
  throw new SchemaError(
    `The primary key of ${mapping.label} has ${key.length} columns. Pass the key as { ${example} }.`,
    {
      code: 'MISSING_KEY',
    },
  );
}

/** The keys that a set of fields includes. */
export function keysAmong(mapping: Mapping, fields: readonly Field[]): Field[][] {
  return mapping.uniqueKeys
    .filter((key) =>
      key.every(({ field, collation }) => fields.includes(field) && staysUnique(collation, field.info?.collation)),
    )
    .map((key) => key.map(({ field }) => field));
}

/** Keys that name the same fields. */
interface KeyGroup {
  readonly fields: readonly Field[];
  /** For each key among the fields, their places. */
  readonly uniquePlaces: readonly (readonly number[])[];
  readonly rows: unknown[][];
}

function newGroup(mapping: Mapping, fields: readonly Field[]): KeyGroup {
  const keys = keysAmong(mapping, fields);
  if (keys.length > 0)
    return { fields, uniquePlaces: keys.map((key) => key.map((field) => fields.indexOf(field))), rows: [] };
  mapping.requireKey();
  const list = (key: readonly Field[]): string => `{ ${key.map((field) => field.name).join(', ')} }`;
  const known = new Set(keysAmong(mapping, mapping.fields).map(list));
  throw new SchemaError(
    `${list(fields)} is no key of ${mapping.label}, so it could match several rows. Its keys are ${[...known].join(', ')}. Use filter, or add a unique index that is not partial.`,
    { code: 'MISSING_KEY' },
  );
}

function groupKeys(mapping: Mapping, keys: readonly unknown[]): KeyGroup[] {
  const groups = new Map<string | undefined, KeyGroup>();
  for (const key of keys) {
    if (key === null) continue;
    const fields = fieldsOfKey(mapping, key);
    const names = fields && Object.keys(fields).sort();
    const signature = names && JSON.stringify(names);
    let group = groups.get(signature);
    if (!group) {
      group = newGroup(mapping, names?.map((name) => mapping.requireField(name)) ?? [scalarKeyField(mapping)]);
      groups.set(signature, group);
    }
    const row = names?.map((name) => fields![name]) ?? [instances.get(key as object) ?? key];
    // Many rows can have NULL in a unique column, so it identifies none.
    if (group.uniquePlaces.some((places) => places.every((place) => row[place] !== null))) group.rows.push(row);
  }
  return [...groups.values()];
}

const valuesAt = (rows: readonly unknown[][], at: number): unknown[] => rows.map((row) => row[at]);

function matchColumn(operand: Rendered, rows: readonly unknown[][], at: number, binder: Binder): string {
  return asFilter(compareWithList(operand, false, valuesAt(rows, at), binder));
}

function matchRows(binder: Binder, operands: readonly Rendered[], rows: readonly unknown[][]): string {
  const first = rows[0]!;
  if (rows.length === 1)
    return joinConditions(
      operands.map((operand, at) => asFilter(compareWithValue(operand, '=', first[at], binder))),
      'AND',
    );
  if (operands.length === 1) return matchColumn(operands[0]!, rows, 0, binder);
  return compareTuples(binder, operands, rows);
}

function compareTuples(binder: Binder, operands: readonly Rendered[], rows: readonly unknown[][]): string {
  const columns = operands.map((operand, at) => comparableColumn(operand, valuesAt(rows, at)));
  const packed = binder.bind(packRows(rows.map((_, index) => columns.map(({ values }) => values[index] ?? null))));
  const exact = `((${columns.map(({ sql }) => sql).join(', ')}) IN (${selectPacked(packed, columns.length)}))`;
  // A column that is compared by meaning keeps the tuple from using an index, so each narrows the search by itself.
  if (!operands.some(({ type }, at) => hasManySpellings(type, rows[0]?.[at]))) return exact;
  const ranges = operands.map((operand, at) => matchColumn(operand, rows, at, binder));
  return joinConditions([...ranges, exact], 'AND');
}

// A null outside the key itself means IS NULL, which a list cannot say, so keys are split by where their nulls are.
function matchGroup(binder: Binder, operands: readonly Rendered[], rows: readonly unknown[][]): string[] {
  const byNulls = new Map<string, unknown[][]>();
  for (const row of rows) {
    const pattern = row.includes(null) ? row.map((value) => Number(value === null)).join('') : '';
    const same = byNulls.get(pattern);
    if (same) same.push(row);
    else byNulls.set(pattern, [row]);
  }
  return [...byNulls].map(([pattern, same]) => {
    if (pattern === '') return matchRows(binder, operands, same);
    const isGiven = (_: unknown, at: number): boolean => pattern[at] === '0';
    const nulls = operands.filter((operand, at) => !isGiven(operand, at)).map(({ sql }) => `(${sql} IS NULL)`);
    const given = same.map((row) => row.filter(isGiven));
    return joinConditions([matchRows(binder, operands.filter(isGiven), given), ...nulls], 'AND');
  });
}

/** The condition that the primary key has one value. */
export function renderKey({ key }: NodeOf<'key'>, table: TableUse): Rendered {
  return compareWithParameter(table.rendered(scalarKeyField(table.mapping)), '=', key, table);
}

// The usual keys are several bare ones, or one of named fields. The plan's own keys, which come first, say which.
function usualKeys(table: TableUse): UsualValue<readonly unknown[]> {
  const { mapping } = table;
  let planned: { readonly names: readonly string[]; readonly operands: readonly [string, Rendered][] } | undefined;
  return (keys) => {
    const fields = keys.length === 1 ? fieldsOfKey(mapping, keys[0]) : undefined;
    const names = fields ? Object.keys(fields) : [];
    if (names.length === 0 && (keys.length < 2 || keys.some((key) => typeof key === 'object'))) return undefined;
    planned ??= {
      names,
      operands: fields
        ? names.toSorted().map((name) => [name, table.rendered(mapping.requireField(name))])
        : [['', table.rendered(scalarKeyField(mapping))]],
    };
    const { names: plannedNames, operands } = planned;
    if (names.length !== plannedNames.length || names.some((name, at) => name !== plannedNames[at])) return undefined;
    if (!fields) return usualList(operands[0]![1], keys);
    const bound = operands.map(([name, operand]) => usualComparand(operand, '=', fields[name]));
    return bound.every((value) => value !== undefined) ? bound : undefined;
  };
}

/** The condition that a row has one of some keys. Which fields they name may differ from call to call. */
export function renderKeys({ keys }: NodeOf<'keys'>, table: TableUse): Rendered {
  noteLikeOrIn(table.scope);
  const { mapping } = table;
  table.read();
  return table.statement.write(
    keys,
    (given, binder) => {
      const operandOf = (field: Field): Rendered => table.rendered(field);
      const matches = groupKeys(mapping, given).flatMap(({ fields, rows }) =>
        matchGroup(binder, fields.map(operandOf), rows),
      );
      return condition(joinConditions(matches, 'OR'));
    },
    usualKeys(table),
  );
}

/** The error for a key that matched no row. */
export function notFoundError(mapping: Mapping, key: unknown): RecordNotFoundError {
  const fields =
    fieldsOfKey(mapping, key) ??
    Object.fromEntries((key === null ? mapping.key : [scalarKeyField(mapping)]).map(({ name }) => [name, key]));
  const described = Object.entries(fields).map(([name, value]) => `${name} = ${preview(value)}`);
  return new RecordNotFoundError(`Table "${mapping.name}" has no row with ${described.join(', ')}.`, {
    table: mapping.name,
    key: fields,
  });
}
