import { chmodSync, copyFileSync, mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { Database, type DatabaseOptions } from 'tablerecord';
import { onTestFinished } from 'vitest';
import { chinookPath } from './chinook-path.js';

/** A folder that is removed when the test ends. */
export function temporaryFolder(): string {
  const folder = mkdtempSync(join(tmpdir(), 'tablerecord-'));
  onTestFinished(() => rmSync(folder, { recursive: true, force: true }));
  return folder;
}

/** The path of a database file that does not exist yet. */
export function temporaryPath(name = 'test.sqlite'): string {
  return join(temporaryFolder(), name);
}

/** A connection that is closed when the test ends. */
export function openFile(path: string, options?: DatabaseOptions): Database {
  const db = Database.open(path, options);
  onTestFinished(() => db.close());
  return db;
}

/** A database in memory, after the script has run. */
export function openMemory(script = '', options?: DatabaseOptions): Database {
  const db = openFile(':memory:', options);
  db.execute(script);
  return db;
}

export { hasChinook } from './chinook-path.js';

/** The path of a fresh, writable copy of Chinook. */
export function copyChinook(): string {
  const path = temporaryPath('chinook.sqlite');
  copyFileSync(chinookPath, path);
  chmodSync(path, 0o644);
  return path;
}

/** What `body` throws. It fails the test if nothing is thrown. */
export function thrownBy(body: () => unknown): any {
  try {
    body();
  } catch (error) {
    return error;
  }
  throw new Error('Expected an error, and none was thrown.');
}
