import type ts from 'typescript';

/** An error that the compiler reports in a file. */
export interface CompileError {
  readonly position: number;
  readonly message: string;
}

/** The methods that the checkers of TypeScript 5.4 to 7 have in common, as far as they are used here. */
export type Checker = Pick<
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
>;

/** A project's files, parsed. Their types are worked out on demand. */
export interface Program {
  readonly checker: Checker;
  /** Their numbers differ from one version to the next. */
  readonly enums: Pick<typeof ts, 'SignatureKind' | 'SymbolFlags' | 'TypeFlags'>;
  sourceFile(path: string): ts.SourceFile | undefined;
  /** The members of a union or of an intersection. */
  membersOf(type: ts.Type): readonly ts.Type[];
  /** The type of each, from one question to a compiler in another process. */
  typesOf(symbols: readonly ts.Symbol[]): readonly ts.Type[];
  declarationOf(symbol: ts.Symbol): ts.Node | undefined;
  errorsIn(path: string): CompileError[];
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
  readConfig(path: string): Config;
  createProgram(config: Config, overrides: { strictNullChecks?: true }): Program;
  close(): void;
}
