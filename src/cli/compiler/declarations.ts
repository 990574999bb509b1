import { relative } from 'node:path';
import type ts from 'typescript';
import type { Program } from './types.js';
import { TypeSummaries, type TypeSummary } from './value-kinds.js';

/** A field, as its class declares it in TypeScript. */
export interface DeclaredField extends TypeSummary {
  readonly name: string;
  /** Its file and line, as in `src/book.ts:12`. */
  readonly location: string;
  /** Such as `declare` and `readonly`. */
  readonly modifiers: readonly string[];
  readonly isDecorated: boolean;
  /** `!`, `?` or nothing. */
  readonly mark: string;
  /** Its type, as it is written or inferred. */
  readonly typeText: string;
  readonly initializerText: string | undefined;
  /** What the codec that it names decodes to, where the types tell. */
  readonly decoded: (TypeSummary & { readonly typeText: string; readonly isRelated: boolean }) | undefined;
}

/** A record class or a `table()`, as TypeScript sees it. */
export interface DeclaredClass {
  /** The names under which it is exported, and its own. */
  readonly exportNames: string[];
  readonly ownName: string | undefined;
  readonly location: string;
  readonly isAbstract: boolean;
  readonly fields: readonly DeclaredField[];
}

/** The parts of the declaration of a class or of a property. A node of another kind lacks some. */
type Declaration = Partial<Pick<ts.PropertyDeclaration, 'name' | 'type' | 'initializer' | 'modifiers'>> &
  Partial<Pick<ts.ClassDeclaration, 'heritageClauses'>> &
  Partial<Pick<ts.AccessorDeclaration, 'parameters'>> &
  ts.Node;

/** A position in a file, as in `src/book.ts:12`. */
export function locationIn(file: ts.SourceFile, position: number): string {
  return `${relative(process.cwd(), file.fileName)}:${file.getLineAndCharacterOfPosition(position).line + 1}`;
}

const modifiersOf = (node: Declaration | undefined): string[] =>
  Array.from(node?.modifiers ?? [], (one) => one.getText());

/** Reads the record classes that a module exports. */
export class DeclarationReader {
  /** The module, and the files that declare its classes and their fields. */
  readonly files = new Set<string>();
  readonly #program: Program;
  readonly #module: ts.SourceFile;
  readonly #summaries: TypeSummaries;
  readonly #classes = new Map<ts.Type, DeclaredClass>();

  constructor(program: Program, module: ts.SourceFile) {
    this.#program = program;
    this.#module = module;
    this.#summaries = new TypeSummaries(program);
    this.files.add(module.fileName);
  }

