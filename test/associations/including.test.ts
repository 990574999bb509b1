import { column, count, cte, sql, table, TableRecord, UsageError } from 'tablerecord';
import { describe, expect, test } from 'vitest';
import { openFile, openMemory, temporaryPath, thrownBy } from '../support/databases.js';
import { Author, Book, BookTag, ids, openLibrary, Tag } from '../support/library.js';

const authors = Author.orderByPrimaryKey().select('id');
const books = Book.orderByPrimaryKey().select('id');
const id = (row) => row.id;

/** Checks every way of reading a request against what `fetchAll` must give. */
function expectResults(request, expected, db = openLibrary()) {
  expect(request.fetchAll(db)).toStrictEqual(expected);
  expect([...request.fetchCursor(db)]).toStrictEqual(expected);
  expect(request.fetchOne(db)).toStrictEqual(expected[0]);
  expect(request.fetchPage(db, { page: 2, size: 2 })).toMatchObject({
    items: expected.slice(2, 4),
    total: expected.length,
  });
}

describe('includingAll', () => {
  test.each([
    ['an order', Author.books.order((b) => b.pages.desc()).selectValue(id), [[2, 3, 1], [4], []]],
    ['a filter', Author.books.filter({ inPrint: true }).selectValue(id), [[1, 3], [4], []]],
    [
      'SQL text that names its own columns',
      Author.books
        .filter(sql`id > 1`)
        .order(sql`id DESC`)
        .selectValue(id),
      [[3, 2], [4], []],
    ],
    [
      'a limit for each parent',
      Author.books
        .order((b) => b.pages.desc())
        .limit(2)
        .selectValue(id),
      [[2, 3], [4], []],
    ],
    ['an offset for each parent', Author.books.limit(1, { offset: 1 }).selectValue(id), [[2], [], []]],
    ['a limit of none', Author.books.limit(0).selectValue(id), [[], [], []]],
    [
      'distinct for each parent',
      Author.books
        .selectValue((b) => b.inPrint)
        .distinct()
        .order((b) => b.inPrint),
      [[false, true], [true], []],
    ],
    [
      'distinct, then a limit',
      Author.books
        .selectValue((b) => b.inPrint)
        .distinct()
        .order((b) => b.inPrint.desc())
        .limit(1, { offset: 1 }),
      [[false], [], []],
    ],
    [
      'groups for each parent',
      Author.books
        .group((b) => b.inPrint)
        .selectValue(count())
        .order(count()),
      [[1, 2], [1], []],
    ],
    [
      'having, then a limit',
      Author.books
        .group((b) => b.inPrint)
        .having((b) => b.pages.sum().gt(100))
        .selectValue(count())
        .order(count().desc())
        .limit(1),
      [[2], [], []],
    ],
    ['one aggregate for each parent', Author.books.selectValue((b) => b.pages.sum()), [[600], [100], []]],
    [
      'a required join',
      Author.books.joiningRequired(Book.tags.filter({ label: 'poetry' })).selectValue(id),
      [[1], [4], []],
    ],
    ['a through, once for each path', Author.tags.order((t) => t.id).selectValue(id), [[1, 1, 2], [2], []]],
    [
      'a distinct through',
      Author.tags
        .distinct()
        .order((t) => t.id)
        .selectValue(id),
      [[1, 2], [2], []],
    ],
    [
      'a limited through',
      Author.tags
        .order((t) => t.id.desc())
        .limit(2)
        .selectValue(id),
      [[2, 1], [2], []],
    ],
    [
      'a through a limited pivot',
      Author.hasManyThrough(Author.books.limit(1), () => Book.tags).selectValue(id),
      [[1, 2], [2], []],
    ],
    [
      'a through a limited through',
      Author.hasManyThrough(Author.tags.limit(1), () => Tag.hasMany(() => BookTag))
        .selectValue((link) => link.bookId)
        .order((link) => link.bookId),
      [[1, 2], [1, 4], []],
    ],
    ['a through a hasOne', Author.hasManyThrough(Author.latestBook, () => Book.tags).selectValue(id), [[1], [2], []]],
    [
      'a through a belongsTo',
      Author.hasManyThrough(Author.mentor, () => Author.books).selectValue(id),
      [[], [1, 2, 3], [4]],
    ],
    [
      "a through in its pivot's order",
      Author.hasManyThrough(
        Author.books.order((b) => b.id.desc()),
        () => Book.tags.filter({ id: 1 }),
      ).selectValue(id),
      [[1, 1], [], []],
    ],
    [
      'a CTE',
      Author.hasMany(
        () =>
          cte(
            'long',
            Book.filter((b) => b.pages.gt(150)),
          ),
        { foreignKey: 'authorId' },
      )
        .order(id)
        .selectValue(id),
      [[2, 3], [], []],
    ],
  ])('with %s', (_, association, lists) => {
    const db = openLibrary();
    expectResults(
      authors.includingAll(association.forKey('list')),
      lists.map((list, index) => ({ id: index + 1, list })),
    );
    expect(
      authors.select({ n: association.count(), any: association.exists(), none: association.isEmpty() }).fetchAll(db),
    ).toEqual(lists.map(({ length }) => ({ n: length, any: length > 0, none: length === 0 })));
  });

  test('gives real records, needs no key among the columns, and leaves no helper behind', () => {
    const db = openLibrary();
    const ann = Author.select('name')
      .includingAll(Author.books.limit(1).includingAll(Book.tags.select('label')))
      .find(db, 1);
    expect(ann).toStrictEqual({
      name: 'Ann',
      books: [Object.assign(Book.find(db, 1), { tags: [{ label: 'maths' }, { label: 'poetry' }] })],
    });
  });

  test('runs one statement for each association, and none without parents', () => {
    const statements = [];
    const db = openLibrary({ trace: (event) => statements.push(event) });
    const request = Author.includingAll(Author.books.includingAll(Book.tags)).includingOptional(
      Author.mentor.includingAll(Author.pupils),
    );
    const counted = (body) => ((statements.length = 0), body(), statements.length);
    expect([
      counted(() => request.fetchAll(db)),
      counted(() => request.none().fetchAll(db)),
      counted(() => request.fetchCount(db)),
    ]).toEqual([4, 1, 1]);
  });

  test('parents that repeat get lists of their own', () => {
    const [first, second] = Book.filter({ authorId: 1 })
      .includingRequired(Book.author.includingAll(Author.books))
      .fetchAll(openLibrary());
    first.author.books.pop();
    expect(ids(second.author.books)).toEqual([1, 2, 3]);
  });

  test('a cursor and its prefetches read one snapshot, to the last batch', () => {
    const path = temporaryPath();
    const db = openFile(path);
    db.execute(`CREATE TABLE p (id INTEGER PRIMARY KEY); CREATE TABLE c (p REFERENCES p);
      WITH RECURSIVE n(i) AS (VALUES (1) UNION ALL SELECT i + 1 FROM n WHERE i < 1200) INSERT INTO p SELECT i FROM n; INSERT INTO c SELECT id FROM p`);
    const parents = table('p');
    const other = openFile(path);
    let children = 0;
    for (const parent of parents.includingAll(parents.hasMany(() => table('c'))).fetchCursor(db)) {
      if (children === 0) other.execute('DELETE FROM c');
      children += parent.cs.length;
    }
    expect(children).toBe(1200);
  });
});

