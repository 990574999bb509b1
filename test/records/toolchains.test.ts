import { join } from 'node:path';
import { build, transformSync } from 'esbuild';
import ts from 'typescript';
import { describe, expect, test } from 'vitest';
import { programFolder } from '../support/program-folder.js';

// One record class, written in each way that users write it and compiled by each of their tools.
const columns =
  "static databaseColumns = { joined: { name: 'joined_at', codec: codecs.unixSeconds }, active: { codec: codecs.boolean }, cache: false };";
const decorated =
  "@field({ name: 'joined_at', codec: codecs.unixSeconds }) joined!: Date; @field(false) cache?: string;";
const classes = {
  definite: `class Player extends TableRecord { ${columns} id!: number; name!: string; joined!: Date; active!: boolean; score = 0; cache?: string; static self = () => Player; }`,
  declared: `class Player extends TableRecord { ${columns} declare id: number; declare name: string; declare joined: Date; score = 0; }`,
  javascript: `class Player extends TableRecord { ${columns} constructor() { super(); this.score = 0; } }`,
  subclass: `class Base extends TableRecord { ${columns} id!: number; score = 0; } class Player extends Base { name!: string; }`,
  named: `class Player extends TableRecord { static readonly databaseTableName = 'player'; ${columns} name!: string; score = 0; }`,
  decorated: `class Base extends TableRecord { ${decorated} } class Player extends Base { @field({ codec: codecs.boolean }) active!: boolean; score = 0; }`,
  designTypes: `class Player extends TableRecord { ${decorated} @field() active!: boolean; score = 0; }`,
};

const scenario = `
  const db = Database.open();
  db.execute("CREATE TABLE player (id INTEGER PRIMARY KEY, name TEXT, joined_at INTEGER, active INTEGER, score INTEGER DEFAULT 9); INSERT INTO player VALUES (1, 'Ann', 60, 1, 5)");
  const created = Player.create(db, { name: 'Bob', joined: new Date(0), active: false });
  Player.insertAll(db, [{ name: 'Cy' }]);
  created.updateChanges(db, { name: 'Bea' });
  const fetched = Player.fetchAll(db);
  return { created, fetched, areInstances: fetched.every((player) => player instanceof Player), stored: db.fetchOne('SELECT joined_at, active FROM player WHERE id = 2') };`;

const bea = { id: 2, name: 'Bea', joined: '1970-01-01T00:00:00.000Z', active: false, score: 0 };
const expected = {
  created: bea,
  fetched: [
    { id: 1, name: 'Ann', joined: '1970-01-01T00:01:00.000Z', active: true, score: 5 },
    bea,
    { id: 3, name: 'Cy', joined: null, active: null, score: 0 },
  ],
  areInstances: true,
  stored: { joined_at: 0, active: 0 },
};

const tsc = (options) => (source) =>
  ts.transpileModule(source, { compilerOptions: { target: 'es2022', module: 'esnext', ...options } }).outputText;
const esbuild =
  (compilerOptions, options = {}) =>
  (source) =>
    transformSync(source, { loader: 'ts', target: 'es2022', tsconfigRaw: { compilerOptions }, ...options }).code;
const plain = ['definite', 'declared', 'javascript', 'subclass', 'named'];
const ways = [true, false].flatMap((useDefineForClassFields) => [
  [tsc({ useDefineForClassFields }), [...plain, 'decorated']],
  [esbuild({ useDefineForClassFields }), useDefineForClassFields ? [...plain, 'decorated'] : plain],
  [
    tsc({ useDefineForClassFields, experimentalDecorators: true, emitDecoratorMetadata: true }),
    ['decorated', 'designTypes'],
  ],
  [esbuild({ useDefineForClassFields, experimentalDecorators: true }), ['decorated']],
  [esbuild({ useDefineForClassFields }, { minify: true, format: 'esm' }), ['named']],
]);

const moduleOf = (name) =>
  `import { codecs, Database, field, TableRecord } from './library.mjs'; ${classes[name]} export default () => { ${scenario} };`;

test('a record class behaves the same however it is written and compiled', async () => {
  const { write, run } = await programFolder();
  const modules = ways.flatMap(([compile, names]) => names.map((name) => compile(moduleOf(name))));
  const files = modules.map((code, index) => (write(`way${index}.mjs`, code), `./way${index}.mjs`));
  for (const name of plain) files.push((write(`${name}.mts`, moduleOf(name)), `./${name}.mts`));
  write(
    'main.mjs',
    `const results = []; for (const file of ${JSON.stringify(files)}) results.push((await import(file)).default()); console.log(JSON.stringify(results));`,
  );
  expect(run('--import', 'tsx', 'main.mjs')).toEqual(files.map(() => expected));
});

describe.each([
  ['author', 'book'],
  ['book', 'author'],
])('files that import each other, %s first', (first, second) => {
  test('work as modules and in a bundle', async () => {
    const { folder, write, run } = await programFolder();
    const start = "import { TableRecord } from './library.mjs';";
    write(
      'author.mjs',
      `${start} import { Book } from './book.mjs';
      export class Author extends TableRecord { static books = this.hasMany(() => Book).order((b) => b.id); static peers = this.hasManyThrough(this.books, () => Book.author); }
      export const shelves = Author.includingAll(Author.books).annotated({ peers: Author.peers.count() });`,
    );
    write(
      'book.mjs',
      `${start} import { Author } from './author.mjs'; export class Book extends TableRecord { static author = this.belongsTo(() => Author); }`,
    );
    write(
      'main.mjs',
      `import './${first}.mjs'; import './${second}.mjs'; import { shelves } from './author.mjs'; import { Database } from './library.mjs';
      const db = Database.open();
      db.execute('CREATE TABLE author (id INTEGER PRIMARY KEY); CREATE TABLE book (id INTEGER PRIMARY KEY, by REFERENCES author); INSERT INTO author VALUES (1); INSERT INTO book VALUES (7, 1)');
      console.log(JSON.stringify(shelves.fetchAll(db)));`,
    );
    await build({
      entryPoints: [join(folder, 'main.mjs')],
      bundle: true,
      external: ['./library.mjs'],
      format: 'esm',
      outfile: join(folder, 'bundle.mjs'),
    });
    expect([run('main.mjs'), run('bundle.mjs')]).toEqual(
      Array(2).fill([{ id: 1, books: [{ id: 7, by: 1 }], peers: 1 }]),
    );
  });
});

test('the main entry point never loads reflect-metadata', async () => {
  const { metafile } = await build({
    entryPoints: ['src/index.ts'],
    bundle: true,
    write: false,
    metafile: true,
    platform: 'node',
    format: 'esm',
  });
  expect(Object.keys(metafile.inputs).filter((path) => !path.startsWith('src/'))).toEqual([]);
});

test('a cursor over a million rows runs in a 64 MB heap', async () => {
  const { write, run } = await programFolder();
  write(
    'main.mjs',
    `import { Database, table } from './library.mjs';
    const db = Database.open();
    db.execute("CREATE TABLE t (id INTEGER PRIMARY KEY, text TEXT); WITH RECURSIVE n(i) AS (VALUES (1) UNION ALL SELECT i + 1 FROM n WHERE i < 1000000) INSERT INTO t SELECT i, printf('%0100d', i) FROM n");
    let characters = 0;
    for (const row of table('t').fetchCursor(db)) characters += row.text.length;
    console.log(characters);`,
  );
  expect(run('--max-old-space-size=64', 'main.mjs')).toBe(100_000_000);
});
