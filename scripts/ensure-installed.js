// Lets `npm start` and `npm test` work alone on a fresh clone.
import { execSync } from 'node:child_process';
import { existsSync } from 'node:fs';

const root = new URL('..', import.meta.url);
if (!existsSync(new URL('node_modules/.package-lock.json', root))) {
  console.error('Installing dependencies. Compiling SQLite can take two minutes.');
  execSync('npm ci --include=dev', { cwd: root, stdio: 'inherit' });
}
