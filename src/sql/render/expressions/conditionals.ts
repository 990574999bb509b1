// Expressions that give the value of one of their parts. The result is decoded by one type, so each part is written in
// that type's spelling.
//
//   when(e.isMoved, e.movedTo).otherwise(new Date(0))
//   CASE WHEN isMoved THEN movedTo ELSE ? END
import { codecs } from '../../../values/codecs.js';
import { memberType, plainType, stringType, ValueType } from '../../../values/value-type.js';
import { convert, convertForSchema } from '../codec-conversions.js';
import { asFilter, comparableMember, holdsDates, instant, withSQLNull } from '../comparisons.js';
import { factsOf } from '../facts.js';
import { plain, type Node, type NodeOf, type RenderContext, type Rendered, type Renderer } from '../nodes.js';
import { constantTypes, renderConstantAs } from './constants.js';
import { exactDateType } from './dates.js';

const millisecondsType = new ValueType(codecs.unixMilliseconds);

const valuesOf = ({ branches, otherwise }: NodeOf<'case'>): Node[] => [
  ...branches.map(({ value }) => value),
  ...(otherwise ? [otherwise] : []),
];

/** Whether each value that an expression can give is one that the user gave. */
export function isConstant(node: Node): boolean {
  return node.kind === 'constant' || (node.kind === 'case' && valuesOf(node).every(isConstant));
}

/** Whether an expression may give what its field cannot read: JSON that breaks a schema, or a date out of range. */
export function mayBeUnreadable(node: Node): boolean {
  if (node.kind === 'case') return valuesOf(node).some(mayBeUnreadable);
  if (node.kind === 'ifNull') return mayBeUnreadable(node.operand) || mayBeUnreadable(node.fallback);
  if (node.kind === 'startOf') return mayBeUnreadable(node.operand);
  return node.kind === 'patched' || node.kind === 'appending' || node.kind === 'shifted';
}

// The type that holds the values of all these types. Where there is none, the conversion to it refuses.
function commonType(types: readonly ValueType[]): ValueType | undefined {
  const first =
    types.find(({ spelling }) => spelling === 'custom') ??
    types.find(({ spelling }) => spelling === 'member') ??
    types.find(({ spelling }) => spelling === 'json') ??
    types.find(({ codec }) => codec);
  if (!first) return types.find(({ isKnown }) => isKnown) ?? types.find((type) => type === stringType);
  const others = types.filter((type) => type.codec !== undefined && type.codec !== first.codec);
  if (others.length === 0) return first;
  if (!holdsDates(first) || !others.every(holdsDates)) return first;
  return others.every(({ spelling }) => spelling === first.spelling) ? exactDateType(first) : millisecondsType;
}

function convertPart(part: Rendered, type: ValueType): string {
  return type === millisecondsType && holdsDates(part.type) ? instant(part) : convert(part, type);
}

// SQLite would lend the collation that a condition names to the result of the CASE. Only a subquery keeps it in.
function renderTest(node: Node, context: RenderContext, { renderTruth }: Renderer): string {
  const { statement, scope } = context;
  const [[sql, facts], collation] = statement.collationApart(() =>
    factsOf(scope, () => asFilter(renderTruth(node, context))),
  );
  if (collation && !statement.isStored && !facts.hasAggregate && !facts.hasWindow) return `(SELECT ${sql})`;
  statement.collation ??= collation;
  return sql;
}

/** A CASE, with the SQL that `renderValue` gives for each of its values. `named` is the collation of those rendered earlier. */
export function renderCaseOf(
  node: NodeOf<'case'>,
  renderValue: (value: Node, at: number) => string,
  context: RenderContext,
  renderer: Renderer,
  named?: string,
): string {
  const { statement } = context;
  const [values, ofValues] = statement.collationApart(() => valuesOf(node).map(renderValue));
  const [tests, ofTests] = statement.collationApart(() =>
    node.branches.map(({ condition }, at) => `WHEN ${renderTest(condition, context, renderer)} THEN ${values[at]}`),
  );
  // A condition that cannot stand in a subquery still lends its collation, so another is put in its place.
  const collation = named ?? ofValues ?? (ofTests && 'BINARY');
  statement.collation ??= collation;
  const sql = `CASE ${tests.join(' ')}${node.otherwise ? ` ELSE ${values.at(-1)}` : ''} END`;
  return ofTests ? `(${sql} COLLATE ${collation})` : `(${sql})`;
}

