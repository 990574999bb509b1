// A fast path: skip this file unless you work on speed.
//
// `ShapeWalk` reads objects of every kind through the same few lines, which the engine cannot specialize. For a shape
// that is used often, this writes the same tests as source code, from the shape's own path through the tree.
import { GeneratedCode } from '../../support/generated-code.js';
import type { Answers } from './answers.js';
import { contentsKey, Identity, Parameter, rewrapKey } from './parameter.js';
import { tokenOfValue, tokens, type ShapeNode } from './shape-tree.js';

/** The values of some data's parameters, if it has one certain shape. */
type ShapeMatcher = (data: unknown, answers: Answers) => unknown[] | undefined;

class MatcherSource extends GeneratedCode {
  text = '';
  readonly values: string[] = [];
  readonly #identities: string[] = [];
  readonly #path: readonly ShapeNode<unknown>[];
  #next = 0;

  constructor(path: readonly ShapeNode<unknown>[]) {
    super();
    this.#path = path;
  }

  /** Writes the tests for the request, and then for the answer to each question that its planner asks. */
  writeAll(): void {
    while (this.#next < this.#path.length) {
      const { question } = this.#path[this.#next++]!.parent!;
      this.#write(
        question ? `answers.of(${this.constant(question.read)}, ${this.constant(question.subject)})` : 'data',
      );
    }
  }

  /** Writes the tests for the next piece of the path, whose data an expression gives. */
  #write(expression: string): void {
    const data = `d${this.#next}`;
    const { token, level } = this.#path[this.#next++]!;
    const hasPart = (): boolean => this.#path[this.#next]?.level === level + 1;
    this.text += `const ${data} = ${expression};\n`;
    if (token === tokens.object) {
      this.#require(`${data}?.constructor === Object`);
      const names: string[] = [];
      while (hasPart()) {
        names.push(this.#path[this.#next]!.name);
        this.#write(`${data}[${JSON.stringify(names.at(-1))}]`);
      }
      const isOther = `${data}[name] !== undefined && name !== ${this.constant(names)}[n++]`;
      this.text += `n = 0; for (const name in ${data}) if (${isOther}) return undefined;\n`;
    } else if (token === tokens.list) {
      this.#require(`Array.isArray(${data})`);
      let count = 0;
      while (hasPart()) this.#write(`${data}[${count++}]`);
      this.#require(`${data}.length === ${count}`);
    } else if (token === tokens.identity) {
      this.#writeIdentity(data, hasPart() ? this.#path[this.#next] : undefined);
    } else if (valueTokens.includes(token)) {
      this.#require(`${data} instanceof ${this.constant(Parameter)}`);
      this.#require(`${this.constant(tokenOfValue)}(${data}.value) === ${this.constant(token)}`);
      this.values.push(`${data}.value`);
    } else if (hasPart()) {
      this.#require(`${data}?.constructor === ${this.constant(token)} && ${data}[${this.constant(rewrapKey)}]`);
      this.#write(`${data}[${this.constant(contentsKey)}]`);
    } else {
      this.#require(`${data} === ${this.constant(token)}`);
    }
  }

  #writeIdentity(data: string, part: ShapeNode<unknown> | undefined): void {
    if (part?.name === 'number') {
      this.#next++;
      return this.#require(`${data} === ${this.#identities[part.token as number]}`);
    }
    this.#require(`${data} instanceof ${this.constant(Identity)}`);
    for (const earlier of this.#identities) this.#require(`${data} !== ${earlier}`);
    this.#identities.push(data);
    if (part) this.#write(`${data}.details`);
    else this.#require(`${data}.details === undefined`);
  }

  #require(condition: string): void {
    this.text += `if (!(${condition})) return undefined;\n`;
  }
}

const valueTokens: readonly unknown[] = [0, null, true, false].map(tokenOfValue);
const longestPath = 200;
// Each matcher that fails costs a little, so only the few shapes that a group uses most get one.
const mostMatchers = 4;
const walksBeforeMatcher = 500;

interface Frequent<T> {
  readonly purpose: unknown;
  readonly match: ShapeMatcher;
  readonly node: ShapeNode<T>;
}

function frequentShape<T>(end: ShapeNode<T>): Frequent<T> | undefined {
  const path: ShapeNode<T>[] = [];
  for (let node = end; node.parent; node = node.parent) path.unshift(node);
  if (path.length > longestPath) return undefined;
  const source = new MatcherSource(path);
  source.writeAll();
  const match = source.compile<ShapeMatcher>(
    `(data, answers) => { let n;\n${source.text}return [${source.values.join(', ')}]; }`,
  );
  return match && { purpose: path[0]!.token, match, node: end };
}

/** The shapes that are used most, in groups such as the requests of one class. */
export class FrequentShapes<T> {
  readonly #groups = new WeakMap<object, readonly Frequent<T>[]>();

  /** Where a walk over some data would end, and its values, if it has one of its group's shapes. */
  find(
    group: object,
    purpose: unknown,
    data: unknown,
    answers: Answers,
  ): { node: ShapeNode<T>; values: unknown[] } | undefined {
    const shapes = this.#groups.get(group);
    for (let at = 0; shapes && at < shapes.length; at++) {
      const { purpose: own, match, node } = shapes[at]!;
      const values = own === purpose && node.held ? match(data, answers) : undefined;
      if (values) return { node, values };
    }
    return undefined;
  }

  /** Counts a walk that ended at a node. */
  noteWalk(group: object, node: ShapeNode<T>): void {
    if (++node.walks % walksBeforeMatcher !== 0) return;
    const shape = frequentShape(node);
    if (!shape) return;
    const others = (this.#groups.get(group) ?? []).filter((other) => other.node.held && other.node !== node);
    const rivals = others.filter(({ purpose }) => purpose === shape.purpose).slice(mostMatchers - 1);
    this.#groups.set(group, [shape, ...others.filter((other) => !rivals.includes(other))]);
  }
}
