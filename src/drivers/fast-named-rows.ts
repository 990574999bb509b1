// A fast path: skip this file unless you work on speed.
//
// Another connection can rename a column at any time, and asking better-sqlite3 for the names costs more than a small
// query does. Its own object rows follow such a change for nothing, but lose a value where two columns have one name.
import type BetterSqlite3 from 'better-sqlite3';
import type { DriverStatement } from '../connection/driver.js';
import { keywordOf, tokenize, topLevel } from '../sql/text/tokenizer.js';
import { narrowInteger, type Row } from '../values/database-value.js';
import { readWith } from './bound-values.js';

// A `*` can come to stand for more columns. That repeats no name only where it is the whole selection, of one table.
function mayGainRepeatedName(sql: string): boolean {
  const words = topLevel(tokenize(sql)).map((token) => keywordOf(token) || token.text);
  if (!words.some((word, at) => word === '*' && /^(?:SELECT|DISTINCT|ALL|[,.])$/.test(words[at - 1] ?? '')))
    return false;
  return !/^SELECT \* FROM [^ ,()]+(?: \. [^ ,()]+)?(?:$| (?:WHERE|ORDER|LIMIT|;)(?: |$))/.test(words.join(' '));
}

function compileNamed(statement: BetterSqlite3.Statement): BetterSqlite3.Statement<unknown[], Row> | undefined {
  const { database, source } = statement;
  if (!/^(?:SELECT|WITH)\b/i.test(source) || mayGainRepeatedName(source)) return undefined;
  const compiled = database.prepare<unknown[], Row>(source).safeIntegers();
  const names = compiled.columns().map(({ name }) => name);
  return new Set(names).size === names.length && !names.includes('__proto__') ? compiled : undefined;
}

// In the sandbox of a test runner, the binding's objects belong to another realm.
function narrowed(row: Row): Row {
  const own = Object.getPrototypeOf(row) === Object.prototype ? row : { ...row };
  for (const name in own) {
    const value = own[name];
    if (typeof value === 'bigint') own[name] = narrowInteger(value);
  }
  return own;
}

/** See `DriverStatement.named`. */
export function namedRows(statement: BetterSqlite3.Statement): NonNullable<DriverStatement['named']> {
  let compiled: BetterSqlite3.Statement<unknown[], Row> | undefined;
  let runs = 0;
  return (values, wanted) => {
    // Much text runs only once, and is not worth compiling again.
    if (++runs === 2) compiled = compileNamed(statement);
    if (!compiled) return undefined;
    if (wanted === 'all') return readWith(compiled, 'all', values).map(narrowed);
    const row = readWith(compiled, 'get', values);
    return row ? [narrowed(row)] : [];
  };
}
