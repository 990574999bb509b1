// The event loop's delay during a query that keeps SQLite busy for two seconds. Usage: node bench/event-loop.js
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { monitorEventLoopDelay } from 'node:perf_hooks';
import { setTimeout as sleep } from 'node:timers/promises';
import { DatabasePool, sql, table } from '../dist/index.js';

const budget = 20;
const folder = mkdtempSync(join(tmpdir(), 'tablerecord-'));
const pool = DatabasePool.open(join(folder, 'bench.sqlite'));
pool.execute('CREATE TABLE one (id INTEGER PRIMARY KEY); INSERT INTO one VALUES (1)');

const countTo = (limit) =>
  table('one').selectValue(
    sql`(WITH RECURSIVE n (i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n LIMIT ${limit}) SELECT count(*) FROM n)`,
  );

async function measure(work) {
  const delays = monitorEventLoopDelay({ resolution: 1 });
  delays.enable();
  await sleep(10);
  const start = performance.now();
  await work();
  const elapsed = performance.now() - start;
  await sleep(10);
  delays.disable();
  return { elapsed, longestDelay: delays.max / 1e6 };
}

function print(name, { elapsed, longestDelay }) {
  console.log(`${name}: ${elapsed.toFixed(0)} ms, with the event loop held for at most ${longestDelay.toFixed(1)} ms`);
}

const sample = 3_000_000;
const { elapsed } = await measure(() => countTo(sample).fetchOne(pool));
const request = countTo(Math.ceil((sample * 2200) / elapsed));

print('fetchOne', await measure(() => request.fetchOne(pool)));
// This is the pool's first read, so it includes the start of a thread.
const pooled = await measure(() => pool.readAsync((reader) => reader.fetchOne(request)));
print(`readAsync (budget ${budget} ms)`, pooled);
if (pooled.longestDelay > budget) process.exitCode = 1;

const reads = 2000;
const small = await measure(async () => {
  for (let index = 0; index < reads; index++) await pool.readAsync((reader) => reader.fetchOne(table('one').all()));
});
console.log(`readAsync of one row: ${(small.elapsed / reads).toFixed(2)} ms`);

pool.close();
rmSync(folder, { recursive: true });
