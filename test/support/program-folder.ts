import { execFileSync, spawn } from 'node:child_process';
import { symlinkSync, writeFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { build } from 'esbuild';
import { onTestFinished } from 'vitest';
import { temporaryFolder } from './databases.js';

/** A folder for programs that run in processes of their own. There, `./library.mjs` is the source, bundled. */
export async function programFolder() {
  const folder = temporaryFolder();
  symlinkSync(resolve('node_modules'), join(folder, 'node_modules'));
  const contents = "export * from './src/index.ts'; export * from './src/records/decorators.ts';";
  const outfile = join(folder, 'library.mjs');
  await build({
    stdin: { contents, resolveDir: resolve('.') },
    bundle: true,
    packages: 'external',
    platform: 'node',
    format: 'esm',
    outfile,
  });
  return {
    folder,
    write: (name: string, text: string) => writeFileSync(join(folder, name), text),
    /** Runs Node to its end, and parses what it printed as JSON. */
    run: (...args: string[]) => JSON.parse(execFileSync(process.execPath, args, { cwd: folder, encoding: 'utf8' })),
    /** Starts Node, which is killed when the test ends. */
    start(...args: string[]) {
      const child = spawn(process.execPath, args, { cwd: folder, stdio: ['pipe', 'pipe', 'inherit'] });
      onTestFinished(() => void child.kill('SIGKILL'));
      return child;
    },
  };
}
