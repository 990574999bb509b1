import { fork } from 'node:child_process';
import { once } from 'node:events';
import { existsSync } from 'node:fs';
import { Database } from 'tablerecord';
import { expect, test } from 'vitest';
import { openFile, temporaryPath } from '../support/databases.js';

const start = (path: string, behaviour: string) =>
  fork(new URL('boot.ts', import.meta.url), [path, behaviour], { execArgv: ['--import', 'tsx'] });

/** Boots processes at the same moment. Gives what each one applied, or how it ended if it did not get that far. */
async function boot(count: number, path: string, behaviour: string): Promise<unknown[]> {
  const children = Array.from({ length: count }, () => start(path, behaviour));
  await Promise.all(children.map((child) => once(child, 'message')));
  const outcomes = children.map(async (child) => {
    let applied: unknown;
    child.once('message', (message) => (applied = message)).send('go');
    const [code, signal] = await once(child, 'close');
    return applied ?? signal ?? code;
  });
  return Promise.all(outcomes);
}

test('eight processes all start, and each migration runs once, though one outlasts the busy timeout', async () => {
  const path = temporaryPath();
  expect((await boot(8, path, 'slow')).flat().sort()).toEqual(['create', 'multiply', 'rebuild']);
  expect(openFile(path).fetchAll('SELECT n FROM t')).toEqual([{ n: 100 }]);
  expect(existsSync(`${path}-migrating`)).toBe(false);
});

test('no process removes the lock file of a migration that another is running', async () => {
  const steps = Array.from({ length: 60 }, (_, step) => `step${step}`);
  expect((await boot(8, temporaryPath(), 'many')).flat().sort()).toEqual(steps.sort());
});

test('opening a file that has no WAL waits for a migration that locks readers out', async () => {
  const path = temporaryPath();
  const child = start(path, 'spills');
  await once(child, 'message');
  child.send('go');
  await once(child, 'message');
  const closed = once(child, 'close');
  const db = Database.open(path, { busyTimeout: 100 });
  db.execute('PRAGMA busy_timeout = 60000');
  expect(db.fetchAll('SELECT n FROM t')).toEqual([{ n: 100 }]);
  db.close();
  expect(await closed).toEqual([0, null]);
});

test('the next boot goes on after a process died in a migration', async () => {
  const path = temporaryPath();
  expect(await boot(1, path, 'dies')).not.toEqual([expect.any(Array)]);
  expect(await boot(1, path, 'works')).toEqual([['multiply', 'rebuild']]);
  expect(openFile(path).fetchAll('SELECT n FROM t')).toEqual([{ n: 100 }]);
  expect(existsSync(`${path}-migrating`)).toBe(false);
});
