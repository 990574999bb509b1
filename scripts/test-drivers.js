// Runs the suite on each driver. Usage: npm run test:drivers [-- run names…] [test paths…]
import { execSync, spawnSync } from 'node:child_process';
import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { delimiter, dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';

const root = fileURLToPath(new URL('..', import.meta.url));
const runtimes = join(root, 'scripts', 'runtimes');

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

function installRuntimes() {
  const lockfile = readFileSync(join(runtimes, 'package-lock.json'), 'utf8');
  const stamp = join(runtimes, 'node_modules', '.installed-lockfile');
  if (existsSync(stamp) && readFileSync(stamp, 'utf8') === lockfile) return;
  console.log('Installing Node 22, Node 24 and better-sqlite3 13 in scripts/runtimes.');
  // Both Nodes have a command of the same name, and the warning that this Node is too old does not apply.
  execSync('npm ci --no-bin-links --loglevel=error', { cwd: runtimes, stdio: 'inherit' });
  writeFileSync(stamp, lockfile);
}

function passes(name, paths) {
  const { driver, node, flags = [] } = runs[name];
  const env = { ...process.env, TABLERECORD_TEST_DRIVER: driver, TABLERECORD_TEST_RUN: name };
  let executable = process.execPath;
  if (node) {
    installRuntimes();
    executable = join(runtimes, 'node_modules', `node-${node}`, 'bin', 'node');
    const preload = JSON.stringify(join(runtimes, 'use-better-sqlite3.cjs'));
    env.NODE_OPTIONS = `${env.NODE_OPTIONS ?? ''} --require ${preload} --disable-warning=ExperimentalWarning`;
    env.TABLERECORD_TEST_BINDING = join(runtimes, 'node_modules', 'better-sqlite3', 'lib', 'index.js');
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
