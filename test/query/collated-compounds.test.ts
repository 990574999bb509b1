// SQLite gets these wrong inside a CTE, and we put queries into CTEs in several places.
import { cte, sql, table, TableRecord } from 'tablerecord';
import { describe, expect, test } from 'vitest';
import { openMemory } from '../support/databases.js';

class Word extends TableRecord {}

const open = () => openMemory("CREATE TABLE word (name TEXT); INSERT INTO word VALUES ('a'), ('A'), ('a'), ('b')");
const names = (rows) => [...rows].map(({ name }) => name).sort();

describe.each([
  ['UNION', ['A', 'B', 'a', 'b'], ['A', 'a', 'a', 'b']],
  ['EXCEPT', ['A', 'a', 'b'], ['A', 'a', 'a', 'b']],
  ['INTERSECT', [], []],
])('%s with an ORDER BY that collates', (operator, expected, matching) => {
  const compound = sql`SELECT name FROM word ${sql.raw(operator)} SELECT ${'B'} ORDER BY 1 COLLATE NOCASE LIMIT ${9}`;

  test('is fetched and counted', () => {
    const db = open();
    for (const request of [Word.fromSQL(compound), cte('words', compound).all()]) {
      expect(names(request.fetchAll(db))).toEqual(expected);
      expect(names(request.fetchCursor(db))).toEqual(expected);
      expect(request.fetchCount(db)).toBe(expected.length);
    }
  });

  test.each([
    ['in()', (word) => word.name.in(compound)],
    ['SQL text', () => sql`name IN (${compound})`],
  ])('filters through %s, for a fetch and for a delete', (_, condition) => {
    const db = open();
    const request = table('word').filter(condition).limit(9);
    expect(names(request.fetchAll(db))).toEqual(matching);
    expect(names(request.deleteAndFetchAll(db))).toEqual(matching);
  });
});

test('a recursive CTE keeps the order of its queue', () => {
  const body = sql`VALUES ('B'), ('a') UNION SELECT name || 'x' FROM walk WHERE length(name) < 2`;
  const ordered = sql`SELECT * FROM (VALUES ('B'), ('a')) UNION SELECT name || 'x' FROM walk WHERE length(name) < 2 ORDER BY 1 COLLATE NOCASE`;
  const walk = (query) => cte('walk', query, { columns: ['name'], recursive: true }).selectValue((w) => w.name);
  expect(walk(body).fetchAll(open())).toEqual(['B', 'a', 'Bx', 'ax']);
  expect(walk(ordered).fetchAll(open())).toEqual(['a', 'ax', 'B', 'Bx']);
});
