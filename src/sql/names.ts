import { UsageError } from '../errors.js';

/** Quotes a table, column or index name, so that any text stays a name. */
export function quoteName(name: string): string {
  if (/^\w*$/.test(name)) return `"${name}"`;
  if (name.includes('\0') || !name.isWellFormed()) {
    throw new UsageError(`SQLite cannot hold the name ${JSON.stringify(name)}. Remove its NUL or lone surrogate.`);
  }
  return `"${name.replaceAll('"', '""')}"`;
}

/** Lowers ASCII letters only, as SQLite does when it compares names. */
export function foldCase(name: string): string {
  return /^[ -~]*$/.test(name) ? name.toLowerCase() : name.replace(/[A-Z]+/g, (letters) => letters.toLowerCase());
}

/** Whether SQLite takes two names for the same one. */
export function sameName(a: string, b: string): boolean {
  return a === b || (a.length === b.length && foldCase(a) === foldCase(b));
}

const word = /\p{Lu}{2,}s(?![\p{Ll}\p{M}])|(?:\p{Lu}\p{M}*)+(?![\p{Ll}\p{M}])\p{N}*|\p{Lu}?[^\p{Lu}_\s-]+/gu;

/**
 * `first_name`, `FirstName` and `First Name` all give `firstName`. A run of capitals is one word, so `CustomerID` gives
 * `customerId`.
 *
 * @example
 * ```ts
 * class Customer extends TableRecord {
 *   static readonly databaseFieldName = camelCase;
 * }
 * ```
 */
export function camelCase(name: string): string {
  const words = name.match(word)?.map((part) => part.toLowerCase());
  if (!words) return name;
  return words
    .map((part, index) => (index === 0 ? part : part.replace(/^./u, (first) => first.toUpperCase())))
    .join('');
}

function editDistance(a: string, b: string): number {
  let previous = Array.from({ length: b.length + 1 }, (_, index) => index);
  for (let i = 0; i < a.length; i++) {
    const current = [i + 1];
    for (let j = 0; j < b.length; j++) {
      current.push(Math.min(previous[j]! + (a[i] === b[j] ? 0 : 1), previous[j + 1]! + 1, current[j]! + 1));
    }
    previous = current;
  }
  return previous[b.length]!;
}

/** A sentence that names the candidate nearest to a name that was not found, with a leading space. Empty for none. */
export function suggestion(name: string, candidates: Iterable<string>): string {
  const simplify = (text: string): string => text.slice(0, 64).toLowerCase().replace(/[_\s]/g, '');
  let nearest: string | undefined;
  let best = Infinity;
  for (const candidate of candidates) {
    const distance = editDistance(simplify(name), simplify(candidate));
    if (distance < best) [nearest, best] = [candidate, distance];
  }
  return nearest === undefined ? '' : ` The nearest is "${nearest}".`;
}
