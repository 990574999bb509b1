// What the main thread and a reader's thread say to each other. The thread answers each request, in order.
import type { BoundSelect } from '../connection/driver.js';
import type { DatabaseOptions } from '../connection/options.js';
import { DatabaseError, messageOf, TableRecordError, UsageError } from '../errors.js';

/** What a thread is started with. */
export interface ThreadSetup {
  readonly path: string;
  readonly options: DatabaseOptions;
  readonly driver: { readonly name: string; readonly settings: object | undefined };
  /** Set to 1 by the thread once it has closed its connection. */
  readonly hasClosed: Int32Array;
}

/** What the user added to the pool's own connection. */
export interface Additions {
  readonly functions: readonly string[];
  readonly extensions: readonly string[];
}

/** `begin` is answered with the version of the schema in the new snapshot, and `select` with rows. */
export type ThreadMessage =
  | ({ readonly kind: 'begin' } & Additions)
  | ({ readonly kind: 'select' } & BoundSelect)
  | { readonly kind: 'end' | 'close' };

/** An error as plain data, since cloning one loses its class and its code. */
export interface PackedError {
  readonly isFromSQLite: boolean;
  readonly message: string;
  readonly code: string;
  readonly sql: string | undefined;
}

/** The answer to a request, with the time that it took. */
export type Reply = { readonly value?: unknown; readonly error?: PackedError; readonly milliseconds: number };

/** For the thread to send. */
export function packError(error: unknown): PackedError {
  const isFromSQLite = error instanceof DatabaseError;
  const code = error instanceof TableRecordError ? error.code : 'READER_FAILED';
  return { isFromSQLite, message: messageOf(error), code, sql: isFromSQLite ? error.sql : undefined };
}

/** For the main thread to throw. */
export function unpackError({ isFromSQLite, message, ...details }: PackedError): TableRecordError {
  return isFromSQLite ? new DatabaseError(message, details) : new UsageError(message, details);
}
