// The options of aggregates, and `list`.
import { codecs, count, cte, table, TableRecord, UsageError, ValueError } from 'tablerecord';
import { expect, test } from 'vitest';
import { openMemory } from '../../support/databases.js';
import { Author, Book, ids, openLibrary } from '../../support/library.js';

test('distinct and filter choose the values of each aggregate', () => {
  const db = openLibrary();
  const totals = (pages: number) =>
    Book.select((b) => {
      const options = { distinct: true, filter: b.pages.gt(pages) };
      return {
        rows: count({ filter: options.filter }),
        count: b.pages.count(options),
        sum: b.pages.sum(options),
        total: b.pages.total({ filter: b.inPrint.and(options.filter) }),
        average: b.pages.average(options),
        first: b.published.min(options),
        last: b.title.max(options),
        list: b.pages.list({ ...options, orderBy: b.pages.desc() }),
      };
    }).find(db);
  expect(totals(50)).toEqual({
    ...{ rows: 4, count: 3, sum: 600, total: 400, average: 200 },
    ...{ first: new Date('2001-01-01'), last: 'beta', list: [300, 200, 100] },
  });
  expect(totals(999)).toEqual({
    rows: 0,
    count: 0,
    sum: null,
    total: 0,
    average: null,
    first: null,
    last: null,
    list: [],
  });
});

test("an association's aggregates take them too, after its limit", () => {
  const db = openLibrary();
  const longest = Author.books.order((b) => b.pages.desc());
  const authors = (limit: number) =>
    Author.orderByPrimaryKey().select({
      inPrint: longest.limit(limit).count({ filter: (b) => b.inPrint }),
      sum: Author.books.sum((b) => b.authorId, { distinct: true }),
      titles: longest.list((b) => b.title),
      dates: longest.limit(limit).list((b) => b.published, { filter: (b) => b.inPrint }),
    });
  expect(authors(2).fetchAll(db)).toEqual([
    { inPrint: 1, sum: 1, titles: ['beta', 'Gamma', 'Alpha'], dates: [new Date('2002-01-01')] },
    { inPrint: 1, sum: 2, titles: ['Delta 100%'], dates: [new Date('2004-01-01')] },
    { inPrint: 0, sum: null, titles: [], dates: [] },
  ]);
  expect(authors(3).find(db)).toMatchObject({ inPrint: 2, dates: [new Date('2002-01-01'), new Date('2001-01-01')] });
});

const Sample: any = class Sample extends TableRecord {
  static databaseColumns = {
    big: { codec: codecs.bigint },
    seen: { codec: codecs.unixSeconds },
    price: { codec: { decode: (stored) => stored / 100, encode: (price) => price * 100 } },
  };
};

const samples = {
  text: ['a,"b"\\', '[1]', '12345678901234567890', '', 'é\n😀'],
  real: [0.1 + 0.2, 1e300, -Infinity, 5e-324, 2 ** 62],
  any: [Buffer.of(0, 255), '["00"]', 1.5, Buffer.of(), ',12345678901234567,'],
  big: [2n ** 63n - 1n, -(2n ** 63n), 0n, 9007199254740993n, 1234567890123456n],
  flag: [true, false, true, true, false],
  at: [0, 1, 1e12, -1e12, 999].map((time) => new Date(time)),
  seen: [0, 1, 1_767_225_600_123, -1e12, 999].map((time) => new Date(time)),
  price: [1, 2.5, 0, -3, 4],
  doc: [{ m: [1, { b: null }] }, { m: true }, { m: 'true' }, 'text', [0.1 + 0.2]],
};

function openSamples() {
  const db =
    openMemory(`CREATE TABLE sample (id INTEGER PRIMARY KEY, text TEXT, real REAL, any, big INTEGER, flag BOOLEAN,
    at DATETIME, seen REAL, price INTEGER, doc JSON_TEXT)`);
  for (let row = 0; row < 6; row++)
    Sample.create(db, Object.fromEntries(Object.entries(samples).map(([name, values]) => [name, values[row]])));
  db.execute("UPDATE sample SET flag = 't', doc = jsonb(doc) WHERE id = 1");
  return db;
}

