// A date that is stored as text may have any spelling: with a space or a T, with or without seconds, and in any zone.
// Only SQLite's date functions compare those rightly, and they are slow and use no index. So a comparison first tests
// the text itself, with bounds that every spelling of a matching instant is within.
import { day, earliestTime, formatDay, formatTimeOfDay, latestTime } from '../../values/dates.js';
import type { Binder } from '../plans/bindings.js';
import type { Rendered } from './nodes.js';

// A zone is at most 14 hours and 59 minutes from UTC.
const widestZone = 15 * 3_600_000;

const minuteOf = (time: number, separator: string): string =>
  formatDay(time) + separator + formatTimeOfDay(time).slice(0, 5);

// Whatever its zone, the text of an instant starts with the day before, the same day or the day after.
// Users' CHECKs and partial indexes store these bounds, and are matched by their text, so they cannot be tightened.
function wholeDays(sql: string, from: number, to: number, binder: Binder): string[] {
  const bound = (time: number): string => binder.bind(formatDay(time));
  const range: string[] = [];
  if (from - day >= earliestTime) range.push(`${sql} >= ${bound(Math.min(from - day, latestTime))}`);
  if (to + 2 * day <= latestTime) range.push(`${sql} < ${bound(Math.max(to + 2 * day, earliestTime))}`);
  return range;
}

// Text that sorts before the instant's own minute can be as late only if its zone is behind UTC, which puts a hyphen
// after a colon. A bare day stands for its midnight. A plus takes away the column's affinity, by which SQLite would try
// to read both sides as numbers for each row.
function notBefore(sql: string, time: number, binder: Binder): string[] {
  const ownMinute = time % day === 0 ? formatDay(time) : minuteOf(time, ' ');
  const [minute, nextT, minuteT] = [ownMinute, `${formatDay(time)}T`, minuteOf(time, 'T')].map((text) =>
    binder.bind(text),
  );
  return [
    `${sql} >= ${binder.bind(minuteOf(time - widestZone, ' '))}`,
    `((+${sql} >= ${minute} AND (+${sql} < ${nextT} OR +${sql} >= ${minuteT})) OR ${sql} GLOB '*:*-*')`,
  ];
}

// A tilde sorts after all that can follow the minute. Later text can be as early only if its zone is ahead of UTC.
function notAfter(sql: string, time: number, binder: Binder): string[] {
  const [minute, firstT, minuteT] = [`${minuteOf(time, ' ')}~`, `${formatDay(time)}T`, `${minuteOf(time, 'T')}~`].map(
    (text) => binder.bind(text),
  );
  return [
    `${sql} < ${binder.bind(`${minuteOf(time + widestZone, 'T')}~`)}`,
    `((+${sql} < ${minuteT} AND (+${sql} < ${minute} OR +${sql} >= ${firstT})) OR ${sql} GLOB '*+*')`,
  ];
}

/** Conditions that an index can use, and that every spelling of the instants from `from` to `to` meets. */
export function dateRange({ sql, column }: Rendered, from: number, to: number, binder: Binder): string[] {
  const isOrdinary = (time: number): boolean => time - day >= earliestTime && time + day <= latestTime;
  const canTighten =
    column !== undefined &&
    !column.isInPartialIndex &&
    !binder.isStored &&
    (from === -Infinity || isOrdinary(from)) &&
    (to === Infinity || isOrdinary(to));
  if (!canTighten) return wholeDays(sql, from, to, binder);
  return [
    ...(from === -Infinity ? [] : notBefore(sql, from, binder)),
    ...(to === Infinity ? [] : notAfter(sql, to, binder)),
  ];
}
