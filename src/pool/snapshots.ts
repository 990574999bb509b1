import type { Connection } from '../connection/connection.js';
import { UserFunctionFailure } from '../connection/driver-errors.js';
import { UsageError } from '../errors.js';
import type { Additions } from './messages.js';

// JavaScript cannot move to another thread. A stand-in also keeps a built-in function of the same name from answering.
function standIn(name: string): never {
  const cause = new UsageError(
    `The SQL function ${name} came from addFunction, so it cannot run on a reader's thread. Fetch this request with the pool itself, outside readAsync.`,
    { code: 'FUNCTION_ON_READER' },
  );
  throw new UserFunctionFailure(cause.message, { cause });
}

/** Ends a reader's snapshot, if it has one. */
export function endSnapshot(connection: Connection): void {
  if (connection.state.inTransaction) connection.control('ROLLBACK', false);
}

/** Takes a new snapshot on a reader's connection, and returns the version of the schema in it. */
export function beginSnapshot(connection: Connection, { functions, extensions }: Additions): unknown {
  endSnapshot(connection);
  for (const path of extensions) if (!connection.extensions.has(path)) connection.loadExtension(path);
  for (const name of functions)
    if (!connection.functions.has(name)) connection.addFunction(name, () => standIn(name), true);
  connection.control('BEGIN DEFERRED', false);
  return connection.inspect('PRAGMA schema_version')[0]?.[0];
}
