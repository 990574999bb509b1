import { DatabaseError, UsageError } from '../errors.js';
import { caseFunctions } from '../sql/render/expressions/text.js';
import { foldCase } from '../sql/text/names.js';
import { checkChoice, checkCount, checkFunction, checkOptions } from '../support/argument-checks.js';
import { kindOf } from '../support/objects.js';
import { Connection } from './connection.js';
import { translateError } from './driver-errors.js';
import type { DriverAdapter, DriverConnection } from './driver.js';
import { filesOf, host, type Files } from './host.js';
import { retryWhileBusy } from './migration-lock.js';
import { checkSameSQLite } from './open-files.js';
import { memoryPath, type DatabaseOptions } from './options.js';
import { applyPragmas, resolvePragmas } from './pragmas.js';
import { applySynchronous } from './settings.js';

/** Refuses options that `openConnection` would refuse. `others` names those that the caller takes for itself. */
export function checkDatabaseOptions(options: DatabaseOptions, others: readonly string[] = []): void {
  const flags = ['readonly', 'create', 'foreignKeys'] as const;
  checkOptions('open', options, [
    ...flags,
    'journalMode',
    'synchronous',
    'busyTimeout',
    'pragmas',
    'trace',
    'driver',
    ...others,
  ]);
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

function checkReachable(files: Files, path: string, mayCreate: boolean): void {
  if (path === memoryPath || files.exists(path)) return;
  const folderExists = files.exists(files.folderOf(path));
  if (folderExists && mayCreate) return;
  const reason = folderExists
    ? 'the file does not exist. Check the path, or open it with neither readonly nor create: false'
    : `the folder "${files.folderOf(path)}" does not exist. Create it first`;
  throw new DatabaseError(`Cannot open "${path}": ${reason}.`, { code: 'SQLITE_CANTOPEN' });
}

function configure(connection: Connection, { isReplica }: DriverAdapter): void {
  const { options, sharing } = connection;
  connection.withDriver(`Cannot open "${connection.path}"`, (native) => applyPragmas(native, options));
  // This first read is also what finds out that a file is no database. A pragma may have written the header of a new one.
  const isNew = connection.inspect(options.pragmas ? 'PRAGMA schema_version' : 'PRAGMA page_count')[0]?.[0] === 0;
  connection.inspect('SELECT count(*) FROM sqlite_schema');
  // A connection that other code shares keeps its settings, except for the options that were given.
  const journalMode = options.journalMode ?? (isNew && !sharing ? 'wal' : undefined);
  if (journalMode && !options.readonly && !isReplica) connection.inspect(`PRAGMA journal_mode = ${journalMode}`);
  if (!sharing || options.synchronous) applySynchronous(connection, 'main');
  if (!sharing || options.foreignKeys !== undefined)
    connection.inspect(`PRAGMA foreign_keys = ${options.foreignKeys === false ? 'OFF' : 'ON'}`);
  connection.hasICU = connection.inspect("SELECT lower('É') = 'é'")[0]?.[0] === 1;
}

function addCaseFunctions(native: DriverConnection): void {
  native.addFunction?.(caseFunctions.lower, (text) => (typeof text === 'string' ? text.toLowerCase() : null), true);
  native.addFunction?.(caseFunctions.upper, (text) => (typeof text === 'string' ? text.toUpperCase() : null), true);
  native.addFunction?.(caseFunctions.lowerAscii, (text) => (typeof text === 'string' ? foldCase(text) : null), true);
}

/** Opens a connection and applies the options. On failure, nothing stays open. */
export function openConnection(location: string | URL, given: DatabaseOptions): Connection {
  checkDatabaseOptions(given);
  const driver = (given.driver as DriverAdapter | undefined) ?? host.defaultDriver();
  const files = filesOf(driver);
  const { path, ...limits } = files?.locate(location) ?? { path: String(location) };
  const options = { ...resolvePragmas(given), ...limits };
  const readonly = options.readonly ?? false;
  const create = !readonly && (options.create ?? true);
  let busyTimeout = Math.min(options.busyTimeout ?? 5000, 2 ** 31 - 1);
  if (files) checkReachable(files, path, create);
  if (path !== memoryPath) checkSameSQLite(path, driver);
  let native: DriverConnection | undefined;
  let connection: Connection | undefined;
  try {
    native = driver.open(path, { readonly, create, busyTimeout });
    addCaseFunctions(native);
    if (native.sharing) {
      const setting = options.busyTimeout === undefined ? '' : ` = ${busyTimeout}`;
      busyTimeout = native.prepare(`PRAGMA busy_timeout${setting}`).all([])[0]![0] as number;
    }
    const settled = { ...options, driver: driver.forOtherConnections ?? driver, busyTimeout };
    const opened = (connection = new Connection(native, path, settled));
    // A change of journal mode can fail at once, and without WAL even a read waits for a long migration.
    if (!driver.isManaged) retryWhileBusy(opened, busyTimeout, () => configure(opened, driver));
    return opened;
  } catch (error) {
    (connection ?? native)?.close();
    throw translateError(error instanceof DatabaseError ? (error.cause ?? error) : error, {
      doing: `Cannot open "${path}"`,
    });
  }
}
