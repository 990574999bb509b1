// Preloaded in the later Nodes: every thread and child process gets this folder's better-sqlite3, since the main
// install's is compiled for another Node. Mapping files, not names, also reaches an `import` of the package.
const Module = require('node:module');
const { dirname } = require('node:path');

const main = dirname(require.resolve('../../node_modules/better-sqlite3'));
const replacement = dirname(require.resolve('better-sqlite3'));
const resolveFilename = Module._resolveFilename;
Module._resolveFilename = function (...args) {
  const path = resolveFilename.apply(this, args);
  // An `import` has already picked its file, and asks for it by that path.
  return path !== args[0] && path.startsWith(main) ? replacement + path.slice(main.length) : path;
};
