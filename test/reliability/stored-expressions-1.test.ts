// Stored expressions are recognized by their text. The script is what the first release wrote: never edit it.
import { readFileSync } from 'node:fs';
import { column, table } from 'tablerecord';
import { expect, test } from 'vitest';
import { openMemory } from '../support/databases.js';
import { define } from './stored-expressions-1.js';

const openStored = () => openMemory(readFileSync(new URL('stored-expressions-1.sql', import.meta.url), 'utf8'));

test('updateTable finds nothing to do in a table that the first release made from the same definition', () => {
  expect(openStored().schema.updateTable('item', define)).toBe(false);
});

test('a partial index on a date still serves the condition that it was made from', () => {
  const request = table('event').filter(column('at').gt(new Date('2026-01-31T09:30:00.250Z')));
  expect(request.filter({ kind: 1 }).explain(openStored())).toContain('USING INDEX recent');
});
