// Runs publint and @arethetypeswrong/cli on the packed package.
import { spawnSync } from 'node:child_process';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { basename, join } from 'node:path';
import { pack } from './support/pack.js';

const folder = mkdtempSync(join(tmpdir(), 'tablerecord-pack-'));
try {
  const tarball = basename(pack(folder));
  // The package is ES modules only. Every Node that it supports can `require` those, which the package tests show.
  for (const command of [`publint run ${tarball} --strict`, `attw ${tarball} --profile esm-only`]) {
    const { status } = spawnSync(`npx --no -- ${command}`, { cwd: folder, shell: true, stdio: 'inherit' });
    if (status !== 0) process.exitCode = 1;
  }
} finally {
  rmSync(folder, { recursive: true, force: true });
}
