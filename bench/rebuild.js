// Rebuilds a table with alterTable, and with SQLite's documented procedure written by hand for better-sqlite3.
// Usage: npm run build && node bench/rebuild.js [rows] [rounds]. It fails if alterTable is too slow or holds rows in memory.
import { copyFileSync, mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import Binding from 'better-sqlite3';
import { Database, sql } from '../dist/index.js';

const [rowCount = 1_000_000, rounds = 5] = process.argv.slice(2).map(Number);
const maximumRatio = 1.2;
const maximumHeapGrowth = 16 * 2 ** 20;

const columns = (pages) =>
  `(id INTEGER PRIMARY KEY, authorId INTEGER REFERENCES author, title TEXT NOT NULL, ${pages})`;
const index = 'CREATE INDEX book_on_authorId ON book (authorId)';

function seed(path) {
  const db = Database.open(path);
  db.execute(`CREATE TABLE author (id INTEGER PRIMARY KEY); CREATE TABLE book ${columns('pages INTEGER')};
    WITH RECURSIVE n (i) AS (VALUES (1) UNION ALL SELECT i + 1 FROM n WHERE i < 1000) INSERT INTO author SELECT i FROM n;
    WITH RECURSIVE n (i) AS (VALUES (1) UNION ALL SELECT i + 1 FROM n WHERE i < ${rowCount})
    INSERT INTO book SELECT i, 1 + i % 1000, 'The book with the number ' || i, nullif(i % 500, 0) FROM n; ${index}`);
  db.close();
}

const contestants = {
  'by hand'(path) {
    const db = new Binding(path);
    db.pragma('synchronous = full');
    const rebuild = () => {
      db.pragma('foreign_keys = OFF');
      db.exec(`BEGIN IMMEDIATE; CREATE TABLE new_book ${columns('pages INTEGER NOT NULL')};
        INSERT INTO new_book SELECT id, authorId, title, coalesce(pages, 0) FROM book;
        DROP TABLE book; ALTER TABLE new_book RENAME TO book; ${index}`);
      if (db.pragma('foreign_key_check').length > 0) throw new Error('A foreign key is broken.');
      db.exec('COMMIT');
      db.pragma('foreign_keys = ON');
    };
    return { db, rebuild };
  },
  alterTable(path) {
    const db = Database.open(path);
    const alter = (t) => t.changeColumn('pages', 'integer', { using: sql`coalesce(pages, 0)` }).notNull();
    return { db, rebuild: () => db.schema.alterTable('book', alter) };
  },
};

function measure(contestant, source, path) {
  copyFileSync(source, path);
  const { db, rebuild } = contestant(path);
  const [heap, cpu, start] = [process.memoryUsage().heapUsed, process.cpuUsage(), performance.now()];
  rebuild();
  const milliseconds = performance.now() - start;
  const { user, system } = process.cpuUsage(cpu);
  const heapGrowth = process.memoryUsage().heapUsed - heap;
  db.close();
  const result = Database.open(path);
  if (result.fetchValue('SELECT count(pages) FROM book') !== rowCount) throw new Error('The rebuild lost rows.');
  result.close();
  return { milliseconds, cpuMilliseconds: (user + system) / 1000, heapGrowth };
}

const folder = mkdtempSync(join(tmpdir(), 'tablerecord-bench-'));
try {
  const source = join(folder, 'source.sqlite');
  seed(source);
  const runs = { 'by hand': [], alterTable: [] };
  for (let round = 0; round < rounds; round++) {
    const names = round % 2 === 0 ? Object.keys(runs) : Object.keys(runs).reverse();
    for (const name of names) runs[name].push(measure(contestants[name], source, join(folder, 'copy.sqlite')));
  }
  const best = (name, figure) => Math.min(...runs[name].map((run) => run[figure]));
  const ratio = (figure) => best('alterTable', figure) / best('by hand', figure);
  const heapGrowth = Math.max(...runs.alterTable.map((run) => run.heapGrowth));
  console.log(`Rebuilding ${rowCount.toLocaleString('en')} rows, best of ${rounds}`);
  for (const name of Object.keys(runs))
    console.log(
      `${name.padEnd(12)}${best(name, 'milliseconds').toFixed(0)} ms, ${best(name, 'cpuMilliseconds').toFixed(0)} ms of CPU`,
    );
  console.log(
    `Ratio ${ratio('milliseconds').toFixed(2)}, ${ratio('cpuMilliseconds').toFixed(2)} in CPU; the limit is ${maximumRatio}`,
  );
  console.log(`The JavaScript heap grew by at most ${(heapGrowth / 2 ** 20).toFixed(1)} MB`);
  if (ratio('milliseconds') > maximumRatio || heapGrowth > maximumHeapGrowth) process.exitCode = 1;
} finally {
  rmSync(folder, { recursive: true, force: true });
}
