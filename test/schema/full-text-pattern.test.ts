import { expect, test } from 'vitest';
import { matchPattern } from '../../src/schema/full-text-pattern.js';
import { openMemory } from '../support/databases.js';

test.each([
  ['fts5', 'trigram', 'e-mai', ['an e-mail', 'some mail'], [1]],
  ['fts5', "unicode61 tokenchars '-+'", 'c++ e-mail', ['c++ by e-mail', 'c by e mail'], [1]],
  ['fts5', 'ascii', 'l’été', ['l’été', 'été l'], [1]],
  ['fts5', 'unicode61', '大阪、東京', ['東京、大阪', '東京'], [1]],
  ['fts4', 'unicode61 "tokenchars=-+"', 'c++ e-mail', ['c++ by e-mail', 'c by e mail'], [1]],
  ['fts4', 'unicode61', 'tea → ☕', ['tea', 'milk'], [1]],
  ['fts4', 'simple', 'tea ☕', ['tea ☕', 'tea'], [1]],
])('%s with the tokenizer %s finds %s', (using, tokenizer, typed, texts, expected) => {
  const db = openMemory();
  db.schema.createVirtualTable('f', { using, columns: ['text'], tokenizer });
  for (const text of texts) db.execute('INSERT INTO f VALUES (?)', [text]);
  const definition = db.fetchValue<string>("SELECT sql FROM sqlite_schema WHERE name = 'f'");
  const pattern = matchPattern(typed, 'allTokens', using, definition);
  expect(db.fetchAll('SELECT rowid AS id FROM f WHERE f MATCH ?', [pattern]).map(({ id }) => id)).toEqual(expected);
});
