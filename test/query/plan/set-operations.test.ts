import { codecs, count, cte, sql, table, TableRecord } from 'tablerecord';
import { expect, test } from 'vitest';
import { openMemory } from '../../support/databases.js';
import { Author, Book, ids, openLibrary, Tag } from '../../support/library.js';

const [anns, short] = [Book.filter({ authorId: 1 }), Book.filter((b) => b.pages.lte(100))];

test('the four operations give what sets do, and whole records stay records', () => {
  const db = openLibrary();
  const found = (request) => request.orderByPrimaryKey().fetchAll(db);
  expect(found(anns.union(short))).toStrictEqual(Book.fetchAll(db));
  expect(ids(found(anns.unionAll(short)))).toEqual([1, 1, 2, 3, 4, 5]);
  expect(ids(found(anns.intersect(short)))).toEqual([1]);
  expect(ids(found(anns.except(short)))).toEqual([2, 3]);
  expect(ids(found(anns.union(short).except(Book.filterKey(2)).intersect(anns)))).toEqual([1, 3]);
  expect(ids(found(anns.except(short.except(anns))))).toEqual([1, 2, 3]);
});

test('fields are matched by name, and arms keep their order and limit', () => {
  const db = openLibrary();
  const longest = Book.select('id', 'title')
    .order((b) => b.pages.desc())
    .limit(2);
  const tags = Tag.select((t) => ({ title: t.label, id: t.id })).order((t) => t.id.desc());
  expect(
    longest
      .unionAll(tags)
      .fetchAll(db)
      .map(({ id, title }) => `${id} ${title}`),
  ).toEqual(['2 beta', '3 Gamma', '3 unused', '2 poetry', '1 maths']);
  expect(
    longest
      .unionAll(tags)
      .order((r) => r.title.collating('nocase'))
      .limit(2, { offset: 1 })
      .fetchAll(db),
  ).toEqual([
    { id: 3, title: 'Gamma' },
    { id: 1, title: 'maths' },
  ]);
});

test('the result is an ordinary request', () => {
  const db = openLibrary();
  const either = anns.union(short);
  expect([either.fetchCount(db), either.filter({ inPrint: false }).fetchCount(db), either.find(db, 4).title]).toEqual([
    5,
    2,
    'Delta 100%',
  ]);
  expect(either.includingAll(Book.tags).includingRequired(Book.author).find(db, 4)).toMatchObject({
    tags: [{ id: 2 }],
    author: { name: 'Bob' },
  });
  expect(
    either
      .select((b) => ({ pages: b.pages, n: count() }))
      .group((b) => b.pages)
      .having(count().gt(1))
      .fetchAll(db),
  ).toEqual([{ pages: 100, n: 2 }]);
  expect(
    ids([
      ...cte('either', either)
        .order((b) => b.id)
        .fetchCursor(db),
    ]),
  ).toEqual([1, 2, 3, 4, 5]);
  const people = (id) =>
    Book.filter({ id })
      .selectValue((b) => b.authorId)
      .union(Author.filter({ id }).selectValue((a) => a.mentorId));
  expect(
    people(3)
      .order((r) => r.value)
      .fetchAll(db),
  ).toEqual([1, 2]);
  expect(ids(Tag.filter((t) => t.id.minus(1).in(people(t.id) as any)).fetchAll(db))).toEqual([2, 3]);

  const annotated = anns.annotated((b) => ({ half: b.pages.dividedBy(2) }));
  const book = annotated.intersect(annotated).find(db, 1);
  book.title = 'Alpha 2';
  book.save(db);
  expect([book.half, Book.find(db, 1).title]).toEqual([50, 'Alpha 2']);
});

test('codecs are kept, dates in two spellings are one date, and records of two classes are plain', () => {
  const db =
    openMemory(`CREATE TABLE a (at DATETIME, done BOOLEAN, tags JSON_TEXT); CREATE TABLE b (tags JSON_TEXT, done BOOLEAN, at TEXT);
    INSERT INTO a VALUES ('2020-01-01 00:00:00.000', 1, '["x"]'); INSERT INTO b VALUES ('["x"]', 1, '2020-01-01T00:00:00.000Z')`);
  class A extends TableRecord {}
  class B extends TableRecord {
    static readonly databaseColumns = { at: { codec: codecs.isoDatetime } };
  }
  const row = { at: new Date('2020-01-01'), done: true, tags: ['x'] };
  expect(A.all().union(B.all()).fetchAll(db)).toStrictEqual([row]);
  expect(A.all().unionAll(B.all()).filter(row).fetchCount(db)).toBe(2);
  expect(() =>
    A.all()
      .union(table('b').all() as any)
      .fetchAll(db),
  ).toThrow(/different codecs/);
});

test('dates meet without loss, whether they are numbers, plain days or times', () => {
  const db = openMemory(`CREATE TABLE a (text DATETIME, number INTEGER, day TEXT);
    INSERT INTO a VALUES ('1970-01-02 00:00:00.250', 86400.25, '1970-01-02'), (NULL, NULL, NULL)`);
  class A extends TableRecord {
    static readonly databaseColumns = {
      number: { codec: codecs.unixSeconds },
      day: { codec: codecs.dateText('YYYY-MM-DD') },
    };
  }
  const [text, number, day] = ['text', 'number', 'day'].map((name) => A.selectValue((a) => a[name]) as any);
  const times = (request) =>
    request
      .order((r) => r.value)
      .fetchAll(db)
      .map((date) => date?.getTime());
  expect(times(text.union(number))).toEqual([undefined, 86_400_250]);
  expect(times(day.union(text))).toEqual([undefined, 86_400_000, 86_400_250]);
  db.execute("UPDATE a SET text = 'soon'");
  expect(() => times(number.union(text))).toThrow(/no date/);
});

test('a field that is null in one arm does not keep the arms from being merged by their indexes', () => {
  const db = openLibrary();
  const feed = Book.select('id', 'title', 'published')
    .unionAll(Tag.select((t) => ({ id: t.id, title: null, published: null })))
    .order((r) => r.id.desc())
    .limit(4);
  expect(feed.explain(db)).not.toContain('TEMP');
  expect(feed.fetchAll(db).slice(2)).toEqual([
    { id: 3, title: 'Gamma', published: new Date('2002-01-01') },
    { id: 3, title: null, published: null },
  ]);
});

test('arms that do not match, and writes, are refused', () => {
  const db = openLibrary();
  const titles: any = Book.select('title');
  expect(() => titles.union(Book.select('title', 'id')).fetchAll(db)).toThrow('{ title } and { id, title }');
  expect(() => titles.union(Book.selectValue((b) => b.title)).fetchAll(db)).toThrow('a bare value');
  expect(() => titles.union(Book.select(sql`title`)).fetchAll(db)).toThrow(/SQL text/);
  expect(() => titles.union(Book)).toThrow(/takes a request/);
  expect(() => anns.includingAll(Book.tags).union(short.includingAll(Book.tags)).fetchAll(db)).toThrow(
    /include it afterwards/,
  );
  expect(() => anns.union(short).deleteAll(db)).toThrow(/cannot write/);
  expect(() => anns.union(short).updateAll(db, { pages: 0 })).toThrow(/cannot write/);
  expect(Book.fetchCount(db)).toBe(5);
});
