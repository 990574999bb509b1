import type { Connection } from '../connection/connection.js';
import type { BoundSelect, RawRow } from '../connection/driver.js';
import { Database, schemaConnectionOf } from '../database/database.js';
import type { SchemaConnection } from '../schema/catalog/schema-connection.js';
import { asBlob } from '../values/bytes.js';
import type { DatabaseValue } from '../values/database-value.js';
import { unpackError, type Reply, type ThreadMessage } from './messages.js';
import { beginSnapshot, endSnapshot } from './snapshots.js';
import { Thread } from './thread.js';

function valueOf({ value, error }: Reply): unknown {
  if (error) throw unpackError(error);
  return value;
}

// Cloning turns a Buffer into a plain Uint8Array.
function restoreBuffers(rows: DatabaseValue[][]): RawRow[] {
  for (const row of rows) {
    for (let index = 0; index < row.length; index++) {
      const value = row[index];
      if (typeof value === 'object' && value) row[index] = asBlob(value);
    }
  }
  return rows;
}

/**
 * A thread that runs statements, and a connection on this thread that plans them. Both hold a snapshot with the same
 * schema for the whole of a read, so a plan fits its rows whatever is migrated meanwhile.
 */
export class Reader {
  /** What requests are planned against. */
  readonly schemaConnection: SchemaConnection;
  readonly #writer: Connection;
  readonly #thread: Thread;

  constructor(writer: Connection, program: string) {
    const { busyTimeout, pragmas, driver } = writer.options;
    const { path } = writer;
    const options = { readonly: true, busyTimeout, pragmas };
    this.#writer = writer;
    this.schemaConnection = schemaConnectionOf(Database.open(path, { ...options, driver }));
    try {
      const settings = driver.settingsForThreads?.();
      this.#thread = new Thread(program, { path, options, driver: { name: driver.name, settings } });
    } catch (error) {
      this.schemaConnection.connection.close();
      throw error;
    }
  }

  get isAlive(): boolean {
    return this.#thread.isAlive;
  }

  /** Takes the snapshot. It tries again if a schema change came between the two connections' turns. */
  async begin(signal: AbortSignal | undefined): Promise<void> {
    for (let isSameSchema = false; !isSameSchema;) {
      const additions = { functions: [...this.#writer.functions], extensions: [...this.#writer.extensions] };
      const version = await this.#call({ kind: 'begin', ...additions });
      // After an abort, the reader has been given back.
      signal?.throwIfAborted();
      isSameSchema = version === beginSnapshot(this.schemaConnection.connection, additions);
    }
  }

  /** The rows of a SELECT. */
  async select(statement: BoundSelect): Promise<RawRow[]> {
    const reply = await this.#thread.call({ kind: 'select', ...statement });
    this.#writer.report(statement, reply.milliseconds);
    return restoreBuffers(valueOf(reply) as DatabaseValue[][]);
  }

  /** Gives up the snapshot, once the statement that is running has ended. */
  async end(): Promise<void> {
    endSnapshot(this.schemaConnection.connection);
    await this.#call({ kind: 'end' });
  }

  /** Closes both connections. Calls in progress reject with `reason`. */
  close(reason: Error): void {
    this.#thread.close(reason);
    this.schemaConnection.connection.close();
  }

  async #call(request: ThreadMessage): Promise<unknown> {
    return valueOf(await this.#thread.call(request));
  }
}
