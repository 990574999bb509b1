import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { programFolder } from '../support/program-folder.js';

test('under a 256 MB heap, input past each limit is refused with one of our errors', async () => {
  const { write, run } = await programFolder();
  write('calls.mjs', readFileSync(new URL('past-the-limits.js', import.meta.url), 'utf8'));
  write(
    'main.mjs',
    `import * as library from './library.mjs';
    import { callsPastTheLimits } from './calls.mjs';
    const outcomes = Object.entries(callsPastTheLimits(library)).map(([name, call]) => {
      try { call(); return [name, 'accepted']; } catch (error) { return [name, error instanceof library.TableRecordError ? error.code : String(error)]; }
    });
    console.log(JSON.stringify(Object.fromEntries(outcomes)));`,
  );
  const {
    'depth of JSON': json,
    'columns of a table': columns,
    ...requests
  } = run('--max-old-space-size=256', 'main.mjs');
  expect([json, columns]).toEqual(['INVALID_VALUE', 'SQLITE_ERROR']);
  expect(Object.entries(requests).filter(([, code]) => code !== 'LIMIT_EXCEEDED')).toEqual([]);
  expect(Object.keys(requests)).toHaveLength(13);
});
