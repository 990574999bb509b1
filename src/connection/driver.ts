import type { SelectTraits, Statement } from '../sql/render/statement-builder.js';
import type { DatabaseValue, Row } from '../values/database-value.js';

/** The few calls that the library needs from a SQLite binding. Opaque to users for now. */
export interface Driver {
  /** The name of the binding. */
  readonly name: string;
}

/** What is behind a `Driver`. A failure that SQLite reports is thrown with its extended name as `code`. */
export interface DriverAdapter extends Driver {
  /** What the driver was made with, as plain data, so that a worker thread can make the same one. */
  settingsForThreads?(): object;
  /** Set where `open` gives a connection that other code shares: the driver for a pool's readers, a backup or a lock. */
  readonly forOtherConnections?: DriverAdapter;
  /** Whether the file is a copy that the binding keeps in step with a server, which owns its settings. */
  readonly isReplica?: boolean;
  /** Whether the driver keeps its databases somewhere other than the host's files, so that a path is only a name. */
  readonly hasOwnStorage?: boolean;
  /**
   * Whether the runtime owns the database's one connection. Then there is nothing to set up, no other connection to
   * watch for and no second database to open.
   */
  readonly isManaged?: boolean;
  /** Absent where they are those of a usual build of SQLite. */
  readonly limits?: Limits;
  /** Names the copy of SQLite that the driver uses: one name for one copy, in every copy of this package. */
  library(): string;
  open(path: string, options: { readonly: boolean; create: boolean; busyTimeout: number }): DriverConnection;
}

/** The limits that decide which SQL the library writes. */
export interface Limits {
  /** The most values that one statement binds. */
  readonly boundValues: number;
  /** The longest pattern of LIKE, in bytes. */
  readonly patternBytes: number;
}

/** A row by position. An integer is a `number` up to 2^53 and a `bigint` beyond, and a blob is what `asBlob` gives. */
export type RawRow = readonly DatabaseValue[];

/** What a statement changed. `changes` means something only after an INSERT, an UPDATE or a DELETE. */
export interface RunResult {
  changes: number;
  lastInsertRowid: number | bigint;
}

/** A column of a statement's result, with its declared type if it comes straight from a table. */
export interface ResultColumn {
  readonly name: string;
  readonly type: string | null;
}

/** What the library must know of other code that uses the same connection. */
export interface Sharing {
  /** Whether any transaction is open. `DriverConnection.inTransaction` tells only of ours. */
  readonly inTransaction: boolean;
  /** Runs a callback once the other code's transaction has been committed, or now if it has none open. */
  afterCommit(callback: () => void): void;
}

/** One open database. */
export interface DriverConnection {
  /** Set where other code uses the connection too. */
  readonly sharing?: Sharing;
  readonly inTransaction: boolean;
  /** Compiles one statement, whose placeholders are all `?`. */
  prepare(sql: string): DriverStatement;
  /** Runs one statement without values to its end, and drops its rows. */
  exec(sql: string): void;
  /**
   * A quicker way to get all the rows of a SELECT, where the driver has one for this statement. `guard` is a subquery
   * that is run first, in the same snapshot: it gives 0 where the rows are wanted, and no row where they are not.
   */
  prepareQuick?(select: BoundSelect, guard?: string): QuickQuery | undefined;
  /** Absent where the binding has no user functions. */
  addFunction?(name: string, body: (...values: DatabaseValue[]) => DatabaseValue, deterministic: boolean): void;
  loadExtension(path: string): void;
  /** For a binding that opens databases in SQLite's defensive mode, in which a dump cannot restore a virtual table. */
  setDefensive?(isOn: boolean): void;
  /**
   * Absent where the binding has no online backup. `onProgress` follows each step, even one that met a lock, and stops
   * the backup by throwing.
   */
  backup?(path: string, pagesPerStep: number, onProgress: (done: number, total: number) => void): Promise<void>;
  /**
   * For an engine that refuses BEGIN and SAVEPOINT: runs `body` in a transaction, or in a savepoint of the open one,
   * which a throw rolls back.
   */
  transaction?<T>(body: () => T, mayWrite: boolean): T;
  /**
   * For an engine that can switch foreign keys only between two awaits: runs `body` with them off, and tells it whether
   * they were on before.
   */
  withoutForeignKeys?<T>(body: (wereOn: boolean) => T): Promise<T>;
  /** For an engine that refuses some pragmas or keeps tables of its own: answers one of the library's own look-ups. */
  lookUp?(sql: string, values: readonly DatabaseValue[]): RawRow[];
  /** Throws if the driver would refuse this statement, so that a script can be refused before any of it has run. */
  checkSupported?(sql: string): void;
  close(): void;
}

/** A SELECT with the values of one call. */
export interface BoundSelect extends Statement, SelectTraits {}

/** Takes the rows of a statement, one at a time. A row's array may be filled again for a later row. */
export type RowReceiver = (row: RawRow) => void;

/**
 * Calls `receive` while the statement runs. False means that the rows so far are no answer, and that the plain way must
 * give one: the guard did not hold, `receive` threw, or the driver met a value that it cannot give this way.
 */
export type QuickQuery = (statement: Statement, receive: RowReceiver) => boolean;

/** A compiled statement. Whole numbers bind as INTEGER. */
export interface DriverStatement {
  /** Empty for a statement that returns no rows. Right as of the last run. */
  columns(): ResultColumn[];
  all(values: readonly DatabaseValue[]): RawRow[];
  /** The first row or none, where the binding has a quicker way to it than `iterate`. */
  upToFirst?(values: readonly DatabaseValue[]): RawRow[];
  /** The rows by name, where the binding has a quicker way to them than `columns`. Undefined if it has not run. */
  named?(values: readonly DatabaseValue[], wanted: 'all' | 'first'): Row[] | undefined;
  /** `return()` releases the statement, started or not. */
  iterate(values: readonly DatabaseValue[]): Iterator<RawRow, unknown>;
  /** See `Statement.mayBindReals`, which a driver is free to ignore. */
  run(values: readonly DatabaseValue[], mayBindReals?: boolean): RunResult;
}