describe('joins', () => {
  const name = (row) => row.name;

  test.each([
    [
      'required drops the unmatched',
      books.includingRequired(Book.author.selectValue(name)),
      [1, 2, 3].map((id) => ({ id, author: 'Ann' })).concat({ id: 4, author: 'Bob' }),
    ],
    [
      'a filter goes in the join',
      authors.includingOptional(Author.mentor.filter({ name: 'Bob' }).select('id')),
      [
        { id: 1, mentor: null },
        { id: 2, mentor: null },
        { id: 3, mentor: { id: 2 } },
      ],
    ],
    [
      'a matched row of nulls is not null',
      authors.limit(2).includingOptional(Author.mentor.select('mentorId')),
      [
        { id: 1, mentor: null },
        { id: 2, mentor: { mentorId: null } },
      ],
    ],
    [
      'hasOne takes the first in its order',
      authors.includingOptional(Author.latestBook.selectValue(id)),
      [
        { id: 1, latestBook: 2 },
        { id: 2, latestBook: 4 },
        { id: 3, latestBook: null },
      ],
    ],
    [
      'hasOne keeps its pick when its parent is reversed',
      authors.includingRequired(Author.latestBook.selectValue(id)).reversed(),
      [
        { id: 2, latestBook: 4 },
        { id: 1, latestBook: 2 },
      ],
    ],
    [
      'hasOne keeps its pick when its parent is unordered',
      authors.filterKey(1).includingRequired(Author.latestBook.selectValue(id)).unordered(),
      [{ id: 1, latestBook: 2 }],
    ],
    [
      'hasOne picks among what its filter keeps',
      authors.filterKey(1).includingRequired(Author.latestBook.filter({ inPrint: true }).selectValue(id)),
      [{ id: 1, latestBook: 3 }],
    ],
    [
      'hasOne falls back on the primary key',
      authors.filterKey(1).includingRequired(Author.hasOne(() => Book).selectValue(id)),
      [{ id: 1, book: 1 }],
    ],
    [
      'a to-many gives a row for each match',
      authors.includingOptional(
        Author.books
          .filter({ inPrint: true })
          .order((b) => b.id.desc())
          .selectValue(id),
      ),
      [
        { id: 1, book: 3 },
        { id: 1, book: 1 },
        { id: 2, book: 4 },
        { id: 3, book: null },
      ],
    ],
    [
      'an optional through gives one null at most',
      authors.includingOptional(Author.tags.filter({ label: 'poetry' }).selectValue(id)),
      [
        { id: 1, tag: 2 },
        { id: 2, tag: 2 },
        { id: 3, tag: null },
      ],
    ],
    [
      'hasOneThrough',
      books.filterKeys([1, 4, 5]).includingOptional(Book.mentor.selectValue(name)),
      [
        { id: 1, mentor: null },
        { id: 4, mentor: 'Ann' },
        { id: 5, mentor: null },
      ],
    ],
    [
      'required behind optional nulls the optional',
      authors.includingOptional(Author.mentor.select('id').includingRequired(Author.mentor.select('id'))),
      [
        { id: 1, mentor: null },
        { id: 2, mentor: null },
        { id: 3, mentor: { id: 2, mentor: { id: 1 } } },
      ],
    ],
    [
      'what a join includes lands on the result, as null when unmatched',
      authors.joiningOptional(Author.mentor.includingAll(Author.books.selectValue(id)).annotated({ one: sql`1` })),
      [
        { id: 1, one: null, books: null },
        { id: 2, one: 1, books: [1, 2, 3] },
        { id: 3, one: 1, books: [4] },
      ],
    ],
    [
      'annotations can be filtered and sorted',
      books
        .annotatedRequired(Book.author.select((a) => ({ by: a.name })))
        .filter((b) => b.by.ne('Cy'))
        .order((b) => [b.by.desc(), b.id])
        .limit(2),
      [
        { id: 4, by: 'Bob' },
        { id: 1, by: 'Ann' },
      ],
    ],
    [
      'an unmatched annotation is null, whatever its expression',
      books
        .filterKeys([4, 5])
        .annotatedOptional(Book.author.select((a) => ({ by: a.name.ifNull('?'), n: Author.books.count() }))),
      [
        { id: 4, by: 'Bob', n: 1 },
        { id: 5, by: null, n: null },
      ],
    ],
    [
      'distinct sees only what is selected',
      Author.select({ one: sql`1` })
        .filter((a) => a.id.gt(1))
        .includingOptional(Author.mentor.select({ two: sql`2` }))
        .distinct(),
      [{ one: 1, mentor: { two: 2 } }],
    ],
    [
      "the root's order comes first, then the join's",
      Book.select('id')
        .includingRequired(Book.author.order((a) => a.name.desc()).selectValue(id))
        .order((b) => b.pages)
        .limit(2),
      [
        { id: 4, author: 2 },
        { id: 1, author: 1 },
      ],
    ],
  ])('%s', (_, request, expected) => {
    expectResults(request, expected);
  });

  test('columns of the same name stay apart, and codecs follow them', () => {
    const db = openLibrary();
    const book = Book.includingRequired(Book.author).find(db, 4);
    expect([book.id, book.author]).toStrictEqual([4, Author.find(db, 2)]);
    expect(Author.includingRequired(Author.latestBook).find(db, 2).latestBook).toStrictEqual(Book.find(db, 4));
  });

  test('an alias reaches across joins, from the root and from another join', () => {
    const db = openLibrary();
    const [writer, book] = [Author.alias('writer'), Book.alias()];
    expect(ids(Book.joiningOptional(Book.author.aliased(writer)).filter(writer.id.isNull()).fetchAll(db))).toEqual([5]);
    expect(
      ids(
        Book.joiningRequired(Book.author.aliased(writer))
          .order(sql`writer.name DESC`, (b) => b.id)
          .fetchAll(db),
      ),
    ).toEqual([4, 1, 2, 3]);
    const longer = Book.author.joiningRequired(Author.latestBook.filter((other) => other.pages.lt(book.pages)));
    expect(ids(Book.aliased(book).joiningRequired(longer).fetchAll(db))).toEqual([2, 3]);
  });

  test('a chain of twelve hasOne joins stays small', () => {
    const next = Author.hasOne(() => Author, { key: 'next' }).select('id');
    let chain = next;
    for (let depth = 1; depth < 12; depth++)
      chain = depth % 2 ? next.includingOptional(chain) : next.includingRequired(chain);
    expect(authors.includingOptional(chain).find(openLibrary())).toEqual({ id: 1, next: { id: 2, next: null } });
  });

  test('associationTo joins on any condition, and never repeats its parent', () => {
    const longest = cte(
      'longest',
      Book.select((b) => ({ authorId: b.authorId, pages: b.pages.max() })).group((b) => b.authorId),
    );
    const toLongest = Author.associationTo(longest, (a, l) => a.id.eq(l.authorId));
    expectResults(authors.includingOptional(toLongest.select('pages')), [
      { id: 1, longest: { pages: 300 } },
      { id: 2, longest: { pages: 100 } },
      { id: 3, longest: null },
    ]);
    const next = Author.associationTo(Author, (a, b) => b.id.gt(a.id)).select('id');
    expectResults(authors.limit(1).includingRequired(next.includingRequired(next)), [
      { id: 1, author: { id: 2, author: { id: 3 } } },
    ]);
    const total = Author.associationTo(cte('total', Book.select({ books: count() })));
    expectResults(authors.limit(2).joiningOptional(Author.mentor.annotatedRequired(total)), [
      { id: 1, books: null },
      { id: 2, books: 5 },
    ]);
  });
});

