import { checkSize, withDepthLimit } from '../../../support/depth-limit.js';
import { plainType, sharedType, stringType, ValueType } from '../../../values/value-type.js';
import type { Parameter } from '../../plans/parameter.js';
import { convert } from '../codec-conversions.js';
import {
  asCondition,
  asFilter,
  asShown,
  asTruthValue,
  comparableForms,
  compareWithList,
  compareWithQuery,
  compareWithValue,
  condition,
  jsonAsSQL,
} from '../comparisons.js';
import { noteLikeOrIn, withoutWindow } from '../facts.js';
import { usualComparand, usualList } from '../fast-comparands.js';
import { renderMember, testingMember } from '../json-members.js';
import { joinConditions, selectValues } from '../lists.js';
import {
  mapForms,
  plain,
  planner,
  type Node,
  type NodeOf,
  type RenderContext,
  type Rendered,
  type Renderer,
  type Term,
  type ValueUse,
} from '../nodes.js';
import { direct, expandTerms, isTextTerm, reverseText, sortable, textOperand } from '../order-terms.js';
import { asQuery, compoundOf } from '../text-analysis.js';
import { renderAggregate, renderWindow } from './aggregates.js';
import { isConstant, renderCase, renderCaseOf, renderIfNull } from './conditionals.js';
import { renderConstant, renderConstantAs } from './constants.js';
import { renderDatePart, renderShifted, renderStartOf } from './dates.js';
import { renderFragment } from './fragments.js';
import { renderAppending, renderIncludes, renderPatched } from './json.js';
import { checkReadsAsJSON } from './list.js';
import { renderCall, renderPattern, renderSearch } from './text.js';

// What the files that render one kind of expression call for its parts. They cannot import it, as this file imports them.
const renderer: Renderer = { render, renderBare, renderTruth, renderAs, renderTerms, renderGroup };

/** Renders an expression so that it can stand as any operand. */
export function render(node: Node, context: RenderContext): Rendered {
  const rendered = withDepthLimit(1, () => renderNode(node, context));
  checkSize(rendered.sql.length);
  return rendered;
}

/** Renders an expression as a condition that chooses rows. */
export function renderCondition(node: Node, context: RenderContext): string {
  return withoutWindow(context.scope, 'a filter, having or the condition of a join', () =>
    asFilter(renderTruth(node, context)),
  );
}

/** Renders an expression in the spelling of a type, to be written or read in its place. That type encodes its constants. */
export function renderAs(node: Node, type: ValueType, context: RenderContext, use: ValueUse = 'written'): string {
  if (node.kind === 'constant') return renderConstantAs(node.value, type, context, use);
  if (node.kind !== 'case') return convert(render(node, context), type);
  return withDepthLimit(1, () => renderCaseOf(node, (value) => renderAs(value, type, context, use), context, renderer));
}

function renderTruth(node: Node, context: RenderContext): Rendered {
  const rendered = render(node, context);
  // A boolean column is true if it is IN the spellings of true.
  if (rendered.type.spelling === 'boolean') noteLikeOrIn(context.scope);
  return asTruthValue(rendered, context.statement);
}

/** Renders an expression as it stands inside SQL text: a fragment or a request gets no parentheses. */
export function renderBare(node: Node, context: RenderContext): string {
  if (node.kind === 'fragment') return renderFragment(node, context, renderer);
  if (node.kind === 'longList') return renderLongList(node, context);
  const embedded = planner.embed(node, context);
  if (embedded !== undefined) return embedded;
  // A test in SQL text mostly stands in a WHERE, and should use an index there.
  const { sql, narrowed } = render(node, context);
  return narrowed ?? sql;
}

function renderLongList({ values }: NodeOf<'longList'>, { statement }: RenderContext): string {
  return statement.write(values, (list, binder) =>
    selectValues(
      list.map((value) => plainType.encodeOperand(value)),
      binder,
    ),
  );
}

