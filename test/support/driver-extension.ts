import { execFileSync, spawnSync } from 'node:child_process';
import { join } from 'node:path';
import { temporaryFolder } from './databases.js';

/** Whether there is a C compiler for `compileExtension`. */
export const hasCompiler = spawnSync('cc', ['--version']).status === 0;

/** Builds the sample extension in better-sqlite3's sources, which adds `testExtensionFunction`, and gives its path. */
export function compileExtension(): string {
  const sources = 'node_modules/better-sqlite3/deps';
  const path = join(temporaryFolder(), 'sample.so');
  execFileSync('cc', ['-shared', '-fPIC', `-I${sources}/sqlite3`, `${sources}/test_extension.c`, '-o', path]);
  return path;
}
