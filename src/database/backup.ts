import { existsSync, realpathSync } from 'node:fs';
import { dirname } from 'node:path';
import type { Connection } from '../connection/connection.js';
import { translateError } from '../connection/driver-errors.js';
import { memoryPath, resolvePath } from '../connection/open.js';
import { DatabaseError, UsageError } from '../errors.js';

function checkDestination(connection: Connection, destination: string): void {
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
  try {
    await connection.withDriver(doing, (native) => native.backup(destination, report));
  } catch (error) {
    throw thrown ? thrown.error : translateError(error, { doing });
  }
}
