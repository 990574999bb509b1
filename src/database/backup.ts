import { dirname } from 'node:path';
import { existsSync, realpathSync } from '../connection/files.js';
import type { Connection } from '../connection/connection.js';
import { isBusy, translateError, unsupported } from '../connection/driver-errors.js';
import type { DriverConnection } from '../connection/driver.js';
import { memoryPath, resolvePath } from '../connection/paths.js';
import { DatabaseError, UsageError } from '../errors.js';

/** Refuses a destination that is the database itself, or whose folder is missing. */
export function checkDestination(connection: Connection, destination: string): void {
  const isSource =
    connection.path !== memoryPath &&
    existsSync(destination) &&
    realpathSync(destination) === realpathSync(connection.path);
  if (destination === memoryPath || isSource)
    throw new UsageError('A backup goes to a file other than the database itself. Name one.');
  if (!existsSync(dirname(destination))) {
    throw new DatabaseError(`Cannot back up to "${destination}": its folder does not exist. Create it first.`, {
      code: 'SQLITE_CANTOPEN',
    });
  }
}

/** Copies the database with SQLite's online backup, which replaces the destination in one transaction. */
export async function backUp(
  connection: Connection,
  path: string,
  onProgress?: (done: number, total: number) => void,
): Promise<void> {
  const destination = resolvePath(path);
  checkDestination(connection, destination);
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
