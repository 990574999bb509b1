/* eslint-disable @typescript-eslint/no-explicit-any -- SQL text has no type until its author gives it one. */
import { UsageError } from '../errors.js';
import { checkText } from './arguments.js';
import type { SQL } from './expression-types.js';
import { ExpressionBuilder, toList, toOperand } from './expression.js';
import { selectValues } from './lists.js';
import { quoteName } from './names.js';
import { nodeOf, type DeferredNode, type FragmentNode, type Node } from './nodes.js';
import { matchPlaceholders } from './placeholders.js';
import { checkSQLText } from './script.js';
import { closingIndex, keywordOf, splitAtCommas, tokenize, type Token } from './tokenizer.js';
import { plainType } from './value-type.js';
import { isList, type Arguments } from './values.js';

class Fragment extends ExpressionBuilder {
  readonly isSQL = true;
}

/** A node as public SQL text. */
export function toSQLText<T>(node: Node): SQL<T> {
  return new Fragment(node) as unknown as SQL<T>;
}

/** Whether a value came from the `sql` tag or one of its helpers. */
export function isSQLText(value: unknown): boolean {
  return value instanceof Fragment;
}

const aggregateName = /^(?:COUNT|SUM|TOTAL|AVG|MIN|MAX|GROUP_CONCAT|STRING_AGG|JSONB?_GROUP_(?:ARRAY|OBJECT))$/;

function callsAggregate(tokens: readonly Token[]): boolean {
  for (let at = 0; at < tokens.length; at++) {
    if (keywordOf(tokens[at]) === 'SELECT') return false;
    if (tokens[at]?.text !== '(') continue;
    let close = closingIndex(tokens, at);
    const name = keywordOf(tokens[at - 1]);
    if (/^(?:SELECT|WITH)$/.test(keywordOf(tokens[at + 1]))) {
      at = close;
    } else if (aggregateName.test(name)) {
      const isScalar = name.startsWith('M') && splitAtCommas(tokens.slice(at + 1, close)).length > 1;
      if (keywordOf(tokens[close + 1]) === 'FILTER') close = closingIndex(tokens, close + 2);
      if (!isScalar && keywordOf(tokens[close + 1]) !== 'OVER') return true;
    }
  }
  return false;
}

interface Template {
  readonly pieces: readonly string[];
  readonly aggregates: boolean;
}

function analyze(pieces: readonly string[]): Template {
  const text = pieces.join(' ? ');
  checkSQLText(text);
  const tokens = tokenize(text);
  if (tokens.filter((token) => token.kind === 'placeholder').length !== pieces.length - 1) {
    throw new UsageError(
      'In the sql tag, each ${value} stands by itself, outside quotes and comments, and no ? or :name is written. ' +
        `Write name LIKE \${'%' + text}, or use sql.raw(text, values). The text was: ${pieces.join('${…}')}`,
    );
  }
  // A comment at the end would swallow whatever is rendered next.
  const endsInComment = text.slice(tokens.at(-1)?.end ?? 0).includes('--');
  return { pieces: endsInComment ? pieces.with(-1, `${pieces.at(-1)}\n`) : pieces, aggregates: callsAggregate(tokens) };
}

function joined(parts: readonly unknown[], separator: string): FragmentNode {
  const nodes = parts.map((part) => toOperand('A value in a list', part));
  return { kind: 'fragment', parts: nodes.flatMap((node, index) => (index === 0 ? [node] : [separator, node])) };
}

// Between `IN (` and `)`, a query can stand for a list that is too long to bind value by value.
function longList(values: readonly unknown[]): DeferredNode {
  const embed: NonNullable<DeferredNode['embed']> = ({ statement }) =>
    selectValues(
      values.map((value) => plainType.encodeOperand(value)),
      statement,
    );
  return { kind: 'deferred', embed, render: (context) => ({ sql: `(${embed(context)})`, type: plainType }) };
}

function interpolate(value: unknown, before: string, after: string): Node {
  if (!isList(value) && !(value instanceof Set)) return toOperand('A value in the sql tag', value);
  const values = toList('the sql tag', value);
  const isInList = values.length > 1000 && /\bIN\s*\(\s*$/i.test(before) && /^\s*\)/.test(after);
  return isInList && !values.some(nodeOf) ? longList(values) : joined(values, ', ');
}

function assemble<T>({ pieces, aggregates }: Template, nodeAt: (index: number) => Node): SQL<T> {
  const parts: (string | Node)[] = [];
  pieces.forEach((piece, index) => {
    if (index > 0) parts.push(nodeAt(index - 1));
    if (piece !== '') parts.push(piece);
  });
  return toSQLText({ kind: 'fragment', parts, aggregates });
}

const templates = new WeakMap<object, Template>();

function tag<T>(strings: TemplateStringsArray, ...values: unknown[]): SQL<T> {
  let template = templates.get(strings);
  if (!template) {
    if (!isList(strings) || !isList(strings.raw)) {
      throw new UsageError('sql is a template tag: write sql`…`. For text in a variable, call sql.raw(text, values).');
    }
    // An escape that JavaScript does not know, such as \1, leaves only the raw text.
    template = analyze(strings.raw.map((raw, index) => strings[index] ?? raw));
    templates.set(strings, template);
  }
  const { pieces } = template;
  return assemble(template, (index) => interpolate(values[index], pieces[index]!, pieces[index + 1]!));
}

/**
 * SQL text whose interpolated values are bound. Expressions, requests and sources are rendered, and an array becomes
 * `a, b, c`. It adds no parentheses.
 *
 * @example
 * ```ts
 * db.fetchAll(sql`SELECT title FROM ${Book} WHERE id IN (${ids}) AND pages > ${100}`);
 * ```
 */
export const sql: {
  <T = any>(strings: TemplateStringsArray, ...values: unknown[]): SQL<T>;
  /** Trusted SQL text, with values for its `?` or `:name` placeholders. */
  raw<T = any>(text: string, args?: Arguments): SQL<T>;
  /** A quoted table or column name. */
  identifier(name: string): SQL;
  /** Values and expressions, with trusted text between them. The default is a comma. */
  join(parts: readonly unknown[], separator?: string): SQL;
} = Object.assign(tag, {
  raw<T>(text: string, args?: Arguments): SQL<T> {
    const { pieces, values } = matchPlaceholders(checkText('The text of sql.raw', text), args);
    return assemble(analyze(pieces), (index) => toOperand('A value of sql.raw', values[index]));
  },
  identifier(name: string): SQL {
    return toSQLText({ kind: 'fragment', parts: [quoteName(checkText('An identifier', name))] });
  },
  join(parts: readonly unknown[], separator = ', '): SQL {
    checkSQLText(checkText('The separator of sql.join', separator));
    return toSQLText(joined(toList('sql.join', parts), separator));
  },
});
