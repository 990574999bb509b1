import fc from 'fast-check';
import { codecs, column, table, TableRecord } from 'tablerecord';
import { expect, test } from 'vitest';
import { openMemory } from '../../support/databases.js';

class Item extends TableRecord {
  static databaseColumns = { at: { codec: codecs.unixSeconds }, note: false };
  static databaseConflictPolicy = { insert: 'ignore', update: 'ignore' };
  id;
  label;
  size = 3;
  note = 'not stored';
}

const usual = (n) => ({ label: `item ${n}`, loose: n, at: new Date(n * 1000) });
const unusual = [
  (n) => ({ ...usual(n), label: n }),
  (n) => ({ ...usual(n), label: 'taken' }),
  (n) => ({ ...usual(n), loose: undefined }),
  (n) => ({ ...usual(n), loose: null }),
  (n) => ({ ...usual(n), loose: NaN }),
  (n) => ({ ...usual(n), loose: 2n ** 60n }),
  (n) => ({ ...usual(n), loose: column('size') }),
  (n) => ({ ...usual(n), typo: 1 }),
  (n) => ({ ...usual(n), id: n + 10_000 }),
  (n) => ({ at: new Date(0), label: `item ${n}`, loose: 0.5 }),
  (n) => Object.create(usual(n)),
  () => ({}),
  () => null,
];

// Outside a transaction, every call takes the ordinary path.
test('calls that are repeated in a transaction give what single calls give', () => {
  const picks = fc.sample(fc.noBias(fc.nat(unusual.length * 6)), { seed: 6, numRuns: 700 });
  const perform = (db) =>
    picks.flatMap((pick, n) => {
      const values = unusual[pick] ?? usual;
      const key = n % 23 < 4 ? [n, String(n >> 1), { id: n >> 1 }, undefined][n % 23] : n >> 2;
      return [() => Item.create(db, values(n)), () => Item.updateOne(db, key, values(n + 5000))].map((call) => {
        try {
          return call();
        } catch (error) {
          return error.message;
        }
      });
    });
  const [single, repeated] = [perform, (db) => db.write(perform)].map((run) => {
    const db = openMemory(
      'CREATE TABLE item (id INTEGER PRIMARY KEY, label TEXT UNIQUE, size INTEGER, loose, at INTEGER, spare)',
    );
    return { outcomes: run(db), rows: db.fetchAll('SELECT *, typeof(loose), typeof(size), typeof(at) FROM item') };
  });
  expect(repeated).toStrictEqual(single);
  expect(single.rows.length).toBeGreaterThan(500);
});

test('a callback that a class gains later is still called', () => {
  class Late extends TableRecord {}
  const db = openMemory('CREATE TABLE late (id INTEGER PRIMARY KEY, n)');
  const saved = [];
  db.write(() => {
    for (let n = 0; n < 100; n++) Late.create(db, { n });
    Late.prototype.didSave = function () {
      saved.push(this.id);
    };
    Late.create(db, { n: 0 });
  });
  expect(saved).toEqual([101]);
});

test.each([
  "SELECT raise ( /* why */ fail, 'no')",
  'INSERT or\nfail INTO log VALUES (NULL)',
  'INSERT INTO log VALUES (NULL)',
])('a write that fails halfway leaves nothing, under %s', (step) => {
  const db = openMemory(`CREATE TABLE t (id INTEGER PRIMARY KEY, n);
    CREATE TABLE log (n NOT NULL ${step.includes('fail') ? '' : 'ON CONFLICT FAIL'});
    CREATE TRIGGER check_n AFTER INSERT ON t WHEN new.n = 99 BEGIN ${step}; END`);
  const t = table('t');
  db.write(() => {
    for (let n = 0; n < 99; n++) t.create(db, { n });
    expect(() => t.create(db, { n: 99 })).toThrow();
  });
  expect(t.fetchCount(db)).toBe(99);
});

