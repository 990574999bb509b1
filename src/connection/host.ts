// What the library needs from the runtime around it. On Node, each entry point installs `drivers/node-host.ts`.
import { UsageError } from '../errors.js';
import { setBlobClass } from '../values/bytes.js';
import type { DriverAdapter } from './driver.js';

/** Where a database is, and what its URI forbids. */
export interface Location {
  /** Absolute, so that a later change of folder does not move it. */
  readonly path: string;
  readonly readonly?: true;
  readonly create?: false;
}

/** The file system that holds the databases. Without one, there is no backup and no migration lock. */
export interface Files {
  /** Whether a file can be removed while it is open, which on Windows it cannot. */
  readonly canRemoveOpenFile: boolean;
  /** Reads a path or a `file:` URI. */
  locate(location: string | URL): Location;
  /** The file that an ATTACH of this name may open. */
  attachedPath(name: string): string;
  folderOf(path: string): string;
  exists(path: string): boolean;
  /** What a folder holds, in no particular order. Links are followed. */
  readFolder(path: string): { readonly name: string; readonly path: string; readonly isFolder: boolean }[];
  readFile(path: string): Uint8Array;
  /** A path without symbolic links. The file may be missing, but not its folder. */
  realPath(path: string): string;
  /** What tells a file from all others, by whichever path or link it is reached. Undefined if there is no such file. */
  identityOf(path: string): string | undefined;
  /** Creates an empty file that is open to nobody who cannot read all the `models`. */
  createPrivately(path: string, models: readonly string[]): void;
  /** Removes a file, if it is there. */
  remove(path: string): void;
  rename(from: string, to: string): void;
  /** Waits until the disk has a file's content. Never pass an open database: the process would lose its locks on it. */
  syncFile(path: string): void;
  /** Waits until the disk has the names in a folder, without which a power cut can undo a rename or a deletion. */
  syncFolder(path: string): void;
  /** Blocks the thread while another process holds a lock, as SQLite's own wait does. */
  pause(milliseconds: number): void;
  /** Milliseconds on a clock that is never set, to time such a wait. */
  now(): number;
}

/** A runtime. */
export interface Host {
  /** The driver of a `Database.open` that names none. */
  defaultDriver(): DriverAdapter;
  readonly files: Files | undefined;
  /** Reports a problem that has no caller to be thrown to. */
  warn(message: string): void;
  /** A function that runs `body` with what each `AsyncLocalStorage` holds now, whoever calls it later. */
  keepingContext<T>(body: () => T): () => T;
  /** The same bytes in the class that the runtime's users expect of a blob. */
  readonly asBlob: (bytes: Uint8Array) => Uint8Array;
}

/** The runtime that we are in. Until another is installed, it is one that has only the web's standard objects. */
export const host: Host = {
  defaultDriver() {
    throw new UsageError(
      "Database.open needs Node 20.19 or later, Bun or Deno. Elsewhere, call openDatabase from 'tablerecord/browser' or 'tablerecord/durable-object'.",
      { code: 'MISSING_DRIVER' },
    );
  },
  files: undefined,
  warn: (message) => console.warn(message),
  keepingContext: (body) => body,
  asBlob: (bytes) => bytes,
};

/** Makes this the runtime for every later call. */
export function installHost(runtime: Host): void {
  Object.assign(host, runtime);
  setBlobClass(runtime.asBlob);
}

/** The file system in which a driver's paths lie, if they lie in one. */
export function filesOf(driver: DriverAdapter): Files | undefined {
  return driver.hasOwnStorage ? undefined : host.files;
}
