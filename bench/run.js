// Compares tablerecord with better-sqlite3 by hand, and with its peers, on the Node that runs it.
// Usage: run.js [--ours] [--quick] [small | transaction | other | large | workload…]
//   --ours   Leaves out the peers.
//   --quick  Takes a few short rounds of CPU time, which suits a busy machine.
import { fork } from 'node:child_process';
import { once } from 'node:events';
import SQLite from 'better-sqlite3';
import { hardware, median, printTable, requireChinook } from './support.js';
import { largeWorkloads, otherWorkloads, smallWorkloads, workloads as allWorkloads } from './workloads.js';

requireChinook();
const given = (word) => process.argv.includes(word);
const [rounds, roundMilliseconds, warmUpMilliseconds] = given('--quick') ? [9, 12, 250] : [19, 30, 400];
const usesCPUTime = given('--quick');
const nodeMajor = parseInt(process.versions.node);

const smallPeers = { 'Drizzle, prepared': 'drizzle:prepared', Tuned: 'baseline:tuned' };
const largePeers = {
  Drizzle: 'drizzle',
  'Drizzle, prepared': 'drizzle:prepared',
  Kysely: 'kysely',
  TypeORM: 'typeorm',
};
const tables = {
  small: { heading: 'Small calls', workloads: smallWorkloads, peers: smallPeers },
  transaction: { heading: 'Small reads in a transaction', workloads: smallWorkloads, peers: smallPeers },
  other: { heading: 'Other small calls', workloads: otherWorkloads, peers: { Tuned: smallPeers.Tuned } },
  large: { heading: 'Large reads and bulk writes', workloads: largeWorkloads, peers: largePeers },
};

async function reply(child) {
  const [message] = await once(child, 'message');
  return message;
}

const ask = (child, message) => (child.send(message), reply(child));

async function start(contender) {
  const child = fork(new URL('contender.js', import.meta.url), [contender]);
  child.on('exit', (code) => code && process.exit(code));
  await reply(child);
  return child;
}

/** The baseline's time in milliseconds, and the ratio to it of each other contender that does this work. */
async function measure(children, workload, inTransaction) {
  const sums = [];
  for (const child of children) sums.push(await ask(child, { workload }));
  const wrong = sums.findIndex((sum) => sum !== null && sum !== sums[0]);
  if (wrong >= 0)
    throw new Error(`${children[wrong].spawnargs.at(-1)} did other work than the baseline in ${workload}.`);

  const time = (child, milliseconds) => ask(child, { workload, milliseconds, inTransaction, usesCPUTime });
  for (const child of children) await time(child, warmUpMilliseconds);
  const times = children.map(() => []);
  for (let round = 0; round < rounds; round++)
    for (const [index, child] of children.entries()) times[index].push(await time(child, roundMilliseconds));
  // Each ratio is within one round, so that a slow moment of the machine cancels out.
  const [baseline, ...others] = times;
  const ratios = others.map((own) => (own[0] === null ? undefined : median(own.map((own, at) => own / baseline[at]))));
  return { milliseconds: median(baseline), ratios };
}

const geometricMean = (numbers) => Math.exp(numbers.reduce((sum, each) => sum + Math.log(each), 0) / numbers.length);

async function printComparison(kind, names) {
  const { heading, workloads, peers } = tables[kind];
  const contenders = { tablerecord: 'tablerecord', ...(given('--ours') ? {} : peers) };
  const children = await Promise.all(['baseline', ...Object.values(contenders)].map(start));
  const rows = [];
  const counted = [];
  for (const name of names) {
    const { title, goals, isInMean = true } = workloads[name];
    const { milliseconds, ratios } = await measure(children, name, kind === 'transaction');
    const figures = ratios.map((ratio) => ratio?.toFixed(2) ?? '');
    rows.push([title, (milliseconds * 1000).toFixed(1), goals?.[nodeMajor] ?? '', ...figures]);
    if (isInMean) counted.push(ratios);
  }
  for (const child of children) child.disconnect();
  if (kind !== 'large' && counted.length > 1) {
    const means = counted[0].map((_, at) => `**${geometricMean(counted.map((ratios) => ratios[at])).toFixed(2)}**`);
    rows.push([
      `**Geometric mean of ${counted.length}**`,
      '',
      kind === 'small' && nodeMajor === 24 ? 1.15 : '',
      ...means,
    ]);
  }
  console.log(`\n### ${heading}\n`);
  printTable(['Work', 'By hand, µs', 'Goal', ...Object.keys(contenders)], rows);
}

console.log(`${hardware()}, SQLite ${new SQLite().prepare('SELECT sqlite_version()').pluck().get()}`);
const chosenTables = Object.keys(tables).filter(given);
const chosenWork = Object.keys(allWorkloads).filter(given);
for (const kind of chosenTables.length > 0 ? chosenTables : Object.keys(tables)) {
  const { workloads } = tables[kind];
  const names = Object.keys(workloads)
    .filter((name) => chosenWork.length === 0 || chosenWork.includes(name))
    .filter((name) => kind !== 'transaction' || !workloads[name].writes);
  if (names.length > 0) await printComparison(kind, names);
}
