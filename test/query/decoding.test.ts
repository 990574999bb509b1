// Rows are decoded while their statement runs, where the driver can. That must never show.
import { codecs, table, TableRecord, ValueError } from 'tablerecord';
import { expect, test } from 'vitest';
import { openMemory, thrownBy } from '../support/databases.js';

const size = 9000;

function open() {
  const statements: string[] = [];
  const db = openMemory(
    `CREATE TABLE parent (id INTEGER PRIMARY KEY); INSERT INTO parent VALUES (0), (1);
    CREATE TABLE child (id INTEGER PRIMARY KEY, parentId INTEGER REFERENCES parent, n);
    WITH RECURSIVE s(n) AS (VALUES (1) UNION ALL SELECT n + 1 FROM s WHERE n < ${size})
      INSERT INTO child SELECT n, n % 2, n FROM s`,
    { trace: ({ sql }) => statements.push(sql) },
  );
  statements.length = 0;
  return { db, statements };
}

function requestsWith(decode) {
  const Child = class Child extends TableRecord {
    static databaseColumns = { n: { codec: { decode, encode: (value) => value } } };
  };
  const parent = table('parent');
  const children = parent.hasMany(() => Child).orderByPrimaryKey();
  return { flat: Child.orderByPrimaryKey(), nested: parent.includingAll(children).orderByPrimaryKey() };
}

const numbers = Array.from({ length: size }, (_, index) => index + 1);
const valuesOf = (records) => records.map(({ n }) => n);

test.each([1, 300, size])('a codec can read the database, from row %i on, though it catches errors', (first) => {
  const { db } = open();
  const { flat, nested } = requestsWith((n) => {
    try {
      return n < first ? n : db.fetchValue('SELECT ?', [n]);
    } catch {
      return 'failed';
    }
  });
  expect(valuesOf(flat.fetchAll(db))).toEqual(numbers);
  const lists = nested.fetchAll(db).map(({ children }) => valuesOf(children));
  expect(lists).toEqual([0, 1].map((rest) => numbers.filter((n) => n % 2 === rest)));
});

test('a late integer beyond 2^53 is read exactly, with no row twice and one traced statement each', () => {
  const { db, statements } = open();
  db.execute('UPDATE child SET n = 9007199254740993 WHERE id = 8001');
  const { flat, nested } = requestsWith(codecs.raw.decode);
  const expected = numbers.map((n) => (n === 8001 ? 9007199254740993n : n));
  for (let run = 0; run < 3; run++) {
    statements.length = 0;
    expect(valuesOf(flat.fetchAll(db))).toEqual(expected);
    expect(valuesOf(nested.fetchAll(db)[1]!.children)).toEqual(expected.filter((_, index) => index % 2 === 0));
    expect(statements).toHaveLength(3);
  }
});

test("a codec's late error comes out as it does for the first row, and the transaction goes on", () => {
  const { db } = open();
  const cause = new Error('no');
  const { flat } = requestsWith((n) => {
    if (n === 8001) throw cause;
    return n;
  });
  db.write(() => {
    const error = thrownBy(() => flat.fetchAll(db));
    expect([error instanceof ValueError, error.cause]).toEqual([true, cause]);
    db.execute('DELETE FROM child WHERE id = 8001');
  });
  expect(flat.fetchAll(db)).toHaveLength(size - 1);
});

test('a record that copies the arrays that it is given gets its whole lists', () => {
  const { db } = open();
  class Child extends TableRecord {
    static databaseTableName = 'child';
    static siblings = this.hasMany(() => table('child'), { key: 'siblings', foreignKey: 'n', references: 'n' });
    constructor() {
      super();
      return new Proxy(this, {
        set: (own, name, value) => Reflect.set(own, name, Array.isArray(value) ? [...value] : value),
      });
    }
  }
  const children = Child.includingAll(Child.siblings).orderByPrimaryKey().limit(20).fetchAll(db);
  expect(children.map(({ siblings }: any) => valuesOf(siblings))).toEqual(numbers.slice(0, 20).map((n) => [n]));
});