  read(): DeclaredClass[] {
    const { checker } = this.#program;
    const module = checker.getSymbolAtLocation(this.#module);
    for (const symbol of module ? checker.getExportsOfModule(module) : []) {
      const type = checker.getTypeOfSymbol(symbol);
      if (!this.#add(type, symbol) && symbol.name === 'default') this.#addCollection(type);
    }
    return [...this.#classes.values()];
  }

  // A default export may be a list or an object of classes.
  #addCollection(type: ts.Type): void {
    const { checker, enums } = this.#program;
    if (!checker.isArrayLikeType(type)) {
      for (const member of checker.getPropertiesOfType(type)) this.#add(checker.getTypeOfSymbol(member), member);
      return;
    }
    for (const element of checker.getTypeArguments(type as ts.TypeReference))
      for (const one of element.flags & enums.TypeFlags.Union ? this.#program.membersOf(element) : [element])
        this.#add(one, undefined);
  }

  #add(type: ts.Type, exported: ts.Symbol | undefined): boolean {
    const row = this.#program.checker.getPropertyOfType(type, 'insertAll') && this.#typeAt(type, 'prototype');
    if (!row) return false;
    const declared = this.#classes.get(type) ?? this.#readClass(type, row, exported);
    if (exported) declared.exportNames.push(exported.name);
    this.#classes.set(type, declared);
    return true;
  }

  #readClass(type: ts.Type, row: ts.Type, exported: ts.Symbol | undefined): DeclaredClass {
    const { checker, enums } = this.#program;
    const own = type.getSymbol();
    const isClass = own !== undefined && (own.flags & enums.SymbolFlags.Class) !== 0;
    const node = this.#declarationOf(isClass ? own : exported);
    const location = this.#locate(node) ?? locationIn(this.#module, 0);
    const options = this.#columnOptionsOf(type);
    const symbols = checker
      .getPropertiesOfType(row)
      .filter(
        ({ flags, escapedName }) => !(flags & enums.SymbolFlags.Method) && !/^__[@#]/.test(escapedName as string),
      );
    const fields = this.#program
      .typesOf(symbols)
      .flatMap(
        (fieldType, at) => this.#readField(symbols[at]!, fieldType, options.get(symbols[at]!.name), location) ?? [],
      );
    const isAbstract = modifiersOf(node).includes('abstract');
    return { exportNames: [], ownName: isClass ? node?.name?.getText() : undefined, location, isAbstract, fields };
  }

  /** The entries of `databaseColumns` in a class and in its bases, by field. */
  #columnOptionsOf(type: ts.Type): Map<string, ts.Symbol> {
    const { checker } = this.#program;
    const symbol = checker.getPropertyOfType(type, 'databaseColumns');
    const holder: Declaration | undefined = this.#declarationOf(symbol)?.parent;
    if (!symbol || holder?.name?.getText() === 'TableRecord') return new Map();
    const base = holder?.heritageClauses?.[0]?.types[0]?.expression;
    const own = checker
      .getPropertiesOfType(checker.getTypeOfSymbol(symbol))
      .map((entry) => [entry.name, entry] as const);
    return new Map([...(base ? this.#columnOptionsOf(checker.getTypeAtLocation(base)) : []), ...own]);
  }

  #readField(
    symbol: ts.Symbol,
    type: ts.Type,
    entry: ts.Symbol | undefined,
    classLocation: string,
  ): DeclaredField | undefined {
    const { checker } = this.#program;
    const node = this.#declarationOf(symbol);
    // Only a getter or a setter has parameters.
    if (node?.parameters) return undefined;
    const summary = this.#summaries.of(type);
    if (summary.isCode) return undefined;
    const modifiers = modifiersOf(node);
    const decorators = Array.from(node?.modifiers ?? []).filter((_, at) => modifiers[at]!.startsWith('@'));
    const options = [
      ...decorators
        .flatMap((one) => ((one as ts.Decorator).expression as Partial<ts.CallExpression>).arguments?.[0] ?? [])
        .map((argument) => checker.getTypeAtLocation(argument)),
      ...(entry ? [checker.getTypeOfSymbol(entry)] : []),
    ];
    return {
      ...summary,
      name: symbol.name,
      location: this.#locate(node) ?? classLocation,
      modifiers: modifiers.filter((text) => !text.startsWith('@')),
      isDecorated: decorators.length > 0,
      mark: (node?.name && /^[!?]/.exec(node.getSourceFile().text.charAt(node.name.end))?.[0]) ?? '',
      typeText: node?.type?.getText().replace(/\s+/g, ' ') ?? checker.typeToString(type),
      initializerText: node?.initializer?.getText().replace(/\s+/g, ' '),
      decoded: options[0] && this.#decodedBy(options[0], type),
    };
  }

  #decodedBy(options: ts.Type, fieldType: ts.Type): DeclaredField['decoded'] {
    const { checker, enums } = this.#program;
    const codec = this.#typeAt(checker.getNonNullableType(options), 'codec');
    const decode = codec && this.#typeAt(checker.getNonNullableType(codec), 'decode');
    const signature = decode && checker.getSignaturesOfType(decode, enums.SignatureKind.Call)[0];
    if (!signature) return undefined;
    const type = checker.getReturnTypeOfSignature(signature);
    const [given, wanted] = [checker.getNonNullableType(type), checker.getNonNullableType(fieldType)];
    const isRelated = checker.isTypeAssignableTo(given, wanted) || checker.isTypeAssignableTo(wanted, given);
    return { ...this.#summaries.of(type), typeText: checker.typeToString(type), isRelated };
  }

  #typeAt(type: ts.Type, name: string): ts.Type | undefined {
    const { checker } = this.#program;
    const property = checker.getPropertyOfType(type, name);
    return property && checker.getTypeOfSymbol(property);
  }

  #declarationOf(symbol: ts.Symbol | undefined): Declaration | undefined {
    return symbol && this.#program.declarationOf(symbol);
  }

  #locate(node: Declaration | undefined): string | undefined {
    if (!node) return undefined;
    const file = node.getSourceFile();
    if (!file.isDeclarationFile) this.files.add(file.fileName);
    return locationIn(file, (node.name ?? node).getStart());
  }
}
