// What importing the package, and also opening a database, add to doing so with the driver alone, each in a new process.
import { execFileSync } from 'node:child_process';
import { hardware, median } from './support.js';

const programs = {
  driverImport: "await import('better-sqlite3');",
  ourImport: "await import('better-sqlite3'); await import('../dist/index.js');",
  driver: "const { default: SQLite } = await import('better-sqlite3'); new SQLite();",
  tablerecord: "const { Database } = await import('../dist/index.js'); Database.open(':memory:');",
};
const times = Object.fromEntries(Object.keys(programs).map((name) => [name, []]));
for (let round = 0; round < 31; round++) {
  for (const [name, program] of Object.entries(programs)) {
    const timed = `const start = performance.now(); ${program} process.stdout.write(String(performance.now() - start));`;
    times[name].push(
      Number(
        execFileSync(process.execPath, [...process.execArgv, '--input-type=module', '-e', timed], {
          cwd: import.meta.dirname,
        }),
      ),
    );
  }
}
const [driverImport, ourImport, driver, ours] = Object.values(times).map(median);
const compare = (alone, both) =>
  `the driver takes ${alone.toFixed(1)} ms, and tablerecord adds ${(both - alone).toFixed(1)} ms.`;
console.log(
  `${hardware()}\nTo import, ${compare(driverImport, ourImport)}\nTo import and open, ${compare(driver, ours)}`,
);
