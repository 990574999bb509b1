import type { ChildProcess } from 'node:child_process';
import { dirname, join } from 'node:path';
import type ts from 'typescript';
import { messageOf, UsageError } from '../../errors.js';
import type { Checker, Compiler, Config, Program } from './types.js';

interface Diagnostic {
  readonly pos: number;
  readonly text: string;
  readonly category: number;
  readonly reportsUnnecessary?: boolean;
}

interface Project {
  readonly configFileName: string;
  readonly checker: Checker & { getTypeOfSymbol(symbols: readonly ts.Symbol[]): Promise<ts.Type[]> };
  readonly program: {
    getSourceFile(path: string): Promise<ts.SourceFile | undefined>;
    getSyntacticDiagnostics(path: string): Promise<readonly Diagnostic[]>;
    getSemanticDiagnostics(path: string): Promise<readonly Diagnostic[]>;
    getConfigFileParsingDiagnostics(): Promise<readonly Diagnostic[]>;
  };
}

type OpenSnapshot = (parameters: object) => Promise<{ getProjects(): readonly Project[] }>;

interface API {
  parseConfigFile(path: string): Promise<Omit<Config, 'path'>>;
  /** From 7.1. */
  createSnapshot?: OpenSnapshot;
  /** In 7.0. */
  updateSnapshot: OpenSnapshot;
  readonly client?: { readonly process?: ChildProcess; close(): Promise<void> };
  close(): Promise<void>;
}

/** What `typescript/async` exports, or `typescript/unstable/async` in 7.0, as far as it is used here. */
export type NativeModule = Program['enums'] &
  Pick<typeof ts, 'DiagnosticCategory'> & { readonly API: new (options: object) => API };

/** A symbol names its declarations by handles, since the syntax trees stay in the compiler until they are asked for. */
interface Handle {
  readonly path: string;
  resolve(project: Project): Promise<ts.Node | undefined>;
}

function toProgram(native: NativeModule, project: Project): Program {
  const { checker, program } = project;
  const firstOfFile = new Map<string, Promise<unknown>>();
  return {
    checker,
    enums: native,
    sourceFile: (path) => program.getSourceFile(path),
    membersOf: (type) => (type as unknown as { getTypes(): Promise<ts.Type[]> }).getTypes(),
    symbolOf: (type) => type.getSymbol(),
    typesOf: (symbols) => (symbols.length === 0 ? [] : checker.getTypeOfSymbol(symbols)),
    async declarationOf(symbol) {
      const handle = (symbol.valueDeclaration ?? symbol.declarations?.[0]) as Handle | undefined;
      if (!handle) return undefined;
      // Until a file's syntax tree has arrived, each handle would ask for all of it again.
      if (!firstOfFile.has(handle.path)) firstOfFile.set(handle.path, handle.resolve(project));
      await firstOfFile.get(handle.path);
      return handle.resolve(project);
    },
    async errorsIn(path) {
      const syntactic = await program.getSyntacticDiagnostics(path);
      return (syntactic.length > 0 ? syntactic : await program.getSemanticDiagnostics(path))
        .filter(
          ({ category, reportsUnnecessary }) => category === +native.DiagnosticCategory.Error && !reportsUnnecessary,
        )
        .map(({ pos, text }) => ({ position: pos, message: text }));
    },
  };
}

/** TypeScript 7, which runs in a process of its own and answers questions about types. */
export function nativeCompiler(native: NativeModule, majorVersion: number, folder: string): Compiler {
  // It opens projects only by their tsconfig, so each program gets one that exists in memory alone.
  const files: Record<string, string> = {};
  const fs = { readFile: (path: string) => files[path], fileExists: (path: string) => path in files || undefined };
  const api = new native.API({ cwd: folder, ...('createSnapshot' in native.API.prototype ? {} : { fs }) });
  // It has nothing to save. Asked to stop, 7.0 may print "context canceled" on our stderr, and left alone it may never end.
  const kill = (): void => void api.client?.process?.kill('SIGKILL');
  process.once('exit', kill);
  return {
    majorVersion,
    async readConfig(path) {
      try {
        const { fileNames, options } = await api.parseConfigFile(path);
        return { path, fileNames, options };
      } catch (cause) {
        throw new UsageError(`Cannot read "${path}": ${messageOf(cause)}`, { cause });
      }
    },
    async createProgram(config, compilerOptions) {
      const name = `tsconfig.tablerecord-${Object.keys(files).length}.json`;
      const path = join(dirname(config.path), name).replaceAll('\\', '/');
      files[path] = JSON.stringify({ extends: config.path, files: config.fileNames, include: [], compilerOptions });
      const snapshot = await (api.createSnapshot
        ? api.createSnapshot({ openProjects: [path], fileSystem: { kind: 'layer', files } })
        : api.updateSnapshot({ openProjects: [path] }));
      const project = snapshot.getProjects().find(({ configFileName }) => configFileName.endsWith(name))!;
      const [error] = await project.program.getConfigFileParsingDiagnostics();
      if (error) throw new UsageError(`Cannot read "${config.path}": ${error.text}`);
      return toProgram(native, project);
    },
    crash: () =>
      new Promise((_, reject) =>
        api.client?.process?.once('exit', (code, signal) =>
          reject(new UsageError(`The TypeScript compiler ended with ${signal ?? code}. See whether npx tsc does too.`)),
        ),
      ),
    close() {
      process.off('exit', kill);
      kill();
      return (api.client ?? api).close();
    },
  };
}
