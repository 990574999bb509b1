import type { Connection } from '../connection/connection.js';
import { UsageError } from '../errors.js';
import { Reader } from './reader.js';

/** Lends out a bounded number of readers, started on demand. Further callers wait their turn. */
export class Readers {
  readonly #start: () => Reader;
  readonly #capacity: number;
  readonly #all = new Set<Reader>();
  readonly #idle: Reader[] = [];
  readonly #waiting = new Set<{ resolve(reader: Reader): void; reject(error: unknown): void }>();

  constructor(writer: Connection, program: string, capacity: number) {
    this.#start = () => new Reader(writer, program);
    this.#capacity = capacity;
    writer.willClose.add(() => this.#close());
  }

  /** A reader, when one is free. A caller whose signal aborts leaves the queue. */
  take(signal: AbortSignal | undefined): Promise<Reader> {
    let leave: () => void;
    const turn = new Promise<Reader>((resolve, reject) => {
      const caller = { resolve, reject };
      leave = () => {
        if (this.#waiting.delete(caller)) caller.reject(signal?.reason);
      };
      signal?.addEventListener('abort', leave);
      this.#waiting.add(caller);
      this.#serve();
    });
    return turn.finally(() => signal?.removeEventListener('abort', leave));
  }

  /** Ends a reader's snapshot and passes it on. One that cannot do so is replaced. It never rejects. */
  async giveBack(reader: Reader): Promise<void> {
    try {
      await reader.end();
      if (this.#all.has(reader)) this.#idle.push(reader);
    } catch {
      this.#discard(reader);
    }
    this.#serve();
  }

  #serve(): void {
    for (const caller of this.#waiting) {
      try {
        const reader = this.#freeReader();
        if (!reader) return;
        caller.resolve(reader);
      } catch (error) {
        caller.reject(error);
      }
      this.#waiting.delete(caller);
    }
  }

  #freeReader(): Reader | undefined {
    for (let reader; (reader = this.#idle.pop()); this.#discard(reader)) if (reader.isAlive) return reader;
    if (this.#all.size >= this.#capacity) return undefined;
    const reader = this.#start();
    this.#all.add(reader);
    return reader;
  }

  #discard(reader: Reader): void {
    if (this.#all.delete(reader)) reader.close(closedError());
  }

  #close(): void {
    for (const caller of this.#waiting) caller.reject(closedError());
    this.#waiting.clear();
    this.#idle.length = 0;
    for (const reader of this.#all) this.#discard(reader);
  }
}

function closedError(): UsageError {
  return new UsageError('The pool was closed during this read. Await your reads before you close it.', {
    code: 'DATABASE_CLOSED',
  });
}
