import fc from 'fast-check';
import { DatabasePool } from 'tablerecord';
import { expect, onTestFinished, test } from 'vitest';
import { temporaryPath } from '../../support/databases.js';
import { scaled } from '../../support/scale.js';
import { expectFetches, expectPoolFetches, expectWrites } from './agreement.js';
import { Census } from './census.js';
import { Dice } from './dice.js';
import { answer } from './oracle.js';
import { Undetermined } from './oracle-expressions.js';
import { randomRequest } from './random-requests.js';
import { recordClasses, translate } from './translation.js';
import { describeRequest } from './wording.js';
import { dropScript, rowsScript, schemaScript } from './world-sql.js';
import { randomWorld } from './worlds.js';

const WORLDS = scaled(50);
const REQUESTS_IN_A_WORLD = 10;
// Each world has a seed of its own, which a failure names: ORACLE_SEED starts from that world.
const FIRST_SEED = Number(process.env.ORACLE_SEED ?? 0);

// This world nests so many correlated subqueries, on tables with no index, that SQLite takes minutes to answer.
const TOO_SLOW = [4136];

async function checkWorld(pool: DatabasePool, seed: number, census: Census): Promise<void> {
  const world = randomWorld(Dice.seeded(seed), seed % 25 === 24);
  const classes = recordClasses(world);
  pool.write(() => pool.execute(schemaScript(world) + rowsScript(world)));

  const agrees = fc.asyncProperty(fc.gen(), async (generate) => {
    const dice = Dice.shrinking(generate);
    const paging = { page: dice.between(1, 3), size: dice.pick([1, 2, 5, 40]) };
    // Waiting for a worker takes as long as all the rest, so the pool gets a share of the requests.
    const asksPool = dice.chance(0.2);
    const described = randomRequest(dice, world);
    const expected = answer(described);
    if (expected instanceof Undetermined) {
      census.undetermined++;
      return fc.pre(false);
    }
    census.count(described, expected);
    try {
      const translated = translate(world, classes, described);
      expectFetches(pool, translated.request, expected.results, paging);
      if (asksPool) await expectPoolFetches(pool, translated.request, expected.results);
      if (expected.touched && !described.query.source.isView)
        expectWrites(pool, translated, described, expected.touched);
    } catch (cause) {
      throw new Error(`ORACLE_SEED=${seed}\n${schemaScript(world)}\n${describeRequest(described)}`, { cause });
    }
  });
  const { failed, errorInstance } = await fc.check(agrees, {
    seed: ~seed,
    numRuns: REQUESTS_IN_A_WORLD,
    unbiased: true,
    // The smallest form of a failure can take long to find.
    interruptAfterTimeLimit: 60_000,
    markInterruptAsFailure: true,
  });
  if (failed) throw errorInstance ?? new Error(`ORACLE_SEED=${seed} gave no answers in time.`);
  pool.write(() => pool.execute(dropScript(world)));
}

test('random requests agree with an oracle that works on plain arrays', { timeout: scaled(120_000) }, async () => {
  // Foreign keys are off so that rows may be orphans, and so that any row may be deleted.
  const pool = DatabasePool.open(temporaryPath(), { foreignKeys: false, synchronous: 'off', readers: 1 });
  onTestFinished(() => pool.close());
  const census = new Census();

  const seeds = Array.from({ length: WORLDS + TOO_SLOW.length }, (_, world) => FIRST_SEED + world);
  for (const seed of seeds.filter((seed) => !TOO_SLOW.includes(seed)).slice(0, WORLDS))
    await checkWorld(pool, seed, census);

  if (process.env.TEST_SCALE) console.log(String(census));
  // A run from another seed repeats one failure, and need not be varied.
  if (FIRST_SEED !== 0) return;
  expect(census.rare, String(census)).toEqual([]);
  expect(census.undetermined).toBeLessThan(census.cases / 5);
});
