import fc from 'fast-check';
import { allColumns, column, sql, table, TableRecord, ValueError } from 'tablerecord';
import { describe, expect, test } from 'vitest';
import { openMemory } from '../../support/databases.js';
import { scaled } from '../../support/scale.js';

const recordClass = (statics = {}): any => Object.assign(class T extends TableRecord {}, statics);

describe('after any write, the record in hand equals a fresh fetch', () => {
  const types = ['INTEGER', 'REAL', 'NUMERIC', 'TEXT', 'BLOB', 'STRING', 'DECIMAL(36,18)', ''];
  const defaults = [
    '',
    'DEFAULT 7',
    "DEFAULT '007'",
    "DEFAULT 'x'",
    'DEFAULT 1.50',
    'DEFAULT (abs(-3))',
    'DEFAULT TRUE',
  ];
  const triggers = [
    "AFTER INSERT ON stored BEGIN UPDATE stored SET c = 'new ' || new.k WHERE k = new.k; END",
    'AFTER UPDATE OF a ON stored BEGIN UPDATE stored SET b = length(new.a) WHERE k = new.k; END',
    'AFTER UPDATE OF b ON stored BEGIN INSERT INTO log VALUES (new.k); END',
    'AFTER INSERT ON log BEGIN UPDATE stored SET c = (SELECT count(*) FROM log) WHERE k = new.k; END',
  ];
  const tables = fc.record({
    columns: fc.array(fc.tuple(fc.constantFrom(...types), fc.constantFrom(...defaults)), {
      minLength: 3,
      maxLength: 3,
    }),
    triggers: fc.subarray(triggers),
    kind: fc.constantFrom('rowid', 'without rowid', 'view', 'generated', 'computed'),
  });
  const value = fc.constantFrom<unknown>(
    ...[undefined, undefined, null, 0, 12, -1.5, 1e21, '', 'a', '01234', '12.50', ' 1e3 ', '0x10', Buffer.from('1')],
    sql`2 + 3`,
  );
  const writes = fc.array(
    fc.record({
      call: fc.constantFrom(
        'create',
        'insert',
        'replace',
        'save',
        'update',
        'some',
        'changes',
        'upsert',
        'find',
        'many',
      ),
      k: fc.integer({ min: 1, max: 3 }),
      values: fc.record({ a: value, b: value, c: value }),
    }),
    { minLength: 8, maxLength: 12 },
  );

  function open({ columns, triggers, kind }) {
    const definitions = columns.map(([type, fallback], at) => `${'abc'[at]} ${type} ${fallback}`);
    if (kind === 'generated') definitions.push('g AS (length(a))');
    const db = openMemory(`CREATE TABLE log (k);
      CREATE TABLE stored (k INTEGER PRIMARY KEY, ${definitions.join(', ')}) ${kind === 'without rowid' ? kind : ''};
      ${triggers.map((trigger, at) => `CREATE TRIGGER t${at} ${trigger};`).join('\n')}
      CREATE VIEW shown AS SELECT * FROM stored;
      CREATE TRIGGER adds INSTEAD OF INSERT ON shown BEGIN INSERT INTO stored (k, a, b) VALUES (new.k, new.a, new.b); END;
      CREATE TRIGGER sets INSTEAD OF UPDATE ON shown BEGIN UPDATE stored SET a = new.a, b = new.b WHERE k = old.k; END`);
    const T = recordClass({
      databaseTableName: kind === 'view' ? 'shown' : 'stored',
      databasePrimaryKey: ['k'],
      ...(kind === 'computed' && { databaseSelection: [allColumns(), { size: column('b').length() }] }),
    });
    return { db, T };
  }

  // A call that cannot work on this row or this kind of table gives way to one that can.
  function perform(db, T, kind, { call, k, values }) {
    const record = T.fetchOne(db, k);
    const given = Object.fromEntries(Object.entries(values).filter(([, each]) => each !== undefined));
    const made = T.make({ k, ...values });
    if (kind !== 'view') {
      if (call === 'upsert') return (made.upsert(db), made);
      if (call === 'find') return (made.upsert(db, { update: [] }), made);
      if (call === 'many')
        return T.upsertAndFetchAll(db, [
          { k, a: 1 },
          { k, ...values },
        ])[0];
      if (call === 'replace') return (made.insert(db, { onConflict: 'replace' }), made);
    }
    if (!record && call === 'create') return T.create(db, { ...values, k: kind === 'without rowid' ? k : undefined });
    if (!record) return (made[call === 'save' ? 'save' : 'insert'](db), made);
    if (call === 'changes') record.updateChanges(db, values);
    else if (call === 'save') Object.assign(record, given).save(db);
    else Object.assign(record, given).update(db, call === 'some' ? { fields: Object.keys(given) } : undefined);
    return record;
  }

  test('on tables with triggers, on writable views, and under every affinity', () => {
    const property = fc.property(tables, writes, fc.boolean(), (schema, steps, isInTransaction) => {
      const { db, T } = open(schema);
      const run = () => {
        for (const step of steps) {
          const record = perform(db, T, schema.kind, step);
          expect({ ...record }).toStrictEqual({ ...T.find(db, record.k) });
        }
      };
      if (isInTransaction) db.write(run);
      else run();
      db.close();
    });
    fc.assert(property, { seed: 13, numRuns: scaled(120) });
  });
});

