import { UsageError } from '../errors.js';
import type { Connection } from './connection.js';
import type { OpenCursor } from './transaction-state.js';

class Cursor<T> implements IterableIterator<T> {
  readonly #connection: Connection;
  readonly #values: Generator<T, void>;
  readonly #registration: OpenCursor;
  #hasStarted = false;
  #wasInterrupted = false;

  constructor(connection: Connection, values: Generator<T, void>) {
    connection.check('read');
    this.#connection = connection;
    this.#values = values;
    this.#registration = {
      depth: connection.state.depth,
      interrupt: () => {
        this.return();
        this.#wasInterrupted = true;
      },
    };
    // Outside a transaction, a cursor holds nothing until it starts, so one that is dropped unused can be collected.
    if (connection.state.depth > 0) connection.state.cursors.add(this.#registration);
  }

  next(): IteratorResult<T, void> {
    if (this.#wasInterrupted) {
      // Ending quietly would look like the end of the rows.
      throw new UsageError(
        'The cursor was closed with its transaction or its database. Read it before that ends, or use fetchAll.',
        {
          code: 'CURSOR_CLOSED',
        },
      );
    }
    const { cursors, depth } = this.#connection.state;
    // The block that starts a cursor could not commit or roll back with it still open.
    if (!this.#hasStarted) this.#registration.depth = depth;
    this.#hasStarted = true;
    let isDone = true;
    try {
      const step = this.#values.next();
      isDone = step.done === true;
      return step;
    } finally {
      if (isDone) cursors.delete(this.#registration);
      else cursors.add(this.#registration);
    }
  }

  return(): IteratorResult<T, void> {
    this.#connection.state.cursors.delete(this.#registration);
    return this.#values.return();
  }

  [Symbol.iterator](): this {
    return this;
  }
}

/** Ties a generator to the current transaction, which closes it at its end. The generator closes its own streams. */
export function openCursor<T>(connection: Connection, values: Generator<T, void>): IterableIterator<T> {
  return new Cursor(connection, values);
}
