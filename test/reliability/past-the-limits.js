/** By name, a call that goes past one documented limit. The tests check the refusals, and a benchmark times them. */
export function callsPastTheLimits({ column, cte, Database, sql, table }) {
  const db = Database.open();
  db.execute('CREATE TABLE t (id INTEGER PRIMARY KEY, parent INTEGER REFERENCES t, text TEXT, json JSON_TEXT)');
  const t = table('t');
  const [parent, children] = [t.belongsTo(() => t), t.hasMany(() => t)];
  const repeat = (count, start, step) =>
    Array.from({ length: count }).reduce((value, _, index) => step(value, index), start);
  const numbers = (length) => Array.from({ length }, (_, index) => index);

  return {
    'tables in a join': () =>
      repeat(1000, t, (request, n) => request.joiningOptional(parent.forKey(`k${n}`))).fetchAll(db),
    'nested joins': () =>
      t.joiningOptional(repeat(10_000, parent, (inner) => parent.joiningOptional(inner))).fetchAll(db),
    'nested prefetches': () =>
      t.includingAll(repeat(10_000, children, (inner) => children.includingAll(inner))).fetchAll(db),
    'result columns': () =>
      t.select(Object.fromEntries(numbers(20_000).map((n) => [`c${n}`, column('id')]))).fetchAll(db),
    'columns of a table': () =>
      db.schema.createTable('wide', (definition) => numbers(20_000).forEach((n) => definition.column(`c${n}`))),
    'expression depth': () => t.selectValue(repeat(100_000, column('id'), (sum) => sum.plus(1))).fetchAll(db),
    'depth of conditions': () =>
      t
        .filter(
          repeat(100_000, column('id').eq(1), (all, n) => all[n % 2 ? 'and' : 'or'](column('id'))).collating('nocase'),
        )
        .fetchAll(db),
    'depth of SQL text': () => t.filter(repeat(100_000, sql`1`, (inner) => sql`(${inner})`)).fetchAll(db),
    'nested subqueries': () => repeat(10_000, t.all(), (inner) => t.filter(inner.exists())).fetchAll(db),
    'nested CTEs': () => repeat(10_000, t, (inner, n) => cte(`c${n}`, inner.all())).fetchAll(db),
    'an expression that doubles': () => t.selectValue(repeat(100, column('id'), (sum) => sum.plus(sum))).fetchAll(db),
    'text that doubles': () =>
      t.selectValue(repeat(100, column('json').at('a'), (member) => member.ifNull(0).at('a'))).fetchAll(db),
    'SQL text that doubles': () => t.filter(repeat(100, sql`1`, (inner) => sql`max(${inner}, ${inner})`)).fetchAll(db),
    'bound values': () => db.fetchAll(sql`SELECT coalesce(${numbers(100_000)})`),
    'depth of JSON': () => t.create(db, { json: repeat(100_000, [], (inner) => [inner]) }),
  };
}
