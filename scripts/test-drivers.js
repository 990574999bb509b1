// Runs the suite on each driver. Usage: npm run test:drivers [-- run names…] [test paths…]
import { spawnSync } from 'node:child_process';
import { delimiter, dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { laterBinding, laterNode, runtimes } from './support/runtimes.js';

const root = fileURLToPath(new URL('..', import.meta.url));

const runs = {
  'node-sqlite-22': { driver: 'node:sqlite', node: 22 },
  'node-sqlite-24': { driver: 'node:sqlite', node: 24 },
  libsql: { driver: 'libsql' },
  'better-sqlite3-13': { driver: 'better-sqlite3', node: 24 },
  'plain-rows': { driver: 'better-sqlite3-plain' },
  'no-code-generation': { driver: 'better-sqlite3', flags: ['--disallow-code-generation-from-strings'] },
};

// These start programs of their own, which use the default driver whatever the suite's is.
const independentOfDriver = [
  'test/{package,cli}/**',
  'test/reliability/{crashes,limits}.test.ts',
  '**/toolchains.test.ts',
];

function passes(name, paths) {
  const { driver, node, flags = [] } = runs[name];
  const env = { ...process.env, TABLERECORD_TEST_DRIVER: driver, TABLERECORD_TEST_RUN: name };
  let executable = process.execPath;
  if (node) {
    executable = laterNode(node);
    const preload = JSON.stringify(join(runtimes, 'use-better-sqlite3.cjs'));
    env.NODE_OPTIONS = `${env.NODE_OPTIONS ?? ''} --require ${preload} --disable-warning=ExperimentalWarning`;
    env.TABLERECORD_TEST_BINDING = laterBinding();
    env.PATH = dirname(executable) + delimiter + env.PATH;
  }
  const vitest = [
    join(root, 'node_modules', 'vitest', 'vitest.mjs'),
    'run',
    ...independentOfDriver.map((pattern) => `--exclude=${pattern}`),
    ...flags.map((flag) => `--execArgv=${flag}`),
  ];
  return spawnSync(executable, [...vitest, ...paths], { cwd: root, env, stdio: 'inherit' }).status === 0;
}

const args = process.argv.slice(2);
const named = args.filter((arg) => Object.hasOwn(runs, arg));
const paths = args.filter((arg) => !named.includes(arg));
const results = (named.length > 0 ? named : Object.keys(runs)).map((name) => {
  console.log(`\n── ${name} ──`);
  return { name, passed: passes(name, paths) };
});
for (const { name, passed } of results) console.log(`${passed ? 'passed' : 'FAILED'}  ${name}`);
process.exitCode = results.every(({ passed }) => passed) ? 0 : 1;
