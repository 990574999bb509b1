// A plan that was made for one call must give the next call its own answer. A new connection has no plans, so it is
// the reference.
import {
  and,
  codecs,
  cte,
  Database,
  DatabasePool,
  or,
  sql,
  table,
  TableRecord,
  ValueError,
  type Fetchable,
} from 'tablerecord';
import { describe, expect, onTestFinished, test } from 'vitest';
import { openFile, openMemory, temporaryPath } from '../../support/databases.js';

class Item extends TableRecord {
  static readonly databaseColumns = { big: { codec: codecs.bigint } };
  static readonly children = this.hasMany(() => Item, { key: 'children' });
  declare id: number;
  declare code: string;
  declare size: number | null;
  declare weight: number;
  declare big: bigint;
  declare isOn: boolean | null;
  declare at: Date | null;
  declare data: { n: unknown };
  declare parentId: number | null;
}

const huge = 2n ** 60n;
const day = (date: number): Date => new Date(Date.UTC(2026, 0, date));
const schema = `
  CREATE TABLE item (id INTEGER PRIMARY KEY, code TEXT NOT NULL UNIQUE, size INTEGER, weight REAL, big INTEGER,
    isOn BOOLEAN, at DATETIME, data JSON, parentId INTEGER REFERENCES item);
  INSERT INTO item VALUES
    (1, 'a', 1, 0.5, 1, 1, '2026-01-01 00:00:00.000', '{"n":1}', NULL),
    (2, 'b%', 2, 1.5, ${huge}, 0, '2026-01-02T00:00:00Z', '{"n":"x"}', 1),
    (3, 'B', NULL, 2, ${huge + 1n}, NULL, '2026-01-03', '{"n":null}', 1),
    (4, 'é', 2, 0.1, -1, 't', NULL, '{"n":true}', 1),
    (5, '5', 0, 5, 0, 'f', '2026-01-04 19:00-05:00', '{"n":0.5}', 2);
  CREATE VIRTUAL TABLE note USING fts5(body);
  INSERT INTO note VALUES ('red fox'), ('red hen'), ('blue fox');`;

function fileWithItems(): string {
  const path = temporaryPath();
  using db = Database.open(path);
  db.execute(schema);
  return path;
}

function outcome(call: () => unknown): unknown {
  try {
    return call();
  } catch (error) {
    return { thrown: String(error) };
  }
}

const ids = (items: readonly { id: number }[]): number[] => items.map(({ id }) => id).sort();
const upTo = (length: number): number[] => Array.from({ length }, (_, n) => n + 1);
const notes = table('note');
const lists = [[], [1], [2], [1, 2], [0, 2], [null], [1, null], [0.5], [0.5, 2], ['2', 1], upTo(40), upTo(1500)];

type Case = readonly [name: string, values: readonly any[], call: (db: Database, value: any) => unknown];

