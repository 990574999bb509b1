// A set operation is read as a subquery, so that the request around it can filter, sort and include as any other does.
//
//   Post.select('title').unionAll(Note.select('title')).order((r) => r.title).limit(10)
//   SELECT title FROM (SELECT title FROM post UNION ALL SELECT title FROM note) ORDER BY title LIMIT ?
import { UsageError } from '../../errors.js';
import { convert, respellWholeDate } from '../../sql/render/codec-conversions.js';
import { holdsDates, instant } from '../../sql/render/comparisons.js';
import type { Node, Rendered } from '../../sql/render/nodes.js';
import type { StatementBuilder } from '../../sql/render/statement-builder.js';
import { foldCase, quoteName } from '../../sql/text/names.js';
import { withDepthLimit } from '../../support/depth-limit.js';
import { codecs } from '../../values/codecs.js';
import { sharedType, ValueType } from '../../values/value-type.js';
import { computedSource, isSameTable, Mapping, type Field } from '../model/mapping.js';
import type { Relation } from '../model/relation.js';
import type { Arm } from '../model/request.js';
import type { ResultShape } from '../model/result-shape.js';
import { buildRelation } from './build-relation.js';
import { declareCommonTables } from './joins/join-tree.js';
import { ResultColumns } from './result-columns.js';
import type { TableUse } from './scope/scope.js';
import { Select } from './select.js';

/** A request as a subquery whose fields can be read by name. */
export interface NamedRows {
  readonly text: string;
  readonly shape: ResultShape;
  /** A bare value is the field `value`. */
  readonly fields: ReadonlyMap<string, Rendered>;
  /** The table whose whole rows it gives, if it does. */
  readonly whole: Mapping | undefined;
  /** The expressions of the fields that the request names itself. */
  readonly nodes: ReadonlyMap<string, Node>;
}

/** Renders a request whose fields are matched by name to those of another. `call` names the method in errors. */
export function namedRows(call: string, relation: Relation, statement: StatementBuilder, outer?: TableUse): NamedRows {
  const select = selectOf(relation, statement, outer);
  const outputs = new ResultColumns(select, 'table');
  if (outputs.expressions.includes(''))
    throw new UsageError(
      `${call} matches fields by name, so SQL text cannot select them. Write select({ name: sql\`…\` }).`,
    );
  const { shape } = outputs;
  const { text: columns, names } = outputs.allNamed();
  const fields = new Map<string, Rendered>();
  for (const { name, shape: member } of shape.kind === 'object' ? shape.members : [{ name: 'value', shape }]) {
    if (member.kind !== 'value') {
      throw new UsageError(
        `${call} takes rows of plain fields, and this request includes "${name}". Use annotatedRequired, or include it afterwards.`,
      );
    }
    fields.set(name, { sql: names[member.index]!, type: member.type });
  }
  const order = select.orderTerms();
  // SQLite drops the order of a subquery that has no limit.
  const keepsOrder = order.length > 0 && !select.limit ? ' LIMIT -1' : '';
  const isWhole = relation.selection.kind === 'default' && !relation.decodedAs && select.focus.mapping.table;
  const text = select.text({ columns, order, limit: select.limit }) + keepsOrder;
  const nodes = new Map([
    ...(relation.selection.kind === 'named' ? relation.selection.entries : []),
    ...relation.annotations,
  ]);
  return { text, shape, fields, whole: isWhole ? select.focus.mapping : undefined, nodes };
}

function checkSameFields(first: NamedRows, other: NamedRows): void {
  const list = ({ shape, fields }: NamedRows): string =>
    shape.kind === 'object' ? `{ ${[...fields.keys()].sort().join(', ')} }` : 'a bare value';
  if (list(first) === list(other)) return;
  throw new UsageError(
    `The requests of a union, an intersect or an except must have the same fields, and these give ${list(first)} and ${list(other)}. Select the same names in each.`,
  );
}

const millisecondsType = new ValueType(codecs.unixMilliseconds);

