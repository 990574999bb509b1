#!/usr/bin/env node
import module from 'node:module';

// From Node 22, compiled code is kept between runs, as tsc keeps its own. That serves only what is imported after it.
module.enableCompileCache?.();
const { installNodeHost } = await import('../drivers/node-host.js');
const { run } = await import('./program.js');

installNodeHost();

// A reader that has seen enough, as `head` has, is no failure.
process.stdout.on('error', (error: NodeJS.ErrnoException) => {
  if (error.code === 'EPIPE') return;
  console.error(`error: Cannot write the result: ${error.message}`);
  process.exit(1);
});

// Loading the user's module may start work that no command waits for, such as connecting to a server. Its failure is not
// the command's, whose own errors all reach `run`.
let strayFailure = '';
process.on('uncaughtException', (error) => (strayFailure ||= ` Work that it started has failed: ${String(error)}`));

// If Node runs out of work before the command has ended, it would exit with no reason given.
let hasEnded = false;
process.once('beforeExit', () => {
  if (hasEnded) return;
  console.error(`error: The module awaits something that never comes.${strayFailure}`);
  process.exit(1);
});

process.exitCode = await run(process.argv.slice(2), {
  print: (text) => process.stdout.write(`${text}\n`),
  tell: (text) => process.stderr.write(`${text}\n`),
});
hasEnded = true;

// The user's module may have left a server or a timer running, so the process is ended soon after its output is written.
// Ending it at once would cut short the files that are still being written, such as those in the cache of tsx.
await Promise.all([process.stdout, process.stderr].map((stream) => new Promise((done) => stream.write('', done))));
setTimeout(() => process.exit(), 200).unref();
