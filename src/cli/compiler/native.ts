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
  readonly checker: Checker & { getTypeOfSymbol(symbols: readonly ts.Symbol[]): ts.Type[] };
  readonly program: {
    getSourceFile(path: string): ts.SourceFile | undefined;
    getSyntacticDiagnostics(path: string): readonly Diagnostic[];
    getSemanticDiagnostics(path: string): readonly Diagnostic[];
    getConfigFileParsingDiagnostics(): readonly Diagnostic[];
  };
}

type OpenSnapshot = (parameters: object) => { getProjects(): readonly (Project & { configFileName: string })[] };

interface API {
  parseConfigFile(path: string): Omit<Config, 'path'>;
  /** From 7.1. */
  createSnapshot?: OpenSnapshot;
  /** In 7.0. */
  updateSnapshot: OpenSnapshot;
  readonly client?: { readonly channel?: { readonly child?: ChildProcess; close(): void } };
  close(): void;
}

/** What `typescript/sync` exports, or `typescript/unstable/sync` in 7.0, as far as it is used here. */
export type NativeModule = Program['enums'] &
  Pick<typeof ts, 'DiagnosticCategory'> & { readonly API: new (options: object) => API };

/** A symbol names its declarations by handles, since the syntax trees stay in the compiler until they are asked for. */
interface Handle {
  resolve(project: Project): ts.Node | undefined;
}

function toProgram(native: NativeModule, project: Project): Program {
  const { checker, program } = project;
  return {
    checker,
    enums: native,
    sourceFile: (path) => program.getSourceFile(path),
    membersOf: (type) => (type as unknown as { getTypes(): ts.Type[] }).getTypes(),
    typesOf: (symbols) => (symbols.length === 0 ? [] : checker.getTypeOfSymbol(symbols)),
    declarationOf: (symbol) =>
      ((symbol.valueDeclaration ?? symbol.declarations?.[0]) as Handle | undefined)?.resolve(project),
    errorsIn(path) {
      const syntactic = program.getSyntacticDiagnostics(path);
      return (syntactic.length > 0 ? syntactic : program.getSemanticDiagnostics(path))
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
  return {
    majorVersion,
    readConfig(path) {
      try {
        const { fileNames, options } = api.parseConfigFile(path);
        return { path, fileNames, options };
      } catch (cause) {
        throw new UsageError(`Cannot read "${path}": ${messageOf(cause)}`, { cause });
      }
    },
    createProgram(config, compilerOptions) {
      const name = `tsconfig.tablerecord-${Object.keys(files).length}.json`;
      const path = join(dirname(config.path), name).replaceAll('\\', '/');
      files[path] = JSON.stringify({ extends: config.path, files: config.fileNames, include: [], compilerOptions });
      const snapshot = api.createSnapshot
        ? api.createSnapshot({ openProjects: [path], fileSystem: { kind: 'layer', files } })
        : api.updateSnapshot({ openProjects: [path] });
      const project = snapshot.getProjects().find(({ configFileName }) => configFileName.endsWith(name))!;
      const [error] = project.program.getConfigFileParsingDiagnostics();
      if (error) throw new UsageError(`Cannot read "${config.path}": ${error.text}`);
      return toProgram(native, project);
    },
    close() {
      // When 7.0 is asked to stop, it may print "context canceled" on our stderr. It has nothing to save.
      const channel = api.createSnapshot ? undefined : api.client?.channel;
      channel?.child?.kill('SIGKILL');
      (channel ?? api).close();
    },
  };
}
