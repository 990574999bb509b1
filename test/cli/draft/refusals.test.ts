import fs from 'node:fs';
import { expect, test } from 'vitest';
import { databaseWith } from '../support.js';
import { moduleWith, runOn } from '../typed-project.js';

const script = `CREATE TABLE author (id INTEGER PRIMARY KEY); CREATE TABLE firm (id INTEGER PRIMARY KEY) STRICT;
  CREATE TABLE book (id INTEGER PRIMARY KEY, title TEXT, fax TEXT, authorId INTEGER REFERENCES author);
  CREATE VIEW faxes AS SELECT fax FROM book`;
const record = (name: string, members: string) => `export class ${name} extends TableRecord { ${members} }`;
const book = record('Book', 'title!: string | null;');
const belongsTo = (name: string, target: string, options = '') =>
  `static readonly ${name} = this.belongsTo(() => ${target}, { key: '${name}', ${options} });`;

test.each([
  [
    '--rename book.titel=name',
    book,
    /Cannot rename "book.titel": table "book" has no column "titel". The nearest is "title"/,
  ],
  ['--rename books.title=name', book, /there is no table "books". The nearest is "book"/],
  ['--rename book.title=FAX', book, /already in "book" a column "FAX"/],
  ['--rename firm=book', book, /already a table "book"/],
  ['--rename book.fax=a --drop book.fax', book, /another option names it too/],
  ['--drop faxes', book, /"faxes" is a view/],
  ['--drop book.title', book, /Book.title still needs the column "title"/],
  ['--drop book', book, /Book still needs the table "book"/],
  ['--drop author', book, /"book" has a foreign key to it.*--drop book.authorId/],
  ['', record('Book', 'Title!: string;'), /cannot tell from "title".*\{ Title: \{ name: 'title' \} \}/],
  ['', record('Book', 'big!: bigint;'), /Book.big is bigint.*codecs.bigint/],
  ['', record('Book', 'seen!: Set<string>;'), /Book.seen is Set<string>.*Give it a codec/],
  ['', record('Book', 'pages = NaN;'), /initializer of Book.pages cannot be stored/],
  [
    '',
    record('Book', 'static readonly databaseColumns = { at: { codec: codecs.date } }; at!: string;'),
    /which its codec does not give/,
  ],
  [
    '',
    record('Book', 'static readonly databaseFieldName = (name: string) => `_${name}`; pages!: number;'),
    /none of the usual names/,
  ],
  ['', record('Firm', 'open!: boolean;'), /no column of a STRICT table gives.*codecs.boolean/],
  ['', record('Empty', ''), /would have no column/],
  [
    '',
    record('Note', "static readonly databasePrimaryKey = ['key']; text!: string;"),
    /names "key", which is none of its fields/,
  ],
  ['', `${book} export const other = table<{ title: number }>('book');`, /share the column "title"/],
  [
    '',
    `class Shop extends TableRecord {} ${record('Book', belongsTo('shop', 'Shop'))}`,
    /Book.shop needs the table "shop".*Export its class/,
  ],
  [
    '',
    record('Shop', 'name!: string;') + record('Book', belongsTo('shop', 'Shop')),
    /"shop", which has no primary key/,
  ],
  [
    '',
    record('Note', `${belongsTo('firm', "table('firm')")} ownerId!: number;`),
    /finds no field "firmId".*foreignKey: 'ownerId'/,
  ],
  ['', record('Book', belongsTo('author', "table('firm')")), /it points at "author"/],
  [
    '',
    record(
      'Note',
      `${belongsTo('from', "table('firm')")} ${belongsTo('to', "table('firm')")} fromId!: number; toId!: number;`,
    ),
    /Note.to is ambiguous.*foreignKey: 'toId'/,
  ],
])('%s, case %#, is refused with its fix, and changes nothing', async (flags, classes, message) => {
  const path = databaseWith(script);
  const before = fs.readFileSync(path);
  const { status, stdout, stderr } = await runOn('draft', path, moduleWith(classes), ...(flags.match(/\S+/g) ?? []));
  expect([status, stdout, fs.readFileSync(path).equals(before)]).toEqual([1, '', true]);
  expect(stderr).toMatch(/^error: .*\n$/);
  expect(stderr).toMatch(message);
});

test('a rename with no new name is a wrong call', async () => {
  expect(await runOn('draft', 'db', 'records.ts', '--rename', 'book.title')).toMatchObject({
    status: 2,
    stderr: expect.stringContaining('table.old=new'),
  });
});

test('a draft that the schema builder would refuse is printed, with the reason', async () => {
  expect(await runOn('draft', databaseWith(script), moduleWith(book), '--drop', 'book.fax')).toEqual({
    status: 1,
    stdout: expect.stringContaining("t.dropColumn('fax');"),
    stderr: expect.stringMatching(/error: As it stands, the draft's up will fail.*view "faxes"/),
  });
});

test('rows that a new foreign key would refuse are counted', async () => {
  const path = databaseWith(
    `${script}; CREATE TABLE note (firmId INTEGER); INSERT INTO firm VALUES (1); INSERT INTO note VALUES (1), (2), (NULL)`,
  );
  const { stderr } = await runOn(
    'draft',
    path,
    moduleWith(record('Note', `${belongsTo('firm', "table('firm')")} firmId!: number | null;`)),
  );
  expect(stderr).toMatch(/\(firmId\) finds no "firm" for 1 row of "note"/);
});

test('a new name may be written with its table', async () => {
  const module = moduleWith(record('Book', 'name!: string | null;'));
  const { stdout } = await runOn('draft', databaseWith(script), module, '--rename', 'book.title=Book.name');
  expect(stdout.match(/\bt\..*/g)).toEqual(["t.renameColumn('title', 'name');", "t.renameColumn('name', 'title');"]);
});

test.each([
  ['book.title=nmae', record('Book', 'name!: string | null;'), /No field has the column "nmae" .*nearest is "name"/],
  ['firm=compnay', record('Company', 'id!: number;'), /No class has the table "compnay" .*nearest is "company"/],
])('--rename %s, which would leave the rows where no class reads them, gets a note', async (rename, classes, note) => {
  expect((await runOn('draft', databaseWith(script), moduleWith(classes), '--rename', rename)).stderr).toMatch(note);
});

test("another tool's ledger is not taken for the old name of a new table", async () => {
  const path = databaseWith('CREATE TABLE __drizzle_migrations (id)');
  expect(await runOn('draft', path, moduleWith(record('Shop', 'id!: number;')))).toMatchObject({
    status: 0,
    stderr: '',
  });
});

test('a field that a view lacks is not left to a draft', async () => {
  const module = moduleWith(record('Faxes', 'number!: string | null;'));
  expect((await runOn('draft', databaseWith(script), module)).stderr).toContain('Add the column in a migration, or');
});
