import fc from 'fast-check';

const FACES = 4096;

/** Random choices drawn from fast-check. A lower roll always gives the simpler choice, so that failures shrink. */
export class Dice {
  private constructor(private readonly roll: () => number) {}

  /** Dice whose rolls fast-check shrinks when the property fails. */
  static shrinking(generate: fc.GeneratorValue): Dice {
    return new Dice(() => generate(fc.nat, FACES - 1));
  }

  /** Dice that roll the same for the same seed. */
  static seeded(seed: number): Dice {
    const [rolls] = fc.sample(fc.infiniteStream(fc.nat(FACES - 1)), { seed, numRuns: 1, unbiased: true });
    return new Dice(() => rolls.next().value);
  }

  between(low: number, high: number): number {
    return low + Math.floor((this.roll() / FACES) * (high - low + 1));
  }

  chance(probability: number): boolean {
    return this.roll() >= FACES * (1 - probability);
  }

  pick<const T>(choices: readonly T[]): T {
    return choices[this.between(0, choices.length - 1)];
  }

  /** Runs one of the choices, each as often as its weight says. */
  weighted<T>(...choices: [weight: number, make: () => T][]): T {
    let rest = (this.roll() / FACES) * choices.reduce((sum, [weight]) => sum + weight, 0);
    return choices.find(([weight]) => (rest -= weight) < 0)![1]();
  }

  list<T>(low: number, high: number, make: (index: number) => T): T[] {
    return Array.from({ length: this.between(low, high) }, (_, index) => make(index));
  }

  /** Between `low` and `high` of the choices, none twice, in any order. */
  some<T>(low: number, high: number, choices: readonly T[]): T[] {
    const left = [...choices];
    return this.list(low, Math.min(high, left.length), () => left.splice(this.between(0, left.length - 1), 1)[0]);
  }
}