describe('two uses of one key', () => {
  test('are one join: filters add up, required wins, and joining keeps what is included', () => {
    const request = books
      .includingOptional(Book.author.select('name').filter((a) => a.id.gt(0)))
      .joiningRequired(Book.author.filter({ name: 'Bob' }));
    expectResults(request, [{ id: 4, author: { name: 'Bob' } }]);
    expectResults(
      authors.joiningRequired(Author.books.filter({ pages: 100 })).includingRequired(Author.books.selectValue(id)),
      [
        { id: 1, book: 1 },
        { id: 2, book: 4 },
      ],
    );
  });

  test('are one prefetch, with the nested associations of both', () => {
    const request = authors
      .includingAll(Author.books.filter({ inPrint: true }).includingAll(Book.tags.selectValue(id)))
      .includingAll(Author.books.filter({ pages: 100 }).select('id'));
    expectResults(request.limit(1), [{ id: 1, books: [{ id: 1, tags: [1, 2] }] }]);
  });

  test('stay apart under different keys, and a pivot can be prefetched too', () => {
    const byPrint = (inPrint) => Author.books.filter({ inPrint }).selectValue(id);
    const request = authors
      .limit(1)
      .includingAll(byPrint(true))
      .includingAll(byPrint(false).forKey('gone'))
      .includingAll(Author.tags.distinct().selectValue(id));
    expectResults(request, [{ id: 1, books: [1, 3], gone: [2], tags: [1, 2] }]);
  });

  test('a joined through shares its pivot', () => {
    const request = books
      .filterKey(1)
      .includingRequired(Book.bookTags.select('tagId'))
      .includingRequired(Book.tags.selectValue(id));
    expectResults(request, [
      { id: 1, bookTag: { tagId: 1 }, tag: 1 },
      { id: 1, bookTag: { tagId: 2 }, tag: 2 },
    ]);
  });
});

