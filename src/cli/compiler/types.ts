import type ts from 'typescript';

/** An error that the compiler reports in a file. */
export interface CompileError {
  readonly position: number;
  readonly message: string;
}

/** TypeScript 5.4 to 6 answer at once, and 7 answers from another process. */
type Answer<T> = T | Promise<T>;

type Answering<T extends Record<keyof T, (...values: never[]) => unknown>> = {
  [Name in keyof T]: (...values: Parameters<T[Name]>) => Answer<ReturnType<T[Name]>>;
};

/** The methods that the checkers of TypeScript 5.4 to 7 have in common, as far as they are used here. */
export type Checker = Answering<
  Pick<
    ts.TypeChecker,
    | 'getExportsOfModule'
    | 'getIndexInfosOfType'
    | 'getNonNullableType'
    | 'getPropertiesOfType'
    | 'getPropertyOfType'
    | 'getReturnTypeOfSignature'
    | 'getSignaturesOfType'
    | 'getSymbolAtLocation'
    | 'getTypeArguments'
    | 'getTypeAtLocation'
    | 'getTypeOfSymbol'
    | 'isArrayLikeType'
    | 'isTypeAssignableTo'
    | 'typeToString'
  >
>;

/**
 * A project's files, parsed. Their types are worked out on demand. Questions that are asked together reach TypeScript 7
 * in one message, so ask with `Promise.all` and not in a loop.
 */
export interface Program {
  readonly checker: Checker;
  /** Their numbers differ from one version to the next. */
  readonly enums: Pick<typeof ts, 'SignatureKind' | 'SymbolFlags' | 'TypeFlags'>;
  sourceFile(path: string): Answer<ts.SourceFile | undefined>;
  /** The members of a union or of an intersection. */
  membersOf(type: ts.Type): Answer<readonly ts.Type[]>;
  symbolOf(type: ts.Type): Answer<ts.Symbol | undefined>;
  typesOf(symbols: readonly ts.Symbol[]): Answer<readonly ts.Type[]>;
  declarationOf(symbol: ts.Symbol): Answer<ts.Node | undefined>;
  errorsIn(path: string): Answer<CompileError[]>;
}

/** What a tsconfig.json comes to, with those that it extends. */
export interface Config {
  readonly path: string;
  readonly fileNames: readonly string[];
  readonly options: ts.CompilerOptions;
}

/** The TypeScript that a project has installed, behind one interface for every version. */
export interface Compiler {
  readonly majorVersion: number;
  readConfig(path: string): Answer<Config>;
  createProgram(config: Config, overrides: { strictNullChecks?: true }): Answer<Program>;
  /** Rejects if its process ends, which leaves the open questions unanswered. Call it after `readConfig`. */
  crash(): Promise<never>;
  close(): Answer<void>;
}
