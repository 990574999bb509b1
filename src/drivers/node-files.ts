import type { Files } from '../connection/host.js';
import { attachedPath, fs, paths, resolveLocation } from './node-paths.js';

function sync(path: string, flags: string): void {
  const file = fs().openSync(path, flags);
  try {
    fs().fsyncSync(file);
  } finally {
    fs().closeSync(file);
  }
}

/** Node's file system. */
export const nodeFiles: Files = {
  get canRemoveOpenFile() {
    return process.platform !== 'win32';
  },
  locate: resolveLocation,
  attachedPath,
  folderOf: (path) => paths().dirname(path),
  exists: (path) => fs().existsSync(path),
  readFolder: (folder) =>
    fs()
      .readdirSync(folder)
      .map((name) => {
        const path = paths().join(folder, name);
        return { name, path, isFolder: fs().statSync(path, { throwIfNoEntry: false })?.isDirectory() === true };
      }),
  readFile: (path) => fs().readFileSync(path),
  realPath(path) {
    if (fs().existsSync(path)) return fs().realpathSync(path);
    return paths().join(fs().realpathSync(paths().dirname(path)), paths().basename(path));
  },
  identityOf(path) {
    if (!fs().existsSync(path)) return undefined;
    const { dev, ino } = fs().statSync(path, { bigint: true });
    // Some file systems number no files.
    return ino === 0n ? fs().realpathSync(path) : `${dev}:${ino}`;
  },
  createPrivately(path, models) {
    const modes = models.map((model) => fs().statSync(model, { throwIfNoEntry: false })?.mode ?? 0o644);
    fs().closeSync(fs().openSync(path, 'a', modes.reduce((a, b) => a & b, 0o666) | 0o600));
  },
  remove: (path) => fs().rmSync(path, { force: true }),
  rename: (from, to) => fs().renameSync(from, to),
  syncFile: (path) => sync(path, 'r+'),
  syncFolder(path) {
    try {
      sync(path, 'r');
    } catch (error) {
      // Windows and some file systems cannot do it, nor can a user who may not list the folder.
      if (!/^E(?:ACCES|BADF|INVAL|ISDIR|NOTSUP|PERM)$/.test(String((error as { code?: unknown }).code))) throw error;
    }
  },
  pause: (milliseconds) => void Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, milliseconds),
  // The first use of `performance` loads several of Node's modules, which would slow down every start.
  now: () => process.uptime() * 1000,
};
