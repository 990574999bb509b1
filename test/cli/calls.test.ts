import fs from 'node:fs';
import { dirname, join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { openFile, temporaryFolder, temporaryPath } from '../support/databases.js';
import { databaseWith, runHere } from './support.js';

const script = 'CREATE TABLE book (id INTEGER PRIMARY KEY); INSERT INTO book VALUES (1)';
const contentsOf = (folder: string) =>
  fs.readdirSync(folder).map((name) => [name, fs.readFileSync(join(folder, name), 'base64')]);

test.each([
  [['--help'], /generate.*check.*migrate.*rollback.*status.*diagram/s],
  [['generate', '--help'], /--keep-names/],
  [['--version'], /^\d+\.\d+\.\d+/],
])('%j answers on stdout', async (args, pattern) => {
  expect(await runHere(...args)).toEqual({ status: 0, stdout: expect.stringMatching(pattern), stderr: '' });
});

test.each([
  [[], /Usage/],
  [['genrate'], /Did you mean generate/],
  [['generate'], /missing required argument/],
  [['generate', 'a', 'b'], /too many arguments/],
  [['generate', 'a', '--nope'], /unknown option/],
  [['generate', 'a', '--out', 'records.js'], /name a .ts file/],
  [['rollback', 'a', 'b', '--all', '--to', 'c'], /cannot be used with/],
])('%j is a wrong call', async (args, pattern) => {
  expect(await runHere(...args)).toEqual({ status: 2, stdout: '', stderr: expect.stringMatching(pattern) });
});

describe.each(['generate', 'diagram'])('%s', (command) => {
  test('fails in one line on what is no database, and creates none', async () => {
    const folder = temporaryFolder();
    fs.writeFileSync(join(folder, 'notes.txt'), 'Not a database. '.repeat(20));
    for (const name of ['missing.sqlite', 'notes.txt', '.'])
      expect(await runHere(command, join(folder, name))).toEqual({
        status: 1,
        stdout: '',
        stderr: expect.stringMatching(/^error: Cannot open.*\n/),
      });
    expect(fs.readdirSync(folder)).toEqual(['notes.txt']);
  });

  test.each([
    ['wal', 0o644],
    ['wal', 0o444],
    ['delete', 0o644],
  ] as const)('leaves a %s file of mode %i and its folder as they were', async (journalMode, mode) => {
    const path = databaseWith(script);
    openFile(path, { journalMode }).close();
    fs.chmodSync(path, mode);
    const before = contentsOf(dirname(path));
    expect((await runHere(command, path)).stdout).toContain('book');
    expect(contentsOf(dirname(path))).toEqual(before);
  });

  test('reads a log that a crash left, and does not fold it into the file', async () => {
    const live = temporaryPath();
    openFile(live).execute(script);
    const path = temporaryPath();
    const read = () => ['', '-wal'].map((suffix) => fs.readFileSync(path + suffix, 'base64'));
    for (const suffix of ['', '-wal']) fs.copyFileSync(live + suffix, path + suffix);
    const before = read();
    expect((await runHere(command, path)).stdout).toContain('book');
    expect(read()).toEqual(before);
  });
});

test('--out writes what stdout would get, and replaces its own file', async () => {
  const path = databaseWith(script);
  const out = join(temporaryFolder(), 'src/db/records.ts');
  expect(await runHere('generate', path, '--out', out)).toMatchObject({ status: 0, stdout: '' });
  expect(fs.readFileSync(out, 'utf8')).toBe((await runHere('generate', databaseWith(script))).stdout);
  databaseWith('CREATE TABLE tag (id)', path);
  await runHere('generate', path, '--out', out);
  expect(fs.readFileSync(out, 'utf8')).toContain('class Tag');
});

test('--out overwrites no other file', async () => {
  const path = databaseWith(script);
  const mine = join(dirname(path), 'records.ts');
  fs.writeFileSync(mine, 'export const mine = 1;');
  const before = contentsOf(dirname(path));
  for (const out of [mine, path, dirname(path)])
    expect(await runHere('generate', path, '--out', out)).toMatchObject({
      status: 1,
      stderr: expect.stringContaining('Will not overwrite'),
    });
  expect(contentsOf(dirname(path))).toEqual(before);
});
