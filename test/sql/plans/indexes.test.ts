// What makes a statement quick to run again must not cost it an index, or make SQLite choose a worse plan.
import { codecs, table, TableRecord, type Database, type Fetchable } from 'tablerecord';
import { describe, expect, test } from 'vitest';
import { openMemory } from '../../support/databases.js';
import { driverCan } from '../../support/driver.js';

class Job extends TableRecord {
  declare id: number;
  declare state: string;
  declare priority: number;
  declare owner: number;
  declare name: string;
  declare at: Date;
  declare urgent: boolean;
}

const jobs = `
  CREATE TABLE job (id INTEGER PRIMARY KEY, state TEXT, priority INTEGER, owner INTEGER, name TEXT, at DATETIME, urgent BOOLEAN);
  WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n WHERE i < 200)
  INSERT INTO job SELECT i, iif(i % 50, 'done', 'open'), i % 7, i % 20, 'job ' || i, datetime(i * 86400, 'unixepoch'), i = 7 FROM n;`;

function planAfterOthers<T>(db: Database, request: (value: T) => Fetchable<unknown>, values: readonly T[]): string {
  for (const value of values) request(value).fetchAll(db);
  return request(values.at(-1)!).explain(db);
}

describe('a cached plan', () => {
  test.each<[string, (value: any) => Fetchable<unknown>, unknown[]]>([
    ['(owner)', (owner) => Job.filter({ owner }), [1, 2]],
    ['(owner)', (owners) => Job.filter((j) => j.owner.in(owners)), [[1, 2], [3]]],
    ['(owner)', (owners) => Job.filter((j) => j.owner.in(owners)), [[3], [1, 2]]],
    ['(name)', (text) => Job.filter((j) => j.name.glob(text)), ['*1', 'job 1*']],
    ['(at)', (at) => Job.filter((j) => j.at.gt(at)).order((j) => j.at), [new Date(0), new Date(1e10)]],
    ['(urgent)', (urgent) => Job.filter({ urgent }), [false, true]],
    ['(owner) WHERE urgent IS NOT NULL', (urgent) => Job.filter({ urgent, owner: 7 }), [false, true]],
    ['(at)', (at) => Job.filter({ at }), [new Date(0), new Date(86_400_000)]],
    ['(owner) WHERE owner IS NOT NULL', (owner) => Job.filter({ owner }), [null, 2]],
    ["(owner) WHERE state = 'open'", (state) => Job.filter({ state, owner: 10 }), ['done', 'open']],
    ['(owner) WHERE priority = 3', (priority) => Job.filter({ priority, owner: 10 }), [1, 3]],
  ])('uses an index on %s (%#)', (index, request, values) => {
    const db = openMemory(`${jobs} CREATE INDEX wanted ON job ${index}`);
    expect(planAfterOthers(db, request, values)).toMatch(/SEARCH job USING INDEX wanted/);
  });

  test('uses a partial index that was made after it', () => {
    const db = openMemory(jobs);
    const request = (state: string): Fetchable<unknown> => Job.filter({ state, owner: 10 });
    expect(planAfterOthers(db, request, ['open', 'open'])).toMatch(/SCAN job/);
    db.execute("CREATE INDEX wanted ON job (owner) WHERE state = 'open'");
    expect(planAfterOthers(db, request, ['open'])).toMatch(/USING INDEX wanted/);
    expect([request('open').fetchCount(db), request('done').fetchCount(db)]).toEqual([2, 8]);
  });
});

test.skipIf(!driverCan.addFunctions)('joining one row of an ordered view does not compute the whole view', () => {
  const db = openMemory(jobs);
  let calls = 0;
  db.addFunction('counted', (value) => (calls++, value), { deterministic: true });
  db.execute('CREATE VIEW sorted AS SELECT id, counted(name) AS name FROM job ORDER BY 2');
  class Sorted extends TableRecord {
    static readonly databasePrimaryKey = ['id'];
  }
  const sorted = Job.belongsTo(() => Sorted, { foreignKey: ['owner'] });
  const request = Job.filter({ id: 3 }).includingRequired(sorted);
  for (let round = 0; round < 3; round++) {
    calls = 0;
    expect(request.fetchAll(db)).toMatchObject([{ sorted: { name: 'job 3' } }]);
    expect(calls).toBeLessThan(5);
  }
});

test.each(['BOOLEAN', 'TEXT', 'REAL', '', 'TEXT COLLATE RTRIM'])(
  'an index changes no rows found by a boolean (%s)',
  (type) => {
    class Switch extends TableRecord {
      static readonly databaseColumns = { isOn: { codec: codecs.boolean } };
      declare id: number;
      declare isOn: boolean | null;
    }
    const db = openMemory(`CREATE TABLE switch (id INTEGER PRIMARY KEY, isOn ${type});
    INSERT INTO switch (isOn) VALUES (1), ('1'), ('t'), ('True'), (0), ('0'), ('F'), ('false'), (NULL)`);
    const found = (): unknown =>
      [true, false].flatMap((value) =>
        [Switch.filter({ isOn: value }), Switch.filter((s) => s.isOn.eq(value).not())].map((request) =>
          request.orderByPrimaryKey().selectPrimaryKey().fetchAll(db),
        ),
      );
    const [on, off] = [
      [1, 2, 3, 4],
      [5, 6, 7, 8],
    ];
    expect(found()).toEqual([on, off, off, on]);
    db.execute('CREATE INDEX by_state ON switch (isOn)');
    expect(found()).toEqual([on, off, off, on]);
  },
);

test('a set operation is merged from its indexes at every call, so ties keep their order', () => {
  const db = openMemory(`
    CREATE TABLE item (id INTEGER PRIMARY KEY, rank INTEGER); CREATE INDEX by_rank ON item (rank);
    INSERT INTO item VALUES (1, 5), (2, 5), (3, 5)`);
  const items = table<any>('item').all();
  const request = items.unionAll(items).order((item) => item.rank.desc());
  for (let call = 0; call < 3; call++) expect(request.fetchAll(db).map(({ id }) => id)).toEqual([3, 2, 1, 3, 2, 1]);
});
