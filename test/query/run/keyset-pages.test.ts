import fc from 'fast-check';
import { column, count, cte, DatabasePool, sql, table, when } from 'tablerecord';
import { expect, onTestFinished, test } from 'vitest';
import { openMemory, temporaryPath, thrownBy } from '../../support/databases.js';
import { Author, Book, ids, librarySchema, openLibrary, Tag } from '../../support/library.js';

/** All the results, page by page. It checks that going back gives the same pages. */
function throughPages(db, request, size) {
  const pages = [request.fetchKeysetPage(db, { size })];
  while (pages.at(-1).next !== undefined) pages.push(request.fetchKeysetPage(db, { size, after: pages.at(-1).next }));
  expect(pages[0].previous).toBeUndefined();
  pages.slice(1).forEach(({ previous }, at) => {
    expect(previous).toMatch(/^[\w-]+$/);
    expect(request.fetchKeysetPage(db, { size, before: previous })).toEqual(pages[at]);
  });
  return pages.flatMap(({ items }) => items);
}

test('pages follow ORDER BY over nulls, ties, mixed directions, collations and every kind of value', () => {
  const value = fc.constantFrom(
    'NULL',
    'NULL',
    '1',
    '1.0',
    '0.1',
    '9007199254740993',
    '9e999',
    "'a'",
    "'A'",
    "'a '",
    "'é'",
    "'1'",
    "x'00'",
  );
  const term = fc.record({
    name: fc.constantFrom('a', 'b', 'c'),
    direction: fc.constantFrom('asc', 'desc'),
    nulls: fc.constantFrom(undefined, 'first', 'last'),
    collation: fc.constantFrom(undefined, undefined, 'nocase', 'rtrim'),
    isText: fc.boolean(),
  });
  const db = openMemory(
    'CREATE TABLE t (id INTEGER PRIMARY KEY, a, b TEXT COLLATE NOCASE, c NUMERIC); CREATE INDEX i ON t (b, a DESC)',
  );
  const cases = [
    fc.array(fc.tuple(value, value, value), { maxLength: 14, size: 'max' }),
    fc.array(term, { maxLength: 3 }),
    fc.integer({ min: 1, max: 4 }),
  ] as const;
  const property = fc.property(...cases, (rows, terms, size) => {
    db.execute(`DELETE FROM t; ${rows.map((row) => `INSERT INTO t (a, b, c) VALUES (${row.join()});`).join('')}`);
    const texts = terms.map(
      ({ name, collation, direction, nulls }) =>
        `${name}${collation ? ` COLLATE ${collation}` : ''} ${direction}${nulls ? ` NULLS ${nulls}` : ''}`,
    );
    const request = table<any>('t')
      .selectPrimaryKey()
      .order((t) =>
        terms.map(({ name, collation, direction, nulls, isText }, at) =>
          isText ? sql.raw(texts[at]) : (collation ? t[name].collating(collation) : t[name])[direction]({ nulls }),
        ),
      );
    const expected = db.fetchAll(
      `SELECT id FROM t ORDER BY ${[...texts, `id ${terms.at(-1)?.direction ?? ''}`].join()}`,
    );
    expect(throughPages(db, request, size)).toEqual(ids(expected as any));
  });
  fc.assert(property, { seed: 16, numRuns: 120 });
});