function renderNode(node: Node, context: RenderContext): Rendered {
  const { statement } = context;
  switch (node.kind) {
    case 'value':
      return plain(statement.write(node, (given, binder) => binder.bind(plainType.encodeOperand(given))));
    case 'constant':
      return renderConstant(node, context);
    case 'column':
      return context.column(node.name);
    case 'ordering':
      return plain(renderTerms([node.term], context).join(', '));
    case 'longList':
      return plain(`(${renderLongList(node, context)})`);
    case 'fragment':
      return textOperand(renderBare(node, context));
    case 'compare':
      return renderComparison(node, context);
    case 'inList':
      return renderInList(node, context);
    case 'inQuery':
      return condition(renderInQuery(node, context));
    case 'logic':
      return renderLogic(node, context);
    case 'not':
      return condition(`(NOT ${asCondition(renderTruth(node.operand, context))})`);
    case 'binary':
      return { sql: renderBinary(node, context), type: node.operator === '||' ? stringType : plainType };
    case 'call':
      return renderCall(node, renderArgument(node.operand, context), context);
    case 'pattern':
      return renderPattern(node, render(node.operand, context), renderArgument(node.pattern, context), context);
    case 'search':
      return renderSearch(node, render(node.operand, context), context);
    case 'aggregate':
      return renderAggregate(node, context, renderer);
    case 'window':
      return renderWindow(node, context, renderer);
    case 'case':
      return renderCase(node, context, renderer);
    case 'ifNull':
      return renderIfNull(node, context, renderer);
    case 'startOf':
      return renderStartOf(render(node.operand, context), node.unit);
    case 'datePart':
      return renderDatePart(render(node.operand, context), node.part);
    case 'shifted':
      return renderShifted(node, context, renderer);
    case 'includes':
      return renderIncludes(node, context, renderer);
    case 'patched':
      return renderPatched(node, context, renderer);
    case 'appending':
      return renderAppending(node, context, renderer);
    case 'collate':
      statement.hasCollate = true;
      statement.collation ??= node.collation;
      return mapForms(render(node.operand, context), (sql) => `(${sql} COLLATE ${node.collation})`);
    case 'cast':
      return {
        sql: `CAST(${renderArgument(node.operand, context)} AS ${node.type})`,
        type: node.type === 'TEXT' ? stringType : plainType,
      };
    case 'member':
      return renderMember(checkReadsAsJSON('at', render(node.operand, context)), node.steps, statement);
    case 'coded': {
      const { sql, type, isWholeNumber } = render(node.operand, context);
      return { sql, type: new ValueType(node.codec, type.place), isWholeNumber };
    }
    default:
      return planner.render(node, context);
  }
}

// A named test that is NULL shows as false in the result, so `filter({ isLong: false })` must find that row.
function renderCompared(node: Node, context: RenderContext): Rendered {
  const rendered = render(node, context);
  return rendered.isNamed ? asShown(rendered, context.statement) : rendered;
}

// A record's value has no collation of its own, so it must name that of its column.
function withColumnCollation(operand: Rendered, { statement }: RenderContext): Rendered {
  const { sql, columnCollation } = operand;
  if (!columnCollation) return operand;
  statement.collation ??= columnCollation;
  return { ...operand, sql: `(${sql} COLLATE ${columnCollation})` };
}

function renderComparison({ operand, operator, other }: NodeOf<'compare'>, context: RenderContext): Rendered {
  let left = renderCompared(operand, context);
  const { type } = left;
  // Only the codec itself knows what its values are stored as.
  let right =
    other.kind === 'value'
      ? undefined
      : type.spelling === 'custom' && isConstant(other)
        ? { sql: renderAs(other, type, context, 'read'), type }
        : renderCompared(other, context);
  // As in SQL, a collation that is named goes first, and then that of the left column.
  if (other.kind !== 'collate') left = withColumnCollation(left, context);
  if (right && operand.kind !== 'field' && operand.kind !== 'column') right = withColumnCollation(right, context);
  // A boolean, and JSON's null, are looked for IN their several spellings.
  if ([left, right].some((side) => side?.type.spelling === 'boolean' || side?.type.spelling === 'json'))
    noteLikeOrIn(context.scope);
  if (right) return condition(`(${comparableForms(left, right, context.statement).join(` ${operator} `)})`);
  return compareWithParameter(left, operator, other as Parameter, context);
}

/** Compares an expression with a value that the user gave. */
export function compareWithParameter(
  operand: Rendered,
  operator: NodeOf<'compare'>['operator'],
  value: Parameter,
  { statement }: RenderContext,
): Rendered {
  return testingMember(operand, (form) =>
    statement.write(
      value,
      (given, binder) => compareWithValue(form, operator, given, binder),
      (given) => usualComparand(form, operator, given),
    ),
  );
}

