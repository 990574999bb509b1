/** A count of runs, times `TEST_SCALE`. The long form of the suite sets that to 100. */
export function scaled(count: number): number {
  return Math.ceil(count * Number(process.env.TEST_SCALE ?? 1));
}
