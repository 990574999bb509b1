import { existsSync } from 'node:fs';
import { resolve } from 'node:path';

/** Where the Chinook sample is. Work on a copy. */
export const chinookPath = resolve(process.env.CHINOOK ?? '../shared/data/chinook.sqlite');

/** Whether the Chinook sample is present. Tests that need it use `describe.skipIf(!hasChinook)`. */
export const hasChinook = existsSync(chinookPath);
