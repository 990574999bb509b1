import { dirname, resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import { existsSync } from './files.js';
import { DatabaseError, UsageError } from '../errors.js';
import { checkChoice, checkCount, checkFunction, checkOptions, checkText } from '../sql/arguments.js';
import { caseFunctions } from '../sql/render.js';
import { kindOf } from '../sql/values.js';
import { Connection } from './connection.js';
import { isBusy, translateError } from './driver-errors.js';
import type { DriverAdapter, DriverConnection } from './driver.js';
import { betterSqlite3 } from './drivers/better-sqlite3.js';
import type { DatabaseOptions } from './options.js';

/** The path of a database that lives in memory. */
export const memoryPath = ':memory:';

/** A path or a file URL as an absolute path, so that a later change of folder does not move it. */
export function resolvePath(location: string | URL): string {
  if (location instanceof URL && location.protocol !== 'file:') {
    throw new UsageError(`A database is a local file, so its URL starts with file:, not with ${location.protocol}`);
  }
  const path = location instanceof URL ? location.href : checkText('The path of a database', location);
  if (path.trim() === '' || path.includes('\0')) {
    throw new UsageError(`${JSON.stringify(path)} is no path. Name a file, or pass '${memoryPath}'.`);
  }
  return path === memoryPath ? path : path.startsWith('file://') ? fileURLToPath(path) : resolve(path);
}

/** Refuses options that `openConnection` would refuse. `others` names those that the caller takes for itself. */
export function checkDatabaseOptions(options: DatabaseOptions, others: readonly string[] = []): void {
  const flags = ['readonly', 'create', 'foreignKeys'] as const;
  checkOptions('open', options, [...flags, 'journalMode', 'synchronous', 'busyTimeout', 'trace', 'driver', ...others]);
  for (const flag of flags) {
    if (typeof (options[flag] ?? true) !== 'boolean') {
      throw new UsageError(`The option ${flag} must be true or false, not ${kindOf(options[flag])}.`);
    }
  }
  checkChoice('journalMode', options.journalMode ?? 'wal', ['wal', 'delete']);
  checkChoice('synchronous', options.synchronous ?? 'full', ['full', 'normal', 'off']);
  checkCount('busyTimeout', options.busyTimeout ?? 0);
  if (options.trace !== undefined) checkFunction('trace', options.trace);
  if (options.driver !== undefined && typeof (options.driver as Partial<DriverAdapter> | null)?.open !== 'function') {
    throw new UsageError('The option driver takes the result of a call such as nodeSqlite() or libsql().');
  }
}

function checkReachable(path: string, mayCreate: boolean): void {
  if (path === memoryPath || existsSync(path)) return;
  const folderExists = existsSync(dirname(path));
  if (folderExists && mayCreate) return;
  const reason = folderExists
    ? 'the file does not exist. Check the path, or open it with neither readonly nor create: false'
    : `the folder "${dirname(path)}" does not exist. Create it first`;
  throw new DatabaseError(`Cannot open "${path}": ${reason}.`, { code: 'SQLITE_CANTOPEN' });
}

/** Blocks the thread, as SQLite's own wait for a lock does. */
export function pause(milliseconds: number): void {
  Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, milliseconds);
}

// A change of journal mode can fail at once, without waiting out the busy timeout.
function retryWhileBusy(timeout: number, body: () => void): void {
  for (const deadline = performance.now() + timeout; ; pause(5)) {
    try {
      return body();
    } catch (error) {
      if (!isBusy(error) || performance.now() >= deadline) throw error;
    }
  }
}

function configure(connection: Connection, { isReplica }: DriverAdapter): void {
  const { options } = connection;
  // This first read is also what finds out that a file is no database.
  const isNew = connection.inspect('PRAGMA page_count')[0]?.[0] === 0;
  connection.inspect('SELECT count(*) FROM sqlite_schema');
  const journalMode = options.journalMode ?? (isNew ? 'wal' : undefined);
  if (journalMode && !options.readonly && !isReplica) connection.inspect(`PRAGMA journal_mode = ${journalMode}`);
  if (!isReplica) connection.inspect(`PRAGMA synchronous = ${options.synchronous ?? 'full'}`);
  connection.inspect(`PRAGMA foreign_keys = ${options.foreignKeys === false ? 'OFF' : 'ON'}`);
}

function addCaseFunctions(native: DriverConnection): void {
  native.addFunction?.(caseFunctions.lower, (text) => (typeof text === 'string' ? text.toLowerCase() : null), true);
  native.addFunction?.(caseFunctions.upper, (text) => (typeof text === 'string' ? text.toUpperCase() : null), true);
}

/** Opens a connection and applies the options. On failure, nothing stays open. */
export function openConnection(location: string | URL, options: DatabaseOptions): Connection {
  checkDatabaseOptions(options);
  const path = resolvePath(location);
  const readonly = options.readonly ?? false;
  const create = !readonly && (options.create ?? true);
  const busyTimeout = Math.min(options.busyTimeout ?? 5000, 2 ** 31 - 1);
  const driver = (options.driver as DriverAdapter | undefined) ?? betterSqlite3();
  checkReachable(path, create);
  let native: DriverConnection | undefined;
  try {
    native = driver.open(path, { readonly, create, busyTimeout });
    addCaseFunctions(native);
    const connection = new Connection(native, path, { ...options, driver, busyTimeout });
    retryWhileBusy(busyTimeout, () => configure(connection, driver));
    return connection;
  } catch (error) {
    native?.close();
    throw translateError(error instanceof DatabaseError ? (error.cause ?? error) : error, {
      doing: `Cannot open "${path}"`,
    });
  }
}
