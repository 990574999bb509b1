/** A JSON number. An integer that a `number` would give back with other digits is refused. */
export function exactNumber(literal: string): number {
  const number = Number(literal);
  if (Number.isSafeInteger(number) || !/^-?\d+$/.test(literal) || String(number) === literal) return number;
  throw new Error(
    `it holds ${literal}, which a number would round. Store that as a string, or give the field codecs.raw`,
  );
}

// The first test is much the quicker, and nearly all text fails it.
const manyDigits = /\d{16}/;
const longNumber = /[:,[\s-]\d{16}|^\d{16}/;

/** `JSON.parse`, which rounds no integer in silence. */
export function parseJSONText(text: string): unknown {
  const value: unknown = JSON.parse(text);
  if (!manyDigits.test(text) || !longNumber.test(text)) return value;
  for (const [token] of text.replace(/\\./g, '').matchAll(/"[^"]*"|-?\d[\d.eE+-]*/g))
    if (!token.startsWith('"')) exactNumber(token);
  return value;
}
