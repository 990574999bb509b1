import { createRequire, register } from 'node:module';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { UsageError } from '../../errors.js';
import type TypeScript from 'typescript';

/** Loads a file, by its absolute path, and gives its exports. */
export type Loader = (path: string) => Promise<unknown>;

/** Node's own way, with whatever hooks are registered. */
export const importFile: Loader = (path) => import(pathToFileURL(path).href);

/** Where a package resolves to from a file, if it is installed there. */
export function resolveFrom(file: string, specifier: string): string | undefined {
  try {
    return createRequire(file).resolve(specifier);
  } catch {
    return undefined;
  }
}

/** The project's TypeScript, if it can compile a file in this process, as 7 cannot. */
function transpilerOf(from: string): typeof TypeScript | undefined {
  const ts = resolveFrom(from, 'typescript') ? (createRequire(from)('typescript') as Partial<typeof TypeScript>) : {};
  return ts.transpileModule && (ts as typeof TypeScript);
}

interface JitiFile {
  readonly source: string;
  readonly filename: string;
}

type Jiti = Loader & { import?: Loader; transform(file: JitiFile): string };

/** jiti cannot compile a decorator on a field, so a file that has one goes through the project's TypeScript first. */
function withoutDecorators(from: string, file: JitiFile): JitiFile {
  if (!isTypeScript(file.filename) || !file.source.includes('@field(')) return file;
  const ts = transpilerOf(from);
  if (!ts) throw new UsageError('jiti cannot compile @field(). Install a loader that can: npm install --save-dev tsx');
  const compilerOptions = {
    target: ts.ScriptTarget.ES2022,
    module: ts.ModuleKind.ESNext,
    experimentalDecorators: true,
  };
  return { ...file, source: ts.transpileModule(file.source, { compilerOptions, fileName: file.filename }).outputText };
}

// Each sets up a package that `from` can resolve. A project's files may be ES modules or CommonJS, so both are hooked.
const typeScriptLoaders: Record<string, (from: string, tsconfig: string | undefined) => Loader | undefined> = {
  tsx: (from, tsconfig) => async (path) => {
    if (tsconfig !== undefined) process.env.TSX_TSCONFIG_PATH ??= tsconfig;
    await importFile(resolveFrom(from, 'tsx')!);
    return importFile(path);
  },
  jiti(from) {
    const createJiti = createRequire(from)('jiti') as (from: string, options?: object) => Jiti;
    const plain = createJiti(from);
    const transform = (file: JitiFile): { code: string } => ({ code: plain.transform(withoutDecorators(from, file)) });
    // What is compiled here must stay out of the cache that the project's other tools read.
    const jiti = createJiti(from, { transform, cache: false, fsCache: false });
    return async (path) => (jiti.import ? jiti.import(path) : jiti(path));
  },
  'ts-node'(from, tsconfig) {
    if (!transpilerOf(from)) return undefined;
    if (tsconfig !== undefined) process.env.TS_NODE_PROJECT ??= tsconfig;
    const tsNode = createRequire(from)('ts-node') as { register(options: object): unknown };
    tsNode.register({ transpileOnly: true, experimentalResolver: true });
    register('ts-node/esm/transpile-only', pathToFileURL(from));
    return importFile;
  },
};

/** Whether a file is TypeScript, by its name. */
export function isTypeScript(path: string): boolean {
  return /\.(?:[cm]?ts|tsx)$/.test(path);
}

/**
 * The loader that the project of a TypeScript file has, if any. It goes before Node's own type stripping, which knows
 * neither decorators nor that `./book.js` means `./book.ts`.
 */
export function projectLoader(path: string, tsconfig: string | undefined): Loader | undefined {
  for (const from of [path, join(process.cwd(), 'package.json')]) {
    for (const [name, setUp] of Object.entries(typeScriptLoaders))
      if (resolveFrom(from, name)) return setUp(from, tsconfig);
  }
  return undefined;
}
