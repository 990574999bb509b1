import { UsageError } from '../../errors.js';
import { undefinedValueError } from '../../support/argument-checks.js';
import { BoundedCache } from '../../support/bounded-cache.js';
import { isDictionary, isList, kindOf } from '../../support/objects.js';
import type { Arguments } from '../../values/database-value.js';
import { checkSQLText } from './script.js';
import { scan } from './tokenizer.js';

interface Placeholders {
  /** The text around the placeholders: one more piece than there are placeholders. */
  readonly pieces: readonly string[];
  /** The pieces with a `?` between them. It is kept, since a new string would have to be hashed to find its statement. */
  readonly sql: string;
  /** Each placeholder as written, with its place in a list of values. */
  readonly slots: readonly { readonly text: string; readonly position: number }[];
  readonly count: number;
}

const parsed = new BoundedCache<Placeholders>(2048);

function findPlaceholders(text: string): Placeholders {
  checkSQLText(text);
  const pieces: string[] = [];
  const slots: { text: string; position: number }[] = [];
  const named = new Map<string, number>();
  let count = 0;
  let from = 0;
  for (const token of scan(text)) {
    if (token.kind !== 'placeholder') continue;
    const position = /^\?\d/.test(token.text) ? Number(token.text.slice(1)) - 1 : (named.get(token.text) ?? count);
    if (!token.text.startsWith('?')) named.set(token.text, position);
    count = Math.max(count, position + 1);
    slots.push({ text: token.text, position });
    pieces.push(text.slice(from, token.start));
    from = token.end;
  }
  pieces.push(text.slice(from));
  return { pieces, sql: pieces.join('?'), slots, count };
}

function namedValue(args: Readonly<Record<string, unknown>>, placeholder: string): unknown {
  if (placeholder === '?') throw new UsageError('A ? placeholder takes its value from an array, not from an object.');
  const name = placeholder.slice(1);
  if (Object.hasOwn(args, name)) return args[name];
  throw new UsageError(`No value was given for the placeholder ${placeholder}. Add "${name}" to the values.`);
}

/** Pairs SQL text with the values of its `?`, `?2`, `:name`, `@name` and `$name` placeholders, in the text's order. */
export function matchPlaceholders(
  text: string,
  args: Arguments = [],
): Pick<Placeholders, 'pieces' | 'sql'> & { values: unknown[] } {
  const { pieces, sql, slots, count } = parsed.get(text) ?? parsed.set(text, findPlaceholders(text));
  if (!isList(args) && !isDictionary(args)) {
    throw new UsageError(
      `The values of a statement go in an array or an object, not in ${kindOf(args)}. Write [value].`,
    );
  }
  if (isList(args) && args.length !== count) {
    throw new UsageError(`The SQL has ${count} placeholder(s) and ${args.length} value(s). Give one value for each.`);
  }
  const values = slots.map(({ text: placeholder, position }) => {
    const value = isList(args) ? args[position] : namedValue(args, placeholder);
    if (value !== undefined) return value;
    throw undefinedValueError(`The value for placeholder ${placeholder === '?' ? position + 1 : placeholder}`);
  });
  return { pieces, sql, values };
}
