import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { createInterface } from 'node:readline';
import { Readable } from 'node:stream';
import { expect, onTestFinished, test } from 'vitest';
import { openFile, temporaryPath } from '../support/databases.js';

async function startServer(path: string) {
  const server = spawn(process.execPath, ['--import=tsx', 'examples/server.ts', path, '0'], {
    env: { ...process.env, TSX_TSCONFIG_PATH: 'tsconfig.test.json' },
    stdio: ['ignore', 'pipe', 'inherit'],
  });
  const exited = once(server, 'exit');
  onTestFinished(() => void server.kill('SIGKILL'));
  const [line] = await Promise.race([once(server.stdout, 'data'), exited]);
  expect(String(line)).toMatch(/^Listening on http:\/\/127\.0\.0\.1:\d+\n$/);
  return { url: String(line).trim().split(' ').at(-1), stop: () => (server.kill('SIGTERM'), exited) };
}

async function* events(url: string) {
  const input = Readable.fromWeb((await fetch(url)).body as any);
  for await (const line of createInterface({ input })) {
    if (line.startsWith('data: ')) yield JSON.parse(line.slice(6)).map((note: any) => note.text);
  }
}

test('the server migrates, answers, streams changes from any process, stops and starts again', async () => {
  const path = temporaryPath();
  const { url, stop } = await startServer(path);
  const post = (body: string) => fetch(`${url}/notes`, { method: 'POST', body });
  const live = events(`${url}/notes/live`);
  expect((await live.next()).value).toEqual([]);

  expect(await (await post("Café's\n\nopen")).json()).toMatchObject({ id: 1 });
  expect((await live.next()).value).toEqual(["Café's\n\nopen"]);
  openFile(path).execute("INSERT INTO note VALUES (2, 'From outside', '2026-01-31 09:30:00')");
  expect((await live.next()).value).toEqual(['From outside', "Café's\n\nopen"]);

  const refused = await Promise.all([post(' '), post('x'.repeat(200_000)), fetch(`${url}/nowhere`)]);
  expect(refused.map((response) => response.status)).toEqual([400, 400, 404]);
  const pages = await Promise.all(Array.from({ length: 10 }, async () => (await fetch(`${url}/notes`)).json()));
  for (const page of pages) {
    expect(page).toMatchObject({ total: 2, notes: [{ id: 2, createdAt: '2026-01-31T09:30:00.000Z' }, { id: 1 }] });
  }

  // The process ends by itself although a client is still listening.
  const cutOff = live.next().catch(() => undefined);
  expect(await stop()).toEqual([0, null]);
  await cutOff;
  const again = await startServer(path);
  expect(await (await fetch(`${again.url}/notes`)).json()).toMatchObject({ total: 2 });
});
