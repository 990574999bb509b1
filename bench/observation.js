// What observers of other tables add to a transaction of 1000 writes. Usage: node bench/observation.js
import { setImmediate as nextTurn } from 'node:timers/promises';
import { Database, table } from '../dist/index.js';

const observers = 100;
const budget = 1.3;
const rounds = 101;
const log = table('log');

// In memory, so that no wait for the disk hides the cost.
function open(observerCount) {
  const db = Database.open();
  db.execute('CREATE TABLE log (id INTEGER PRIMARY KEY, level INTEGER, text TEXT)');
  for (let index = 0; index < observers; index++) db.execute(`CREATE TABLE other${index} (id INTEGER PRIMARY KEY)`);
  for (let index = 0; index < observerCount; index++)
    db.observe(
      (db) => table(`other${index}`).fetchAll(db),
      () => {},
    );
  return db;
}

const writes = {
  'db.execute': (db, level) => db.execute('INSERT INTO log (level, text) VALUES (?, ?)', [level, 'Something happened']),
  create: (db, level) => log.create(db, { level, text: 'Something happened' }),
};

async function time(db, write) {
  const start = performance.now();
  db.write(() => {
    for (let index = 0; index < 1000; index++) write(db, index);
  });
  // The observers do their work after the write has returned, and it counts.
  await nextTurn();
  return performance.now() - start;
}

const median = (values) => values.toSorted((a, b) => a - b)[values.length >> 1];

for (const [name, write] of Object.entries(writes)) {
  const sides = [0, observers].map((count) => ({ db: open(count), times: [] }));
  for (let round = 0; round < rounds; round++) {
    for (const { db, times } of round % 2 ? sides : sides.toReversed()) times.push(await time(db, write));
  }
  const [alone, observed] = sides.map(({ times }) => median(times));
  const ratio = observed / alone;
  console.log(
    `1000 × ${name}: ${alone.toFixed(2)} ms alone, ${observed.toFixed(2)} ms with ${observers} observers, ` +
      `${ratio.toFixed(2)} times (budget ${budget})`,
  );
  if (ratio > budget) process.exitCode = 1;
  for (const { db } of sides) db.close();
}
