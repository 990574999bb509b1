import fc from 'fast-check';
import { codecs, sql, table, TableRecord, UsageError, ValueError } from 'tablerecord';
import { describe, expect, onTestFinished, test } from 'vitest';
import { openMemory } from '../support/databases.js';
import { driverCan } from '../support/driver.js';
import { scaled } from '../support/scale.js';

const check = (property, runs) => fc.assert(property, { seed: 20260131, numRuns: scaled(runs) });

const awkward = [
  '"',
  "'",
  '`',
  '[',
  ']',
  '\\',
  '%',
  '_',
  '?',
  ':',
  ';',
  '--',
  '/*',
  '\n',
  ' ',
  'é',
  '😀',
  '\u2028',
  ...(driverCan.keepNul ? ['\0'] : []),
];
const text = fc
  .array(fc.oneof(fc.constantFrom(...awkward), fc.string({ unit: 'grapheme', maxLength: 2 })), { maxLength: 6 })
  .map((parts) => parts.join(''));
const dates = fc.oneof(
  fc.date(),
  fc.date({ min: new Date('0000-01-01'), max: new Date('9999-12-31') }),
  fc.integer({ min: -9999, max: 99_999 }).map((days) => new Date(days * 86_400_000)),
);
// SQLite and JSON have one zero.
const numbers = fc.oneof(fc.double(), fc.maxSafeInteger(), fc.integer()).map((number) => number + 0);
const json = fc.jsonValue({ maxDepth: 3 }).map((value) => JSON.parse(JSON.stringify(value)));
const strangers = fc.constantFrom(
  true,
  new Date(0),
  { a: 1 },
  [NaN],
  NaN,
  2n ** 64n,
  '\ud800',
  new Map(),
  Symbol.iterator,
);

describe.each(['UTC', 'America/St_Johns', 'Pacific/Kiritimati'])('in the time zone %s', (zone) => {
  function useZone() {
    const before = process.env.TZ;
    process.env.TZ = zone;
    onTestFinished(() => void (before === undefined ? delete process.env.TZ : (process.env.TZ = before)));
    expect(new Date('2024-01-01T00:00Z').getTimezoneOffset()).toBe(
      { UTC: 0, 'America/St_Johns': 210, 'Pacific/Kiritimati': -840 }[zone],
    );
  }

  test.each([
    ['TEXT', undefined, text],
    ['REAL', undefined, numbers],
    ['INTEGER', undefined, numbers],
    ['BLOB', undefined, fc.uint8Array().map((bytes) => Buffer.from(bytes))],
    ['BOOLEAN', undefined, fc.boolean()],
    ['DATE', undefined, dates],
    ['DATETIME', undefined, dates],
    ['JSON_TEXT', undefined, json],
    ['TEXT', 'isoDatetime', dates],
    ['INTEGER', 'unixSeconds', dates],
    ['INTEGER', 'unixMilliseconds', dates],
    ['INTEGER', 'bigint', fc.bigInt({ min: -(2n ** 64n), max: 2n ** 64n })],
    ['', 'raw', fc.oneof(text, numbers)],
  ])('%s with the codec %s round-trips or refuses', (type, codec, values) => {
    useZone();
    const db = openMemory(`CREATE TABLE t (id INTEGER PRIMARY KEY, v ${type})`);
    class T extends TableRecord {
      static databaseColumns = { v: { codec: codecs[codec] } };
    }
    const outcomes = { stored: 0, refused: 0 };
    const property = fc.property(fc.oneof({ arbitrary: values, weight: 6 }, strangers), (v) => {
      T.deleteAll(db);
      try {
        T.create(db, { id: 1, v });
      } catch (error) {
        expect([error instanceof ValueError, T.fetchCount(db)]).toEqual([true, 0]);
        return void outcomes.refused++;
      }
      outcomes.stored++;
      expect([T.find(db, 1).v, T.fetchAll(db)[0].v, T.filter({ v }).fetchCount(db)]).toEqual([v, v, 1]);
    });
    check(property, 60);
    expect(Math.min(outcomes.stored, outcomes.refused)).toBeGreaterThan(0);
  });

  test("date comparisons agree with JavaScript's, across mixed spellings", () => {
    useZone();
    const db = openMemory('CREATE TABLE t (id INTEGER PRIMARY KEY, v DATETIME); CREATE INDEX by_date ON t (v)');
    const t = table('t');
    // Instants are close together, so that spellings interleave and some are equal.
    const time = fc
      .tuple(fc.constantFrom('2024-02-28', '1969-12-30'), fc.nat(8), fc.constantFrom(0, 0, 1, 999, 59_000))
      .map(([day, halfDays, milliseconds]) => Date.parse(day) + halfDays * 43_200_000 + milliseconds);
    const spelled = fc
      .tuple(
        time,
        fc.constantFrom(undefined, 'Z', 0, 840, -840, -210),
        fc.constantFrom(' ', 'T'),
        fc.constantFrom('short', '', '4', '9999'),
      )
      .map(([instant, zone, separator, digits]) => {
        const minutes = typeof zone === 'number' ? zone : 0;
        const local = new Date(instant + minutes * 60_000).toISOString().slice(0, -1);
        const offset = (minutes < 0 ? '-' : '+') + new Date(Math.abs(minutes) * 60_000).toISOString().slice(11, 16);
        const body = digits === 'short' ? local.replace(/(:00)?\.000$/, '') : local + digits;
        const whole = body.replace('T', separator) + (typeof zone === 'number' ? offset : (zone ?? ''));
        return { instant, stored: whole.replace(/[ T]00:00$/, '') };
      });
    const tests = {
      eq: (a, b) => a === b,
      ne: (a, b) => a !== b,
      lt: (a, b) => a < b,
      lte: (a, b) => a <= b,
      gt: (a, b) => a > b,
      gte: (a, b) => a >= b,
    };

    const property = fc.property(
      fc.array(spelled, { minLength: 5, maxLength: 20 }),
      time,
      time,
      (rows, first, second) => {
        t.deleteAll(db);
        rows.forEach(({ stored }, id) => db.execute('INSERT INTO t VALUES (?, ?)', [id, stored]));
        const found = (condition) =>
          t
            .filter(condition)
            .order((r) => r.id.plus(0))
            .fetchAll(db)
            .map((row) => row.v.getTime());
        const instants = rows.map(({ instant }) => instant);
        const firstRow = t.filterKey(0).selectValue((r) => r.v);
        for (const [name, holds] of Object.entries(tests)) {
          expect(found((r) => r.v[name](new Date(first)))).toEqual(instants.filter((instant) => holds(instant, first)));
          expect(found((r) => r.v[name](firstRow))).toEqual(instants.filter((instant) => holds(instant, instants[0])));
        }
        expect(found((r) => r.v.in([new Date(first), new Date(second)]))).toEqual(
          instants.filter((instant) => instant === first || instant === second),
        );
      },
    );
    check(property, 15);
  });
});

