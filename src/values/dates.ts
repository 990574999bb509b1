/** Milliseconds in a day. */
export const day = 86_400_000;
/** The first instant that a four-digit year can spell. */
export const earliestTime = Date.parse('0000-01-01T00:00:00.000Z');
/** The last instant that a four-digit year can spell. */
export const latestTime = Date.parse('9999-12-31T23:59:59.999Z');

// Exactly the spellings that SQLite's date functions read too, so that filters and fields agree.
const spelling = /^\d{4}-\d\d-\d\d(?:[ T]\d\d:\d\d(?::\d\d(?:\.\d+)?)? ?(?:[Zz]|[+-]\d\d:\d\d)?)?$/;
const daysBeforeMonth = [0, 31, 59, 90, 120, 151, 181, 212, 243, 273, 304, 334, 365];
const daysBefore1970 = 719_528;

function twoDigits(text: string, at: number): number {
  return (text.charCodeAt(at) - 48) * 10 + text.charCodeAt(at + 1) - 48;
}

// The days from 1970 to the first of a month, which counts from 0. Month 12 is the next January.
function daysBefore(year: number, month: number): number {
  // A leap day counts from the March of its year.
  const years = month > 1 ? year + 1 : year;
  const leapDays = Math.ceil(years / 4) - Math.ceil(years / 100) + Math.ceil(years / 400);
  return year * 365 + leapDays + daysBeforeMonth[month]! - daysBefore1970;
}

function parseDay(text: string): number {
  const year = twoDigits(text, 0) * 100 + twoDigits(text, 2);
  const month = twoDigits(text, 5);
  const date = twoDigits(text, 8);
  if (month < 1 || month > 12 || date < 1) return NaN;
  const days = daysBefore(year, month - 1) + date - 1;
  return date <= 28 || days < daysBefore(year, month) ? days : NaN;
}

function parseTimeOfDay(text: string): number {
  const hours = twoDigits(text, 11);
  const minutes = twoDigits(text, 14);
  const seconds = text[16] === ':' ? twoDigits(text, 17) : 0;
  if (hours > 23 || minutes > 59 || seconds > 59) return NaN;
  let time = ((hours * 60 + minutes) * 60 + seconds) * 1000;
  if (text[19] === '.') {
    for (let at = 20, scale = 100; at < 23; at++, scale /= 10) {
      const digit = text.charCodeAt(at) - 48;
      if (!(digit >= 0 && digit <= 9)) break;
      time += digit * scale;
    }
  }
  return time;
}

function parseZone(text: string): number {
  const at = text.length - 6;
  const sign = text[at];
  if (sign !== '+' && sign !== '-') return 0;
  const hours = twoDigits(text, at + 1);
  const minutes = twoDigits(text, at + 4);
  if (hours > 14 || minutes > 59) return NaN;
  return (hours * 60 + minutes) * (sign === '+' ? 60_000 : -60_000);
}

/** The instant that a stored text spells, in UTC unless it names a zone, cut to milliseconds. NaN if it is no date. */
export function parseTime(text: string): number {
  if (!spelling.test(text)) return NaN;
  const midnight = parseDay(text) * day;
  return text.length === 10 ? midnight : midnight + parseTimeOfDay(text) - parseZone(text);
}

// Text that is made from character codes is whole at once. Joined from its parts, it takes much longer to make and to bind.
const digitCode = (number: number, place: number): number => 48 + (((number / place) | 0) % 10);
const [hyphen, point, colon] = [45, 46, 58];

/** `2026-01-31`, for an instant from `earliestTime` to `latestTime`. */
export function formatDay(time: number): string {
  const days = Math.floor(time / day);
  // Both guesses are right, or one too high.
  let year = Math.floor((days + daysBefore1970 + 2) / 365.2425);
  if (daysBefore(year, 0) > days) year--;
  let month = Math.min(Math.floor((days - daysBefore(year, 0)) / 29), 11);
  if (daysBefore(year, month) > days) month--;
  const date = days - daysBefore(year, month) + 1;
  // prettier-ignore
  return String.fromCharCode(
    digitCode(year, 1000), digitCode(year, 100), digitCode(year, 10), digitCode(year, 1), hyphen,
    digitCode(month + 1, 10), digitCode(month + 1, 1), hyphen,
    digitCode(date, 10), digitCode(date, 1),
  );
}

/** `09:30:00.000`, in UTC. */
export function formatTimeOfDay(time: number): string {
  const milliseconds = (time - Math.floor(time / day) * day) | 0;
  const hours = (milliseconds / 3_600_000) | 0;
  const minutes = ((milliseconds / 60_000) | 0) % 60;
  const seconds = ((milliseconds / 1000) | 0) % 60;
  // prettier-ignore
  return String.fromCharCode(
    digitCode(hours, 10), digitCode(hours, 1), colon,
    digitCode(minutes, 10), digitCode(minutes, 1), colon,
    digitCode(seconds, 10), digitCode(seconds, 1), point,
    digitCode(milliseconds, 100), digitCode(milliseconds, 10), digitCode(milliseconds, 1),
  );
}
