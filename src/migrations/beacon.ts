import { existsSync, realpathSync, rmSync } from '../connection/files.js';
import type { Connection } from '../connection/connection.js';
import { isBusy } from '../connection/driver-errors.js';
import type { DriverAdapter, DriverConnection } from '../connection/driver.js';
import { memoryPath, pause } from '../connection/open.js';

// A process that finds the database locked should wait for another's migration however long it takes, but not for ever
// for any other lock. To tell them apart, a migrating process holds a lock on an empty file beside the database. The
// system releases that lock if the process dies. It is only a signal: SQLite's own lock is what keeps writers apart.

/** How long to go on waiting with no sign of a migration. It covers the moments between two of them. */
const graceMilliseconds = 1000;

/** The beacons that this thread holds. Waiting for one of them would never end. */
const heldHere = new Set<string>();

function pathOf({ path, options }: Connection): string | undefined {
  // A replica's lock is on its server.
  const isLocal = path !== memoryPath && !(options.driver as DriverAdapter).isReplica;
  return isLocal && existsSync(path) ? `${realpathSync(path)}-migrating` : undefined;
}

function open({ options }: Connection, path: string, create: boolean): DriverConnection {
  return (options.driver as DriverAdapter).open(path, { readonly: false, create, busyTimeout: create ? 500 : 0 });
}

// Some bindings keep a closed connection's lock until it is collected.
function release(beacon: DriverConnection | undefined): undefined {
  if (beacon?.inTransaction) beacon.prepare('ROLLBACK').run([]);
  beacon?.close();
}

/** Whether some process holds the beacon. One that nobody holds is removed. */
function isHeld(connection: Connection, path: string): boolean {
  if (!existsSync(path)) return false;
  let beacon: DriverConnection | undefined;
  try {
    beacon = open(connection, path, false);
    beacon.prepare('PRAGMA journal_mode = memory').all([]);
    beacon.prepare('BEGIN EXCLUSIVE').run([]);
    // Windows cannot remove a file that is open. Elsewhere, the lock keeps a new holder out until it is gone.
    if (process.platform === 'win32') beacon = release(beacon);
    rmSync(path, { force: true });
    return false;
  } catch (error) {
    return String((error as { code?: unknown }).code).startsWith('SQLITE_BUSY');
  } finally {
    release(beacon);
  }
}

function hold(connection: Connection, path: string): DriverConnection | undefined {
  // Another process may remove the file between our opening and locking it.
  for (let attempt = 0; attempt < 5; attempt++) {
    let beacon: DriverConnection | undefined;
    try {
      beacon = open(connection, path, true);
      beacon.prepare('BEGIN').run([]);
      beacon.prepare('SELECT count(*) FROM sqlite_schema').all([]);
      if (existsSync(path)) return beacon;
    } catch {
      // Without a beacon the migration is as safe. Others only give up after their busy timeout.
    }
    release(beacon);
  }
  return undefined;
}

/** Whether another process is in the middle of a migration of this database. */
export function isBeingMigrated(connection: Connection): boolean {
  const path = pathOf(connection);
  return path !== undefined && !heldHere.has(path) && isHeld(connection, path);
}

/**
 * Runs `attempt`, again and again while it finds the database locked by another process's migrations. `attempt` calls
 * `signal` once it has the write lock itself: from then on it is not repeated, and others wait for it.
 */
export function takingTurns<T>(connection: Connection, attempt: (signal: () => void) => T): T {
  let path: string | undefined;
  let beacon: DriverConnection | undefined;
  let hasBegun = false;
  const signal = (): void => {
    hasBegun = true;
    path = pathOf(connection);
    beacon = path === undefined ? undefined : hold(connection, path);
    if (path !== undefined) heldHere.add(path);
  };
  try {
    for (let lastSign = performance.now(); ; pause(10)) {
      const wasMigrating = isBeingMigrated(connection);
      try {
        return attempt(signal);
      } catch (error) {
        if (hasBegun || !isBusy(error)) throw error;
        if (wasMigrating || isBeingMigrated(connection)) lastSign = performance.now();
        else if (performance.now() - lastSign > graceMilliseconds) throw error;
      }
    }
  } finally {
    release(beacon);
    if (path !== undefined) {
      heldHere.delete(path);
      isHeld(connection, path);
    }
  }
}