function constantTypesIn(node: Node): ValueType[] {
  return node.kind === 'constant'
    ? [constantTypes[node.holds]]
    : valuesOf(node as NodeOf<'case'>).flatMap(constantTypesIn);
}

// Whether a value is sure to be a plain number or text, which SQL text is not. No date or boolean codec may read it.
function isPlain(node: Node, { type }: Rendered): boolean {
  return (
    !type.codec && (type.isKnown || /^(?:binary|call|cast|datePart|aggregate|aggregateOf|window)$/.test(node.kind))
  );
}

// The type of a CASE whose expressions have no codec. Among values of several kinds, that of a JSON member keeps each apart.
function typeOfValues(types: readonly ValueType[]): ValueType | undefined {
  const kinds = new Set(types.filter((type) => type !== constantTypes.null));
  if (kinds.size <= 1) return [...kinds][0];
  if (!kinds.has(constantTypes.date) && !kinds.has(constantTypes.bigint)) return memberType;
  throw plainType.error('read', 'one value of a when is a Date or a bigint, and another is not. Give them one type');
}

// Constants take the codec of the expressions beside them.
function typeOfCase(expressions: readonly ValueType[], constants: readonly ValueType[], hasPlain: boolean): ValueType {
  const own = commonType(expressions);
  if (!own?.codec) {
    const type = typeOfValues(hasPlain ? [constantTypes.plain, ...constants] : constants);
    return (type?.codec ? type : (own ?? type)) ?? plainType;
  }
  if (hasPlain && (holdsDates(own) || own.spelling === 'boolean' || own.spelling === 'condition'))
    throw own.error(
      'read',
      'another value of the same when has no codec, and would be misread. Name its codec with as()',
    );
  return constants.includes(constantTypes.date) ? exactDateType(own) : own;
}

/** `when(…)`. */
export function renderCase(node: NodeOf<'case'>, context: RenderContext, renderer: Renderer): Rendered {
  const values = valuesOf(node);
  const [parts, collation] = context.statement.collationApart(() =>
    values.map((value) => (isConstant(value) ? undefined : renderer.render(value, context))),
  );
  const type = typeOfCase(
    parts.flatMap((part) => part?.type ?? []),
    values.filter(isConstant).flatMap(constantTypesIn),
    parts.some((part, at) => part && isPlain(values[at]!, part)),
  );
  const renderValue = (value: Node, at: number): string =>
    parts[at] ? convertPart(parts[at], type) : renderer.renderAs(value, type, context, 'read');
  const sql = renderCaseOf(node, renderValue, context, renderer, collation);
  return type.spelling === 'member' ? comparableMember(sql) : { sql, type };
}

/** `ifNull`. */
export function renderIfNull(
  { operand, fallback }: NodeOf<'ifNull'>,
  context: RenderContext,
  { render }: Renderer,
): Rendered {
  const first = render(operand, context);
  const { type } = first;
  const { isStored } = context.statement;
  const valueType = isStored ? type : exactDateType(type);
  const second =
    fallback.kind === 'value'
      ? plain(renderConstantAs(fallback, valueType, context, 'read'))
      : render(fallback, context);
  const shared = type.codec || !second.type.codec ? type : second.type;
  if (isStored) {
    if (type.spelling === 'member')
      return comparableMember(`ifnull(${first.selected}, ${second.selected ?? second.sql})`);
    return { sql: `ifnull(${withSQLNull(first)}, ${convertForSchema(second, type)})`, type: shared };
  }
  // A codec of whole days or seconds would cut the time of a fallback that does not have it too.
  const result = second.type.codec === shared.codec ? shared : exactDateType(shared);
  const preferred = type.spelling === 'member' ? first : { sql: withSQLNull(first), type };
  const sql = `ifnull(${convert(preferred, result)}, ${convert(second, result)})`;
  return result.spelling === 'member' ? comparableMember(sql) : { sql, type: result };
}
