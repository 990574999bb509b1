// SQL text keeps its meaning wherever a request puts it.
import { and, codecs, column, count, cte, or, sql, table, TableRecord, UsageError, ValueError } from 'tablerecord';
import { describe, expect, test } from 'vitest';
import { openFile, openMemory, temporaryPath } from '../../support/databases.js';
import { Author, Book, ids, openLibrary } from '../../support/library.js';

const listsOf = (books) =>
  Author.includingAll(books)
    .orderByPrimaryKey()
    .fetchAll(openLibrary())
    .map((author: any) => author.books);
const byId = Author.books.orderByPrimaryKey();

describe('aggregates', () => {
  test.each([
    ['a window', (b) => sql`${b.pages.sum()} OVER (PARTITION BY ${b.inPrint} ORDER BY ${b.id})`, [100, 300, 300], 100],
    ['a subquery', () => sql`(SELECT ${count()} FROM tag)`, [3, 3, 3], 3],
    ['the max of two values', (b) => sql`max(${[b.pages, 150]})`, [150, 300, 200], 150],
  ])('%s keeps every row', (_, value, ann, bob) => {
    expect(listsOf(byId.selectValue(value))).toEqual([ann, [bob], []]);
  });

  test.each([
    ['an interpolated name', (b) => sql`${sql.raw('sum')}(${b.pages})`],
    ['a quoted name', (b) => sql`${sql.identifier('SUM')}(${b.pages})`],
    ['an expression', (b) => sql`0 + ${b.pages.sum()}`],
  ])('%s folds the rows of each parent', (_, value) => {
    expect(listsOf(Author.books.selectValue(value))).toEqual([[600], [100], []]);
  });

  test('one in a subquery filters rows, and one in a join is refused', () => {
    const db = openLibrary();
    expect(Book.filter(sql`(SELECT ${count()} FROM author) > 1`).fetchCount(db)).toBe(5);
    expect(() => Author.annotatedOptional(Author.books.select(sql`sum(pages) AS n`)).fetchAll(db)).toThrow(UsageError);
  });

  test('a window sees the children of one parent', () => {
    expect(listsOf(byId.selectValue(sql`rank() OVER (ORDER BY pages DESC)`))).toEqual([[3, 1, 2], [1], []]);
    expect(listsOf(byId.limit(2).selectValue(sql`count(*) OVER ()`))).toEqual([[3, 3], [1], []]);
  });
});

describe('updateAll computes from the rows as they were', () => {
  const copy = cte<{ id: number; pages: number }>('copy', sql`SELECT id, pages FROM book`);
  test.each([
    ['SQL text', (b) => sql`(SELECT sum(o.pages) FROM book o WHERE o.id <= ${b.id})`],
    ['a CTE of SQL text', (b) => copy.filter((o) => o.id.lte(b.id)).selectValue((o) => o.pages.total())],
  ])('through %s', (_, pages) => {
    const db = openLibrary();
    Book.updateAll(db, (b) => ({ pages: pages(b) }));
    expect(Book.orderByPrimaryKey().selectValue(column('pages')).fetchAll(db)).toEqual([100, 400, 600, 700, 707]);
  });
});

describe('a star is the columns of its own table', () => {
  test('under a join', () => {
    class Writer extends Author {
      static databaseSelection = [sql`*`];
    }
    const db = openLibrary();
    const { author, title } = Book.includingRequired(Book.belongsTo(() => Writer)).find(db, 4);
    expect([title, author.id, author.name]).toEqual(['Delta 100%', 2, 'Bob']);
  });

  test('in a prefetch by a composite key', () => {
    const db = openMemory(`CREATE TABLE p (a, b, PRIMARY KEY (a, b)); INSERT INTO p VALUES (7, 8);
      CREATE TABLE c (id INTEGER PRIMARY KEY, a, b, FOREIGN KEY (a, b) REFERENCES p); INSERT INTO c VALUES (1, 7, 8)`);
    const [p, c] = [table('p'), table('c')];
    const children = p.hasMany(() => c).select(sql`*, a * b AS product`);
    expect(p.includingAll(children).find(db).cs).toEqual([{ id: 1, a: 7, b: 8, product: 56 }]);
  });
});

