import { existsSync, readFileSync, statSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, join, resolve } from 'node:path';
import { UsageError } from '../../errors.js';
import { importFile, resolveFrom } from '../support/loaders.js';
import { classicCompiler } from './classic.js';
import { nativeCompiler, type NativeModule } from './native.js';
import type { Compiler, Config } from './types.js';
import type ts from 'typescript';

async function openPackage(from: string, name: string): Promise<Compiler | undefined> {
  const entry = resolveFrom(from, name);
  if (entry === undefined) return undefined;
  const main = createRequire(from)(entry) as Partial<typeof ts> & { version: string };
  const [major = 0, minor = 0] = main.version.split('.').map(Number);
  if (main.createProgram) return major * 100 + minor >= 504 ? classicCompiler(main as typeof ts) : undefined;
  const api = resolveFrom(from, `${name}/sync`) ?? resolveFrom(from, `${name}/unstable/sync`);
  return api === undefined ? undefined : nativeCompiler((await importFile(api)) as NativeModule, major, dirname(from));
}

/** The compiler that the project of a file has installed. Close it after use. */
export async function openCompiler(file: string): Promise<Compiler> {
  const places = [file, join(process.cwd(), 'package.json')];
  for (const from of places) {
    const compiler = (await openPackage(from, 'typescript')) ?? (await openPackage(from, '@typescript/typescript6'));
    if (compiler) return compiler;
  }
  throw new UsageError(
    places.some((from) => resolveFrom(from, 'typescript'))
      ? "The project's TypeScript has no API that can read the types. Install one beside it: npm install --save-dev @typescript/typescript6"
      : 'Reading the types needs TypeScript. Install it in the project: npm install --save-dev typescript',
  );
}

const configAt = (path: string): string =>
  statSync(path, { throwIfNoEntry: false })?.isDirectory() ? join(path, 'tsconfig.json') : path;

/** The tsconfig that `--project` names, else the nearest one above a file. */
export function findConfig(file: string, given: string | undefined): string {
  if (given !== undefined) {
    if (existsSync(configAt(given))) return resolve(configAt(given));
    throw new UsageError(`There is no tsconfig at "${given}". Check the path that --project gives.`);
  }
  for (let folder = dirname(file); ; folder = dirname(folder)) {
    if (existsSync(join(folder, 'tsconfig.json'))) return join(folder, 'tsconfig.json');
    if (folder === dirname(folder)) break;
  }
  throw new UsageError(
    `There is no tsconfig.json in "${dirname(file)}" or above it, and the types are read under one. Create it with npx tsc --init, or name it with --project.`,
  );
}

// TypeScript 7.0 does not tell a project's references, so they are taken from the text. No other setting has a "path".
function referencesOf(path: string): string[] {
  return Array.from(readFileSync(path, 'utf8').matchAll(/"path"\s*:\s*"([^"]+)"/g), ([, reference]) =>
    configAt(resolve(dirname(path), reference!)),
  ).filter((reference) => existsSync(reference));
}

/**
 * The settings under which a file is compiled: those of the tsconfig, or of the project among its references that
 * includes the file. A file that none includes is added to the first.
 */
export function configFor(compiler: Compiler, path: string, file: string): Config {
  const paths = new Set([path]);
  let first: Config | undefined;
  for (const candidate of paths) {
    const config = compiler.readConfig(candidate);
    if (config.fileNames.some((name) => resolve(name) === file)) return config;
    first ??= config;
    for (const reference of referencesOf(candidate)) paths.add(reference);
  }
  return { ...first!, fileNames: [...first!.fileNames, file] };
}
