import { readFileSync, writeFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { temporaryPath } from '../support/databases.js';
import { databaseWith, runHere } from './support.js';

describe.each(['check', 'migrate', 'rollback', 'status'])('%s', (command) => {
  test.each([
    ['is missing', undefined, /user\.mjs/],
    ['throws', "throw new Error('my mistake');", /my mistake/],
    ['exports nothing of use', 'export default { answer: 42 };', /export/],
  ])('with a module that %s, says so and leaves the database alone', async (_, source, message) => {
    const [database, module] = [databaseWith('CREATE TABLE t (a)'), temporaryPath('user.mjs')];
    if (source) writeFileSync(module, source);
    const before = readFileSync(database);
    const { status, stdout, stderr } = await runHere(command, database, module);
    expect([status === 0, stdout, readFileSync(database).equals(before)]).toEqual([false, '', true]);
    expect(stderr).toMatch(message);
    expect(stderr).not.toMatch(/^\s+at /m);
  });
});
