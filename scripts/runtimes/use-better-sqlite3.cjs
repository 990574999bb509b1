// Preloaded in the later Nodes: every thread and child process gets this folder's better-sqlite3, since the main
// install's is compiled for another Node. A test's own `import` of it goes through an alias in vitest.config.js.
const Module = require('node:module');

const binding = require.resolve('better-sqlite3');
const resolveFilename = Module._resolveFilename;
Module._resolveFilename = function (request, ...rest) {
  return request === 'better-sqlite3' ? binding : resolveFilename.call(this, request, ...rest);
};