const cases: Case[] = [
  ['=', [1, 2, null, 0, 1.5, '2', true, huge, NaN, { gt: 1 }], (db, size) => Item.filter({ size }).fetchAll(db)],
  ['<>', [1, null, 2], (db, size) => Item.filter((i) => i.size.ne(size)).fetchCount(db)],
  ['text', ['a', 'B', '', 5, '\ud800', day(1)], (db, code) => Item.filter({ code }).fetchOne(db)],
  ['booleans', [true, false, null, 1], (db, isOn) => Item.filter({ isOn }).fetchAll(db)],
  ['huge integers', [1n, huge, huge + 1n, -1n, 2n ** 64n], (db, big) => Item.filter({ big }).fetchOne(db)],
  ['a huge result', [1, 2, 3], (db, id) => Item.selectValue((i) => i.big).fetchOne(db, id)],
  [
    'dates',
    [day(1), day(2), day(5), null, new Date(-8e15), new Date(8e15), new Date(NaN)],
    (db, at) => Item.filter((i) => i.at.gte(at)).fetchAll(db),
  ],
  [
    'lists of dates',
    [[], [day(1)], [day(2), day(5)], [day(3), null]],
    (db, dates) => Item.filter((i) => i.at.in(dates)).fetchAll(db),
  ],
  ['JSON', [1, 'x', null, true, 0.5], (db, n) => Item.filter((i) => i.data.at('n').eq(n)).fetchAll(db)],
  ['in', lists, (db, list) => Item.filter((i) => i.size.in(list)).fetchAll(db)],
  ['notIn', lists, (db, list) => Item.filter((i) => i.weight.notIn(list)).fetchAll(db)],
  ['lists in text', lists, (db, list) => db.fetchAll(sql`SELECT id, big FROM item WHERE size IN (${list})`)],
  [
    'values in text',
    [1, 0.5, 'a', null, true, day(1), huge, new Uint8Array([1]), {}],
    (db, value) => db.fetchOne(sql`SELECT ${value} AS value, typeof(${value}) AS type`),
  ],
  ['a request in text', [1, 2, null], (db, size) => db.fetchAll(sql`SELECT id FROM (${Item.filter({ size })})`)],
  ['fromSQL', [1, 2, null], (db, size) => Item.fromSQL(sql`SELECT * FROM item WHERE size IS ${size}`).fetchAll(db)],
  [
    'limits',
    [0, 1, 2, 3].flatMap((count) => [0, 1, 4].map((offset) => [count, offset])),
    (db, [count, offset]) => {
      const request = Item.orderByPrimaryKey().limit(count, { offset });
      return [request.fetchAll(db), request.fetchOne(db), request.fetchCount(db), request.isEmpty(db)];
    },
  ],
  [
    'limits for each parent',
    [0, 1, 2].flatMap((count) => [0, 1].map((offset) => [count, offset])),
    (db, [count, offset]) => Item.includingAll(Item.children.orderByPrimaryKey().limit(count, { offset })).fetchAll(db),
  ],
  [
    'none, one or several parents',
    [[], [1], [2], [5], [1, 2], [2, 3], [1, 3], [2, 5]],
    (db, keys) => Item.filterKeys(keys).includingAll(Item.children.includingAll(Item.children)).fetchAll(db),
  ],
  [
    'pages',
    [1, 2, 9].flatMap((page) => [1, 2].map((size) => ({ page, size }))),
    (db, options) => Item.orderByPrimaryKey().fetchPage(db, options),
  ],
  [
    'keys',
    [1, 2, '3', 9, null, { id: 4 }, { code: 'a' }, { code: 'B' }, { id: 1, size: null }, { size: 1 }],
    (db, key) => Item.fetchOne(db, key),
  ],
  [
    'lists of keys',
    [[], [1], [1, 2], [{ code: 'a' }, 3], [{ code: 'a' }, { code: '5' }], upTo(1500)],
    (db, keys) => Item.fetchAll(db, keys),
  ],
  ['contains', ['b', '%', '', 'É', '_'], (db, text) => Item.filter((i) => i.code.contains(text)).fetchAll(db)],
  ['startsWith', ['b', 'b%', '', 'é'], (db, text) => Item.filter((i) => i.code.startsWith(text)).fetchAll(db)],
  ['full text', ['red', 'fox', 'red fox', '', '"', null], (db, text) => notes.matching(text).fetchAll(db)],
  ['requestFor', [1, 2, 5], (db, id) => Item.find(db, id).requestFor(Item.children).fetchAll(db)],
  [
    'an alias that is made anew',
    [1, 2, null],
    (db, size) => {
      const parent = Item.alias();
      return Item.aliased(parent)
        .filter(Item.filter((child) => child.parentId.eq(parent.id).and(child.size.is(size))).exists())
        .fetchAll(db);
    },
  ],
  [
    'a CTE that is made anew',
    [1, 2, null],
    (db, size) => cte('sized', Item.filter({ size }).select('id', 'at')).fetchAll(db),
  ],
  [
    'bulk writes',
    [1, 2, null],
    (db, size) => {
      db.execute('SAVEPOINT trial');
      const updated = Item.filter({ size }).updateAndFetchAll(db, { size: size && 7, isOn: size === 1 });
      const deleted = Item.filter((i) => i.size.is(size).and(i.id.gt(2))).deleteAll(db);
      db.execute('ROLLBACK TO trial; RELEASE trial');
      return [updated, deleted];
    },
  ],
];

describe('one shape, on one value after another', () => {
  test.each(cases)('%s', (_, values, call) => {
    const path = fileWithItems();
    const expected = values.map((value) => {
      using cold = Database.open(path);
      return outcome(() => call(cold, value));
    });
    const answers = expected.filter((each) => !(each as { thrown?: string } | undefined)?.thrown);
    expect(
      new Set(answers.map((each) => JSON.stringify(each, (_, v) => (typeof v === 'bigint' ? `${v}` : v)))).size,
    ).toBeGreaterThan(1);

    const db = openFile(path);
    const checkAll = (order: readonly number[]): void => {
      for (const at of order) expect(outcome(() => call(db, values[at]))).toEqual(expected[at]);
    };
    const order = [...values.keys()];
    checkAll([...order, ...order.toReversed()]);
    db.write(() => checkAll(order));
  });
});

