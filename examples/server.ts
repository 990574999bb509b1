// A small HTTP server: it migrates at boot, answers from the pool, and streams a live query as server-sent events.
//
//   npx tsx examples/server.ts notes.sqlite 3000
//   curl -N localhost:3000/notes/live
//   curl -d 'Buy milk' localhost:3000/notes
//   curl localhost:3000/notes
import { once } from 'node:events';
import { createServer, type IncomingMessage, type ServerResponse } from 'node:http';
import type { AddressInfo } from 'node:net';
import { DatabaseMigrator, DatabasePool, TableRecord, type Generated } from 'tablerecord';

class Note extends TableRecord {
  static readonly databaseTableName = 'note';

  id!: Generated<number>;
  text!: string;
  createdAt!: Date;
}

const latestNotes = Note.order((n) => n.id.desc()).limit(20);
const longestNote = 10_000;

const [path = 'notes.sqlite', port = '3000'] = process.argv.slice(2);
const pool = DatabasePool.open(path);

new DatabaseMigrator()
  .registerMigration('createNotes', ({ schema }) => {
    schema.createTable('note', (t) => {
      t.autoIncrementedPrimaryKey('id');
      t.column('text', 'text').notNull();
      t.column('createdAt', 'datetime').notNull();
    });
  })
  .migrate(pool);

function reply(response: ServerResponse, status: number, body: unknown): void {
  response.writeHead(status, { 'content-type': 'application/json' }).end(JSON.stringify(body));
}

async function listNotes(response: ServerResponse, signal: AbortSignal): Promise<void> {
  // Both fetches see one snapshot, on another thread.
  const page = await pool.readAsync(
    async (reader) => ({ total: await reader.fetchCount(Note.all()), notes: await reader.fetchAll(latestNotes) }),
    { signal },
  );
  reply(response, 200, page);
}

async function addNote(request: IncomingMessage, response: ServerResponse): Promise<void> {
  let text = '';
  for await (const chunk of request.setEncoding('utf8')) if (text.length <= longestNote) text += chunk;
  if (text.trim() === '' || text.length > longestNote) {
    return reply(response, 400, { error: `Send the note as the body, in 1 to ${longestNote} characters.` });
  }
  reply(response, 201, Note.create(pool, { text, createdAt: new Date() }));
}

async function streamNotes(response: ServerResponse, signal: AbortSignal): Promise<void> {
  response.writeHead(200, { 'content-type': 'text/event-stream', 'cache-control': 'no-cache' });
  for await (const notes of pool.values((db) => latestNotes.fetchAll(db), { signal })) {
    // While a slow client drains, only the latest value is kept for it.
    if (!response.write(`data: ${JSON.stringify(notes)}\n\n`)) await once(response, 'drain', { signal });
  }
  response.end();
}

const server = createServer(async (request, response) => {
  const departure = new AbortController();
  response.on('close', () => departure.abort());
  try {
    const route = `${request.method} ${request.url}`;
    if (route === 'GET /notes') await listNotes(response, departure.signal);
    else if (route === 'POST /notes') await addNote(request, response);
    else if (route === 'GET /notes/live') await streamNotes(response, departure.signal);
    else reply(response, 404, { error: 'Not found.' });
  } catch (error) {
    if (departure.signal.aborted) return;
    console.error(error);
    if (response.headersSent) response.destroy();
    else reply(response, 500, { error: 'Something went wrong.' });
  }
});

server.listen(Number(port), '127.0.0.1', () => {
  console.log(`Listening on http://127.0.0.1:${(server.address() as AddressInfo).port}`);
});

for (const signal of ['SIGINT', 'SIGTERM']) {
  process.once(signal, () => {
    server.close(() => pool.close());
    server.closeAllConnections();
  });
}
