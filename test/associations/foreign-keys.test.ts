import { camelCase, column, table, TableRecord } from 'tablerecord';
import { describe, expect, test } from 'vitest';
import { openMemory, thrownBy } from '../support/databases.js';

class P extends TableRecord {}
class C extends TableRecord {}
const n = column('n');

// Parents and children are numbered by `n`. The first parent has children 1 and 2, and the second has none.
describe.each([
  [
    'the primary key, unnamed',
    'CREATE TABLE p (n, k INTEGER PRIMARY KEY); CREATE TABLE c (n, k REFERENCES p)',
    '(1, 7), (2, 8)',
    '(1, 7), (2, 7), (3, NULL)',
  ],
  [
    'names in another case',
    'CREATE TABLE P (n, Code TEXT PRIMARY KEY); CREATE TABLE c (n, pCode, FOREIGN KEY (PCODE) REFERENCES p (CODE))',
    "(1, 'a'), (2, 'A')",
    "(1, 'a'), (2, 'a')",
  ],
  [
    'a unique column',
    'CREATE TABLE p (n INTEGER PRIMARY KEY, k UNIQUE); CREATE TABLE c (n, k REFERENCES p (k))',
    '(1, 2), (2, NULL)',
    '(1, 2), (2, 2), (3, NULL)',
  ],
  [
    'two columns, in the order of the key',
    'CREATE TABLE p (n, a, b, PRIMARY KEY (b, a)) WITHOUT ROWID; CREATE TABLE c (n, x, y, FOREIGN KEY (y, x) REFERENCES p)',
    '(1, 1, 2), (2, 2, 1)',
    '(1, 1, 2), (2, 1, 2), (3, 2, NULL)',
  ],
  [
    "the parent's collation",
    'CREATE TABLE p (n, k TEXT COLLATE NOCASE PRIMARY KEY); CREATE TABLE c (n, k TEXT UNIQUE REFERENCES p)',
    "(1, 'A'), (2, 'b')",
    "(1, 'a'), (2, 'A')",
  ],
  [
    "not the child's collation",
    'CREATE TABLE p (n, k TEXT PRIMARY KEY); CREATE TABLE c (n, k TEXT COLLATE NOCASE REFERENCES p)',
    "(1, 'a'), (2, 'A')",
    "(1, 'a'), (2, 'a')",
  ],
  [
    "the parent's affinity",
    'CREATE TABLE p (n, k INTEGER PRIMARY KEY); CREATE TABLE c (n, k TEXT UNIQUE REFERENCES p)',
    '(1, 7), (2, 8)',
    "(1, '7'), (2, '07')",
  ],
  [
    'a blob, which is no text',
    'CREATE TABLE p (n, k BLOB PRIMARY KEY); CREATE TABLE c (n, k REFERENCES p)',
    "(1, x'61'), (2, 'a')",
    "(1, x'61'), (2, x'61')",
  ],
  [
    'a fraction',
    'CREATE TABLE p (n, k REAL PRIMARY KEY); CREATE TABLE c (n, k REFERENCES p)',
    '(1, 0.1 + 0.2), (2, 0.3)',
    '(1, 0.1 + 0.2), (2, 0.1 + 0.2)',
  ],
  [
    'a date',
    'CREATE TABLE p (n, k DATETIME PRIMARY KEY); CREATE TABLE c (n, k DATETIME REFERENCES p)',
    "(1, '2026-01-01T10:00Z'), (2, '2026-01-02')",
    "(1, '2026-01-01T10:00Z'), (2, '2026-01-01T10:00Z')",
  ],
  [
    'no declared key',
    'CREATE TABLE p (n, k INTEGER PRIMARY KEY); CREATE TABLE c (n, k)',
    '(1, 7), (2, 8)',
    '(1, 7), (2, 7), (3, 9)',
    { foreignKey: 'k' },
  ],
  [
    'one of several keys',
    'CREATE TABLE p (n, k INTEGER PRIMARY KEY); CREATE TABLE c (n, a REFERENCES p, b REFERENCES p)',
    '(1, 7), (2, 8)',
    '(1, 8, 7), (2, 8, 7)',
    { foreignKey: 'B' },
  ],
  [
    'a key declared twice',
    'CREATE TABLE p (n, k INTEGER PRIMARY KEY); CREATE TABLE c (n, k REFERENCES p, FOREIGN KEY (k) REFERENCES p (k))',
    '(1, 7), (2, 8)',
    '(1, 7), (2, 7)',
  ],
  [
    'views',
    'CREATE TABLE pp (n, k); CREATE TABLE cc (n, k); CREATE VIEW p AS SELECT * FROM pp; CREATE VIEW c AS SELECT * FROM cc',
    '(1, 7), (2, 8)',
    '(1, 7), (2, 7)',
    { foreignKey: ['k'], references: ['k'] },
  ],
])('a foreign key by %s', (_, schema, parents, children, options?) => {
  const [p, c] = schema.includes('VIEW') ? ['pp', 'cc'] : ['p', 'c'];
  const open = () => openMemory(`${schema}; INSERT INTO ${p} VALUES ${parents}; INSERT INTO ${c} VALUES ${children}`);
  const many = P.hasMany(() => C, options)
    .order(n)
    .selectValue(n);
  const one = P.hasOne(() => C, options)
    .order(n.desc())
    .selectValue(n);
  const parent = C.belongsTo(() => P, options).selectValue(n);

  test('leads to the same children in every way', () => {
    const db = open();
    expect(
      P.select('n').order(n).includingAll(many).includingOptional(one).annotated({ count: many.count() }).fetchAll(db),
    ).toEqual([
      { n: 1, cs: [1, 2], c: 2, count: 2 },
      { n: 2, cs: [], c: null, count: 0 },
    ]);
    expect(
      P.order(n)
        .fetchAll(db)
        .map((record) => record.requestFor(many).fetchAll(db)),
    ).toEqual([[1, 2], []]);
  });

  test('leads back to the parent', () => {
    const db = open();
    expect(C.select('n').order(n).includingRequired(parent).fetchAll(db)).toEqual([
      { n: 1, p: 1 },
      { n: 2, p: 1 },
    ]);
    expect(
      C.order(n)
        .fetchAll(db)
        .flatMap((record) => record.requestFor(parent).fetchAll(db)),
    ).toEqual([1, 1]);
  });
});

