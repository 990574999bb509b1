// The commands that load a module run in a process of their own, from the built package.
import { spawnSync } from 'node:child_process';
import fs from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { temporaryFolder } from '../support/databases.js';
import { databaseWith, root } from './support.js';

/** A project with these files. Its copy of the package is the command's own, or another. */
function project(files: Record<string, string>, { type = 'module', hasTsx = false, hasOtherCopy = false } = {}) {
  const folder = temporaryFolder();
  const link = (target: string, name: string) =>
    fs.symlinkSync(join(root, target), join(folder, 'node_modules', name), 'junction');
  fs.mkdirSync(join(folder, 'node_modules'));
  if (hasOtherCopy) {
    for (const part of ['dist', 'package.json'])
      fs.cpSync(join(root, part), join(folder, 'node_modules/tablerecord', part), { recursive: true });
    link('node_modules/better-sqlite3', 'better-sqlite3');
  } else link('.', 'tablerecord');
  if (hasTsx) link('node_modules/tsx', 'tsx');
  for (const [name, text] of Object.entries({ 'package.json': JSON.stringify({ type }), ...files }))
    fs.writeFileSync(join(folder, name), text);
  const run = (line: string) => {
    const args = [join(root, 'dist/cli/main.js'), ...line.split(' ')];
    const { status, stdout, stderr } = spawnSync(process.execPath, args, {
      cwd: folder,
      encoding: 'utf8',
      env: { ...process.env, NODE_PATH: '' },
      timeout: 100_000,
    });
    expect(stderr).not.toMatch(/^\s+at /m);
    return { status, stdout, stderr };
  };
  return { run, path: (name: string) => join(folder, name) };
}

const migrator = (names: string[]) => `
  import { DatabaseMigrator } from 'tablerecord';
  export const migrator = new DatabaseMigrator();
  for (const name of ${JSON.stringify(names)})
    migrator.registerMigration(name, (db) => db.execute('CREATE TABLE ' + name + ' (x)'), { down: (db) => db.execute('DROP TABLE ' + name) });
`;

describe('check', () => {
  const records = `
    import { TableRecord, table } from 'tablerecord';
    export class Base extends TableRecord {}
    export class Book extends Base { title; pages; }
    export const log = table('log');
    export const everything = Book.all();
    setInterval(() => {}, 1000);`;

  test('prints each problem and exits with 1, then with 0, even if the module keeps a timer', () => {
    const { run, path } = project({ 'records.js': records });
    databaseWith('CREATE TABLE book (id)', path('db'));
    expect(run('check db records.js')).toEqual({
      status: 1,
      stdout: expect.stringMatching(/^.*"title".*\n.*"pages".*\n.*"log".*\n$/),
      stderr: 'Checked 2 record classes: 3 problems.\n',
    });
    databaseWith('DROP TABLE book; CREATE TABLE book (title, pages); CREATE TABLE log (x)', path('db'));
    expect(run('check db records.js')).toMatchObject({ status: 0, stdout: '' });
    expect(fs.existsSync(path('db-wal'))).toBe(false);
  });

  test('lets a file be finished that the module, or its loader, has begun to write', () => {
    const { run, path } = project({
      'records.js': `${records} import { writeFile } from 'node:fs/promises'; void writeFile('log.txt', 'whole');`,
    });
    databaseWith('CREATE TABLE book (title, pages); CREATE TABLE log (x)', path('db'));
    expect(run('check db records.js')).toMatchObject({ status: 0 });
    expect(fs.readFileSync(path('log.txt'), 'utf8')).toBe('whole');
  });

  test('does not fail with work that the module has started', () => {
    const { run, path } = project({
      'records.js': `${records} void Promise.reject(new Error('no server')); setTimeout(() => { throw new Error('late'); });`,
    });
    databaseWith('CREATE TABLE book (title, pages); CREATE TABLE log (x)', path('db'));
    expect(run('check db records.js')).toMatchObject({ status: 0, stderr: 'Checked 2 record classes: no problems.\n' });
  });

  test.each([
    { type: 'module', hasOtherCopy: false },
    { type: 'commonjs', hasOtherCopy: false },
    { type: 'module', hasOtherCopy: true },
    { type: 'commonjs', hasOtherCopy: true },
  ])('passes generated TypeScript through tsx, in a project like %j', (options) => {
    const { run, path } = project({ 'index.ts': "export * from './records.js';" }, { ...options, hasTsx: true });
    databaseWith(
      'CREATE TABLE author (id INTEGER PRIMARY KEY); CREATE TABLE book (author_id REFERENCES author)',
      path('db'),
    );
    run('generate db --out records.ts');
    expect(run('check db index.ts')).toEqual({
      status: 0,
      stdout: '',
      stderr: 'Checked 2 record classes: no problems.\n',
    });
  });
});

