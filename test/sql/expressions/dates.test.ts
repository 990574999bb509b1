// `startOf`, `part` and `shifted`, against JavaScript's own calendar.
import { codecs, column, count, table, TableRecord, UsageError, ValueError } from 'tablerecord';
import { describe, expect, test } from 'vitest';
import { parts, shifted, starts } from '../../support/calendar.js';
import { openMemory } from '../../support/databases.js';

const shifts = [
  { days: 3 },
  { days: -400 },
  { months: 1 },
  { months: -13 },
  { years: 401, weeks: -1 },
  { months: 1, days: 1, hours: -5, minutes: 7, seconds: 9, milliseconds: -1 },
  {},
];

const dates = [
  '2024-01-31T23:59:59.999Z',
  '2024-02-29T00:00:00Z',
  '1969-12-31T23:59:59.001Z',
  '2026-03-01T12:34:56.789Z',
  '0600-08-31T01:02:03.004Z',
  '9000-12-29T05:00:00.5Z',
].map((text) => new Date(text));
const farDates = [new Date('+012345-05-31T10:00:00.001Z'), new Date('-000800-03-31T23:00:00.999Z')];

function open(codec: unknown, type = 'TEXT') {
  const Event: any = class Event extends TableRecord {
    static databaseColumns = { at: { codec } };
  };
  return { Event, db: openMemory(`CREATE TABLE event (id INTEGER PRIMARY KEY, at ${type}, n INTEGER DEFAULT 2)`) };
}

const filled = (codec: unknown, type: string, values: Date[]) => () => {
  const opened = open(codec, type);
  opened.Event.insertAll(
    opened.db,
    [...values, null].map((at) => ({ at })),
  );
  return opened;
};

describe.each([
  ['datetime', filled(codecs.datetime, 'TEXT', dates)],
  ['date', filled(codecs.date, 'DATE', dates)],
  ['isoDatetime', filled(codecs.isoDatetime, 'TEXT', dates)],
  ["Django's", filled(codecs.dateText('YYYY-MM-DD HH:mm:ss[.SSSSSS]'), 'TEXT', dates)],
  ['a zone', filled(codecs.dateText('YYYY-MM-DDTHH:mm:ss.FFFFFFF+00:00'), 'TEXT', dates)],
  ['whole minutes', filled(codecs.dateText('YYYY-MM-DD HH:mm'), 'TEXT', dates)],
  ['whole days', filled(codecs.dateText('YYYY-MM-DD'), 'TEXT', dates.map(starts.day))],
  ['unixSeconds', filled(codecs.unixSeconds, 'REAL', [...dates, ...farDates])],
  ['wholeUnixSeconds', filled(codecs.wholeUnixSeconds, 'INTEGER', [...dates, ...farDates])],
  ['coreDataSeconds', filled(codecs.coreDataSeconds, 'TIMESTAMP', dates)],
  ['unixMilliseconds', filled(codecs.unixMilliseconds, 'INTEGER', [...dates, ...farDates])],
  [
    'mixed spellings',
    () => {
      const opened = open(codecs.datetime, 'DATETIME');
      opened.db
        .execute(`INSERT INTO event (at) VALUES ('2026-01-31'), ('2026-01-01T00:30+02:00'), ('2025-12-31 23:00:00 -05:30'),
        ('2026-03-31T23:59:59.9999996Z'), ('2026-05-31 10:15'), ('2026-02-28T23:30:00.5-01:00')`);
      return opened;
    },
  ],
])('with %s', (_, prepare) => {
  test('each function agrees with JavaScript, and can be compared', () => {
    const { db, Event } = prepare();
    const events = Event.orderByPrimaryKey();
    const stored = events.selectValue((e) => e.at).fetchAll(db);
    const check = (inSQL: (at: any) => unknown, inJavaScript: (date: Date) => unknown) => {
      const expected = stored.map((date) => date && inJavaScript(date));
      const named = events.annotated((e) => ({ value: inSQL(e.at) }));
      expect(named.selectValue((e) => e.value).fetchAll(db), String(inSQL)).toEqual(expected);
      expect(named.filter({ value: expected[0] }).find(db).id).toBe(1);
    };
    for (const [unit, start] of Object.entries(starts)) check((at) => at.startOf(unit), start);
    for (const [name, part] of Object.entries(parts)) check((at) => at.part(name), part);
    for (const shift of shifts)
      check(
        (at) => at.shifted(shift),
        (date) => shifted(date, shift),
      );
    check(
      (at) => at.startOf('month').shifted({ months: 1, days: -1 }).part('day'),
      (date) => shifted(starts.month(date), { months: 1, days: -1 }).getUTCDate(),
    );
  });

  test('an update stores what the codec would', () => {
    const { db, Event } = prepare();
    const before = Event.orderByPrimaryKey().fetchAll(db);
    Event.updateAll(db, (e) => ({ at: e.at.shifted({ months: 1, days: e.n }) }));
    const { codec } = Event.databaseColumns.at;
    const expected = before.map(({ at }) => ({ at: at && codec.encode(shifted(at, { months: 1, days: 2 })) }));
    expect(db.fetchAll('SELECT at FROM event ORDER BY id')).toEqual(expected);
  });
});

