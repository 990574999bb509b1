// `startOf`, `part` and `shifted`. Each reads its operand as a Julian day, whatever its spelling, and writes a date back as
// the operand's codec would. All is in UTC.
//
//   e.at.startOf('month')
//   strftime('%Y-%m-%d %H:%M:%f', julianday(julianday(at), 'start of month'))
import { codecs, isNumericDate, precisionOf, sqlFormatOf } from '../../../values/codecs.js';
import { day } from '../../../values/dates.js';
import { ValueType } from '../../../values/value-type.js';
import { cutToMilliseconds, holdsDates, instant, jsonAsSQL } from '../comparisons.js';
import {
  plain,
  type DatePart,
  type DateUnit,
  type NodeOf,
  type RenderContext,
  type Rendered,
  type Renderer,
  type ShiftUnit,
} from '../nodes.js';
import { constantTypes } from './constants.js';

const julianDayOf1970 = 2_440_587.5;
// SQLite knows the years 0 to 9999, and a number may hold any. The calendar repeats after 400 years, weekdays included.
const cycle = 146_097 * day;
const secondsType = new ValueType(codecs.unixSeconds);

/** A type of dates, or where its codec drops a part of the time, one of the same kind that does not. */
export function exactDateType(type: ValueType): ValueType {
  if (precisionOf(type.codec) === 1) return type;
  return type.spelling === 'dateText' ? constantTypes.date : secondsType;
}

/** A date, ready for SQLite's functions. */
interface DateOperand {
  readonly stored: string;
  readonly type: ValueType;
  readonly julianDay: string;
  /** For a number, its milliseconds since 1970. `julianDay` then leaves out their whole cycles of 400 years. */
  readonly milliseconds?: string;
}

function dateOperand(call: string, operand: Rendered): DateOperand {
  const { type } = operand;
  const stored = jsonAsSQL(operand);
  if (isNumericDate(type.spelling)) {
    const milliseconds = `CAST(${type.spelling === 'milliseconds' ? `round(${stored})` : instant(operand)} AS INTEGER)`;
    return { stored, type, milliseconds, julianDay: `(${milliseconds} % ${cycle} / ${day}.0 + ${julianDayOf1970})` };
  }
  const mayBeText = type.codec
    ? holdsDates(type) || type.spelling === 'member' || type.spelling === 'json'
    : !type.place || type.place.affinity === 'text';
  if (!mayBeText) {
    throw type.error(
      'read',
      `${call} needs a built-in date codec to know how it is stored. Give the field one, or name it here: as(codecs.unixSeconds)`,
    );
  }
  const julianDay = operand.julianDay ?? `julianday(${cutToMilliseconds(stored)})`;
  return { stored, type: holdsDates(type) ? type : constantTypes.date, julianDay };
}

// A stored value that is no date is passed on as it is, so that reading it fails and an update does not lose it.
function asNumber({ stored }: DateOperand, milliseconds: string, type: ValueType): Rendered {
  const since = type.spelling === 'secondsFrom2001' ? `(${milliseconds} - ${Date.UTC(2001, 0)})` : milliseconds;
  const number = type.spelling === 'milliseconds' ? since : `${since} / 1000.0`;
  return { sql: `iif(typeof(${stored}) IN ('text', 'blob'), ${stored}, ${number})`, type };
}

function asText(julianDay: string, otherwise: string, type: ValueType): Rendered {
  return { sql: `ifnull(${sqlFormatOf(type.codec)!(julianDay)}, ${otherwise})`, type, julianDay };
}

// The milliseconds of a date that is stored as a number, once it has moved to another Julian day.
function movedTo({ milliseconds, julianDay }: DateOperand, moved: string): string {
  return `(${milliseconds} + CAST(round((${moved} - ${julianDay}) * ${day}) AS INTEGER))`;
}

const numberIn = (format: string, julianDay: string): string => `CAST(strftime('${format}', ${julianDay}) AS INTEGER)`;

const starts: Readonly<Record<DateUnit, (julianDay: string) => string>> = {
  year: (time) => `${time}, 'start of year'`,
  quarter: (time) => `${time}, 'start of year', ((${numberIn('%m', time)} - 1) / 3 * 3) || ' months'`,
  month: (time) => `${time}, 'start of month'`,
  week: (time) => `${time}, 'start of day', '-6 days', 'weekday 1'`,
  day: (time) => `${time}, 'start of day'`,
  hour: (time) => `strftime('%Y-%m-%d %H:00', ${time})`,
  minute: (time) => `strftime('%Y-%m-%d %H:%M', ${time})`,
  second: (time) => `strftime('%Y-%m-%d %H:%M:%S', ${time})`,
};

