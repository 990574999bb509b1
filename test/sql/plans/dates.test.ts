// A comparison of dates tests the text first, so that an index can help. It must still agree with JavaScript.
import fc from 'fast-check';
import { TableRecord, type Database, type Expression } from 'tablerecord';
import { expect, test } from 'vitest';
import { openMemory } from '../../support/databases.js';
import { scaled } from '../../support/scale.js';

class Entry extends TableRecord {
  declare id: number;
  declare at: Date;
}

const [minute, hour, day] = [60_000, 3_600_000, 86_400_000];

// Instants crowd around the turn of a year, and often fall on a whole second, minute, hour or day.
const instants = fc
  .tuple(
    fc.integer({ min: -1.5 * day, max: 1.5 * day }),
    fc.constantFrom(1, 1000, minute, hour, 12 * hour, day),
    fc.constantFrom(0, 0, 1, -1),
  )
  .map(([offset, unit, nudge]) => Date.UTC(2026, 0) + Math.round(offset / unit) * unit + nudge);

const spellings = fc.record({
  separator: fc.constantFrom(' ', 'T'),
  zone: fc.oneof(fc.constantFrom('', 'Z', 'z'), fc.constantFrom(-899, 899, 0), fc.integer({ min: -899, max: 899 })),
  space: fc.constantFrom('', ' '),
  isShort: fc.boolean(),
  extraDigits: fc.constantFrom('', '999'),
});

function spell(time: number, { separator, zone, space, isShort, extraDigits }: Spelling): string {
  const local = new Date(time + (typeof zone === 'number' ? zone * minute : 0)).toISOString().slice(0, -1);
  const clock = isShort ? local.replace(/(?::00)?\.000$/, '') : local + extraDigits;
  const text = clock.replace('T', separator);
  if (zone === '') return isShort ? text.replace(/.00:00$/, '') : text;
  if (typeof zone === 'string') return text + space + zone;
  return `${text}${space}${zone < 0 ? '-' : '+'}${new Date(Math.abs(zone) * minute).toISOString().slice(11, 16)}`;
}
type Spelling = typeof spellings extends fc.Arbitrary<infer T> ? T : never;

type Test = [
  (at: Expression<Date>, a: Date, b: Date) => Expression<boolean>,
  (at: number, a: number, b: number) => boolean,
];

const tests: Test[] = [
  [(at, a) => at.eq(a), (at, a) => at === a],
  [(at, a) => at.ne(a), (at, a) => at !== a],
  [(at, a) => at.gt(a), (at, a) => at > a],
  [(at, a) => at.gte(a), (at, a) => at >= a],
  [(at, a) => at.lt(a), (at, a) => at < a],
  [(at, a) => at.lte(a), (at, a) => at <= a],
  [(at, a) => at.gt(a).not(), (at, a) => at <= a],
  [(at, a, b) => at.between(a, b), (at, a, b) => at >= a && at <= b],
  [(at, a, b) => at.in([a, b]), (at, a, b) => at === a || at === b],
  [(at, a, b) => at.notIn([a, b]), (at, a, b) => at !== a && at !== b],
];

function expectAgreement(db: Database, record: typeof Entry, times: readonly number[], other: number): void {
  for (const [a, b] of [
    [times[0]!, other],
    [other, times.at(-1)!],
  ] as const) {
    for (const [inSQL, inJavaScript] of tests) {
      const found = record
        .filter((e) => inSQL(e.at, new Date(a), new Date(b)))
        .orderByPrimaryKey()
        .fetchAll(db);
      expect(found.map(({ at }) => at.getTime())).toEqual(times.filter((time) => inJavaScript(time, a, b)));
    }
  }
}

test('a column of any spellings and zones', () => {
  const db = openMemory('CREATE TABLE entry (id INTEGER PRIMARY KEY, at DATETIME); CREATE INDEX by_time ON entry (at)');
  const rows = fc.array(fc.tuple(instants, fc.array(spellings, { minLength: 3, maxLength: 3 })), { minLength: 6 });
  const property = fc.property(rows, instants, (rows, other) => {
    const stored = rows.flatMap(([time, ways]) => ways.map((way) => ({ time, text: spell(time, way) })));
    Entry.deleteAll(db);
    for (const { text } of stored) db.execute('INSERT INTO entry (at) VALUES (?)', [text]);
    expectAgreement(
      db,
      Entry,
      stored.map(({ time }) => time),
      other,
    );
  });
  fc.assert(property, { seed: 15, numRuns: scaled(80) });
});

test.each(['datetime', 'date'] as const)('a canonical column of the type %s', (type) => {
  const db = openMemory();
  db.schema.createTable('entry', (t) => {
    t.autoIncrementedPrimaryKey('id');
    t.column('at', type).canonical().indexed();
  });
  expect(Entry.filter((e) => e.at.gt(new Date())).toSQL(db).arguments).toEqual([expect.any(String)]);
  const property = fc.property(fc.array(instants, { minLength: 8 }), instants, (times, other) => {
    Entry.deleteAll(db);
    Entry.insertAll(
      db,
      times.map((time) => ({ at: new Date(time) })),
    );
    expectAgreement(db, Entry, times, other);
  });
  fc.assert(property, { seed: 15, numRuns: scaled(30) });
});

test('a bare day is its own midnight', () => {
  const db = openMemory(`CREATE TABLE entry (id INTEGER PRIMARY KEY, at DATETIME);
    INSERT INTO entry (at) VALUES ('2025-12-31'), ('2026-01-01'), ('2026-01-02')`);
  const midnight = Date.UTC(2026, 0);
  for (const other of [midnight - 1, midnight, midnight + 1, midnight + minute])
    expectAgreement(db, Entry, [midnight - day, midnight, midnight + day], other);
});