test('keys beyond 2^53 are dealt to the right parents', () => {
  const db = openMemory(`CREATE TABLE p (n, k INTEGER PRIMARY KEY); CREATE TABLE c (n, k INTEGER REFERENCES p);
    INSERT INTO p VALUES (1, 9007199254740992), (2, 9007199254740993); INSERT INTO c SELECT * FROM p`);
  expect(
    P.select('n')
      .includingAll(P.hasMany(() => C).selectValue(n))
      .fetchAll(db),
  ).toEqual([
    { n: 1, cs: [1] },
    { n: 2, cs: [2] },
  ]);
});

test('parents that share a key each get the children once', () => {
  const db = openMemory(
    "CREATE TABLE p (n, k COLLATE NOCASE); CREATE TABLE c (n, k); INSERT INTO p VALUES (1, 'a'), (2, 'a'), (3, 'A'); INSERT INTO c VALUES (1, 'a')",
  );
  const many = P.hasMany(() => C, { foreignKey: 'k', references: 'k' }).selectValue(n);
  expect(
    P.select('n')
      .includingAll(many)
      .fetchAll(db)
      .map((p) => p.cs),
  ).toEqual([[1], [1], [1]]);
});

test('options take field names, and a base class can declare an association for its subclasses', () => {
  const db = openMemory(
    'CREATE TABLE p (id INTEGER PRIMARY KEY); CREATE TABLE post (owner_id); INSERT INTO p VALUES (1); INSERT INTO post VALUES (1)',
  );
  class Owned extends TableRecord {
    static databaseFieldName = camelCase;
    static owner = this.belongsTo(() => P, { key: 'owner', foreignKey: 'ownerId' });
  }
  class Post extends Owned {}
  expect(Post.includingRequired(Post.owner).fetchAll(db)).toEqual([{ ownerId: 1, owner: { id: 1 } }]);
});