/** What `startOf` takes. */
export const dateUnits = Object.keys(starts) as DateUnit[];

/** The first instant of the year, the day or the hour that a date is in. */
export function renderStartOf(operand: Rendered, unit: DateUnit): Rendered {
  const date = dateOperand('startOf', operand);
  const start = `julianday(${starts[unit](date.julianDay)})`;
  return date.milliseconds ? asNumber(date, movedTo(date, start), date.type) : asText(start, date.stored, date.type);
}

const parts: Readonly<Record<DatePart, (julianDay: string) => string>> = {
  year: (time) => numberIn('%Y', time),
  quarter: (time) => `((${numberIn('%m', time)} + 2) / 3)`,
  month: (time) => numberIn('%m', time),
  day: (time) => numberIn('%d', time),
  hour: (time) => numberIn('%H', time),
  minute: (time) => numberIn('%M', time),
  second: (time) => numberIn('%S', time),
  millisecond: (time) => `CAST(substr(strftime('%f', ${time}), 4) AS INTEGER)`,
  weekday: (time) => numberIn('%w', time),
  dayOfYear: (time) => numberIn('%j', time),
};

/** What `part` takes. */
export const dateParts = Object.keys(parts) as DatePart[];

/** A part of a date, as a number. */
export function renderDatePart(operand: Rendered, part: DatePart): Rendered {
  const { julianDay, milliseconds } = dateOperand('part', operand);
  const sql = parts[part](julianDay);
  return plain(part === 'year' && milliseconds ? `(${sql} + ${milliseconds} / ${cycle} * 400)` : sql);
}

const lengths: Readonly<Record<ShiftUnit, { readonly months?: number; readonly milliseconds?: number }>> = {
  years: { months: 12 },
  months: { months: 1 },
  weeks: { milliseconds: 7 * day },
  days: { milliseconds: day },
  hours: { milliseconds: 3_600_000 },
  minutes: { milliseconds: 60_000 },
  seconds: { milliseconds: 1000 },
  milliseconds: { milliseconds: 1 },
};

/** What `shifted` takes. */
export const shiftUnits = Object.keys(lengths) as ShiftUnit[];

// SQLite takes the 31st of February for the 3rd of March. The last day of the month, at the same time, then comes earlier.
function addMonths(julianDay: string, months: string): string {
  const lastDay = `date(${julianDay}, 'start of month', (${months} + 1) || ' months', '-1 day')`;
  return `min(julianday(${julianDay}, ${months} || ' months'), julianday(${lastDay} || strftime(' %H:%M:%f', ${julianDay})))`;
}

/** A date that is moved by months, and then by a length of time. */
export function renderShifted(
  { operand, amounts }: NodeOf<'shifted'>,
  context: RenderContext,
  { render }: Renderer,
): Rendered {
  const date = dateOperand('shifted', render(operand, context));
  const sumIn = (measure: 'months' | 'milliseconds'): string | undefined => {
    const terms = amounts.flatMap(([unit, amount]) => {
      const length = lengths[unit][measure];
      return length ? `${jsonAsSQL(render(amount, context))} * ${length}` : [];
    });
    return terms.length > 0 ? `CAST(round(${terms.join(' + ')}) AS INTEGER)` : undefined;
  };
  const [months, time] = [sumIn('months'), sumIn('milliseconds')];
  const precision = precisionOf(date.type.codec);
  const fits = amounts.every(
    ([unit, amount]) => (lengths[unit].milliseconds ?? day) >= precision && amount.kind === 'value',
  );
  const type = fits ? date.type : exactDateType(date.type);
  const inMonth = months ? addMonths(date.julianDay, months) : date.julianDay;
  const shift = [months, time].filter((amount) => amount !== undefined).join(' + ') || '0';
  if (!date.milliseconds) {
    // A year beyond 9999 has no spelling. It gives text that is no date, where NULL would pass for a value.
    const outOfRange = `${date.stored} || ' shifted' || substr(${shift}, 1, 0)`;
    return asText(time ? `(${inMonth} + ${time} / ${day}.0)` : inMonth, outOfRange, type);
  }
  const inCycle = months && addMonths(date.julianDay, `(${months} % 4800)`);
  const start = inCycle ? `${movedTo(date, inCycle)} + ${months} / 4800 * ${cycle}` : date.milliseconds;
  return asNumber(date, `(${start}${time ? ` + ${time}` : ''})`, type);
}