describe('two requests that look alike', () => {
  test('one expression twice, and then two expressions', () => {
    const db = openMemory(schema);
    const { id } = Item.columns();
    const once = id.eq(1);
    expect(ids(Item.filter(or(once, once)).fetchAll(db))).toEqual([1]);
    expect(ids(Item.filter(or(id.eq(2), id.eq(3))).fetchAll(db))).toEqual([2, 3]);
    expect(ids(Item.filter(or(once, once)).fetchAll(db))).toEqual([1]);
  });

  test('the same terms in other parentheses', () => {
    const db = openMemory(schema);
    const { id } = Item.columns();
    expect(ids(Item.filter(or(and(id.gt(1), id.gt(3)), id.eq(1))).fetchAll(db))).toEqual([1, 4, 5]);
    expect(ids(Item.filter(or(and(id.gt(1)), id.gt(3), id.eq(1))).fetchAll(db))).toEqual([1, 2, 3, 4, 5]);
    expect(ids(Item.filter(or(and(id.gt(1), id.gt(3), id.eq(1)))).fetchAll(db))).toEqual([]);
  });

  test('a column of the outer table, and then of the inner one', () => {
    const db = openMemory(schema);
    const having = (pick: (outer: any, inner: any) => any): number[] =>
      ids(Item.filter((outer) => Item.filter((inner) => pick(outer, inner).id.eq(2)).exists()).fetchAll(db));
    expect(having((outer) => outer)).toEqual([2]);
    expect(having((_, inner) => inner)).toEqual([1, 2, 3, 4, 5]);
  });

  test('two codecs with the same members', () => {
    const db = openMemory(schema);
    const scaledBy = (factor: number) => ({ encode: (n: number) => n / factor, decode: (n: any) => n * factor });
    const sizes = [10, 100].map((factor) => Item.selectValue((i) => i.size.as(scaledBy(factor))).fetchOne(db, 2));
    expect(sizes).toEqual([20, 200]);
  });

  test('two classes on one table', () => {
    const db = openMemory(schema);
    class Flag extends TableRecord {
      static readonly databaseTableName = 'item';
      static readonly databaseSelection = ['id', 'size'];
      static readonly databaseColumns = { size: { codec: codecs.bigint } };
    }
    for (let round = 0; round < 3; round++) {
      expect(Flag.find(db, 2)).toStrictEqual(Object.assign(new Flag(), { id: 2, size: 2n }));
      expect(Item.find(db, 2)).toMatchObject({ constructor: Item, size: 2, code: 'b%' });
    }
  });
});

test('a shape that is used very often takes no request that only looks like it', () => {
  const path = fileWithItems();
  const sized = cte('sized', Item.filter({ size: 2 }).select('id'));
  const shared = Item.columns().size.eq(2);
  const inner = (pick: (outer: any, inner: any) => any) =>
    Item.filter((a) => Item.filter((b) => pick(a, b).id.eq(2)).exists());
  const requests: (() => Fetchable<unknown>)[] = [
    () => Item.all(),
    () => Item.filter({ size: 2 }),
    () => Item.filter({ size: 1 }),
    () => Item.filter({ size: null }),
    () => Item.filter({ id: 2 }),
    () => Item.filter({ size: 2, id: 4 }),
    () => Item.filter({ isOn: true }),
    () => Item.filter({ isOn: false }),
    () => Item.filter((i) => i.size.gt(1)),
    () => Item.filter((i) => i.size.gt(i.id)),
    () => Item.filter((i) => i.size.gt(1)).limit(1),
    () => Item.filter(or(shared, shared)),
    () => Item.filter(or(shared, Item.columns().size.eq(0))),
    () => Item.order((i) => i.size),
    () => Item.order((i) => i.size.desc()),
    () => Item.order((i) => i.size.desc({ nulls: 'first' })),
    () => Item.selectValue((i) => i.size.count()),
    () => Item.selectValue((i) => i.size.count({ distinct: true })),
    () => Item.includingAll(Item.children),
    () => Item.includingAll(Item.children.filter({ size: 2 })),
    () => Item.filter((i) => i.id.in(sized.selectValue((s) => s.id))),
    () => inner((a) => a),
    () => inner((_, b) => b),
  ];
  const expected = requests.map((request) => {
    using cold = Database.open(path);
    return request().fetchAll(cold);
  });
  const db = openFile(path);
  for (const often of requests) {
    for (let call = 0; call < 510; call++) often().fetchAll(db);
    expect(requests.map((request) => request().fetchAll(db))).toEqual(expected);
  }
});