describe('a key that cannot be resolved shows what to write', () => {
  const failure = (schema, association, request = C.joiningRequired(association)) =>
    thrownBy(() => request.fetchAll(openMemory(`CREATE TABLE p (id INTEGER PRIMARY KEY); ${schema}`)));

  test('missing', () => {
    expect(
      failure(
        'CREATE TABLE c (pId, other REFERENCES c)',
        C.belongsTo(() => P),
      ),
    ).toMatchObject({
      name: 'SchemaError',
      code: 'MISSING_FOREIGN_KEY',
      message: expect.stringMatching(/"c" has no foreign key to "p". It has \(other\) to "c".*\{ foreignKey: /),
    });
  });

  test('in the other direction, even with no row to prefetch for', () => {
    const wrong = C.hasMany(() => P);
    expect(failure('CREATE TABLE c (pId REFERENCES p)', wrong, C.includingAll(wrong)).message).toMatch(
      /"c" has one to "p": the table with the key belongsTo/,
    );
  });

  test('ambiguous', () => {
    expect(
      failure(
        'CREATE TABLE c (a REFERENCES p, b REFERENCES p)',
        C.belongsTo(() => P),
      ),
    ).toMatchObject({
      code: 'AMBIGUOUS_FOREIGN_KEY',
      message: expect.stringContaining("{ foreignKey: 'a' } or { foreignKey: 'b' }"),
    });
  });

  test('of the wrong length, or unknown', () => {
    expect(
      failure(
        'CREATE TABLE c (a, b)',
        C.belongsTo(() => P, { foreignKey: ['a', 'b'] }),
      ).message,
    ).toMatch(/references/);
    expect(
      failure(
        'CREATE TABLE c (a)',
        C.belongsTo(() => P, { foreignKey: 'z' }),
      ).code,
    ).toBe('MISSING_COLUMN');
    expect(() => C.belongsTo(() => P, { foreignKey: ['a', 'b'], references: 'id' })).toThrow(/as many of each/);
    expect(() => C.belongsTo(() => P, { foreignKey: [] })).toThrow(/at least one/);
  });
});

describe('cost', () => {
  const numbers = 'WITH RECURSIVE n(i) AS (VALUES (1) UNION ALL SELECT i + 1 FROM n WHERE i < 100000)';

  test.each(['CREATE INDEX whole ON c (a, b)', 'CREATE INDEX part ON c (a)', ''])(
    '100,000 parents with composite keys are prefetched (%s)',
    (index) => {
      const db =
        openMemory(`CREATE TABLE p (a INTEGER, b TEXT, PRIMARY KEY (a, b)); CREATE TABLE c (n, a INTEGER, b TEXT, FOREIGN KEY (a, b) REFERENCES p); ${index};
      ${numbers} INSERT INTO p SELECT i % 2, i FROM n; INSERT INTO c SELECT CAST(b AS INTEGER), a, b FROM p`);
      const parents = P.includingAll(P.hasMany(() => C).selectValue(n)).fetchAll(db);
      expect(parents.filter((p) => p.cs.length === 1 && p.cs[0] === Number(p.b))).toHaveLength(100_000);
    },
  );

  test("a prefetch reads only its parents' children, through the foreign key's index", () => {
    const db = openMemory(
      'CREATE TABLE p (id INTEGER PRIMARY KEY); CREATE TABLE c (id INTEGER PRIMARY KEY, n, pId INTEGER REFERENCES p); CREATE INDEX by_parent ON c (pId); CREATE INDEX by_n ON c (n)',
    );
    const many = P.hasMany(() => C);
    for (const association of [many, many.orderByPrimaryKey(), many.filter({ n: 1 }), many.order(n.desc()).limit(3)]) {
      const plan = P.limit(10).includingAll(association).explain(db).split('\n\n')[1];
      expect(plan).toMatch(/SEARCH c USING INDEX by_parent \(pId=\?\)/);
      expect(plan).not.toMatch(/SCAN [pc]\b/);
    }
  });
});

test.each([
  ['book', 'book', 'books'],
  ['books', 'book', 'books'],
  ['book_tags', 'bookTag', 'bookTags'],
  ['InvoiceLine', 'invoiceLine', 'invoiceLines'],
  ['Order Details', 'orderDetail', 'orderDetails'],
  ['USERS', 'user', 'users'],
  ['HTTPRequest', 'httpRequest', 'httpRequests'],
  ['categories', 'category', 'categories'],
  ['day', 'day', 'days'],
  ['address', 'address', 'addresses'],
  ['addresses', 'address', 'addresses'],
  ['boxes', 'box', 'boxes'],
  ['people', 'person', 'people'],
  ['sales_person', 'salesPerson', 'salesPeople'],
  ['human', 'human', 'humans'],
  ['order_statuses', 'orderStatus', 'orderStatuses'],
  ['status', 'status', 'statuses'],
  ['movies', 'movie', 'movies'],
  ['species', 'species', 'species'],
  ['lineItem2', 'lineItem2', 'lineItems2'],
  ['children10', 'child10', 'children10'],
])('the table %s gives the keys %s and %s', (name, one, many) => {
  expect([
    P.hasOne(() => table(name)).key,
    P.hasMany(() => table(name)).key,
    P.hasMany(() => table(name)).databaseTableName,
  ]).toEqual([one, many, name]);
});