test.each([
  ['updateChanges', {}],
  ['updateChanges', { stamp: { onUpdate: () => 7 } }],
  ['upsert', {}],
  [
    'upsert',
    {
      stamp: { onInsert: () => 1, onUpdate: () => 7 },
      loose: { codec: { encode: (v) => `${v}`.length, decode: Number } },
    },
  ],
])('%s, repeated in a transaction, gives what single calls give, case %#', (call, more) => {
  const Row: any = class Row extends TableRecord {
    static databaseColumns = { at: { codec: codecs.unixSeconds }, ...more };
    id;
  };
  const options = [
    { target: ['label'] },
    undefined,
    { target: ['id'] },
    { target: ['label'], update: [] },
    { traget: [] },
  ];
  const picks = fc.sample(fc.noBias(fc.nat(unusual.length * 8)), { seed: 7, numRuns: 600 });
  const perform = (db) =>
    picks.map((pick, n) => {
      const usualRow = (m) => ({ label: `item ${m}`, loose: n % 3 === 0 ? '01' : n % 2, at: new Date((n % 4) * 1000) });
      const values = pick < unusual.length ? unusual[pick]!(n % 40) : usualRow(call === 'upsert' ? n % 300 : n + 100);
      const record =
        call === 'upsert'
          ? Row.make(values ?? {})
          : Row.orderByPrimaryKey()
              .limit(1, { offset: n % 40 })
              .find(db);
      if (n % 97 === 0) record.id = 9000;
      const write = () =>
        call === 'upsert' ? record.upsert(db, options[n % 31] ?? options[0]) : record.updateChanges(db, values);
      let outcome;
      try {
        if (n % 13 === 0) db.write(() => [write(), JSON.parse('')]);
        else outcome = write();
      } catch (error) {
        outcome = [error.message, error.constraint];
      }
      return [outcome, { ...record }];
    });
  const [single, repeated] = [perform, (db) => db.write(perform)].map((run) => {
    const db =
      openMemory(`CREATE TABLE row (id INTEGER PRIMARY KEY, label TEXT UNIQUE, size DEFAULT 3, loose NUMERIC, at INTEGER, stamp);
      INSERT INTO row (label) SELECT 'item ' || key FROM json_each('[${'0,'.repeat(39)}0]'); INSERT INTO row (label) VALUES ('taken')`);
    return { outcomes: run(db), rows: db.fetchAll('SELECT *, typeof(loose), typeof(at) FROM row') };
  });
  expect(repeated).toEqual(single);
  expect(single.outcomes.filter(([outcome]) => !Array.isArray(outcome)).length).toBeGreaterThan(400);
});

test.each([{ target: ['tenant', 'slug'] }, { target: ['tenant', 'slug'], update: ['hits', 'seen'] }])(
  'a repeated upsert leaves in the record what onInsert gave to an existing row, with %j',
  (options) => {
    const Page: any = class Page extends TableRecord {
      static databaseColumns = { tenant: { onInsert: () => 'acme' }, seen: { onInsert: () => 7 } };
    };
    const db = openMemory('CREATE TABLE page (tenant TEXT, slug TEXT, hits, seen TEXT, PRIMARY KEY (tenant, slug))');
    db.write(() => {
      for (let hits = 0; hits < 40; hits++) {
        const page = Page.make({ slug: 'home', hits });
        page.upsert(db, options);
        expect(page).toStrictEqual(Page.fetchOne(db));
      }
    });
  },
);

test('a repeated upsert asks an onUpdate again that has given no value so far', () => {
  let user;
  const Page: any = class Page extends TableRecord {
    static databaseColumns = { editor: { onUpdate: () => user } };
  };
  const db = openMemory('CREATE TABLE page (slug TEXT PRIMARY KEY, hits, editor)');
  db.write(() => {
    for (let hits = 0; hits < 40; hits++) {
      user = hits === 39 ? 'ann' : undefined;
      Page.make({ slug: 'home', hits }).upsert(db);
    }
  });
  expect(db.fetchAll('SELECT * FROM page')).toEqual([{ slug: 'home', hits: 39, editor: 'ann' }]);
});