test.each<[string, any]>([
  ['codecs', Book.order((b) => [b.inPrint.desc(), b.published])],
  ['a JSON member', Author.order((a) => a.address.at('geo').at('lat'))],
  [
    'includes',
    Book.includingOptional(Book.author.order((a) => a.name.desc()))
      .includingAll(Book.tags)
      .order((b) => b.pages)
      .reversed(),
  ],
  ['a to-many join', Author.includingOptional(Author.books).order((a) => a.name)],
  ['an aggregate of an association', Author.annotated({ n: Author.books.count() }).order((a) => a.n)],
  [
    'groups',
    Book.select((b) => ({ pages: b.pages, n: count() }))
      .group((b) => b.pages)
      .order((b) => [b.n, b.pages]),
  ],
  [
    'distinct',
    Book.select('pages')
      .distinct()
      .order((b) => b.pages.desc()),
  ],
  [
    'distinct and a collation',
    Book.select((b) => ({ side: when(b.id.gt(2), 'a').otherwise('A').collating('nocase') })).distinct(),
  ],
  [
    'a distinct JSON member',
    Author.select((a) => ({ city: a.address.at('city') }))
      .distinct()
      .order((a) => a.city),
  ],
  ['a name from SQL text', Book.select(sql`id, id % 5 AS rest`).order(column('rest').desc())],
  ['groups in SQL text', Book.select(sql`authorId, pages, count(*) AS n`).group(sql`authorId, pages`)],
  ['groups by a name and a position', Book.select(sql`pages / 2 AS half, authorId`).group(sql`half, 2`)],
  ['a window', Book.annotated({ place: sql`rank() OVER (ORDER BY pages)` }).order((b) => b.title)],
  [
    'a set operation',
    Book.select('id', 'title')
      .unionAll(Tag.select((t) => ({ id: t.id, title: t.label })))
      .order((r) => [r.id, r.title]),
  ],
  [
    'a through association',
    Object.assign(new Author(), { id: 1 })
      .requestFor(Author.tags)
      .order((t) => t.label),
  ],
  ['a recursion', Object.assign(new Author(), { id: 1 }).requestFor(Author.pupils.recursive())],
  ['map', Book.order((b) => b.title).map((b) => b.title)],
])('pages give what fetchAll does under %s', (_, request) => {
  const db = openLibrary();
  for (const size of [1, 2]) expect(throughPages(db, request, size)).toEqual(request.fetchAll(db));
});

test('pages lose no row where one column comes from text and from numbers', () => {
  const db = openMemory(`
    CREATE TABLE post (id INTEGER PRIMARY KEY); INSERT INTO post VALUES (1), (3), (9), (20);
    CREATE TABLE note (id TEXT PRIMARY KEY); INSERT INTO note VALUES ('10'), ('2'), ('x');
    CREATE VIEW item AS SELECT id FROM post UNION ALL SELECT id FROM note;
    CREATE VIEW shown AS SELECT * FROM item`);
  const [posts, notes] = ['post', 'note'].map((name) => table<any>(name).all());
  const both = posts.unionAll(notes);
  const sources = [
    both,
    notes.union(posts),
    posts.none().unionAll(both),
    table<any>('shown').all(),
    table<any>('shown').all().unionAll(table<any>('item').all().none()),
    cte('c', both).all(),
    cte('c', sql`SELECT id FROM post UNION ALL SELECT id FROM note`).all(),
  ];
  for (const source of sources as any[])
    expect(ids(throughPages(db, source.order(column('id')), 1))).toEqual([1, 3, 9, 20, '10', '2', 'x']);
});

test('writes between pages make no row repeat or go missing', () => {
  const db = openLibrary();
  const feed = Book.order((b) => b.pages);
  const first = feed.fetchKeysetPage(db, { size: 2 });
  expect(ids(first.items)).toEqual([5, 1]);
  Book.deleteAll(db, [1]);
  Book.insertAll(db, [
    { id: 6, title: 'early', pages: 1 },
    { id: 7, title: 'tied', pages: 100 },
  ]);
  expect(ids(feed.fetchKeysetPage(db, { size: 9, after: first.next }).items)).toEqual([4, 7, 3, 2]);
  Book.filter((b) => b.pages.gte(100)).deleteAll(db);
  const empty = feed.fetchKeysetPage(db, { size: 2, after: first.next });
  expect([empty.items, empty.next]).toEqual([[], undefined]);
  expect(ids(feed.fetchKeysetPage(db, { size: 2, before: empty.previous }).items)).toEqual([6, 5]);
});

