import { expect, test } from 'vitest';
import { databaseWith } from './support.js';
import { draftAndUndo, moduleWith, runOn, statementsOf } from './typed-project.js';

/** Drafts from nothing, after which `check --types` must pass, and gives the statements. */
const drafted = async (classes: string) => statementsOf((await draftAndUndo('', classes)).draft, 'up');

test('an association on a condition gets no foreign key, and its records no column', async () => {
  const up = await drafted(`
    export class Author extends TableRecord {
      static readonly later = this.hasMany(() => Book, { key: 'later', on: (a, b) => b.year.gt(a.debut) });
      id!: Generated<number>; debut!: number; declare later?: Book[];
    }
    export class Book extends TableRecord { id!: Generated<number>; year!: number; }`);
  expect(up.match(/t\.(?!auto).*/g)).toEqual([
    "t.column('debut', 'integer').notNull();",
    "t.column('year', 'integer').notNull();",
  ]);
});

test('an association that is declared only with recursive() gets its foreign key', async () => {
  const up = await drafted(`
    export class Category extends TableRecord {
      static readonly descendants = this.hasMany(() => Category, { key: 'children' }).recursive();
      id!: Generated<number>; parentId!: number | null;
    }
    export class Person extends TableRecord {
      static readonly mentors = this.belongsTo(() => Person, { key: 'mentor' }).recursive();
      id!: Generated<number>; mentorId!: number | null;
    }`);
  expect(up.match(/t\.(?!auto).*/g)).toEqual([
    "t.belongsTo('parent', { table: 'category' });",
    "t.belongsTo('mentor', { table: 'person' });",
  ]);
});

test('onInsert fills a Generated field, and onUpdate alone does not', async () => {
  const module = moduleWith(`export class Post extends TableRecord {
    static readonly databaseColumns = { made: { onInsert: () => 1, onUpdate: () => 2 }, edited: { onUpdate: () => 2 } };
    made!: Generated<number>;
    edited!: Generated<number>;
  }`);
  const path = databaseWith('CREATE TABLE post (made INTEGER NOT NULL, edited INTEGER NOT NULL)');
  expect((await runOn('check', path, module, '--types')).stdout).toMatch(
    /^records.ts:5: Post.edited is Generated, but nothing fills it.*\n$/,
  );
  expect((await runOn('draft', path, module)).stderr).toMatch(
    /^warning: records.ts:5: Post.edited .*\nThe draft needs 1 value/,
  );
});

test('an association to an attached database gets no foreign key, and does not fail the check', async () => {
  const up = await drafted(`
    export class Post extends TableRecord {
      static readonly databaseSchemaName = 'main';
      static readonly versions = this.hasMany(() => OldPost, { foreignKey: 'postId' });
      id!: Generated<number>;
    }
    export class OldPost extends TableRecord {
      static readonly databaseTableName = 'post';
      static readonly databaseSchemaName = 'archive';
      postId!: number;
    }`);
  expect(up).toBe("db.schema.createTable('post', (t) => {\n  t.autoIncrementedPrimaryKey('id');\n});");
});

const friends = (filter: string) =>
  moduleWith(`
    export class Person extends TableRecord {
      static readonly links = this.hasMany(() => Link, { key: 'links', foreignKey: 'a' });
      static readonly circle = this.hasManyThrough(this.links, () => Link.to).recursive();
      id!: number;
    }
    export class Link extends TableRecord {
      static readonly to = this.belongsTo(() => Person, { key: 'to', foreignKey: 'b' });
      static override databaseFilter() { ${filter} }
      a!: number; b!: number;
    }`);
const friendTables = 'CREATE TABLE person (id INTEGER PRIMARY KEY); CREATE TABLE link (a INT NOT NULL, b INT NOT NULL)';

test.each([
  "if (Date.now() > 0) throw new Error('no tenant'); return column('a').eq(1);",
  "return column('a').eq(undefined as never);",
])('a databaseFilter that needs the application is no problem, even inside a recursion: %s', async (filter) => {
  expect(await runOn('check', databaseWith(friendTables), friends(filter), '--types')).toMatchObject({
    status: 0,
    stdout: '',
  });
});

test('a databaseFilter or a condition that reads a missing column is a problem', async () => {
  const path = databaseWith(friendTables);
  expect((await runOn('check', path, friends('return sql<boolean>`deletedAt IS NULL`;'), '--types')).stdout).toMatch(
    /^records.ts:7: The databaseFilter of Link .* does not resolve: .*deletedAt/m,
  );
  const module = moduleWith(`export class Person extends TableRecord {
    static readonly elders = this.hasMany(() => Person, { key: 'elders', on: () => column('age').gt(1) });
    id!: number;
  }`);
  expect(await runOn('check', path, module)).toMatchObject({
    status: 1,
    stdout: expect.stringMatching(/^The association "elders" .*"age".*\n$/),
  });
});