test('save does not take back what an AFTER trigger has set', () => {
  const db = openMemory(`CREATE TABLE t (id INTEGER PRIMARY KEY, title, slug);
    CREATE TRIGGER slugs AFTER INSERT ON t BEGIN UPDATE t SET slug = lower(new.title) WHERE id = new.id; END`);
  const record = recordClass().create(db, { title: 'A' });
  Object.assign(record, { title: 'b' }).save(db);
  expect(db.fetchAll('SELECT * FROM t')).toEqual([{ id: 1, title: 'b', slug: 'a' }]);
});

test('a record of a view gets its key, and bulk inserts count rows of the view', () => {
  const db = openMemory(`CREATE TABLE stored (id INTEGER PRIMARY KEY, name); CREATE TABLE log (name);
    CREATE VIEW t AS SELECT * FROM stored;
    CREATE TRIGGER adds INSTEAD OF INSERT ON t BEGIN
      INSERT INTO stored (name) VALUES (new.name); INSERT INTO log VALUES (new.name), (new.name); END;
    CREATE TRIGGER sets INSTEAD OF UPDATE ON t BEGIN UPDATE stored SET name = new.name WHERE id = old.id; END`);
  const T = recordClass({ databasePrimaryKey: ['id'] });
  Object.assign(T.create(db, { name: 'a' }), { name: 'b' }).save(db);
  expect(T.fetchAll(db)).toEqual([{ id: 1, name: 'b' }]);
  expect(T.insertAll(db, [{ name: 'c' }, { name: 'd' }])).toBe(2);
});

test('an insert that adds several rows to a view is refused, unless one of them is the record', () => {
  const db =
    openMemory(`CREATE TABLE stored (id TEXT DEFAULT (hex(randomblob(8))), name); CREATE VIEW t AS SELECT * FROM stored;
    CREATE TRIGGER adds INSTEAD OF INSERT ON t BEGIN INSERT INTO stored (name) VALUES ('twin'), (new.name); END`);
  const T = recordClass({ databasePrimaryKey: ['id'] });
  expect(T.create(db, { name: 'a' })).toEqual(T.filter({ name: 'a' }).find(db));
  expect(() => T.create(db, { name: 'twin' })).toThrow(/added 2 rows/);
  expect(T.fetchCount(db)).toBe(2);
});

test('an update of some fields also writes what a callback has changed, and no other', () => {
  const db = openMemory(
    "CREATE TABLE t (id INTEGER PRIMARY KEY, body, edits JSON, draft); INSERT INTO t VALUES (1, 'a', '[]', 0)",
  );
  const T = recordClass();
  T.prototype.willUpdate = function () {
    this.edits.push(this.body);
  };
  const record = Object.assign(T.find(db, 1), { body: 'b', draft: 1 });
  record.update(db, { fields: ['body'] });
  expect([T.find(db, 1), record.draft]).toEqual([{ id: 1, body: 'b', edits: ['b'], draft: 0 }, 1]);
});

test('text that affinity would turn into another number is refused on every path', () => {
  const db = openMemory("CREATE TABLE t (id INTEGER PRIMARY KEY, n DECIMAL(36,18)); INSERT INTO t VALUES (1, '1')");
  const T = recordClass();
  for (const n of ['12345678901234.123456789012345678', '12345678901234567.00']) {
    for (const write of [
      () => T.create(db, { n }),
      () => T.insertAll(db, [{ n }]),
      () => T.upsertAll(db, [{ id: 1, n }]),
      () => T.updateOne(db, 1, { n }),
      () => T.updateAll(db, { n }),
      () => T.find(db, 1).updateChanges(db, { n }),
    ])
      expect(write).toThrow(ValueError);
  }
  expect([T.create(db, { n: '12.50' }).n, table('t').fetchCount(db)]).toEqual([12.5, 2]);
});

