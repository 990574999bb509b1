import { chmodSync, copyFileSync, existsSync, mkdtempSync, rmSync } from 'node:fs';
import { cpus, tmpdir } from 'node:os';
import { join, resolve } from 'node:path';

const chinook = resolve(process.env.CHINOOK ?? '../shared/data/chinook.sqlite');

/** Ends the process, saying so, where the Chinook sample is absent. */
export function requireChinook() {
  if (existsSync(chinook)) return;
  console.log('Skipping the benchmark: set CHINOOK to the path of chinook.sqlite to run it.');
  process.exit(0);
}

/** A path in a folder that is removed when the process exits. */
export function scratchPath(name) {
  const folder = mkdtempSync(join(tmpdir(), 'tablerecord-bench-'));
  process.on('exit', () => rmSync(folder, { recursive: true, force: true }));
  return join(folder, name);
}

/** The path of a fresh, writable copy of Chinook. */
export function copyChinook() {
  const path = scratchPath('chinook.sqlite');
  copyFileSync(chinook, path);
  chmodSync(path, 0o644);
  return path;
}

/** The middle one of some numbers. */
export const median = (numbers) => numbers.toSorted((a, b) => a - b)[numbers.length >> 1];

/** One line that says what ran the benchmark. */
export const hardware = () => `Node ${process.versions.node}, ${cpus().length} × ${cpus()[0].model}`;

/** Prints a Markdown table whose first column is text and whose others are numbers. */
export function printTable(head, rows) {
  for (const cells of [head, head.map((_, index) => (index === 0 ? '---' : '--:')), ...rows])
    console.log(`| ${cells.join(' | ')} |`);
}

/** The size of the heap after a full collection. Node needs `--expose-gc`. */
export const heapBytes = () => (globalThis.gc(), process.memoryUsage().heapUsed);
