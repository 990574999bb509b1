import { codecs, TableRecord, UsageError, ValueError } from 'tablerecord';
import { describe, expect, test } from 'vitest';
import { rows } from '../schema/snapshots.js';
import { openMemory } from '../support/databases.js';

const whole = new Date('2026-03-01T23:00:10Z');
const fractional = new Date('2026-03-01T23:00:10.450Z');
const after = (date: Date, milliseconds: number) => new Date(date.getTime() + milliseconds);

/** A table whose field `at` has the codec, and whose field `other` has another. */
function events(codec, other = codecs.datetime, type = 'ANY') {
  const db = openMemory(`CREATE TABLE event (id INTEGER PRIMARY KEY, at ${type}, other ANY) STRICT`);
  class Event extends TableRecord {
    static databaseColumns = { at: { codec }, other: { codec: other } };
  }
  return { db, Event, stored: () => rows(db, 'SELECT at FROM event ORDER BY id').flat() };
}

describe.each([
  ['YYYY-MM-DD HH:mm:ss[.SSSSSS]', '2026-03-01 23:00:10', '2026-03-01 23:00:10.450000'],
  ['YYYY-MM-DD HH:mm:ss.SSSSSS', '2026-03-01 23:00:10.000000', '2026-03-01 23:00:10.450000'],
  ['YYYY-MM-DD HH:mm:ss.SSS +00:00', '2026-03-01 23:00:10.000 +00:00', '2026-03-01 23:00:10.450 +00:00'],
  ['YYYY-MM-DD HH:mm:ss.FFF+00:00', '2026-03-01 23:00:10+00:00', '2026-03-01 23:00:10.45+00:00'],
  ['YYYY-MM-DDTHH:mm:ss.S', '2026-03-01T23:00:10.0', '2026-03-01T23:00:10.4'],
  ['YYYY-MM-DDTHH:mm:ssZ', '2026-03-01T23:00:10Z', '2026-03-01T23:00:10Z'],
  ['YYYY-MM-DD HH:mm', '2026-03-01 23:00', '2026-03-01 23:00'],
])('%s', (pattern, ...texts) => {
  test('writes its spelling, and the record holds what was stored', () => {
    const { db, Event, stored } = events(codecs.dateText(pattern));
    const created = [whole, fractional].map((at) => Event.create(db, { at, other: null }));
    expect(stored()).toEqual(texts);
    expect(created).toEqual(Event.fetchAll(db));
  });

  test('respells what an update copies from another field', () => {
    const { db, Event, stored } = events(codecs.dateText(pattern));
    Event.insertAll(db, [{ other: whole }, { other: fractional }, { other: null }]);
    Event.updateAll(db, (e) => ({ at: e.other }));
    expect(stored()).toEqual([...texts, null]);
  });
});

test.each([
  ['microseconds', codecs.dateText('YYYY-MM-DD HH:mm:ss[.SSSSSS]'), 1000],
  ['days', codecs.dateText('YYYY-MM-DD'), 86_400_000],
  ['wholeUnixSeconds', codecs.wholeUnixSeconds, 1000],
  ['coreDataSeconds', codecs.coreDataSeconds, 250],
])('%s compare and sort by the instant', (_, codec, step) => {
  const { db, Event } = events(codec, codecs.unixMilliseconds);
  const [first, second, third] = [0, 1, 2].map((n) => after(new Date('2026-03-01'), n * step));
  Event.insertAll(
    db,
    [third, first, second].map((at) => ({ at, other: second })),
  );
  const found = (condition) =>
    Event.filter(condition)
      .order((e) => e.at)
      .selectValue((e) => e.at)
      .fetchAll(db);
  expect(found((e) => e.at.gte(after(first, 1)))).toEqual([second, third]);
  expect(found((e) => e.at.lt(after(second, 1)))).toEqual([first, second]);
  expect(found((e) => e.at.in([first, after(third, 1)]))).toEqual([first]);
  expect(found({ at: second })).toEqual([second]);
  expect(found((e) => e.at.gt(e.other))).toEqual([third]);
  expect(Event.selectValue((e) => e.at.max()).find(db)).toEqual(third);
});

test('days refuse a date that has a time', () => {
  const { db, Event, stored } = events(codecs.dateText('YYYY-MM-DD'));
  Event.create(db, { at: new Date('2026-03-01') });
  expect(() => Event.create(db, { at: whole })).toThrow(/holds days.*midnight UTC/);
  expect(() => Event.updateAll(db, { at: whole })).toThrow(ValueError);
  expect(stored()).toEqual(['2026-03-01']);
});

test('whole seconds stay integers on every way into a STRICT table', () => {
  const { db, Event, stored } = events(codecs.wholeUnixSeconds, codecs.unixSeconds, 'INTEGER');
  const seconds = whole.getTime() / 1000;
  const created = db.write(() => Array.from({ length: 100 }, () => Event.create(db, { at: fractional })));
  expect(created.map(({ at }) => at)).toEqual(Array(100).fill(whole));
  Event.filter((e) => e.id.gt(1)).deleteAll(db);

  const [event] = created;
  event.at = after(fractional, 1000);
  event.save(db);
  expect(event.at).toEqual(after(whole, 1000));
  event.updateChanges(db, { at: after(fractional, 2000) });
  expect(event.at).toEqual(after(whole, 2000));
  Event.updateOne(db, 1, { at: fractional });
  Event.updateAll(db, { at: fractional });
  Event.insertAll(db, [{ other: new Date(-500) }, { other: null }]);
  Event.updateAll(db, (e) => ({ at: e.at.ifNull(e.other) }));
  Event.updateAll(db, (e) => ({ at: e.at.ifNull(fractional) }));
  expect(stored()).toEqual([seconds, -1, seconds]);
});

test('Core Data counts from 2001, and is not copied into a field that counts from 1970', () => {
  const { db, Event, stored } = events(codecs.coreDataSeconds, codecs.unixSeconds);
  Event.create(db, { at: new Date('2001-01-01T00:01:00.500Z') });
  expect(stored()).toEqual([60.5]);
  expect(() => Event.updateAll(db, (e) => ({ other: e.at }))).toThrow(ValueError);
});

test('a pattern has one codec, and one that SQLite could not read is refused', () => {
  expect(codecs.dateText('YYYY-MM-DD')).toBe(codecs.dateText('YYYY-MM-DD'));
  expect(codecs.dateText('YYYY-MM-DD HH:mm:ss.SSS')).toBe(codecs.datetime);
  for (const pattern of ['DD/MM/YYYY', "YYYY-MM-DD HH:mm'", undefined])
    expect(() => codecs.dateText(pattern)).toThrow(UsageError);
});

test('the first and last instants of months are spelled as JavaScript spells them', () => {
  for (const year of ['0000', '0001', '0096', '1900', '1969', '1970', '2000', '2024', '2100', '9999']) {
    for (let month = 0; month < 12; month++) {
      const first = new Date(`${year}-01-01`).setUTCMonth(month);
      for (const date of [new Date(first), new Date(new Date(first).setUTCMonth(month + 1) - 1)]) {
        const text = date.toISOString().replace('T', ' ').slice(0, -1);
        expect([codecs.datetime.encode(date), codecs.datetime.decode(text)]).toEqual([text, date]);
      }
    }
  }
});