test.each([
  ...Object.entries(samples).map(([name, values]) => [name, (s) => s[name], [...values, null]]),
  ['a member', (s) => s.doc.at('m'), [[1, { b: null }], true, 'true', null, null, null]],
  ['a test', (s) => s.price.gt(1), [false, true, false, false, true, false]],
] as any[])('a list of %s holds what the rows do', (_, value, expected) => {
  const db = openSamples();
  const lists = Sample.select((s) => ({ list: value(s).list({ orderBy: s.id }) }));
  expect(lists.find(db).list).toEqual(expected);
  expect(cte('lists', lists).fetchOne(db)).toEqual({ list: expected });
  const pairs = Sample.selectValue((s) =>
    value(s)
      .list()
      .over({ orderBy: s.id, rows: [-1, 0] }),
  );
  expect(pairs.fetchAll(db)).toEqual(expected.map((_, at) => expected.slice(Math.max(0, at - 1), at + 1)));
});

test('a list refuses an integer that a number would round', () => {
  expect(() =>
    table<any>('sample')
      .selectValue((s) => s.big.list())
      .find(openSamples()),
  ).toThrow(ValueError);
});

test('a list is JSON, to be tested, stored and put in a view', () => {
  const db = openLibrary();
  const titles = Author.books.orderByPrimaryKey().list((b) => b.title);
  expect(ids(Author.filter(titles.includes('Gamma')).fetchAll(db))).toEqual([1]);
  const authors = Book.selectValue((b) => b.authorId).group((b) => b.authorId);
  expect(authors.having((b) => b.pages.list().includes(100)).fetchAll(db)).toEqual([1, 2]);
  Author.filterKey(2).updateAll(db, (a) => ({ address: a.address.patched({ phones: titles }) }));
  expect(Author.find(db, 2).address!.phones).toEqual(['Delta 100%']);
  db.schema.createView('titles', Author.select({ titles }));
  expect(db.fetchValue('SELECT titles FROM titles')).toBe('["Alpha","beta","Gamma"]');
});

test('under includingAll, an aggregate is for each parent', () => {
  const lists = Author.books.selectValue((b) => b.id.list({ filter: b.inPrint, orderBy: b.id.desc() }));
  const authors = Author.orderByPrimaryKey().includingAll(lists).fetchAll(openLibrary());
  expect(authors.map(({ books }) => books)).toEqual([[[3, 1]], [[4]], []]);
});

test.each([
  [(b) => b.pages.sum({ distinct: 'yes' }), /true or false/],
  [(b) => b.pages.sum({ filter: true }), /===/],
  [(b) => b.pages.sum({ orderBy: b.id }), /no option "orderBy"/],
  [() => count({ distinct: true } as any), /no option "distinct"/],
  [(b) => b.published.list().at(0), /codec/],
  [() => Book.tags.count({ distinct: true } as any), /no option "distinct"/],
])('a mistake is refused: %s', (build, message) => {
  const fetch = () => Book.selectValue(build).fetchAll(openLibrary());
  expect(fetch).toThrow(UsageError);
  expect(fetch).toThrow(message);
});

test("a list of one table's column holds that column, when it is ordered by another table's", () => {
  const db = openMemory(`CREATE TABLE shelf (id INTEGER PRIMARY KEY, place TEXT);
    CREATE TABLE box (id INTEGER PRIMARY KEY REFERENCES shelf, label TEXT);
    INSERT INTO shelf VALUES (1, 'top'), (2, 'bottom'); INSERT INTO box VALUES (1, 'nails'), (2, 'screws')`);
  const [shelves, boxes] = [table<any>('shelf'), table<any>('box')];
  const box = boxes.alias();
  const labels = shelves
    .joiningRequired(shelves.hasMany(() => boxes).aliased(box))
    .selectValue((s) => box.label.list({ orderBy: s.place }));
  expect(labels.find(db)).toEqual(['screws', 'nails']);
});