test("a shape that is used very often asks the class's filter once at each call, whatever it answers", () => {
  let [filter, asked]: [(i: any) => any, number] = [(i) => i.size.eq(2), 0];
  class Visible extends Item {
    static override readonly databaseTableName = 'item';
    static override databaseFilter(i: any) {
      asked++;
      return filter(i);
    }
  }
  const filters: (typeof filter)[] = [
    (i) => i.size.eq(2),
    (i) => i.size.eq(1),
    (i) => i.size.eq(null),
    (i) => i.id.eq(2),
    (i) => i.isOn.eq(true),
    (i) => i.isOn.eq(false),
    (i) => i.size.eq(2).and(i.id.gt(2)),
  ];
  const db = openFile(fileWithItems());
  const visible = (): number[] => ids(Visible.filter((i) => i.id.gt(0)).fetchAll(db));
  const expected = filters.map((each) => ids(Item.filter(each).fetchAll(db)));
  for (const often of filters) {
    filter = often;
    for (let call = 0; call < 510; call++) visible();
    asked = 0;
    expect(filters.map((each) => ((filter = each), visible()))).toEqual(expected);
    expect(asked).toBe(filters.length);
  }
});

test('parents get their own children, whether their keys are one, consecutive or scattered', () => {
  const db = openMemory(`${schema}; CREATE INDEX by_parent ON item (parentId); PRAGMA foreign_keys = OFF;
    INSERT INTO item (id, code, parentId) VALUES (6, 'between', 1.5), (7, 'last', 3)`);
  const childrenOf = (keys: number[]): number[][] =>
    Item.filterKeys(keys)
      .orderByPrimaryKey()
      .includingAll(Item.children.filter((c) => c.id.ne(4)))
      .fetchAll(db)
      .map(({ children }) => ids(children));
  expect(childrenOf([2])).toEqual([[5]]);
  expect(childrenOf([1, 2, 3])).toEqual([[2, 3], [5], [7]]);
  expect(childrenOf([3, 4])).toEqual([[7], []]);
  expect(childrenOf([1, 3])).toEqual([[2, 3], [7]]);
});

test('a value that is refused leaves the plan as it was', () => {
  const db = openMemory(schema);
  const sized = (size: unknown): number[] => ids(Item.filter({ size: size as number }).fetchAll(db));
  expect(sized(1)).toEqual([1]);
  expect(() => sized({ gt: 1 })).toThrow(ValueError);
  expect(sized(2)).toEqual([2, 4]);
});

test('a cursor keeps its values while its shape is fetched with others', () => {
  const db = openMemory(schema);
  const withChildren = (size: number) => Item.filterKey(1).includingAll(Item.children.filter({ size }));
  const cursor = withChildren(2).fetchCursor(db);
  expect(withChildren(7).find(db).children).toEqual([]);
  expect([...cursor].map(({ children }) => ids(children))).toEqual([[2, 4]]);
});

test('requests stay right while thousands of other shapes push their plans out', () => {
  const db = openMemory(schema);
  const named = (n: number, id: number): unknown => Item.select((i) => ({ [`n${n}`]: i.id })).fetchOne(db, id);
  for (let n = 0; n < 2500; n++) {
    const id = (n % 5) + 1;
    expect([named(n, id), named(n >> 4, id)]).toEqual([{ [`n${n}`]: id }, { [`n${n >> 4}`]: id }]);
  }
  expect(named(0, 3)).toEqual({ n0: 3 });
});

test('readers of a pool that run one shape at once each keep their values', async () => {
  const pool = DatabasePool.open(fileWithItems(), { readers: 2 });
  onTestFinished(() => pool.close());
  const childrenOf = (size: number | null): Promise<number[]> =>
    pool.readAsync(async (reader) => {
      const parent = await reader.fetchOne(Item.filterKey(1).includingAll(Item.children.filter({ size })));
      return ids(parent!.children);
    });
  expect(await Promise.all([2, 1, null, 2, 0].map(childrenOf))).toEqual([[2, 4], [], [3], [2, 4], []]);
});

test('a key of several fields finds its own row, whatever the order and the kind of its values', () => {
  const db = openMemory(`CREATE TABLE seat (row, place, guest, PRIMARY KEY (row, place));
    INSERT INTO seat VALUES (1, 2, 'a'), (2, 1, 'b'), ('1', 2, 'c'), (1, NULL, 'd')`);
  const keys = [
    { row: 1, place: 2 },
    { row: 2, place: 1 },
    { place: 2, row: 1 },
    { row: '1', place: 2 },
    { row: 1, place: null },
    { row: 2, place: 1 },
  ];
  expect(keys.map((key) => table('seat').fetchOne(db, key)?.guest)).toEqual(['a', 'b', 'a', 'c', undefined, 'b']);
});
