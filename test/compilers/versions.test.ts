// The built command, in projects that have other versions of TypeScript and other loaders than this one.
import { spawnSync } from 'node:child_process';
import fs from 'node:fs';
import { dirname, join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { root } from '../../scripts/support/pack.js';
import { temporaryFolder } from '../support/databases.js';

const installed = (name: string) => join(root, 'test/compilers/node_modules', name);
const [tsx, ownTypeScript] = ['tsx', 'typescript'].map((name) => join(root, 'node_modules', name));

function project(packages: Record<string, string>, files: Record<string, string>, type = 'module') {
  const folder = temporaryFolder();
  const place = (name: string) => (fs.mkdirSync(dirname(join(folder, name)), { recursive: true }), join(folder, name));
  const write = (name: string, text: string) => fs.writeFileSync(place(name), text);
  for (const [name, target] of Object.entries({ tablerecord: root, ...packages }))
    fs.symlinkSync(target, place(`node_modules/${name}`), 'junction');
  for (const [name, text] of Object.entries({ 'package.json': JSON.stringify({ type }), ...files })) write(name, text);
  const node = (...args: string[]) => {
    const { status, stdout, stderr, error } = spawnSync(process.execPath, args, {
      cwd: folder,
      encoding: 'utf8',
      env: { ...process.env, NODE_PATH: '' },
      timeout: 60_000,
    });
    if (error) throw error;
    return { status, stdout, stderr };
  };
  const run = (line: string) => node(join(root, 'dist/cli/main.js'), ...line.split(' '));
  const compile = () => node('node_modules/typescript/bin/tsc', '--noEmit');
  return { write, run, compile };
}

const tsconfig = (options: object = {}, rest: object = {}) =>
  JSON.stringify({
    compilerOptions: {
      strict: true,
      target: 'es2017',
      module: 'esnext',
      moduleResolution: 'bundler',
      lib: ['es2022'],
      skipLibCheck: true,
      experimentalDecorators: true,
      ...options,
    },
    ...rest,
  });

const records = (more = '') => `import { codecs, TableRecord, type Codec, type Generated } from 'tablerecord';
import { field } from 'tablerecord/decorators';
const list: Codec<string[]> = { decode: (text) => String(text).split(','), encode: (items) => items.join() };
abstract class Keyed extends TableRecord { id!: Generated<number>; }
export class Author extends Keyed {
  static readonly databaseTableName = 'author';
  static readonly books = this.hasMany(() => Book);
  @field({ name: 'created_at', codec: codecs.unixSeconds }) joined!: Date;
  @field(false) isSelected = false;
}
export class Book extends Keyed {
  static readonly databaseTableName = 'book';
  static readonly databaseColumns = { tags: { codec: list } };
  declare authorId: number;
  kind: 'novel' | 'essay' = 'novel';
  tags!: string[];
  meta!: { pages: number } | null;
  get label() { return this.kind; }
  ${more}
}`;

const migrations = (...names: string[]) => `import { DatabaseMigrator } from 'tablerecord';
${names.map((name) => `import * as ${name} from './${name}';`).join('\n')}
export default new DatabaseMigrator()${names.map((name) => `.registerMigration('${name}', ${name}.up, { down: ${name}.down })`).join('')};`;

describe.each([
  ['5.4', installed('typescript-5.4'), 'commonjs'],
  ['7.0', installed('typescript-7.0'), 'module'],
  ['7.1', installed('typescript-7.1'), 'commonjs'],
])('TypeScript %s', (_, typescript, type) => {
  test('drafts, migrates, finds a new field, drafts it, and passes', () => {
    const { write, run, compile } = project(
      { typescript, tsx },
      { 'tsconfig.json': tsconfig(), 'records.ts': records() },
      type,
    );
    write('first.ts', run('draft db records.ts').stdout);
    write('migrations.ts', migrations('first'));
    expect(run('migrate db migrations.ts')).toMatchObject({ status: 0 });
    write('records.ts', records('inPrint: Generated<boolean> = true;'));
    expect(run('check db records.ts --types')).toMatchObject({
      status: 1,
      stdout: expect.stringMatching(/^records.ts:19: Book.inPrint has no column[^\n]*\n$/),
    });
    const { stdout } = run('draft db records.ts');
    expect(stdout).toContain("t.addColumn('inPrint', 'boolean').notNull().defaults(true);");
    write('second.ts', stdout);
    write('migrations.ts', migrations('first', 'second'));
    expect(compile()).toMatchObject({ status: 0, stdout: '' });
    expect(run('migrate db migrations.ts')).toMatchObject({ status: 0 });
    expect(run('check db records.ts --types')).toEqual({
      status: 0,
      stdout: '',
      stderr: 'Checked 2 record classes: no problems.\n',
    });

    // The module is now outside the project's files, and the project is not strict.
    write('tsconfig.json', tsconfig({ strict: false }, { include: ['first.ts'] }));
    write(
      'records.ts',
      records()
        .replace('tags!: string[]', 'tags!: Date')
        .replace('declare authorId: number', 'declare authorId: Generated<number>'),
    );
    expect(run('check db records.ts --types').stdout.match(/Write: .*/g)).toEqual([
      'Write: declare authorId: number;',
      'Write: tags!: string[];',
    ]);
  });

  test('reads classes from several files and from a default list, in their order', () => {
    const files = {
      'tsconfig.json': tsconfig(),
      'records.ts': records(),
      'index.ts': `import { table } from 'tablerecord';
        import { Author, Book } from './records';
        export const log = table<{ at: Date; text: string | null }>('log');
        export default [Author, Book];`,
    };
    const { stdout } = project({ typescript, tsx }, files, type).run('draft db index.ts');
    expect(stdout.match(/(?<=(?:createTable|column|belongsTo)\(')\w+/g)?.join(' ')).toBe(
      'author created_at book author kind tags meta log at text',
    );
  });

  test('explains a module that does not compile, and a broken tsconfig', () => {
    const { write, run } = project(
      { typescript, tsx },
      { 'tsconfig.json': tsconfig(), 'records.ts': records('é!: Nothing;') },
      type,
    );
    expect(run('draft db records.ts')).toMatchObject({
      status: 1,
      stderr: expect.stringMatching(/does not compile.*\nrecords.ts:19: Cannot find name 'Nothing'.\n$/),
    });
    write('tsconfig.json', '{ "extends": "./gone.json" }');
    expect(run('draft db records.ts')).toMatchObject({
      status: 1,
      stderr: expect.stringMatching(/^error: Cannot read .*gone.json.*\n$/),
    });
  });
});

test('a module that ends the process leaves no compiler running', () => {
  const files = { 'tsconfig.json': tsconfig(), 'records.ts': `${records()} (globalThis as any).process.exit(3);` };
  // A compiler that is left would keep the command's stderr open until the time is up.
  expect(project({ typescript: installed('typescript-7.0'), tsx }, files).run('draft db records.ts').status).toBe(3);
});

test('a project with no usable compiler is told in one line what to install', () => {
  const files = { 'tsconfig.json': tsconfig(), 'records.ts': records() };
  expect(project({ tsx }, files).run('draft db records.ts').stderr).toMatch(
    /^error: .*npm install --save-dev typescript\n$/,
  );
  const withoutAPI = {
    ...files,
    'node_modules/typescript/index.js': "exports.version = '8.0.0';",
    'node_modules/typescript/package.json': '{}',
  };
  expect(project({ tsx }, withoutAPI).run('draft db records.ts').stderr).toMatch(
    /^error: .*npm install --save-dev @typescript\/typescript6\n$/,
  );
  expect(
    project({ tsx, '@typescript/typescript6': ownTypeScript }, withoutAPI).run('draft db records.ts'),
  ).toMatchObject({ status: 0 });
});

test.each([
  ['commonjs', { module: 'commonjs', moduleResolution: 'node' }],
  ['module', { module: 'nodenext', moduleResolution: 'nodenext' }],
])('a project of type %s loads through ts-node', (type, options) => {
  const files = {
    'tsconfig.json': tsconfig(options),
    'records.ts': records(),
    'index.ts': "export * from './records.js';",
  };
  const { write, run } = project(
    { 'ts-node': installed('ts-node'), typescript: installed('typescript-5.4') },
    files,
    type,
  );
  const { stdout, stderr } = run('draft db index.ts');
  expect(stdout, stderr).toContain("t.column('created_at', 'integer').notNull();");
  write('first.ts', stdout);
  write('migrations.ts', migrations('first').replace('./first', './first.js'));
  expect(run('migrate db migrations.ts')).toEqual({ status: 0, stdout: 'applied  first\n', stderr: '[1/1] first\n' });
  expect(run('check db index.ts --types')).toMatchObject({ status: 0, stdout: '' });
});

test('ts-node cannot work with TypeScript 7, so the message names a loader that can', () => {
  const files = { 'tsconfig.json': tsconfig(), 'records.ts': records() };
  const { run } = project({ 'ts-node': installed('ts-node'), typescript: installed('typescript-7.1') }, files);
  expect(run('draft db records.ts').stderr).toMatch(/^error: .*npm install --save-dev tsx\n$/);
});

test('@field() loads through jiti, or the message names a loader that can', () => {
  const [jiti, files] = [installed('jiti'), { 'tsconfig.json': tsconfig(), 'records.ts': records() }];
  expect(project({ jiti, typescript: ownTypeScript }, files).run('draft db records.ts').stdout).toContain(
    "t.column('created_at', 'integer').notNull();",
  );
  expect(project({ jiti }, files).run('check db records.ts').stderr).toMatch(
    /^error: .*jiti cannot compile @field\(\).*npm install --save-dev tsx.\n$/,
  );
});
