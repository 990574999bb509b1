/** What we use of `node:fs`. An `import` of it would load Node's streams too, which takes several milliseconds. */
export const { closeSync, existsSync, fsyncSync, openSync, realpathSync, renameSync, rmSync, statSync } =
  process.getBuiltinModule('node:fs');
