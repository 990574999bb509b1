import { column, sql } from 'tablerecord';

const [name, size, flag, at, day, data] = ['name', 'size', 'flag', 'at', 'day', 'data'].map((each) => column(each));
const date = new Date('2026-01-31T09:30:00.250Z');

const comparisons = (operand, value, other) => [
  ...['eq', 'ne', 'is', 'isNot', 'gt', 'lte'].map((method) => operand[method](value)),
  operand.in([value, other]),
  operand.notIn([value, null]),
  operand.between(value, other).not(),
  operand.isNull().or(operand.isNotNull()),
  operand.ifNull(value).eq(operand),
];

// Every kind of condition that the schema can store.
const conditions = [
  ...comparisons(name, "it's", 'z'),
  ...comparisons(size, -1, 2.5),
  ...comparisons(flag, true, false),
  ...comparisons(at, date, new Date(0)),
  ...comparisons(data, [1], 0.5),
  ...comparisons(data.at('a').at(0), 'x', 0.5),
  flag,
  day.lt(at),
  day.gte(date).eq(false),
  sql`NOT ${day.lt(date)}`,
  size.plus(1).minus(2).times(3).dividedBy(4).modulo(5).abs().gt(name.length()),
  name.lower().concat(size.cast('text')).upper().collating('nocase').eq('a'),
  name.like('a!%', { escape: '!' }).and(name.glob('a*')),
  name.contains('%').or(name.startsWith('_')).or(name.endsWith('z')),
];

/** A table that has each of them as a CHECK. */
export function define(t) {
  t.column('name', 'text').defaults("it's");
  t.column('size', 'real').defaults(-0.5);
  t.column('flag', 'boolean').defaults(true);
  t.column('at', 'datetime').defaults(date);
  t.column('day', 'date');
  t.column('data', 'json').defaults({ a: [1] });
  t.column('isLater', 'boolean').generatedAs(at.gt(date));
  t.column('member', 'json').generatedAs(data.at('a'));
  t.column('quoted', 'json').generatedAs(name);
  for (const condition of conditions) t.check(condition);
}
