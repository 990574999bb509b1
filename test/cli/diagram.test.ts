import fc from 'fast-check';
import { expect, test } from 'vitest';
import { scaled } from '../support/scale.js';
import { awkwardSchema } from './awkward-names.js';
import { databaseWith, runHere } from './support.js';

test('the diagram has every table, its keys and how many rows each end takes', async () => {
  const path = databaseWith(`
    CREATE TABLE user (id INTEGER PRIMARY KEY, email VARCHAR(80) UNIQUE);
    CREATE TABLE profile (id INTEGER PRIMARY KEY REFERENCES user, "2nd name");
    CREATE TABLE "order item" (user_id INT REFERENCES user, pk DOUBLE PRECISION);`);
  expect(await runHere('diagram', path)).toEqual({
    status: 0,
    stderr: '',
    stdout: `erDiagram
  "order item" {
    INT user_id FK
    DOUBLE_PRECISION _pk "pk"
  }
  profile {
    INTEGER id PK, FK
    ANY _2nd_name "2nd name"
  }
  user {
    INTEGER id PK
    VARCHAR email UK
  }
  user |o--o{ "order item" : "user_id"
  user ||--o| profile : "id"
`,
  });
});

const quoted = String.raw`"(?:[\p{L}\p{N}_ .,()-]|#\d+;)+"`;
const word = String.raw`(?!\d)[\p{L}\p{N}_]+`;
const entity = new RegExp(String.raw`^  (\w+|${quoted}) \{$`, 'u');
const attribute = new RegExp(`^    ${word} (${word})(?: [PFU]K(?:, [PFU]K)*)?(?: (${quoted}))?$`, 'u');
const relationship = new RegExp(String.raw`^  (?:\w+|${quoted}) \|[|o]--o[|{] (?:\w+|${quoted}) : ${quoted}$`, 'u');
const decode = (text: string) =>
  text.replace(/^"|"$/g, '').replace(/#(\d+);/g, (_, code) => (code === '0' ? '' : String.fromCodePoint(code)));

test('any string stays a name', { timeout: scaled(120_000) }, async () => {
  const property = fc.asyncProperty(awkwardSchema, async ({ tables, columns, script }) => {
    const { stdout } = await runHere('diagram', databaseWith(script));
    const lines = stdout.trimEnd().split('\n').slice(1);
    const namesIn = (pattern: RegExp) =>
      lines.map((line) => pattern.exec(line)).flatMap((match) => (match ? decode(match[2] ?? match[1]) : []));
    expect(namesIn(entity).sort()).toEqual(tables.toSorted());
    expect(new Set(namesIn(attribute))).toEqual(new Set(columns));
    expect(lines.filter((line) => relationship.test(line))).toHaveLength(4);
    expect(lines).toHaveLength(3 * 2 + 9 + 4);
    expect(stdout).not.toMatch(/direction\s+TB/i);
  });
  await fc.assert(property, { seed: 8, numRuns: scaled(60) });
});