test('text is read as a date exactly when it is one, and then as SQLite reads it', () => {
  const db = openMemory();
  const two = (most) => fc.nat(most).map((number) => String(number).padStart(2, '0'));
  const parts = fc.tuple(
    fc.constantFrom('1900', '2000', '2023', '2024', '0004'),
    two(13),
    two(32),
    two(24),
    two(60),
    two(60),
    fc.constantFrom('', '.5', '.123'),
  );
  const property = fc.property(parts, ([year, month, day, hours, minutes, seconds, fraction]) => {
    const spelling = `${year}-${month}-${day}T${hours}:${minutes}:${seconds}${fraction}`;
    const date = new Date(`${spelling}Z`);
    if (date.toJSON()?.slice(0, 19) !== spelling.slice(0, 19))
      return void expect(() => codecs.datetime.decode(spelling)).toThrow(ValueError);
    expect(codecs.datetime.decode(spelling)).toEqual(date);
    expect(db.fetchValue("SELECT strftime('%Y-%m-%dT%H:%M:%fZ', ?)", [spelling])).toBe(date.toJSON());
  });
  check(property, 300);
});

test('JSONB is read as SQLite reads it', () => {
  const db = openMemory();
  const property = fc.property(json, (value) => {
    expect(codecs.json().decode(db.fetchValue('SELECT jsonb(?)', [JSON.stringify(value)]))).toEqual(value);
  });
  check(property, 200);
});

test('any string is safe as a value, in a list, and as text to look for', () => {
  const db = openMemory('CREATE TABLE t (id INTEGER PRIMARY KEY, v TEXT)');
  const t = table('t');
  const fold = (string) => string.replace(/[A-Z]/g, (letter) => letter.toLowerCase());
  const property = fc.property(text, text, text, (a, b, needle) => {
    const strings = [a, b, needle, a + needle, needle + b, a + needle + b];
    t.deleteAll(db);
    t.insertAll(
      db,
      strings.map((v) => ({ v })),
    );
    const found = (condition) =>
      t
        .filter(condition)
        .selectValue((r) => r.v)
        .orderByPrimaryKey()
        .fetchAll(db);
    expect(found(sql`v = ${a}`)).toEqual(strings.filter((v) => v === a));
    expect(found((r) => r.v.in([a, needle]))).toEqual(strings.filter((v) => v === a || v === needle));
    for (const [ours, theirs] of [
      ['contains', 'includes'],
      ['startsWith', 'startsWith'],
      ['endsWith', 'endsWith'],
    ]) {
      expect(found((r) => r.v[ours](needle))).toEqual(strings.filter((v) => fold(v)[theirs](fold(needle))));
    }
  });
  check(property, 100);
});

test('any string is safe as a name and as a default, or is refused for its NUL', () => {
  const db = openMemory();
  const property = fc.property(text, text, text, (tableSuffix, columnSuffix, value) => {
    const [tableName, name] = [`t${tableSuffix}`, `c${columnSuffix}`];
    const create = () =>
      db.schema.createTable(tableName, (t) => {
        t.autoIncrementedPrimaryKey('id');
        t.column(name, 'text').defaults(value).indexed();
      });
    if ((tableName + name).includes('\0')) return void expect(create).toThrow(UsageError);
    create();
    const t = table(tableName);
    t.insertAll(db, Array(9).fill({}));
    db.schema.alterTable(tableName, (alteration) => alteration.check(sql`id > 0`));
    expect(
      t
        .filter({ [name]: value })
        .select(name)
        .fetchAll(db),
    ).toEqual(Array(9).fill({ [name]: value }));
    db.schema.dropTable(tableName);
  });
  check(property, 40);
});