test('a later page reads only ranges of an index that fits', () => {
  const statements: any[] = [];
  const db = openLibrary({ trace: (statement) => void statements.push(statement) });
  db.execute('CREATE INDEX by_date ON book (published)');
  const feed = Book.order((b) => b.published.desc());
  feed.fetchKeysetPage(db, { size: 2, after: feed.fetchKeysetPage(db, { size: 2 }).next });
  const { sql: text, arguments: values } = statements.at(-1);
  const steps = db.fetchAll(`EXPLAIN QUERY PLAN ${text}`, values).map(({ detail }) => String(detail));
  expect(steps.filter((step) => / book|TEMP/.test(step))).toEqual([
    'SEARCH book USING INDEX by_date (published=? AND rowid<?)',
    'SEARCH book USING INDEX by_date (published<?)',
    'SEARCH book USING INDEX by_date (published=?)',
  ]);
});

test('a token that is malformed, altered or from another order is refused', () => {
  const db = openLibrary();
  const feed = Book.order((b) => b.pages);
  const tokenOf = (request) => request.fetchKeysetPage(db, { size: 1 }).next;
  const own = tokenOf(feed);
  const altered = btoa(atob(own).replace('7,', '8,')).replaceAll('=', '');
  const others = [
    Book.order((b) => b.pages.desc()),
    Book.order((b) => b.title),
    Book.all(),
    Author.order((a) => a.name),
  ];
  for (const after of [
    '',
    'nonsense',
    own.slice(0, -2),
    `${own}A`,
    altered,
    btoa('0[1,{},[]]'),
    7,
    {},
    ...others.map(tokenOf),
  ])
    expect(thrownBy(() => feed.fetchKeysetPage(db, { size: 1, after: after as any })).code).toBe('INVALID_PAGE_TOKEN');
  const near = (pages) => Book.order((b) => b.pages.minus(pages).abs());
  expect(thrownBy(() => near(1).fetchKeysetPage(db, { size: 1, after: tokenOf(near(2)) })).code).toBe(
    'INVALID_PAGE_TOKEN',
  );
  expect(ids(feed.filter({ authorId: 1 }).fetchKeysetPage(db, { size: 1, after: own }).items)).toEqual([1]);
});

test('what cannot be paged is refused', () => {
  const db = openLibrary();
  const page =
    (request, options = {}) =>
    () =>
      request.fetchKeysetPage(db, { size: 1, ...options });
  expect(page(Book.limit(3))).toThrow(/own limit/);
  expect(page(Book.all(), { size: 0 })).toThrow(/from 1 up/);
  expect(page(Book.all(), { after: 'a', before: 'b' })).toThrow(/not both/);
  expect(page(Book.fromSQL(sql`SELECT * FROM book`))).toThrow(/cte/);
  expect(
    page(
      Book.select('pages')
        .distinct()
        .order((b) => b.title),
    ),
  ).toThrow(/distinct/);
  expect(page(Book.all().unionAll(Book.all()))).toThrow(/nothing tells apart/);
});

test("a pool's reader gives the same pages", async () => {
  const pool = DatabasePool.open(temporaryPath());
  onTestFinished(() => pool.close());
  pool.write((db) => db.execute(`${librarySchema} INSERT INTO tag VALUES (1, 'b'), (2, 'a'), (3, 'c')`));
  const tags = Tag.order((t) => t.label);
  const { next } = pool.read((db) => tags.fetchKeysetPage(db, { size: 1 }));
  const page = await pool.readAsync((reader) => reader.fetchKeysetPage(tags, { size: 1, after: next }));
  expect(page).toEqual(pool.read((db) => tags.fetchKeysetPage(db, { size: 1, after: next })));
  expect(ids(page.items)).toEqual([1]);
});

test('the page of a hasOne holds the match that its order puts first', () => {
  const db = openLibrary();
  const author = Author.find(db, 1);
  const first = Author.hasOne(() => Book);
  for (const association of [first.order((b) => b.id.desc()), first.order((b) => b.id)]) {
    const request = author.requestFor(association);
    expect(throughPages(db, request, 5)).toEqual([request.find(db)]);
  }
});
