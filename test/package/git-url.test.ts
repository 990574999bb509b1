import fs from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { expect, inject, test } from 'vitest';
import { copySources } from '../../scripts/support/pack.js';
import { addFixture, installInto, shell, tsc } from './app.js';

test('installing from a git URL builds the package', () => {
  const repository = join(inject('app'), '../repository');
  copySources(repository);
  // npm installs the clone's own dependencies to build it. The build needs no compiled SQLite.
  fs.appendFileSync(join(repository, '.npmrc'), '\nignore-scripts=true\n');
  const identity = '-c user.name=test -c user.email=test@example.invalid -c commit.gpgsign=false';
  shell(repository, `git init -q && git add . && git ${identity} commit -q --no-verify -m sources`);

  const app = join(repository, '../app-from-git');
  installInto(app, `git+${pathToFileURL(repository).href}`);
  addFixture(app, 'library.ts');
  tsc(app, '--module nodenext library.ts');
  expect(shell(app, 'node library.js')).toBe('Ada: Notes, 1843\n0 problems\n');
  expect(shell(app, 'npx --no tablerecord diagram library.sqlite')).toContain('author ||--o{ book');
});