describe('the order of an association', () => {
  test.each([
    ['a selected name', Author.books.select((b) => ({ id: b.id, pages: b.pages.times(-1) })).order(sql`pages`)],
    ['a position', Author.books.select('id', 'pages').order(sql`2 DESC, id`)],
    ['a position in the default selection', Author.books.order(sql`4 DESC`)],
    ['a name from SQL text', Author.books.select(sql`id, -pages AS negated`).order(column('negated'))],
    ['a name with no AS', Author.books.select(sql`id, -pages pages`).order(sql`pages`)],
    ['a name for a constant', Author.books.select(sql`id, 1 AS first`).order(sql`first, pages DESC`)],
    ['a position after a qualified star', Author.books.select(sql`book.*, 0`).order(sql`4 DESC`)],
    ['a window', Author.books.order(sql`rank() OVER (ORDER BY pages DESC)`)],
    ['an interpolated ordering', Author.books.order((b) => sql`${[b.pages.desc(), b.id.asc()]}`)],
  ])('by %s holds under a limit', (_, books) => {
    expect(listsOf(books).map(ids)).toEqual([[2, 3, 1], [4], []]);
    expect(listsOf(books.limit(1)).map(ids)).toEqual([[2], [4], []]);
    expect(listsOf(books.reversed().limit(1)).map(ids)).toEqual([[1], [4], []]);
  });

  test('by position picks the row of a hasOne', () => {
    const longest = Author.hasOne(() => Book)
      .select('pages')
      .order(sql`1 DESC`);
    expect(Author.includingOptional(longest).find(openLibrary(), 1).book).toEqual({ pages: 300 });
  });
});

test('an association that groups by a name from SQL text can be limited', () => {
  const groups = Author.books.select(sql`pages > 150 AS long, count(*) AS n`).group(sql`long`);
  expect(listsOf(groups.limit(1))).toEqual([[{ long: 0, n: 1 }], [{ long: 0, n: 1 }], []]);
});

test('DISTINCT in a selection is counted, limited and replaced as distinct() is', () => {
  const db = openLibrary();
  const states = Author.books.select(sql`DISTINCT inPrint`).order((b) => b.inPrint.desc());
  expect(Author.orderByPrimaryKey().selectValue(states.count()).fetchAll(db)).toEqual([2, 1, 0]);
  expect(listsOf(states.limit(2))[0]).toEqual([{ inPrint: 1 }, { inPrint: 0 }]);
  expect(listsOf(states.select('inPrint'))[0]).toHaveLength(3);
  const pages = Book.select(sql`DISTINCT pages`).limit(2);
  expect(() => pages.deleteAll(db)).toThrow(UsageError);
});

test('a CTE cannot hide the table of an interpolated class', () => {
  const hiding = cte('author', sql`SELECT 2 AS id`);
  for (const query of [sql`SELECT * FROM ${Author}, ${hiding}`, sql`SELECT * FROM ${hiding}, ${Author}`])
    expect(() => openLibrary().fetchAll(query)).toThrow(/has the name of a table/);
});

describe('codecs around SQL text', () => {
  class T extends TableRecord {
    static databaseColumns = { sec: { codec: codecs.unixSeconds }, ms: { codec: codecs.unixMilliseconds } };
  }
  const open = () =>
    openMemory(`CREATE TABLE t (id INTEGER PRIMARY KEY, at DATETIME, day DATE, sec INTEGER, ms INTEGER, meta JSON_TEXT);
      INSERT INTO t VALUES (1, '2020-01-01 00:00:00.000', '2020-01-01', 1577836800, 1577836800000, '{"on":true,"geo":{"lat":1}}')`);
  const [day, sec, ms] = ['day', 'sec', 'ms'].map((name) => (T as any).select(name));
  const newYear = new Date('2020-01-01');

  test.each([
    ['a UNION of requests', 'sec', sql`${day} UNION ${day}`],
    ['a query in parentheses', 'at', sql`((SELECT day FROM t))`],
    ['a query after a comment', 'at', sql`/* days */ SELECT day FROM t`],
  ])('in() compares dates with %s', (_, field, query) => {
    expect(T.filter(column(field).in(query)).fetchCount(open())).toBe(1);
  });

  test('a null in a query in parentheses does not empty notIn', () => {
    expect(T.filter(column('id').notIn(sql`(SELECT NULL UNION SELECT 5)`)).fetchCount(open())).toBe(1);
  });

  test('a UNION of requests reads as they do', () => {
    const db = open();
    const members = T.select(() => ({ on: column('meta').at('on'), geo: column('meta').at('geo') }));
    expect(cte('c', sql`${members} UNION ${members}`).fetchAll(db)).toEqual([{ on: true, geo: { lat: 1 } }]);
    expect(cte('c', sql`/* both */ ${sql.join([sec, sec], ' UNION ')}`).fetchAll(db)).toEqual([{ sec: newYear }]);
    const limited = sql`SELECT * FROM (${sec.limit(1)}) UNION ALL SELECT * FROM (${sec.limit(1)})`;
    expect(cte('c', limited).fetchAll(db)).toEqual([{ sec: newYear }, { sec: newYear }]);
    class Card extends T {
      static databaseTableName = 't';
      static databaseColumns: any = {};
      static databaseSelection = ['id', { hasMeta: column('meta').isNotNull() }];
    }
    expect(Card.fromSQL(sql`${Card.all()}`).find(db)).toEqual({ id: 1, hasMeta: true });
  });

  test('what would be misread is refused', () => {
    const db = open();
    expect(() => cte('c', sql`${sec} UNION ALL ${ms}`).fetchAll(db)).toThrow(ValueError);
    expect(() => T.filter(column('at').in(sql`${sec} UNION ${ms}`)).fetchAll(db)).toThrow(ValueError);
    expect(() => cte('c', sql`${T.selectPrimaryKey()} EXCEPT ${sec}`).fetchAll(db)).toThrow(ValueError);
    const numbers = cte('c', sql`SELECT sec FROM t`);
    expect(() => numbers.filter(column('sec').gt(newYear)).fetchAll(db)).toThrow(ValueError);
    expect(() => T.filter(column('id').in(cte('c', T.all()) as any)).fetchAll(db)).toThrow(/several columns/);
  });

  test('decodedAs keeps the unit of a Unix time', () => {
    class View extends TableRecord {
      static databaseColumns = { when: { codec: codecs.unixSeconds } };
    }
    expect(
      T.select({ when: column('ms') })
        .decodedAs(View)
        .find(open()),
    ).toEqual({ when: newYear });
  });
});

