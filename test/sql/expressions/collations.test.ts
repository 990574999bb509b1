// A collation that one part names reaches exactly as far as it does in SQL.
import { sql, table, when } from 'tablerecord';
import { expect, test } from 'vitest';
import { openMemory } from '../../support/databases.js';

const open = () =>
  openMemory(`CREATE TABLE word (id INTEGER PRIMARY KEY, name TEXT, loose TEXT COLLATE NOCASE);
    INSERT INTO word VALUES (1, 'a', 'A'), (2, 'A', 'b'), (3, 'a ', 'c')`);
const Word: any = table('word');
const idsWhere = (condition) => Word.filter(condition).orderByPrimaryKey().selectPrimaryKey().fetchAll(open());
const first = Word.filterKey(1);
const folded = (w) => w.name.collating('nocase');

test.each([
  ['its column', first.selectValue(folded), [1, 2]],
  ['an operand of its column', first.selectValue((w) => folded(w).ifNull('')), [1, 2]],
  ['the outer of two', first.selectValue((w) => folded(w).collating('rtrim')), [1, 3]],
  ['an annotation', first.annotated((w) => ({ key: folded(w) })).selectValue((w) => w.key), [1, 2]],
  ['SQL text', first.select(sql`name collate nocase`), [1, 2]],
  ['a part of SQL text', first.selectValue((w) => sql`trim(${folded(w)})`), [1, 2]],
  ['a value of a when', first.selectValue((w) => when(w.id.gt(0), folded(w))), [1, 2]],
  ['only its filter', first.filter((w) => folded(w).eq('A')).selectValue((w) => w.name), [1]],
  ['only a subquery', first.selectValue(() => first.selectValue(folded)), [1]],
  ['only a subquery in SQL text', first.selectValue((w) => sql`(SELECT ${folded(w)})`), [1]],
  ['only the order of a window', first.selectValue((w) => w.name.max().over({ orderBy: folded(w) })), [1]],
  ['only the filter of an aggregate', first.selectValue((w) => w.name.max({ filter: folded(w).eq('A') })), [1]],
])('in() a request with a collation in %s', (_, request, expected) => {
  expect(idsWhere((w) => w.name.in(request))).toEqual(expected);
});

test.each([
  ['SQL text in lower case', (w) => when(sql`name collate nocase = 'a'`, w.name).eq('a'), [1]],
  ['a value with another', (w) => when(folded(w).ne(''), w.name.collating('rtrim')).eq('a'), [1, 3]],
  ['a subquery', (w) => when(Word.filter((o) => folded(o).eq('a')).exists(), w.name).eq(w.loose), [1]],
])('a when whose condition names a collation: %s', (_, condition, expected) => {
  expect(idsWhere(condition)).toEqual(expected);
});