test('months group across spellings, and an index serves them', () => {
  const { db, Event } = open(codecs.datetime, 'DATETIME');
  db.execute("INSERT INTO event (at) VALUES ('2026-01-31'), ('2026-02-01T00:30+02:00'), ('2026-02-03 10:00')");
  const months = Event.select((e) => ({ month: e.at.startOf('month'), events: count() })).group((e) => e.month);
  expect(months.fetchAll(db)).toEqual([
    { month: new Date('2026-01-01'), events: 2 },
    { month: new Date('2026-02-01'), events: 1 },
  ]);
  db.schema.createIndex('event', [column('at').part('year')], { name: 'by_year' });
  expect(Event.filter((e) => e.at.part('year').eq(2026)).explain(db)).toContain('by_year');
  db.schema.createView(
    'later',
    Event.select((e) => ({ at: e.at.shifted({ days: -1 }) })),
  );
  expect(table('later').fetchOne(db)).toEqual({ at: '2026-01-30 00:00:00.000' });
});

test.each([
  ['a year beyond 9999', codecs.datetime, "'2026-01-01'"],
  ['text that is no date', codecs.datetime, "'soon'"],
  ['text among numbers', codecs.unixSeconds, "'soon'"],
])('%s is an error, and is not stored', (_, codec, stored) => {
  const { db, Event } = open(codec, '');
  db.execute(`INSERT INTO event (at) VALUES (${stored})`);
  expect(() => Event.selectValue((e) => e.at.shifted({ years: 8000 })).fetchAll(db)).toThrow(ValueError);
  expect(() => Event.updateAll(db, (e) => ({ at: e.at.shifted({ years: 8000 }) }))).toThrow(ValueError);
  expect(db.fetchValue('SELECT quote(at) FROM event')).toBe(stored);
});

test('an inserted date is checked wherever its field stands among the others', () => {
  const db = openMemory("CREATE TABLE event (at DATETIME, n); INSERT INTO event VALUES ('9999-01-01', 0)");
  const Event: any = table('event');
  const at = Event.selectValue((e) => e.at)
    .asExpression()
    .shifted({ years: 5 });
  expect(() => Event.insertAll(db, [{ n: 1, at }])).toThrow(ValueError);
  expect(() => Event.insertAll(db, [{ at, n: 1 }])).toThrow(ValueError);
  expect(Event.fetchCount(db)).toBe(1);
});

test.each([
  [(e) => e.at.startOf('fortnight'), UsageError, /'month'/],
  [(e) => e.at.part('week'), UsageError, /'weekday'/],
  [(e) => e.at.shifted({ day: 1 }), UsageError, /"days"/],
  [(e) => e.at.shifted({ days: 1.5 }), UsageError, /whole number/],
  [(e) => e.at.shifted(), UsageError, /object/],
  [(e) => e.n.part('year'), ValueError, /date codec/],
])('a mistake is refused: %s', (build, type, message) => {
  const { db, Event } = open(codecs.datetime);
  expect(() => Event.selectValue(build).fetchAll(db)).toThrow(type);
  expect(() => Event.selectValue(build).fetchAll(db)).toThrow(message);
});
