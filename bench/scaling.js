// How cost grows with size, and how quickly input past a limit is refused. Usage: node --expose-gc bench/scaling.js
import * as library from '../dist/index.js';
import { callsPastTheLimits } from '../test/reliability/past-the-limits.js';
import { hardware, heapBytes, median, printTable } from './support.js';

const { column, Database, or, sql, TableRecord } = library;
class Parent extends TableRecord {
  static children = this.hasMany(() => Child);
}
class Child extends TableRecord {}

const numbers = (length) => Array.from({ length }, (_, index) => index + 1);

function open(size) {
  const db = Database.open();
  db.execute(`CREATE TABLE parent (a INTEGER, b TEXT, PRIMARY KEY (a, b));
    CREATE TABLE child (id INTEGER PRIMARY KEY, a INTEGER, b TEXT, at DATETIME, FOREIGN KEY (a, b) REFERENCES parent);
    CREATE INDEX by_parent ON child (a, b)`);
  Parent.insertAll(
    db,
    numbers(size).map((n) => ({ a: n, b: `key ${n}` })),
  );
  Child.insertAll(db, children(size));
  return db;
}

const children = (size) => numbers(size).map((n) => ({ a: n, b: `key ${n}`, at: new Date(n * 1000) }));

// Each prepares its input, and returns the work to time.
const works = {
  '`fetchAll`': (db) => () => Child.fetchAll(db),
  '`fetchCursor`': (db) => () => [...Child.fetchCursor(db)],
  '`includingAll`, composite keys': (db) => () => Parent.includingAll(Parent.children).fetchAll(db),
  '`fetchAll` by keys':
    (db, size, keys = numbers(size)) =>
    () =>
      Child.fetchAll(db, keys),
  '`insertAll`':
    (db, size, rows = children(size)) =>
    () =>
      void Child.insertAll(db, rows),
};

// The small size runs ten times in each round, so that both sizes handle as many rows and pay for their garbage.
function measure(prepare) {
  const cases = [10_000, 100_000].map((size) => {
    const db = open(size);
    return { db, size, work: prepare(db, size), times: [] };
  });
  for (let round = 0; round < 9; round++) {
    for (const { size, work, times } of cases) {
      heapBytes();
      const start = performance.now();
      for (let rows = 0; rows < 100_000; rows += size) work();
      times.push((performance.now() - start) / 100);
    }
  }
  const bytes = cases.map(({ work }) => bytesForEachResult(work));
  for (const { db } of cases) db.close();
  const [small, large] = cases.map(({ times }) => times);
  const figures = [median(small), median(large), median(large.map((time, round) => time / small[round]))];
  return [...figures.map((figure) => figure.toFixed(2)), ...bytes];
}

function bytesForEachResult(work) {
  const before = heapBytes();
  const result = work();
  return result ? Math.round((heapBytes() - before) / result.length) : '';
}

console.log(`${hardware()}\n`);
printTable(
  ['Work', 'µs a row, of 10,000', 'Of 100,000', 'Ratio', 'Bytes a result, of 10,000', 'Of 100,000'],
  Object.entries(works).map(([title, prepare]) => [title, ...measure(prepare)]),
);

const db = open(10);
const [few, many] = [500, 5000].map((count) =>
  median(
    numbers(5).map((round) => {
      const start = performance.now();
      Child.filter(or(...numbers(count + round).map((n) => column('id').eq(n)))).fetchAll(db);
      return performance.now() - start;
    }),
  ),
);
console.log(`\nAn or() of 500 terms takes ${few.toFixed(0)} ms, and one of 5000 takes ${many.toFixed(0)} ms.`);

const sizes = [];
for (let n = 1; n <= 1_000_000; n++) {
  Child.select({ [`name${n}`]: column('id') })
    .filter(sql.raw(`id <> ${n}`))
    .fetchAll(db);
  if (n % 1000 === 0) await new Promise(setImmediate);
  if (n % 250_000 === 0) sizes.push((heapBytes() / 2 ** 20).toFixed(1));
}
console.log(`The heap after each 250,000 distinct requests: ${sizes.join(', ')} MB.`);

const refusals = Object.entries(callsPastTheLimits(library)).map(([name, call]) => {
  const start = performance.now();
  try {
    call();
  } catch {
    return { name, milliseconds: performance.now() - start };
  }
  throw new Error(`Too many ${name} were accepted.`);
});
const [slowest] = refusals.sort((a, b) => b.milliseconds - a.milliseconds);
console.log(`The slowest refusal, of ${slowest.name}, takes ${slowest.milliseconds.toFixed(0)} ms.`);