describe('aggregates', () => {
  test('each has its own filter, and neither joins nor other aggregates change it', () => {
    const { books: all } = Author;
    const pages = (b) => b.pages;
    const request = authors.annotated({
      sum: all.sum(pages),
      total: all.total(pages),
      mean: all.average(pages),
      first: all.min((b) => b.published),
      most: all.max(pages),
      printed: all.filter({ inPrint: true }).count(),
      tags: Author.tags.count(),
      topTwo: all
        .order((b) => b.pages.desc())
        .limit(2)
        .sum(pages),
    });
    const expected = [
      {
        id: 1,
        sum: 600,
        total: 600,
        mean: 200,
        first: new Date('2001-01-01'),
        most: 300,
        printed: 2,
        tags: 3,
        topTwo: 500,
      },
      {
        id: 2,
        sum: 100,
        total: 100,
        mean: 100,
        first: new Date('2004-01-01'),
        most: 100,
        printed: 1,
        tags: 1,
        topTwo: 100,
      },
      { id: 3, sum: null, total: 0, mean: null, first: null, most: null, printed: 0, tags: 0, topTwo: null },
    ];
    expectResults(request, expected);
    expectResults(request.joiningRequired(all.filter({ pages: 100 })), expected.slice(0, 2));
  });

  test('serve in filter, having and order, nested, and on a self reference', () => {
    const db = openLibrary();
    expect(ids(Author.filter(Author.books.count().gt(0)).order(Author.books.count()).fetchAll(db))).toEqual([2, 1]);
    expect(ids(Author.having(Author.pupils.isEmpty().or(Author.mentor.exists().not())).fetchAll(db))).toEqual([1, 3]);
    expect(ids(Author.filter(Author.pupils.filter(Author.pupils.exists()).exists()).fetchAll(db))).toEqual([1]);
    expect(Author.selectValue(Author.books.max(Book.tags.count())).orderByPrimaryKey().fetchAll(db)).toEqual([
      2,
      1,
      null,
    ]);
    expect(
      Author.selectValue((a) => Author.books.sum(() => a.id))
        .orderByPrimaryKey()
        .fetchAll(db),
    ).toEqual([3, 2, null]);
  });
});

