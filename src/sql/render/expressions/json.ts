// `includes`, `patched` and `appending`.
//
//   u.tags.appending('sql')
//   json_insert(ifnull(tags, '[]'), '$[#]', json(?))
import { messageOf, UsageError } from '../../../errors.js';
import { hasSchema } from '../../../values/codecs.js';
import { stringifyJSON, type Validator } from '../../../values/json.js';
import { conditionType, type ValueType } from '../../../values/value-type.js';
import { memberAsJSON } from '../codec-conversions.js';
import { cutToMilliseconds, holdsDates, instant, withSQLNull } from '../comparisons.js';
import { factsOf, noteOutwards, withoutWindow, type Facts } from '../facts.js';
import { pathStep } from '../json-members.js';
import type { Node, NodeOf, RenderContext, Rendered, Renderer } from '../nodes.js';
import { literal } from '../statement-builder.js';
import { jsonType } from './constants.js';
import { checkReadsAsJSON, fitsJSON, toJSONText } from './list.js';

// The schema of the whole value cannot judge a part of it. It judges what is stored, once that is complete.
const anyPart: Validator = { validate: (value) => ({ value }) };

// The JSON that a function works on, which is NULL where it reads as null.
function documentOf(call: string, operand: Rendered): Rendered {
  const { type } = checkReadsAsJSON(call, operand);
  if (type.spelling === 'member') return { sql: memberAsJSON(operand), type };
  if (type.spelling === 'json' || !type.codec) return { sql: withSQLNull(operand), type };
  throw type.error(
    'read',
    `${call} needs JSON, and it has another codec. Give the field codecs.json(), or name it here with as()`,
  );
}

function stringifyPart(value: unknown, document: ValueType): string {
  // Only a schema can restore what toJSON wrote. That of a member is not known here.
  const mayRestore = document.spelling === 'member' || hasSchema(document.codec);
  try {
    return stringifyJSON(value, mayRestore ? anyPart : undefined);
  } catch (cause) {
    throw document.error('store', messageOf(cause), cause);
  }
}

// A value or an expression as JSON text, for a place in a document of some type.
function renderPart(node: Node, document: ValueType, context: RenderContext, { render }: Renderer): string {
  if (node.kind === 'value')
    return context.statement.write(node, (value, binder) => binder.bind(stringifyPart(value, document)));
  const part = render(node, context);
  if (fitsJSON(part.type)) return toJSONText(part);
  if (!holdsDates(part.type))
    throw part.type.error('store', 'it has a codec, so JSON would not give it back. Convert it in a sql fragment');
  const time =
    part.type.spelling === 'dateText' ? cutToMilliseconds(part.sql) : `${instant(part)} / 1000.0, 'unixepoch'`;
  return `json_quote(strftime('%Y-%m-%dT%H:%M:%fZ', ${time}))`;
}

// JSON has one type of number, where SQLite has two.
const kindOf = (type: string): string => `replace(${type}, 'real', 'integer')`;

/** The test that an array has an item. The members of an object may come in any order. */
export function renderIncludes(
  { operand, item }: NodeOf<'includes'>,
  context: RenderContext,
  renderer: Renderer,
): Rendered {
  const { scope } = context;
  const inSubquery = <T>(body: () => T): [T, Facts] => factsOf(scope, () => withoutWindow(scope, 'includes', body));
  const [{ sql: document, type }, ofDocument] = inSubquery(() =>
    documentOf('includes', renderer.render(operand, context)),
  );
  const [wanted, ofItem] = inSubquery(() => renderPart(item, type, context, renderer));
  // In a subquery, an aggregate that names no column would count the rows of that subquery.
  if (ofItem.hasAggregate || (ofDocument.hasAggregate && ofDocument.tablesRead.size === 0))
    throw new UsageError('includes cannot take this aggregate. Select it in a cte(), and use that column.');
  noteOutwards(scope, (facts) => (facts.hasSubquery = true));
  const members = (json: string): string => `SELECT fullkey, ${kindOf('type')}, atom FROM json_tree(${json})`;
  const [own, other] = [members('"_item".value'), members('"_wanted"')];
  const isEqual = `NOT EXISTS (${own} EXCEPT ${other}) AND NOT EXISTS (${other} EXCEPT ${own})`;
  const tests = [
    `typeof("_item".key) = 'integer'`,
    `${kindOf('"_item".type')} = ${kindOf('json_type("_wanted")')}`,
    `iif("_item".type IN ('array', 'object'), ${isEqual}, "_item".atom IS "_wanted" ->> '$')`,
  ];
  // Beside json_each, a column that is named `value` or `id` would mean the one that json_each has.
  const rows = `(SELECT ${document} AS "_array", ${wanted} AS "_wanted"), json_each("_array") AS "_item"`;
  return { sql: `EXISTS (SELECT 1 FROM ${rows} WHERE ${tests.join(' AND ')})`, type: conditionType };
}

// Changes an array or an object, or a new one in the place of null. SQLite would leave any other value as it is, or
// replace it, so that gives text that is not JSON, which no write stores.
function edit(
  { kind, operand }: NodeOf<'appending' | 'patched'>,
  context: RenderContext,
  renderer: Renderer,
  change: (json: string, part: (node: Node) => string) => string,
): Rendered {
  const rendered = renderer.render(operand, context);
  const document = documentOf(kind, rendered);
  const type = document.type.spelling === 'json' ? document.type : jsonType;
  const part = (node: Node): string => renderPart(node, document.type, context, renderer);
  if (operand.kind === kind) return { sql: change(rendered.sql, part), type };
  const [expected, empty] = kind === 'appending' ? ['array', "'[]'"] : ['object', "'{}'"];
  const json = `ifnull(${document.sql}, ${empty})`;
  return {
    sql: `iif(json_type(${json}) = '${expected}', ${change(json, part)}, '${kind} needs an ${expected}')`,
    type,
  };
}

/** An array with more items at its end. */
export function renderAppending(node: NodeOf<'appending'>, context: RenderContext, renderer: Renderer): Rendered {
  return edit(node, context, renderer, (json, part) =>
    node.items.reduce((array, item) => `json_insert(${array}, '$[#]', json(${part(item)}))`, json),
  );
}

/** An object with some members changed. */
export function renderPatched(node: NodeOf<'patched'>, context: RenderContext, renderer: Renderer): Rendered {
  return edit(node, context, renderer, (json, part) =>
    node.members.reduce(
      (object, [keys, value]) =>
        `json_set(${object}, ${literal(`$${keys.map(pathStep).join('')}`)}, json(${part(value)}))`,
      `json_patch(${json}, ${part(node.merged)})`,
    ),
  );
}
