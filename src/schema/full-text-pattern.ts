import { SchemaError } from '../errors.js';

/** How `matching` reads its text. Every mode but `raw` takes any text. */
export type MatchMode = 'allTokens' | 'anyToken' | 'allPrefixes' | 'phrase' | 'prefixPhrase' | 'raw';

/** Every `MatchMode`. */
export const matchModes: readonly MatchMode[] = [
  'allTokens',
  'anyToken',
  'allPrefixes',
  'phrase',
  'prefixPhrase',
  'raw',
];

// FTS3 and FTS4 refuse an expression of a few thousand terms, and FTS5 takes quadratic time over one.
const maximumWords = 1000;

const blanks = /[\s\0\p{Cs}]+/u;
const asciiSeparators = /[^A-Za-z\d\P{ASCII}]+|[\s\p{Cs}]+/u;
const unicodeSeparators = /[^A-Za-z\d\P{ASCII}]+|[\s\p{Cs}\p{P}]+/u;

// Words are quoted, so the table's tokenizer has the last say. They are split here only where it is sure to split too.
function splitWords(text: string, module: string, definition: string, isPhrase: boolean): string[] {
  const tokenizer = /\btokenize\b(.*)/is.exec(definition)?.[1] ?? '';
  const keepsPunctuation = /trigram|tokenchars|categories/i.test(tokenizer);
  const knowsUnicode = module === 'fts5' ? !/\bascii\b/i.test(tokenizer) : /unicode61/i.test(tokenizer);
  const separators = keepsPunctuation ? blanks : knowsUnicode ? unicodeSeparators : asciiSeparators;
  // FTS3 and FTS4 have no escape for these three, which are operators even between quotes.
  const words = (module === 'fts5' ? text : text.replace(/["*^]/g, ' ')).split(separators).filter(Boolean);
  if (module === 'fts5' || isPhrase) return words;
  // There, too, a word in which the tokenizer finds no token makes the whole search find nothing.
  const certain = words.filter((word) => (knowsUnicode ? /[\p{L}\p{N}\p{Co}]/u : /\P{P}/u).test(word));
  return certain.length > 0 ? certain : words;
}

/**
 * The right side of MATCH for text that a user typed. Undefined when it matches nothing.
 *
 * @param module `fts3`, `fts4` or `fts5`.
 * @param definition The table's CREATE VIRTUAL TABLE text, for its tokenizer. Without it, the module's default is assumed.
 */
export function matchPattern(text: string, mode: MatchMode, module: string, definition = ''): string | undefined {
  if (mode === 'raw') return text.trim() === '' ? undefined : text;
  if (mode === 'prefixPhrase' && module === 'fts3') {
    throw new SchemaError("An FTS3 table cannot match in the mode 'prefixPhrase'. Use 'phrase', or FTS4 or FTS5.");
  }
  const words = splitWords(text, module, definition, mode === 'phrase' || mode === 'prefixPhrase');
  if (words.length === 0) return undefined;
  const quote = (word: string): string => `"${word.replaceAll('"', '""')}"`;
  const phrase = words.slice(0, maximumWords).join(' ');
  const distinct = [...new Set(words)].slice(0, maximumWords);
  switch (mode) {
    case 'allTokens':
      return distinct.map(quote).join(' ');
    case 'anyToken':
      return distinct.map(quote).join(' OR ');
    case 'allPrefixes':
      return distinct.map((word) => (module === 'fts5' ? `${quote(word)}*` : quote(`${word}*`))).join(' ');
    case 'phrase':
      return quote(phrase);
    case 'prefixPhrase':
      return module === 'fts5' ? `^${quote(phrase)}` : quote(`^${phrase}`);
  }
}