describe('requestFor', () => {
  test('is a request that can be refined, counted, updated and deleted', () => {
    const db = openLibrary();
    const ann = Author.find(db, 1);
    const hers = ann.requestFor(Author.books);
    ann.id = 2;
    expect([
      hers.fetchCount(db),
      ids(
        hers
          .filter({ inPrint: true })
          .order((b) => b.id.desc())
          .fetchAll(db),
      ),
    ]).toEqual([3, [3, 1]]);
    expect([hers.updateAll(db, { pages: 1 }), hers.limit(2).deleteAll(db), Book.fetchCount(db)]).toEqual([3, 2, 3]);
  });

  test('follows throughs, takes one row for a hasOne, and none for a null key', () => {
    const db = openLibrary();
    const ann = Author.find(db, 1);
    expect(ann.requestFor(Author.tags).updateAll(db, (t) => ({ label: t.label.concat('!') }))).toBe(2);
    expect(
      Tag.selectValue((t) => t.label)
        .orderByPrimaryKey()
        .fetchAll(db),
    ).toEqual(['maths!', 'poetry!', 'unused']);
    expect(ids(ann.requestFor(Author.latestBook).deleteAndFetchAll(db))).toEqual([2]);
    expect(ann.requestFor(Author.mentor).fetchAll(db)).toEqual([]);
    expect(Book.find(db, 4).requestFor(Book.mentor).includingAll(Author.books).find(db).books).toHaveLength(2);
  });

  test('needs the key, and an association that starts at the record', () => {
    const db = openLibrary();
    expect(() => Author.make({ name: 'New' }).requestFor(Author.books).fetchAll(db)).toThrow(/needs the field "id"/);
    expect(thrownBy(() => Book.find(db, 1).requestFor(Author.books).fetchAll(db)).code).toBe('WRONG_ORIGIN');
  });
});

