import { basename, dirname, join } from 'node:path';
import { closeSync, existsSync, openSync, realpathSync, rmSync, statSync } from '../connection/files.js';
import type { Connection } from '../connection/connection.js';
import { isBusy, translateError, unsupported } from '../connection/driver-errors.js';
import type { DriverConnection } from '../connection/driver.js';
import { memoryPath, resolvePath } from '../connection/paths.js';
import { DatabaseError, messageOf, UsageError } from '../errors.js';

/** What SQLite adds to the path of a database to name the files that it keeps beside it. */
export const journalSuffixes: readonly string[] = ['-wal', '-shm', '-journal'];

/** Creates an empty file that is open to nobody who cannot read all the `models`. SQLite would open it to everyone. */
export function createPrivately(path: string, models: readonly string[]): void {
  const modes = models.map((model) => statSync(model, { throwIfNoEntry: false })?.mode ?? 0o644);
  try {
    closeSync(openSync(path, 'a', modes.reduce((a, b) => a & b, 0o666) | 0o600));
  } catch (cause) {
    const message = `Cannot back up into "${dirname(path)}": ${messageOf(cause)}. Name a file that can be written.`;
    throw new DatabaseError(message, { code: 'SQLITE_CANTOPEN', cause });
  }
}

// A path without symbolic links, and the paths that SQLite and `migrate` use beside it.
function filesOf(path: string): string[] {
  const real = existsSync(path) ? realpathSync(path) : join(realpathSync(dirname(path)), basename(path));
  return ['', ...journalSuffixes, '-migrating'].map((suffix) => real + suffix);
}

/** Refuses a destination whose folder is missing, or that would share a file with an open database. */
export function checkDestination(connection: Connection, destination: string): void {
  if (!existsSync(dirname(destination))) {
    throw new DatabaseError(`Cannot back up to "${destination}": its folder does not exist. Create it first.`, {
      code: 'SQLITE_CANTOPEN',
    });
  }
  const databases = [connection.path, ...connection.inspect('PRAGMA database_list').map(([, , path]) => String(path))];
  const taken = databases.filter((path) => existsSync(path)).flatMap(filesOf);
  if (destination === memoryPath || filesOf(destination).some((path) => taken.includes(path))) {
    throw new UsageError(
      'A backup goes to a file other than the database itself and those that SQLite keeps beside it. Name one.',
    );
  }
}

type OnProgress = (done: number, total: number) => void;

async function copyOnline(connection: Connection, destination: string, onProgress?: OnProgress): Promise<void> {
  let thrown: { readonly error: unknown } | undefined;
  const report = (done: number, total: number): void => {
    try {
      onProgress?.(done, total);
    } catch (error) {
      thrown = { error };
      throw error;
    }
  };
  const doing = `Cannot back up to "${destination}"`;
  const copy = (native: DriverConnection): Promise<void> => {
    if (native.backup) return native.backup(destination, report);
    throw unsupported(connection.options.driver.name, 'back up online', "Run db.execute('VACUUM INTO ?', [path]).");
  };
  // A backup does not wait for a lock by itself, not even for this connection's own open transaction.
  for (const deadline = performance.now() + connection.options.busyTimeout; ;) {
    try {
      return await connection.withDriver(doing, copy);
    } catch (error) {
      if (thrown) throw thrown.error;
      const failure = translateError(error, { doing });
      if (!isBusy(failure) || performance.now() >= deadline) throw failure;
    }
    await new Promise((resume) => setTimeout(resume, 10));
  }
}

/** Copies the database with SQLite's online backup, which replaces the destination in one transaction. */
export async function backUp(connection: Connection, path: string, onProgress?: OnProgress): Promise<void> {
  const destination = resolvePath(path);
  checkDestination(connection, destination);
  const isNew = !existsSync(destination);
  if (isNew) createPrivately(destination, [connection.path]);
  try {
    await copyOnline(connection, destination, onProgress);
  } catch (error) {
    if (isNew) rmSync(destination, { force: true });
    throw error;
  }
}
