import type { Connection } from './connection.js';
import { isBusy, translateError } from './driver-errors.js';
import type { DriverConnection } from './driver.js';
import { filesOf, type Files } from './host.js';
import { memoryPath } from './options.js';

// A process that finds the database locked should wait for another's migration however long it takes, but not for ever
// for any other lock. To tell them apart, a migrating process holds a lock on an empty file beside the database. The
// system releases that lock if the process dies. It is only a signal: SQLite's own lock is what keeps writers apart.
//
// Only the owner of the database's write lock creates the file, and only the file's holder removes it. So a holder that
// finds the path there knows that it leads to the file that it locked.

/** How long to go on waiting with no sign of a migration. It covers the moments between two of them. */
const graceMilliseconds = 1000;

/** How long to wait for the last holder, whose checkpoint may go on after it has let go of the write lock. */
const handoverMilliseconds = 60_000;

/** The lock files that this thread holds. Waiting for one of them would never end. */
const heldHere = new Set<string>();

/** The file that is locked during a migration. */
interface LockFile {
  readonly files: Files;
  readonly path: string;
}

function lockFileOf({ path, options: { driver } }: Connection): LockFile | undefined {
  const files = filesOf(driver);
  // A replica's lock is on its server.
  if (path === memoryPath || driver.isReplica || !files?.exists(path)) return undefined;
  return { files, path: `${files.realPath(path)}-migrating` };
}

function open({ options }: Connection, path: string, purpose: 'hold' | 'look'): DriverConnection {
  const holds = purpose === 'hold';
  const busyTimeout = holds ? handoverMilliseconds : 0;
  return options.driver.open(path, { readonly: !holds, create: holds, busyTimeout });
}

// Some bindings keep a closed connection's lock until it is collected.
function close(holder: DriverConnection | undefined): void {
  if (holder?.inTransaction) holder.prepare('ROLLBACK').run([]);
  holder?.close();
}

const isLocked = (error: unknown): boolean => isBusy(translateError(error, {}));

/** Whether another process is in the middle of a migration of this database. */
export function isBeingMigrated(connection: Connection): boolean {
  const file = lockFileOf(connection);
  if (!file || heldHere.has(file.path) || !file.files.exists(file.path)) return false;
  let holder: DriverConnection | undefined;
  try {
    holder = open(connection, file.path, 'look');
    holder.prepare('SELECT count(*) FROM sqlite_schema').all([]);
    return false;
  } catch (error) {
    return isLocked(error);
  } finally {
    close(holder);
  }
}

function lock(connection: Connection, { files, path }: LockFile): DriverConnection | undefined {
  // The first file that we open may be one that its holder is about to remove.
  for (let attempt = 0; attempt < 2; attempt++) {
    let holder: DriverConnection | undefined;
    try {
      holder = open(connection, path, 'hold');
      holder.prepare('PRAGMA journal_mode = memory').all([]);
      holder.prepare('BEGIN EXCLUSIVE').run([]);
      if (files.exists(path)) return holder;
    } catch {
      // Without this lock the migration is as safe. Others only give up after their busy timeout.
    }
    close(holder);
  }
  return undefined;
}

/** Takes the lock. Returns the function that lets go of it, which may be called more than once. */
function hold(connection: Connection): (() => void) | undefined {
  const file = lockFileOf(connection);
  const holder = file && !heldHere.has(file.path) ? lock(connection, file) : undefined;
  if (!file || !holder) return undefined;
  const { files, path } = file;
  heldHere.add(path);
  let isHeld = true;
  return () => {
    if (!isHeld) return;
    isHeld = false;
    heldHere.delete(path);
    // Windows removes no file that is open, which also protects the next holder's.
    const closesFirst = !files.canRemoveOpenFile;
    if (closesFirst) close(holder);
    try {
      files.remove(path);
    } catch {
      // A file that stays behind is harmless, and the next migration takes it over.
    }
    if (!closesFirst) close(holder);
  };
}

/** Repeats `attempt` while it finds the database locked, until `patience` milliseconds pass with no sign of a migration. */
export function retryWhileBusy<T>(
  connection: Connection,
  patience: number,
  attempt: () => T,
  mayRepeat = (): boolean => true,
): T {
  const files = filesOf(connection.options.driver);
  // Without files there is no other process, and a lock of this thread cannot go while we wait.
  if (!files) return attempt();
  for (let lastSign = files.now(); ; files.pause(5)) {
    const wasMigrating = isBeingMigrated(connection);
    try {
      return attempt();
    } catch (error) {
      if (!isBusy(error) || !mayRepeat()) throw error;
      if (wasMigrating || isBeingMigrated(connection)) lastSign = files.now();
      else if (files.now() - lastSign >= patience) throw error;
    }
  }
}

/**
 * Runs `attempt`, again and again while it finds the database locked by another process's migrations. `attempt` calls
 * `signal` once it has the write lock itself: from then on it is not repeated, and others wait for it.
 */
export function takingTurns<T>(connection: Connection, attempt: (signal: () => void) => T): T {
  let release: (() => void) | undefined;
  let hasBegun = false;
  const signal = (): void => {
    hasBegun = true;
    release = hold(connection);
    // A later callback may write, and so wait for a process that is waiting for the lock file.
    if (release) connection.state.afterCommit.push(release);
  };
  try {
    return retryWhileBusy(
      connection,
      graceMilliseconds,
      () => attempt(signal),
      () => !hasBegun,
    );
  } finally {
    release?.();
  }
}