test.each([
  ['check db missing.js', {}, /no such file/],
  ['check db a.js', { 'a.js': 'export const x = 1;' }, /exports no record class/],
  ['check db a.js', { 'a.js': 'throw new Error("boom");' }, /Cannot load "a.js": boom/],
  ['check db a.js', { 'a.js': 'import "./b.cjs";', 'b.cjs': 'throw new Error("boom");' }, /^error: .*boom.\n$/],
  ['check db a.js', { 'a.js': 'export const = ;' }, /Cannot load "a.js"/],
  [
    'check db a.js',
    { 'a.js': 'await new Promise(() => setTimeout(() => { throw new Error("boom"); }));' },
    /^error: .*never comes.*boom\n$/,
  ],
  ['check db a.ts', { 'a.ts': 'export enum A { B }' }, /npm install --save-dev tsx/],
  ['migrate db a.js', { 'a.js': 'export default 1;' }, /exports no DatabaseMigrator/],
  [
    'migrate db a.js',
    { 'a.js': `${migrator([])} export const other = new DatabaseMigrator();` },
    /2 migrators: migrator, other/,
  ],
  ['migrate db a.js --to onne', { 'a.js': migrator(['one']) }, /"onne".*nearest is "one"/],
  ['rollback db a.js', { 'a.js': migrator(['one']) }, /does not exist/],
  ['status db a.js', { 'a.js': migrator(['one']) }, /does not exist/],
])('%s, case %#, explains itself, and creates no database', (line, files, pattern) => {
  const { run, path } = project(files);
  expect(run(line)).toEqual({ status: 1, stdout: '', stderr: expect.stringMatching(pattern) });
  expect(fs.existsSync(path('db'))).toBe(false);
});

describe('migrations', () => {
  test('go forward, are listed, and go back', () => {
    const { run, path } = project(
      { 'm.js': migrator(['a', 'b', 'c', 'd']), 'old.js': migrator(['a']) },
      { hasOtherCopy: true },
    );
    expect(run('migrate db m.js --to b')).toEqual({
      status: 0,
      stdout: 'applied  a\napplied  b\n',
      stderr: '[1/2] a\n[2/2] b\n',
    });
    expect(run('status db m.js')).toMatchObject({
      status: 1,
      stdout: 'applied  a\napplied  b\npending  c\npending  d\n',
    });
    expect(run('migrate db m.js --backup before')).toMatchObject({ status: 0, stdout: 'applied  c\napplied  d\n' });
    expect(run('status before m.js').stdout).toContain('applied  b\npending  c');
    const bytes = fs.readFileSync(path('db'), 'base64');
    expect(run('status db old.js')).toMatchObject({ status: 0, stderr: expect.stringContaining('does not register') });
    expect(fs.readFileSync(path('db'), 'base64')).toBe(bytes);
    expect(run('rollback db m.js')).toMatchObject({ status: 0, stdout: 'reverted d\n' });
    expect(run('rollback db m.js --to a').stdout).toBe('reverted c\nreverted b\n');
    expect(run('rollback db m.js --all').stdout).toBe('reverted a\n');
  });

  test('a failure names its migration, and tells what was applied before it', () => {
    const { run } = project({ 'm.js': migrator(['a', 'select', 'c']) });
    expect(run('migrate db m.js')).toEqual({
      status: 1,
      stdout: 'applied  a\n',
      stderr: expect.stringMatching(/error: Migration "select" failed/),
    });
  });

  test.each([
    ['m.js', `${migrator(['named'])} export default new DatabaseMigrator().registerMigration('chosen', () => {});`],
    [
      'm.cjs',
      "module.exports = new (require('tablerecord').DatabaseMigrator)().registerMigration('chosen', () => {});",
    ],
    [
      'm.cjs',
      "module.exports = { m: new (require('tablerecord').DatabaseMigrator)().registerMigration('chosen', () => {}) };",
    ],
  ])('the migrator is found in %s, case %#', (name, text) => {
    expect(project({ [name]: text }).run(`migrate db ${name}`).stdout).toBe('applied  chosen\n');
  });
});

test('baseline takes over a database that has its tables, and refuses one that differs', () => {
  const { run, path } = project({ 'migrator.js': migrator(['a', 'b']) });
  expect(run('baseline db migrator.js')).toMatchObject({
    status: 1,
    stderr: expect.stringContaining('does not exist'),
  });
  databaseWith('CREATE TABLE a (x)', path('db'));
  expect(run('baseline db migrator.js')).toMatchObject({
    status: 1,
    stderr: expect.stringMatching(/table "b" is only in the migrations\n.*up to "a"/),
  });
  expect(run('baseline db migrator.js --to a')).toMatchObject({ status: 0, stdout: 'recorded a\n' });
  expect(run('baseline db migrator.js --to a')).toEqual({ status: 0, stdout: '', stderr: 'Nothing to record.\n' });
  expect(run('migrate db migrator.js').stdout).toBe('applied  b\n');
});