test.each([
  ['an insert', 'create', 'x AS (n * n)'],
  ['an upsert', 'upsertAndFetchAll', 'x AS (n * n)'],
])('%s of a row that cannot be read changes nothing, in a transaction that goes on', (_, call, definition) => {
  const db = openMemory(`CREATE TABLE t (id INTEGER PRIMARY KEY, n, ${definition}); INSERT INTO t VALUES (1, 1)`);
  const T = recordClass();
  db.write(() => {
    expect(() => T[call](db, call === 'create' ? { n: 2 ** 30 } : [{ id: 1, n: 2 ** 30 }])).toThrow(ValueError);
    expect(() => T.make({ id: 1, n: 2 ** 30 }).upsert(db)).toThrow(ValueError);
    expect(() => T.find(db, 1).updateChanges(db, { n: 2 ** 30 })).toThrow(ValueError);
  });
  expect(T.fetchAll(db)).toEqual([{ id: 1, n: 1, x: 1 }]);
});

test('each record gets its own copy of a constant default', () => {
  const db = openMemory("CREATE TABLE t (id INTEGER PRIMARY KEY, tags JSON DEFAULT '[]')");
  const T = recordClass();
  T.create(db, {}).tags.push('a');
  expect(T.create(db, {}).tags).toEqual([]);
});

describe('the records that a bulk write returns', () => {
  test.each([
    ['a rowid', 'main', '(id INTEGER PRIMARY KEY, n, edits DEFAULT 0)'],
    ['no key', 'main', '(id, n, edits DEFAULT 0)'],
    ['a composite key', 'main', '(id TEXT, n, edits DEFAULT 0, PRIMARY KEY (id, n)) WITHOUT ROWID'],
    ['an attached file', 'aux', '(id INTEGER PRIMARY KEY, n, edits DEFAULT 0)'],
  ])('hold what a trigger changed after updateAndFetchAll, with %s', (_, schema, definition) => {
    const db = openMemory(`ATTACH ':memory:' AS aux; CREATE TABLE ${schema}.t ${definition};
      INSERT INTO t (id, n) VALUES (1, 1), (2, 2), (3, 3);
      CREATE TRIGGER ${schema}.edit AFTER UPDATE OF n ON t BEGIN UPDATE t SET edits = edits + 1 WHERE id = new.id; END`);
    const T = recordClass({ databaseSchemaName: schema });
    const firstTwo = T.order((t) => t.id).limit(2);
    expect(firstTwo.updateAndFetchAll(db, (t) => ({ n: t.n.plus(10) }))).toStrictEqual(firstTwo.fetchAll(db));
    const edits = (id) => T.filter({ id }).selectValue((t) => t.edits.times(id));
    expect([2, 3, 4].map((id) => edits(id).updateAndFetchAll(db, { n: 0 }))).toEqual([[4], [3], []]);
  });

  test("hold what a view's trigger stored, and a row that has left the view stays among them", () => {
    const db = openMemory(`CREATE TABLE base (id INTEGER PRIMARY KEY, name); INSERT INTO base VALUES (1, 'a'), (2, 'b');
      CREATE VIEW t AS SELECT * FROM base WHERE name <> 'BX';
      CREATE TRIGGER edit INSTEAD OF UPDATE ON t BEGIN UPDATE base SET name = upper(new.name) WHERE id = old.id; END`);
    const all = recordClass({ databasePrimaryKey: ['id'] }).all();
    const records = all.updateAndFetchAll(db, (t) => ({ name: t.name.concat('x') }));
    expect(records.map(({ name }) => name)).toEqual(['AX', 'bx']);
  });

  test('hold the row that replaced theirs in the same insertAndFetchAll', () => {
    const db = openMemory('CREATE TABLE t (id INTEGER PRIMARY KEY, n)');
    const rows = [1, 2].map((n) => ({ id: 1, n }));
    expect(recordClass().insertAndFetchAll(db, rows, { onConflict: 'replace' })).toEqual([rows[1], rows[1]]);
  });
});
