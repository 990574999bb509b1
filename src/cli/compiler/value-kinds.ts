import type ts from 'typescript';
import type { Program } from './types.js';

/** What a value is in JavaScript. `json` is an array or a plain object, and `instance` any other object. */
export type ValueKind = 'string' | 'number' | 'bigint' | 'boolean' | 'date' | 'bytes' | 'json' | 'instance';

/** A TypeScript type, as far as it matters to a column. Literals, enums and brands count as what they narrow. */
export interface TypeSummary {
  /** Undefined for a type that takes every value, such as `unknown`. */
  readonly kinds: readonly ValueKind[] | undefined;
  readonly takesNull: boolean;
  readonly takesUndefined: boolean;
  readonly isGenerated: boolean;
  /** Whether it is a function or an expression, which no record stores. */
  readonly isCode: boolean;
}

/** The key of the brand behind `Generated`, as the compiler names a property whose key is a symbol. */
const isGeneratedMark = ({ escapedName }: ts.Symbol): boolean => /^__@generated@\d+$/.test(escapedName as string);

/** Sums up the types of one program. */
export class TypeSummaries {
  readonly #program: Program;
  readonly #known = new Map<ts.Type, TypeSummary>();

  constructor(program: Program) {
    this.#program = program;
  }

  of(type: ts.Type): TypeSummary {
    let summary = this.#known.get(type);
    if (!summary) this.#known.set(type, (summary = this.#summarize(type)));
    return summary;
  }

  #summarize(type: ts.Type): TypeSummary {
    const { TypeFlags } = this.#program.enums;
    const none = { kinds: [], takesNull: false, takesUndefined: false, isGenerated: false, isCode: false };
    const is = (flags: ts.TypeFlags): boolean => (type.flags & flags) !== 0;
    if (is(TypeFlags.Any | TypeFlags.Unknown)) return { ...none, kinds: undefined, takesNull: true };
    if (is(TypeFlags.Never)) return none;
    if (is(TypeFlags.Null)) return { ...none, takesNull: true };
    if (is(TypeFlags.Undefined | TypeFlags.Void)) return { ...none, takesUndefined: true };
    if (is(TypeFlags.Union | TypeFlags.Intersection)) return this.#combine(type, is(TypeFlags.Union));
    if (is(TypeFlags.StringLike)) return { ...none, kinds: ['string'] };
    if (is(TypeFlags.NumberLike)) return { ...none, kinds: ['number'] };
    if (is(TypeFlags.BigIntLike)) return { ...none, kinds: ['bigint'] };
    if (is(TypeFlags.BooleanLike)) return { ...none, kinds: ['boolean'] };
    if (is(TypeFlags.NonPrimitive)) return { ...none, kinds: ['json'] };
    return { ...none, ...this.#summarizeObject(type) };
  }

  #combine(type: ts.Type, isUnion: boolean): TypeSummary {
    const members = this.#program.membersOf(type).map((member) => this.of(member));
    const kinds = [...new Set(members.flatMap((member) => member.kinds ?? []))];
    // In an intersection, a plain object beside anything else is a brand.
    const narrowest = kinds.find((kind) => kind !== 'json') ?? kinds[0];
    return {
      kinds: isUnion ? (members.every((member) => member.kinds) ? kinds : undefined) : narrowest && [narrowest],
      takesNull: isUnion && members.some((member) => member.takesNull),
      takesUndefined: isUnion && members.some((member) => member.takesUndefined),
      isGenerated: members.some((member) => member.isGenerated),
      isCode: members.some((member) => member.isCode),
    };
  }

  #summarizeObject(type: ts.Type): Partial<TypeSummary> {
    const { checker, enums } = this.#program;
    const name = type.getSymbol()?.name ?? '';
    if (/^(?:Uint8Array|Buffer)$/.test(name)) return { kinds: ['bytes'] };
    if (checker.getPropertyOfType(type, 'getUTCFullYear')) return { kinds: ['date'] };
    const isCallable = checker.getSignaturesOfType(type, enums.SignatureKind.Call).length > 0;
    if (isCallable || name === 'Function' || checker.getPropertyOfType(type, 'isNotNull')) return { isCode: true };
    if (checker.isArrayLikeType(type)) return { kinds: ['json'] };
    const properties = checker.getPropertiesOfType(type);
    if (properties.every(isGeneratedMark) && checker.getIndexInfosOfType(type).length === 0)
      return { kinds: undefined, isGenerated: properties.length > 0 };
    return { kinds: [properties.some(({ flags }) => flags & enums.SymbolFlags.Method) ? 'instance' : 'json'] };
  }
}