test('a * follows the columns that another connection adds and drops', () => {
  const path = temporaryPath();
  const [db, other] = [openFile(path), openFile(path)];
  class Note extends TableRecord {}
  const read = () => Note.fromSQL(sql`SELECT * FROM note`).fetchAll(db);
  other.execute('CREATE TABLE note (id INTEGER PRIMARY KEY); INSERT INTO note VALUES (1)');
  expect(read()).toEqual([{ id: 1 }]);
  other.execute("ALTER TABLE note ADD title DEFAULT 'a'");
  expect(read()).toEqual([{ id: 1, title: 'a' }]);
  other.execute('ALTER TABLE note DROP title');
  expect(read()).toEqual([{ id: 1 }]);
});

test('in() compares by the collation that SQL text gives its column, and by no other in the text', () => {
  const db = openMemory(
    "CREATE TABLE a (s TEXT); CREATE TABLE b (s TEXT); INSERT INTO a VALUES ('x'), ('y'); INSERT INTO b VALUES ('X')",
  );
  const [a, b] = [table('a'), table('b')];
  const counts = (query) =>
    [a.filter((row) => row.s.in(query)), a.filter((row) => row.s.notIn(query))].map((request) =>
      request.fetchCount(db),
    );
  expect(counts(sql`SELECT s COLLATE NOCASE FROM b`)).toEqual([1, 1]);
  expect(counts(b.selectValue(sql`trim(s COLLATE "nocase")`))).toEqual([1, 1]);
  expect(counts(sql`SELECT s FROM b WHERE s = 'x' COLLATE NOCASE`)).toEqual([0, 2]);
  expect(counts(sql`SELECT (SELECT s FROM b ORDER BY s COLLATE NOCASE)`)).toEqual([0, 2]);
});

test('a UNION ALL with a window in a later SELECT is counted whole', () => {
  const db = openMemory(`CREATE TABLE a (n); INSERT INTO a VALUES (1), (2), (3);
    CREATE VIEW ranked AS SELECT n FROM a UNION ALL SELECT row_number() OVER (ORDER BY n) FROM a ORDER BY 1`);
  expect(table('ranked').fetchCount(db)).toBe(6);
  expect(table('ranked').all().fetchPage(db, { page: 3, size: 2 })).toEqual({
    items: [{ n: 3 }, { n: 3 }],
    total: 6,
    pageCount: 3,
  });
});

test.each([
  ['an empty and()', () => and()],
  ['an or() of one empty list', (b) => or(b.id.in([]))],
  ['a negated empty list', (b) => b.id.notIn([]).asc()],
  ['a number in SQL text', () => sql`2`.asc()],
  ['an annotation that is a number', (b) => b.two],
])('%s is no position in an order', (_, term) => {
  const request = Book.annotated({ two: sql`2` }).order(term, (b) => b.id.desc());
  expect(ids(request.fetchAll(openLibrary()))).toEqual([5, 4, 3, 2, 1]);
});

test('a window in SQL text, beside one of ours, counts the rows of one parent', () => {
  const both = byId.selectValue((b) => sql`10 * count(*) OVER ()+${count().over({ orderBy: b.id })}/${1}`);
  expect(listsOf(both)).toEqual([[31, 32, 33], [11], []]);
});
