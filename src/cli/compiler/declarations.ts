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
  readonly exportNames: readonly string[];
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

/** A value that a module exports, with its symbol unless it is an item of a list. */
type Exported = readonly [ts.Type, ts.Symbol | undefined];

/** Reads the record classes that a module exports. */
export class DeclarationReader {
  /** The module, and the files that declare its classes and their fields. */
  readonly files = new Set<ts.SourceFile>();
  readonly #program: Program;
  readonly #module: ts.SourceFile;
  readonly #summaries: TypeSummaries;

  constructor(program: Program, module: ts.SourceFile) {
    this.#program = program;
    this.#module = module;
    this.#summaries = new TypeSummaries(program);
    this.files.add(module);
  }

  async read(): Promise<DeclaredClass[]> {
    const { checker } = this.#program;
    const module = await checker.getSymbolAtLocation(this.#module);
    const exports: Exported[] = await this.#withTypes(module ? await checker.getExportsOfModule(module) : []);
    const [byDefault] = exports.find(([, symbol]) => symbol?.name === 'default') ?? [];
    if (byDefault && !(await this.#rowOf(byDefault))) exports.push(...(await this.#itemsOf(byDefault)));
    const symbolsByType = new Map(exports.map(([type]) => [type, [] as ts.Symbol[]]));
    for (const [type, symbol] of exports) if (symbol) symbolsByType.get(type)!.push(symbol);
    const classes = await Promise.all(Array.from(symbolsByType, ([type, symbols]) => this.#readClass(type, symbols)));
    return classes.filter((declared) => declared !== undefined);
  }

  async #withTypes(symbols: readonly ts.Symbol[]): Promise<(readonly [ts.Type, ts.Symbol])[]> {
    return (await this.#program.typesOf(symbols)).map((type, at) => [type, symbols[at]!]);
  }

  // A default export may be a list or an object of classes.
  async #itemsOf(type: ts.Type): Promise<Exported[]> {
    const { checker, enums } = this.#program;
    if (!(await checker.isArrayLikeType(type))) return this.#withTypes(await checker.getPropertiesOfType(type));
    const elements = (await checker.getTypeArguments(type as ts.TypeReference)).map(async (element) =>
      element.flags & enums.TypeFlags.Union ? this.#program.membersOf(element) : [element],
    );
    return (await Promise.all(elements)).flat().map((item) => [item, undefined]);
  }

  /** The type of the records, if this is the type of a record class or of a `table()`. */
  async #rowOf(type: ts.Type): Promise<ts.Type | undefined> {
    return (await this.#program.checker.getPropertyOfType(type, 'insertAll')) && this.#typeAt(type, 'prototype');
  }

  async #readClass(type: ts.Type, exported: readonly ts.Symbol[]): Promise<DeclaredClass | undefined> {
    const { checker, enums } = this.#program;
    const row = await this.#rowOf(type);
    if (!row) return undefined;
    const own = await this.#program.symbolOf(type);
    const isClass = own !== undefined && (own.flags & enums.SymbolFlags.Class) !== 0;
    const node = await this.#declarationOf(isClass ? own : exported[0]);
    const location = this.#locate(node) ?? locationIn(this.#module, 0);
    const options = await this.#columnOptionsOf(type);
    const symbols = (await checker.getPropertiesOfType(row)).filter(
      ({ flags, escapedName }) => !(flags & enums.SymbolFlags.Method) && !/^__[@#]/.test(escapedName as string),
    );
    const fields = (await this.#withTypes(symbols)).map(([fieldType, symbol]) =>
      this.#readField(symbol, fieldType, options.get(symbol.name), location),
    );
    return {
      exportNames: exported.map(({ name }) => name),
      ownName: isClass ? node?.name?.getText() : undefined,
      location,
      isAbstract: modifiersOf(node).includes('abstract'),
      fields: (await Promise.all(fields)).filter((field) => field !== undefined),
    };
  }

  /** The entries of `databaseColumns` in a class and in its bases, by field. */
  async #columnOptionsOf(type: ts.Type): Promise<Map<string, ts.Symbol>> {
    const { checker } = this.#program;
    const symbol = await checker.getPropertyOfType(type, 'databaseColumns');
    const holder: Declaration | undefined = (await this.#declarationOf(symbol))?.parent;
    if (!symbol || holder?.name?.getText() === 'TableRecord') return new Map();
    const base = holder?.heritageClauses?.[0]?.types[0]?.expression;
    const inherited = base ? await this.#columnOptionsOf(await checker.getTypeAtLocation(base)) : [];
    const own = await checker.getPropertiesOfType(await checker.getTypeOfSymbol(symbol));
    return new Map([...inherited, ...own.map((entry) => [entry.name, entry] as const)]);
  }

  async #readField(
    symbol: ts.Symbol,
    type: ts.Type,
    entry: ts.Symbol | undefined,
    classLocation: string,
  ): Promise<DeclaredField | undefined> {
    const { checker } = this.#program;
    const node = await this.#declarationOf(symbol);
    // Only a getter or a setter has parameters.
    if (node?.parameters) return undefined;
    const summary = await this.#summaries.of(type);
    if (summary.isCode) return undefined;
    const modifiers = modifiersOf(node);
    const decorators = Array.from(node?.modifiers ?? []).filter((_, at) => modifiers[at]!.startsWith('@'));
    const [argument] = decorators.flatMap(
      (one) => ((one as ts.Decorator).expression as Partial<ts.CallExpression>).arguments?.[0] ?? [],
    );
    const options = await (argument ? checker.getTypeAtLocation(argument) : entry && checker.getTypeOfSymbol(entry));
    return {
      ...summary,
      name: symbol.name,
      location: this.#locate(node) ?? classLocation,
      modifiers: modifiers.filter((text) => !text.startsWith('@')),
      isDecorated: decorators.length > 0,
      mark: (node?.name && /^[!?]/.exec(node.getSourceFile().text.charAt(node.name.end))?.[0]) ?? '',
      typeText: node?.type?.getText().replace(/\s+/g, ' ') ?? (await checker.typeToString(type)),
      initializerText: node?.initializer?.getText().replace(/\s+/g, ' '),
      decoded: options && (await this.#decodedBy(options, type)),
    };
  }

  async #decodedBy(options: ts.Type, fieldType: ts.Type): Promise<DeclaredField['decoded']> {
    const { checker, enums } = this.#program;
    const codec = await this.#typeAt(await checker.getNonNullableType(options), 'codec');
    const decode = codec && (await this.#typeAt(await checker.getNonNullableType(codec), 'decode'));
    const signature = decode && (await checker.getSignaturesOfType(decode, enums.SignatureKind.Call))[0];
    if (!signature) return undefined;
    const type = await checker.getReturnTypeOfSignature(signature);
    const [given, wanted] = [await checker.getNonNullableType(type), await checker.getNonNullableType(fieldType)];
    const isRelated =
      (await checker.isTypeAssignableTo(given, wanted)) || (await checker.isTypeAssignableTo(wanted, given));
    return { ...(await this.#summaries.of(type)), typeText: await checker.typeToString(type), isRelated };
  }

  async #typeAt(type: ts.Type, name: string): Promise<ts.Type | undefined> {
    const { checker } = this.#program;
    const property = await checker.getPropertyOfType(type, name);
    return property && checker.getTypeOfSymbol(property);
  }

  async #declarationOf(symbol: ts.Symbol | undefined): Promise<Declaration | undefined> {
    return symbol && this.#program.declarationOf(symbol);
  }

  #locate(node: Declaration | undefined): string | undefined {
    if (!node) return undefined;
    const file = node.getSourceFile();
    if (!file.isDeclarationFile) this.files.add(file);
    return locationIn(file, (node.name ?? node).getStart());
  }
}
