import { existsSync, mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import type { TestProject } from 'vitest/node';
import { pack } from '../../scripts/support/pack.js';
import { installInto, usagePath } from './app.js';

declare module 'vitest' {
  interface ProvidedContext {
    /** A project in which the tarball is installed. */
    app: string;
  }
}

/** Packs and installs once, for all the tests. */
export default function setup(project: TestProject): () => void {
  if (!existsSync(usagePath)) console.warn('Skipping the tests on usage.ts: set API_USAGE to its path to run them.');
  const folder = mkdtempSync(join(tmpdir(), 'tablerecord-package-'));
  const remove = () => rmSync(folder, { recursive: true, force: true });
  try {
    installInto(join(folder, 'app'), pack(join(folder, 'sources')));
  } catch (error) {
    remove();
    throw error;
  }
  project.provide('app', join(folder, 'app'));
  return remove;
}
