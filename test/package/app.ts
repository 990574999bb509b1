import { spawnSync } from 'node:child_process';
import fs from 'node:fs';
import { join, resolve } from 'node:path';
import { root } from '../../scripts/support/pack.js';

/** An application that exercises the whole API. It is not part of this repository. */
export const usagePath = resolve(process.env.API_USAGE ?? '../shared/api/usage.ts');

/** Runs a shell command as a user would, and returns its stdout. It throws all the output if the command fails. */
export function shell(folder: string, command: string): string {
  // `npm run` leaves settings in the environment that would point a nested npm at this checkout.
  const env = Object.entries(process.env).filter(
    ([name]) => !/^npm_(?:package|lifecycle|config_(?:local_)?prefix)/.test(name),
  );
  const result = spawnSync(command, { cwd: folder, shell: true, encoding: 'utf8', env: Object.fromEntries(env) });
  if (result.status !== 0) throw new Error(`${command} failed:\n${result.stdout}${result.stderr}`);
  return result.stdout;
}

/** Makes a project in an empty folder and installs the package there, from a tarball or a git URL. */
export function installInto(folder: string, spec: string): void {
  fs.mkdirSync(folder);
  fs.writeFileSync(join(folder, 'package.json'), '{ "private": true, "type": "module" }');
  // SQLite takes minutes to compile, so this checkout's build of it is put where npm finds it installed already.
  const driver = 'node_modules/better-sqlite3';
  const { version } = JSON.parse(fs.readFileSync(join(root, driver, 'package.json'), 'utf8'));
  const install = 'npm install --prefer-offline --no-audit --no-fund';
  shell(folder, `${install} --no-save --ignore-scripts better-sqlite3@${version}`);
  const binary = join(driver, 'build/Release/better_sqlite3.node');
  if (fs.existsSync(join(root, binary))) fs.cpSync(join(root, binary), join(folder, binary));
  shell(folder, `${install} "${spec}"`);
}

/** Copies one of the programs in fixtures/ into a project. */
export function addFixture(folder: string, name: string, as = name): void {
  fs.cpSync(join(root, 'test/package/fixtures', name), join(folder, as));
}

/** Runs this checkout's tsc in a project, under `strict`. */
export function tsc(folder: string, args: string): string {
  return shell(folder, `node "${join(root, 'node_modules/typescript/bin/tsc')}" --strict --target es2022 ${args}`);
}
