import type { DatabaseValue } from '../../values/database-value.js';
import { Answers } from './answers.js';
import { Bindings, type Call } from './bindings.js';
import { FrequentShapes } from './fast-shape-match.js';
import { ShapeNode, ShapeWalk, type Question } from './shape-tree.js';

/** Makes a plan from the data of a request. It must be a lasting function, since it is part of the shape. */
export type Planner<B, D, P> = (data: D, builder: B) => P;

/** Gives a planner the builder of its statement, whose class lives in a later folder. */
interface Context<B> {
  builderFor(bindings: Bindings): B;
}

/** A plan, with the values that its statements take in one call. */
export interface BoundPlan<P> {
  readonly plan: P;
  readonly values: readonly DatabaseValue[];
  /** See `Bindings.dependencies`. */
  readonly dependencies?: ReadonlySet<unknown>;
}

interface KeptPlan {
  readonly plan: unknown;
  readonly bindings: Bindings;
  readonly node: ShapeNode<KeptPlan>;
  readonly weight: number;
  wasUsed: boolean;
}

// One shape has several plans when its values need different SQL, as a list of one and a list of many do.
const mostPlansForShape = 8;
// A small plan weighs about 200, so this keeps some 1500 of them.
const mostWeight = 300_000;

/** The plans that were made for one state of a schema, by the shape of their requests. It is bounded. */
export class PlanCache {
  readonly #root = new ShapeNode<KeptPlan>();
  /** Oldest first. */
  readonly #kept = new Set<KeptPlan>();
  readonly #frequent = new FrequentShapes<KeptPlan>();
  #weight = 0;

  /** The plan for a request, made now if none fits. `context` must be the same at every call. */
  get<B, D, P>(
    context: Context<B>,
    planner: Planner<B, D, P>,
    data: D,
    answers = new Answers(),
    group?: object,
  ): BoundPlan<P> {
    return this.find(planner, data, answers, group) ?? this.#make(context, planner, data, answers);
  }

  /** The plan that is kept for a request, if one fits its values. Requests of one `group`, such as a class, are found faster. */
  find<B, D, P>(planner: Planner<B, D, P>, data: D, answers: Answers, group?: object): BoundPlan<P> | undefined {
    const found =
      (group && this.#frequent.find(group, planner, data, answers)) ?? this.#walk(planner, data, answers, group);
    if (!found) return undefined;
    for (const kept of found.node.held!) {
      const values = kept.bindings.valuesFor(found.values);
      if (!values) continue;
      kept.wasUsed = true;
      return { plan: kept.plan as P, values, dependencies: kept.bindings.dependencies };
    }
    return undefined;
  }

  #walk(planner: object, data: unknown, answers: Answers, group?: object): ShapeWalk<KeptPlan> | undefined {
    const walk = new ShapeWalk(this.#root, false);
    walk.follow(planner, data);
    for (let question; !walk.isLost && (question = walk.node.question);)
      walk.follow(question.subject, answers.of(question.read, question.subject));
    if (walk.isLost || !walk.node.held) return undefined;
    if (group) this.#frequent.noteWalk(group, walk.node);
    return walk;
  }

  #make<B, D, P>(context: Context<B>, planner: Planner<B, D, P>, data: D, answers: Answers): BoundPlan<P> {
    const walk = new ShapeWalk(this.#root, true);
    const copies = new Answers();
    const call: Call = {
      values: walk.values,
      ask: (read, subject) =>
        copies.of(() => {
          const answer = answers.of(read, subject);
          if (!walk.isLost) walk.node.question = { read: read as Question['read'], subject };
          return walk.follow(subject, answer);
        }, subject),
    };
    try {
      const bindings = new Bindings(call);
      const plan = planner(walk.follow(planner, data), context.builderFor(bindings));
      const values = bindings.detach();
      const weight = 100 + 2 * walk.length + Math.ceil(bindings.size / 20);
      if (!walk.isLost && bindings.isReusable && weight < mostWeight / 10)
        this.#keep({ plan, bindings, node: walk.node, weight, wasUsed: false });
      return { plan, values, dependencies: bindings.dependencies };
    } finally {
      ShapeNode.prune(walk.node);
    }
  }

  #keep(kept: KeptPlan): void {
    const plans = (kept.node.held = [...(kept.node.held ?? []), kept]);
    if (plans.length > mostPlansForShape) this.#forget(plans[0]!);
    this.#kept.add(kept);
    this.#weight += kept.weight;
    // The oldest plan goes, unless it was used since it was last looked at here: then it goes to the back.
    for (const oldest of this.#kept) {
      if (this.#weight <= mostWeight) break;
      if (!oldest.wasUsed) {
        this.#forget(oldest);
      } else {
        oldest.wasUsed = false;
        this.#kept.delete(oldest);
        this.#kept.add(oldest);
      }
    }
  }

  #forget(kept: KeptPlan): void {
    const { node, weight } = kept;
    this.#kept.delete(kept);
    this.#weight -= weight;
    const others = node.held!.filter((other) => other !== kept);
    node.held = others.length > 0 ? others : undefined;
    ShapeNode.prune(node);
  }
}
