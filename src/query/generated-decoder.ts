// A fast path: skip this file unless you work on speed. It writes, as source code, what `interpret` in decoder.ts does.
// Each property store then has a call site of its own, which the engine can specialize.
import { BoundedCache } from '../sql/bounded-cache.js';
import { setMember } from '../sql/values.js';
import { unfetched, type Decoder, type Shape } from './shape.js';

type Factory = (constants: readonly unknown[], set: typeof setMember) => Decoder;

class Source {
  /** The classes and types that the code refers to, as `k0`, `k1` and so on. */
  readonly constants: unknown[] = [];
  text = '';
  #variables = 0;

  /** Writes the statements that a shape needs, and returns the expression for its value. */
  write(shape: Shape): string {
    switch (shape.kind) {
      case 'value': {
        const stored = `row[${shape.index}]`;
        const decoded = `${this.#constant(shape.type)}.decode(${stored})`;
        return shape.type.codec ? decoded : `(typeof (v = ${stored}) === 'bigint' ? ${decoded} : v)`;
      }
      case 'list':
        return `lists[${shape.prefetch}](row)`;
      case 'optional': {
        const variable = `r${this.#variables++}`;
        this.text += `let ${variable} = null; if (row[${shape.presence}] !== null) {\n`;
        const value = this.write(shape.shape);
        this.text += `${variable} = ${value}; }\n`;
        return variable;
      }
      case 'object': {
        const variable = `r${this.#variables++}`;
        const { blueprint } = shape;
        // The id keeps two classes with the same fields from sharing code, and so call sites.
        this.text += `const ${variable} = ${blueprint ? `new ${this.#constant(blueprint.recordClass)}(/* ${blueprint.id} */)` : '{}'};\n`;
        for (const name of unfetched(shape)) this.#assign(variable, name, 'undefined');
        for (const member of shape.members) this.#assign(variable, member.name, this.write(member.shape));
        return variable;
      }
    }
  }

  #assign(variable: string, name: string, value: string): void {
    const key = JSON.stringify(name);
    this.text += name === '__proto__' ? `set(${variable}, ${key}, ${value});\n` : `${variable}[${key}] = ${value};\n`;
  }

  #constant(value: unknown): string {
    return `k${this.constants.push(value) - 1}`;
  }
}

const factories = new BoundedCache<Factory>(512);
let mayGenerate = true;

/** A decoder written for one shape. Undefined where Node forbids code generation from strings. */
export function generateDecoder(shape: Shape): Decoder | undefined {
  if (!mayGenerate) return undefined;
  const source = new Source();
  const result = source.write(shape);
  const body = `${source.text}return ${result};`;
  let factory = factories.get(body);
  if (!factory) {
    const names = source.constants.map((_, index) => `k${index}`).join(', ');
    try {
      // eslint-disable-next-line @typescript-eslint/no-implied-eval -- The only text from outside is quoted by JSON.stringify.
      factory = new Function(
        'constants',
        'set',
        `'use strict'; const [${names}] = constants; return (row, lists) => { let v;\n${body} };`,
      ) as Factory;
    } catch (error) {
      if (!(error instanceof EvalError)) throw error;
      mayGenerate = false;
      return undefined;
    }
    factories.set(body, factory);
  }
  return factory(source.constants, setMember);
}