describe('mistakes', () => {
  test.each([
    ['a field', Book.includingRequired(Book.author.forKey('title'))],
    ['a getter', Author.includingAll(Author.books.forKey('initial'))],
    ['a method', Author.includingAll(Author.books.forKey('save'))],
    ['another association', Author.includingAll(Author.books).includingAll(Author.pupils.forKey('books'))],
    ['a join', Author.includingAll(Author.books.forKey('mentor')).includingOptional(Author.mentor)],
    ['another join', Author.includingOptional(Author.latestBook.forKey('mentor')).includingOptional(Author.mentor)],
  ])('a key that collides with %s suggests forKey', (_, request) => {
    expect(thrownBy(() => request.fetchAll(openLibrary()))).toMatchObject({
      code: 'KEY_COLLISION',
      message: expect.stringContaining('forKey'),
    });
  });

  test("a join's fields never overwrite the record's own", () => {
    expect(() => Book.annotatedRequired(Book.author).fetchAll(openLibrary())).toThrow(
      /"id" collides with a field.*select/,
    );
    const db = openMemory(
      'CREATE TABLE p (pId INTEGER PRIMARY KEY, name); CREATE TABLE c (pId REFERENCES p); INSERT INTO p VALUES (1, 2); INSERT INTO c VALUES (1)',
    );
    const children = table('c');
    expect(
      children
        .annotatedRequired(children.belongsTo(() => table('p')))
        .filter({ name: 2 })
        .fetchAll(db),
    ).toEqual([{ pId: 1, name: 2 }]);
  });

  test.each([
    Book.includingAll(Author.books),
    Book.joiningRequired(Author.books),
    Book.annotated({ n: Author.books.count() }),
    Book.includingAll(Book.hasManyThrough(Book.bookTags, () => Author.books)),
  ])('an association of another table is refused, case %#', (request) => {
    expect(thrownBy(() => request.none().fetchAll(openLibrary()))).toMatchObject({
      code: 'WRONG_ORIGIN',
      message: expect.stringMatching(/starts at table "author"/),
    });
  });

  const alias = Author.alias();
  class Loop extends TableRecord {
    static databaseTableName = 'author';
    static round = this.hasManyThrough(Author.pupils, () => Loop.round);
  }
  test.each([
    ['a to-one list', () => Book.includingAll(Book.author), /includingRequired/],
    ['no association', () => Book.includingAll(undefined), /order of the declarations/],
    ['a destination outside a function', () => Author.hasMany(Book), /\(\) => Book/],
    ['a destination that is no source', () => Author.includingAll(Author.hasMany(() => undefined)), /record class/],
    ['a joined group', () => Author.joiningRequired(Author.books.group((b) => b.pages)), /cannot be joined/],
    ['a joined aggregate', () => Author.includingRequired(Author.books.select({ n: count() })), /cannot be joined/],
    [
      'a distinct pivot',
      () => Author.includingAll(Author.hasManyThrough(Author.books.distinct(), () => Book.tags)),
      /passed through/,
    ],
    [
      'hasOneThrough a to-many',
      () => Author.includingOptional(Author.hasOneThrough(Author.books, () => Book.author)),
      /hasManyThrough/,
    ],
    [
      "a parent's alias in a prefetch",
      () => Author.aliased(alias).includingAll(Author.books.filter((b) => b.title.eq(alias.name))),
      /statement of its own/,
    ],
    [
      'one alias on two joins',
      () =>
        Book.joiningRequired(Book.author.aliased(alias))
          .joiningRequired(Book.mentor.aliased(alias))
          .filter(alias.id.eq(1)),
      /its own alias/,
    ],
    ['an alias of another table', () => Book.aliased(alias), /alias of table "author"/],
    [
      'one name on two aliases',
      () => Book.aliased(Book.alias('x')).joiningRequired(Book.author.aliased(Author.alias('x'))),
      /named "x"/,
    ],
    ['a through itself', () => Loop.includingAll(Loop.round), /nests deeper/],
    [
      '65 tables',
      () =>
        Array.from({ length: 64 }).reduce(
          (request, _, n) => request.joiningOptional(Book.author.forKey(`k${n}`)),
          Book.all(),
        ),
      /64 tables/,
    ],
    [
      'a condition to prefetch from',
      () => Author.includingAll(Author.hasManyThrough(Author.associationTo(Book), () => Book.tags)),
      /joins on a condition/,
    ],
    ['a bare value to annotate with', () => Book.annotatedRequired(Book.author.selectValue(column('name'))), /no name/],
  ])('%s is a UsageError', (_, build, message) => {
    const error = thrownBy(() => build().fetchAll(openLibrary()));
    expect(error).toBeInstanceOf(UsageError);
    expect(error.message).toMatch(message);
  });
});

