import { and, DatabaseError, table, TableRecord } from 'tablerecord';
import { expect, test } from 'vitest';
import { openMemory, thrownBy } from '../../support/databases.js';

const plain = 'id INTEGER PRIMARY KEY, slug TEXT UNIQUE';

// Tenant 1 has the posts 1 and 3, of which 3 is deleted, and tenant 2 has post 2.
function openBlog(keys = plain, more = '') {
  const session = { tenant: 1 };
  const Post: any = class Post extends TableRecord {
    static databaseFilter(p) {
      return and(p.deletedAt.isNull(), p.tenant.eq(session.tenant));
    }
  };
  const db = openMemory(`CREATE TABLE post (${keys}, tenant INTEGER, title TEXT, deletedAt DATETIME); ${more};
    INSERT INTO post VALUES (1, 'a', 1, 'old', NULL), (2, 'b', 2, 'old', NULL), (3, 'c', 1, 'old', '2026-01-01')`);
  const titles = () => db.fetchAll('SELECT title FROM post ORDER BY slug').map(({ title }) => title);
  return { db, Post, session, titles };
}

test('writes by key reach only the rows of the current tenant, however often they are repeated', () => {
  const { db, Post, session, titles } = openBlog();
  db.write(() => {
    for (let n = 0; n < 80; n++) {
      session.tenant = 1 + (n % 2);
      const found = [1, 2, 3, { slug: 'a' }].map((key) => Post.updateOne(db, key, { title: `by ${session.tenant}` }));
      expect(found).toEqual([session.tenant === 1, session.tenant === 2, false, session.tenant === 1]);
    }
  });
  expect(titles()).toEqual(['by 1', 'by 2', 'old']);
  expect([
    Post.updateOne(db, 1, {}),
    Post.deleteOne(db, 1),
    Post.deleteOne(db, { slug: 'c' }),
    Post.deleteAll(db, [1, 3]),
  ]).toEqual([false, false, false, 0]);
  expect([Post.deleteOne(db, 2), titles()]).toEqual([true, ['by 1', 'old']]);
});

test.each([plain, 'id, slug TEXT PRIMARY KEY'])(
  "inserts and a record's own writes ignore the filter, so a deleted record can be restored, case %#",
  (keys) => {
    const { db, Post, titles } = openBlog(
      keys,
      'CREATE TRIGGER t AFTER INSERT ON post BEGIN UPDATE post SET id = id; END',
    );
    const other = Post.create(db, { slug: 'd', tenant: 2 });
    expect([other.title, other.exists(db)]).toEqual([null, false]);
    Object.assign(other, { title: 'saved' }).save(db);
    other.updateChanges(db, { tenant: 3 });
    other.reload(db);
    expect([other.tenant, titles()]).toEqual([3, ['old', 'old', 'old', 'saved']]);
    expect(other.delete(db)).toBe(true);
    const deleted = Post.all().unfiltered().find(db, { slug: 'c' });
    Object.assign(deleted, { deletedAt: null }).update(db);
    expect(Post.fetchCount(db)).toBe(2);
  },
);

const upserts = [
  undefined,
  { target: ['slug'] },
  { target: ['slug'], update: ['title'] },
  { target: ['slug'], update: (_, given) => ({ title: given.title }) },
  { target: ['slug'], where: (old) => old.id.gt(0).or(old.id.lte(0)) },
];

test.each(upserts)('an upsert never updates a row outside the filter, case %#', (options) => {
  const { db, Post, session, titles } = openBlog();
  for (const tenant of [1, 2, 1, 2]) {
    session.tenant = tenant;
    const rows = ['a', 'b', 'c'].map((slug) => ({ slug, tenant, title: `by ${tenant}` }));
    expect(Post.upsertAll(db, rows, options)).toBe(1);
    const [own] = rows.splice(tenant - 1, 1);
    expect(Post.upsertAndFetchAll(db, [own], options)).toEqual([Post.find(db, tenant)]);
    for (const row of rows)
      expect(thrownBy(() => Post.make(row).upsert(db, options)).code).toBe('SQLITE_CONSTRAINT_UNIQUE');
  }
  expect(titles()).toEqual(['by 1', 'by 2', 'old']);
});

test.each([{ update: [] }, { index: 'by_slug', update: [] }, { index: 'by_slug' }])(
  'an upsert never shows a row outside the filter, case %#',
  (options) => {
    const { db, Post } = openBlog(
      'id INTEGER PRIMARY KEY, slug TEXT',
      'CREATE UNIQUE INDEX by_slug ON post (lower(slug))',
    );
    const record = Post.make({ slug: 'B', title: 'new' });
    expect(() => record.upsert(db, options)).toThrow(DatabaseError);
    expect({ ...record }).toEqual({ slug: 'B', title: 'new' });
    expect(Post.upsertAndFetchAll(db, [{ slug: 'A' }], options)[0].id).toBe(1);
  },
);

test.each([
  [plain, { onConflict: 'replace' }],
  ['id INTEGER PRIMARY KEY ON CONFLICT REPLACE, slug TEXT UNIQUE ON CONFLICT REPLACE', undefined],
])('REPLACE removes no row outside the filter, case %#', (keys, options) => {
  const { db, Post, titles } = openBlog(keys);
  for (const write of [
    () => Post.make({ slug: 'b' }).insert(db, options),
    () => Post.make({ id: 2, slug: 'a' }).insert(db, options),
    () => Post.make({ id: 1, slug: 'c' }).insert(db, options),
    () => Post.insertAll(db, [{ slug: 'x' }, { id: 3 }], options),
    () => Post.insertAndFetchAll(db, [{ slug: 'b' }], options),
    () => Post.upsertAll(db, [{ id: 9, slug: 'b' }], { target: ['id'] }),
    () => Post.updateOne(db, 1, { slug: 'b' }),
    () => Post.updateAll(db, { slug: 'b' }, options),
    () => Object.assign(Post.find(db, 1), { slug: 'b' }).update(db, options),
  ])
    expect(thrownBy(write).code).toMatch(/^SQLITE_CONSTRAINT_(?:UNIQUE|PRIMARYKEY)$/);
  expect(titles()).toEqual(['old', 'old', 'old']);
  expect(Post.insertAll(db, [{ slug: 'a', tenant: 1, title: 'new' }, { slug: 'd' }], options)).toBe(2);
  expect(titles()).toEqual(['new', 'old', 'old', null]);
});

test('insertInto replaces a row that the filter shows, and none that it hides', () => {
  const Note: any = class Note extends TableRecord {
    static databaseFilter = (n) => n.tenant.eq(1);
  };
  const db =
    openMemory(`CREATE TABLE note (slug TEXT UNIQUE, tenant, body); CREATE TABLE draft (slug TEXT, tenant, body);
    INSERT INTO note VALUES ('ours', 1, 'old'), ('theirs', 2, 'old');
    INSERT INTO draft VALUES ('ours', 1, 'new'), ('theirs', 1, 'new')`);
  const copy = (slug) => table('draft').filter({ slug }).insertInto(db, Note, { onConflict: 'replace' });
  expect(copy('ours')).toBe(1);
  expect(thrownBy(() => copy('theirs')).constraint.kind).toBe('unique');
  expect(db.fetchAll('SELECT tenant, body FROM note ORDER BY slug')).toEqual([
    { tenant: 1, body: 'new' },
    { tenant: 2, body: 'old' },
  ]);
});
