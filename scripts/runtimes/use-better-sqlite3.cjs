// Preloaded in the later Nodes: every thread and child process gets this folder's better-sqlite3, since the main
// install's is compiled for another Node.
const Module = require('node:module');

const binding = require.resolve('better-sqlite3');
const resolveFilename = Module._resolveFilename;
Module._resolveFilename = function (request, ...rest) {
  const redirected = request === 'better-sqlite3' ? binding : request;
  return resolveFilename.call(this, redirected, ...rest);
};