describe('SQL text that names a table', () => {
  test('means the joined table in a hasOne, a limited join and behind an optional one', () => {
    const db = openLibrary();
    const long = sql`book.pages > 150`;
    expect(
      authors
        .includingRequired(
          Author.hasOne(() => Book)
            .filter(long)
            .order(sql`book.pages`)
            .selectValue(id),
        )
        .fetchAll(db),
    ).toEqual([{ id: 1, book: 3 }]);
    expect(authors.includingRequired(Author.books.filter(long).limit(1).selectValue(id)).fetchAll(db)).toEqual([
      { id: 1, book: 2 },
    ]);
    const mentors = authors.includingOptional(
      Author.mentor.select('id').joiningRequired(Author.latestBook.filter(long)),
    );
    expect(mentors.fetchAll(db).map((author) => author.mentor)).toEqual([null, { id: 1 }, null]);
  });

  test('is refused where the table is read twice', () => {
    const request = Author.annotated({ n: Author.pupils.filter(sql`author.id > 2`).count() });
    expect(() => request.fetchAll(openLibrary())).toThrow(/reads table "author" twice/);
  });
});

test('two declarations of one foreign key merge, and those of another key do not', () => {
  const db = openLibrary();
  const same = Book.belongsTo(() => Author, { foreignKey: 'authorId' }).filter({ name: 'Bob' });
  const other = Book.belongsTo(() => Author, { foreignKey: 'id' }).filter({ name: 'Bob' });
  const included = books.includingRequired(Book.author.selectValue(id));
  expect(included.includingRequired(same.selectValue(id)).fetchAll(db)).toEqual([{ id: 4, author: 2 }]);
  expect(included.joiningRequired(other).fetchAll(db)).toEqual([{ id: 2, author: 1 }]);
});