// Dates as text in one arm and as numbers in another meet as milliseconds, which lose nothing of either.
function typeOfField(types: readonly ValueType[]): ValueType {
  const known = types.filter(({ isKnown }) => isKnown);
  const mixesDates = known.every(holdsDates) && known.some(({ spelling }) => spelling !== known[0]!.spelling);
  return mixesDates ? millisecondsType : sharedType(types)!;
}

function isNullConstant({ nodes }: NamedRows, name: string): boolean {
  const node = nodes.get(name);
  return node?.kind === 'constant' && node.holds === 'null';
}

// The operators compare what is spelled, and one codec reads all the rows. What is no date stays an error to read.
function spelledAs(rows: NamedRows, { name, type }: Field): string {
  const value = rows.fields.get(name)!;
  // SQLite merges the arms from their indexes only if they give each column the same affinity.
  if (type.place && isNullConstant(rows, name)) return `CAST(NULL AS ${type.place.affinity})`;
  if (!value.type.isKnown) return convert(value, type);
  return type === millisecondsType
    ? `ifnull(CAST(${instant(value)} AS INTEGER), CAST(${value.sql} AS TEXT))`
    : respellWholeDate(value, type);
}

const compoundSource = computedSource('compound');

// The rows of a set operation, as a table. Whole records of one class keep that class, with its keys and associations.
function mapCompound(arms: readonly Arm[], statement: StatementBuilder, outer: TableUse | undefined): Mapping {
  const selects = arms.map(({ request }) =>
    withDepthLimit(4, () => namedRows('A set operation', buildRelation(request), statement, outer)),
  );
  const first = selects[0]!;
  for (const other of selects) checkSameFields(first, other);
  const classOf = ({ shape }: NamedRows): unknown => shape.kind === 'object' && shape.classInfo?.recordClass;
  const isOneClass = selects.every((select) => classOf(select) === classOf(first));
  const isOneTable =
    isOneClass && selects.every(({ whole }) => whole && isSameTable(whole.source, first.whole!.source));
  const table = isOneTable ? first.whole : undefined;
  const fields = [...first.fields.keys()].map((name): Field => {
    const type = typeOfField(selects.map((select) => select.fields.get(name)!.type));
    statement.mixesAffinities ||= selects.some(
      (rows) => !isNullConstant(rows, name) && rows.fields.get(name)!.type.place?.affinity !== type.place?.affinity,
    );
    const own = table?.field(name);
    const isOwn =
      own !== undefined && selects.every((select) => select.fields.get(name)!.type.place?.column === own.column);
    return isOwn && own.type === type ? own : { name, column: name, sql: quoteName(name), type, info: undefined };
  });
  if (new Set(fields.map(({ column }) => foldCase(column))).size < fields.length)
    throw new UsageError('Two fields of a set operation have one name, as SQLite ignores case. Rename one.');
  const texts = selects.map((select, at) => {
    const columns = fields.map((field) => `${spelledAs(select, field)} AS ${field.sql}`);
    return `${at === 0 ? '' : ` ${arms[at]!.operator} `}SELECT ${columns.join(', ')} FROM (${select.text})`;
  });
  const objectShape = first.shape.kind === 'object' && isOneClass ? first.shape : undefined;
  return new Mapping({
    source: table?.source ?? compoundSource,
    name: table?.name ?? compoundSource.databaseTableName,
    label: 'the set operation',
    sql: `(${texts.join('')})`,
    table: table?.table,
    classInfo: objectShape?.classInfo,
    extras: objectShape?.extras,
    isBare: first.shape.kind !== 'object',
    fields,
    selection: fields.map((field) => ({ kind: 'field', field })),
    key: table?.key.every((field) => fields.includes(field)) ? table.key : [],
  });
}

/** The SELECT of any request. `outer` is where it stands, if it is a subquery. */
export function selectOf(relation: Relation, statement: StatementBuilder, outer?: TableUse): Select {
  if (!relation.arms) return Select.of(relation, statement, outer);
  declareCommonTables(relation, statement);
  return Select.of(relation, statement, outer, mapCompound(relation.arms, statement, outer));
}
