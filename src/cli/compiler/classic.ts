import type TypeScript from 'typescript';
import { UsageError } from '../../errors.js';
import type { Compiler, Config, Program } from './types.js';

/** "No inputs were found" and "The 'files' list is empty". The module is an input in any case. */
const noInputs = [18002, 18003];

/** Parsing the declarations of libraries takes most of the time, so later programs of this process share them. */
const parsedDeclarations = new WeakMap<object, Map<string, TypeScript.SourceFile>>();

function createHost(ts: typeof TypeScript, options: TypeScript.CompilerOptions): TypeScript.CompilerHost {
  const host = ts.createCompilerHost(options, true);
  const parse = host.getSourceFile.bind(host);
  const parsed = parsedDeclarations.get(ts) ?? new Map<string, TypeScript.SourceFile>();
  parsedDeclarations.set(ts, parsed);
  host.jsDocParsingMode = ts.JSDocParsingMode.ParseForTypeErrors;
  host.getSourceFile = (name, ...rest) => {
    if (!name.endsWith('.d.ts')) return parse(name, ...rest);
    const key = `${options.target} ${options.module} ${name}`;
    const known = parsed.get(key);
    const file = known && known.text === host.readFile(name) ? known : parse(name, ...rest);
    if (file) parsed.set(key, file);
    return file;
  };
  return host;
}

/** TypeScript 5.4 to 6, which runs in this process. */
export function classicCompiler(ts: typeof TypeScript): Compiler {
  const textOf = ({ messageText }: TypeScript.Diagnostic): string => ts.flattenDiagnosticMessageText(messageText, '\n');
  return {
    majorVersion: parseInt(ts.version),
    readConfig(path): Config {
      const refuse = (error: TypeScript.Diagnostic): never => {
        throw new UsageError(`Cannot read "${path}": ${textOf(error)}`);
      };
      const host = { ...ts.sys, onUnRecoverableConfigFileDiagnostic: refuse };
      const parsed = ts.getParsedCommandLineOfConfigFile(path, undefined, host)!;
      const error = ts.getConfigFileParsingDiagnostics(parsed).find(({ code }) => !noInputs.includes(code));
      return error ? refuse(error) : { path, fileNames: parsed.fileNames, options: parsed.options };
    },
    createProgram(config, overrides): Program {
      const options = { ...config.options, ...overrides };
      const program = ts.createProgram(config.fileNames, options, createHost(ts, options));
      return {
        checker: program.getTypeChecker(),
        enums: ts,
        sourceFile: (path) => program.getSourceFile(path),
        membersOf: (type) => (type as TypeScript.UnionOrIntersectionType).types,
        typesOf: (symbols) => symbols.map((symbol) => program.getTypeChecker().getTypeOfSymbol(symbol)),
        declarationOf: (symbol) => symbol.valueDeclaration ?? symbol.declarations?.[0],
        errorsIn(path) {
          const file = program.getSourceFile(path);
          const syntactic = program.getSyntacticDiagnostics(file);
          return (syntactic.length > 0 ? syntactic : program.getSemanticDiagnostics(file))
            .filter(
              ({ category, reportsUnnecessary }) => category === ts.DiagnosticCategory.Error && !reportsUnnecessary,
            )
            .map((error) => ({ position: error.start ?? 0, message: textOf(error) }));
        },
      };
    },
    close() {},
  };
}