function renderInList({ operand, negated, values }: NodeOf<'inList'>, context: RenderContext): Rendered {
  noteLikeOrIn(context.scope);
  const { statement } = context;
  return testingMember(withColumnCollation(renderCompared(operand, context), context), (form) =>
    statement.write(
      values,
      (list, binder) => compareWithList(form, negated, list, binder),
      (list) => usualList(form, list),
    ),
  );
}

function renderLogic(node: NodeOf<'logic'>, context: RenderContext): Rendered {
  const terms = flatten(node).map((term) => renderTruth(term, context));
  const joined = (form: (term: Rendered) => string): string => joinConditions(terms.map(form), node.operator);
  const whole = condition(joined(asCondition), terms.some(({ narrowed }) => narrowed) ? joined(asFilter) : undefined);
  return { ...whole, isWholeNumber: terms.length <= 1 && terms.every((term) => term.isWholeNumber) };
}

function renderInQuery({ operand, negated, query }: NodeOf<'inQuery'>, context: RenderContext): string {
  const { scope, statement } = context;
  noteLikeOrIn(scope);
  if (scope) scope.facts.hasSubquery = true;
  const left = withColumnCollation(renderCompared(operand, context), context);
  const operator = negated ? 'NOT IN' : 'IN';
  const list = planner.list(query, context);
  if (list) return compareWithQuery(left, operator, list, statement);
  // Only the text tells whether the user wrote a query or a list of values.
  const { parts, arms } = compoundOf(query);
  const types = arms.flatMap(({ at }) => planner.list(parts[at] as Node, context)?.type ?? []);
  const text = renderBare(query, context);
  const written = asQuery(text);
  if (!written) return `(${left.sql} ${operator} (${text}))`;
  return compareWithQuery(left, operator, { ...written, type: sharedType(types) ?? plainType }, statement);
}

/** The terms of a chain such as `a.or(b).or(c)`, which may be thousands deep. */
export function flatten(root: NodeOf<'logic'>): Node[] {
  const terms: Node[] = [];
  const pending: Node[] = [root];
  for (let node = pending.pop(); node; node = pending.pop()) {
    if (node.kind !== 'logic' || node.operator !== root.operator) terms.push(node);
    else for (const term of node.terms.toReversed()) pending.push(term);
    checkSize(terms.length * ' OR (0)'.length);
  }
  return terms;
}

// What an operator or a function works on: for a JSON field, the value that its text spells.
function renderArgument(node: Node, context: RenderContext): string {
  return jsonAsSQL(render(node, context));
}

function renderBinary({ operand, operator, other }: NodeOf<'binary'>, context: RenderContext): string {
  const left = renderArgument(operand, context);
  const right = renderArgument(other, context);
  if (operator === '/') return `(CAST(${left} AS REAL) / ${right})`;
  // SQLite's % drops the fractions of its operands. Long operands are not repeated, or a chain would grow exponentially.
  if (operator === '%' && left.length + right.length < 2000) {
    return `(${left} - ${right} * CAST(${left} / ${right} AS INTEGER))`;
  }
  return operator === '%' ? `mod(${left}, ${right})` : `(${left} ${operator} ${right})`;
}

/** Renders the terms of an ORDER BY, a GROUP BY or an index, each turned around if `reversed`. */
export function renderTerms(terms: readonly Term[], context: RenderContext, reversed = false): string[] {
  return expandTerms(terms, context).flatMap((term) => {
    if (!isTextTerm(term)) return direct(sortable(render(term.node, context), context), term, reversed);
    const text = renderBare(term.node, context);
    return reversed ? reverseText(text) : text;
  });
}

/** Renders the terms of a GROUP BY. A test that is NULL shows as false, so it is in one group with false. */
export function renderGroup(terms: readonly Term[], context: RenderContext): string[] {
  const renderTerm = (term: Term): string | string[] =>
    term.direction !== undefined || isTextTerm(term)
      ? renderTerms([term], context)
      : sortable(asShown(render(term.node, context), context.statement), context);
  return withoutWindow(context.scope, 'group or partitionBy', () => expandTerms(terms, context).flatMap(renderTerm));
}
