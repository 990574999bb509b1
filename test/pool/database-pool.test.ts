import { execFile } from 'node:child_process';
import { getEventListeners } from 'node:events';
import { existsSync, readdirSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { promisify } from 'node:util';
import type { Worker } from 'node:worker_threads';
import { buildSync } from 'esbuild';
import {
  codecs,
  count,
  DatabaseError,
  DatabasePool,
  SchemaError,
  sql,
  table,
  TableRecord,
  UsageError,
  ValueError,
  whenConnected,
  type AsyncReader,
} from 'tablerecord';
import { describe, expect, onTestFinished, test } from 'vitest';
import { openFile, temporaryFolder, temporaryPath } from '../support/databases.js';
import { compileExtension, hasCompiler } from '../support/driver-extension.js';
import { runProgram } from '../support/driver-programs.js';
import { driverCan } from '../support/driver.js';

class Author extends TableRecord {
  static readonly books = this.hasMany(() => Book, { key: 'books' });
  declare id: number;
  declare name: string;
}

class Book extends TableRecord {
  static readonly databaseColumns = { serial: { codec: codecs.bigint } };
  static readonly author = this.belongsTo(() => Author, { key: 'author' });
  declare id: number;
  declare authorId: number | null;
  declare published: Date;
  declare serial: bigint;
}

function openPool(options = {}, path = temporaryPath()) {
  const pool = DatabasePool.open(path, options);
  onTestFinished(() => pool.close());
  pool.execute(`
    CREATE TABLE author (id INTEGER PRIMARY KEY, name TEXT);
    CREATE TABLE book (id INTEGER PRIMARY KEY, authorId REFERENCES author, published DATE, serial INT, cover BLOB, tags JSON_TEXT, inPrint BOOLEAN);
    INSERT INTO author VALUES (1, 'Émile'), (2, 'Ada');
    INSERT INTO book VALUES (1, 1, '1885-03-01', 9007199254740993, x'00ff', '["a"]', 1), (2, 1, '1880-02-15', 2, x'', '{}', 0),
      (3, NULL, '1900-01-01', 3, NULL, NULL, NULL)`);
  return pool;
}

const countAuthors = (reader: AsyncReader) => reader.fetchCount(Author.all());
const addAuthor = "INSERT INTO author (name) VALUES ('New')";
const slow = Author.limit(1).selectValue(
  sql`(WITH RECURSIVE n (i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n LIMIT 3000000) SELECT count(*) FROM n)`,
);

function gate() {
  let open!: () => void;
  return { opened: new Promise<void>((resolve) => (open = resolve)), open };
}

function watchWorkers() {
  const workers: Worker[] = [];
  const add = (worker: Worker) => void workers.push(worker);
  process.on('worker', add);
  onTestFinished(() => void process.off('worker', add));
  return workers;
}

describe('results', () => {
  test('are exactly those of the synchronous calls', async () => {
    const pool = openPool();
    const requests: any[] = [
      Book.all(),
      Book.none(),
      Book.filter((b) => b.published.gt(new Date('1882-01-01'))).order((b) => b.serial.desc()),
      Book.filterKeys(Array.from({ length: 50_000 }, (_, id) => id)),
      Book.filter(sql`cover = ${Buffer.from([0, 255])}`),
      Book.includingOptional(Book.author),
      Author.includingAll(Author.books.includingRequired(Book.author)).annotated({ total: Author.books.count() }),
      Book.select((b) => ({ authorId: b.authorId, total: count() })).group((b) => b.authorId),
      Author.all().map((author) => author.name.length),
      Book.fromSQL(sql`SELECT * FROM book WHERE id > ${1}`),
      table('author').all(),
      Author.filter(whenConnected((db) => sql`id = ${db.schema.tableExists('book')}`)),
      ...(driverCan.addFunctions ? [Author.selectValue((a) => a.name.lower())] : []),
    ];
    const results = await pool.readAsync((reader) =>
      Promise.all(
        requests.map((request) =>
          Promise.all([reader.fetchAll(request), reader.fetchOne(request), reader.fetchCount(request)]),
        ),
      ),
    );
    expect(results).toStrictEqual(
      requests.map((request) => [request.fetchAll(pool), request.fetchOne(pool), request.fetchCount(pool)]),
    );
  });

  test('errors keep their class and code, and the reader goes on', async () => {
    const pool = openPool();
    pool.execute("UPDATE book SET published = 'soon'");
    await pool.readAsync(async (reader) => {
      await expect(reader.fetchAll(table('missing').all())).rejects.toThrow(SchemaError);
      await expect(reader.fetchAll(Book.all())).rejects.toThrow(ValueError);
      const error = await reader.fetchAll(Author.selectValue(sql`json(name)`)).catch((error) => error);
      expect(error).toBeInstanceOf(DatabaseError);
      expect(error).toMatchObject({ code: 'SQLITE_ERROR', sql: expect.stringContaining('json(name)') });
      expect(await countAuthors(reader)).toBe(2);
    });
  });

  test("the callback's own error passes through, and frees the reader", async () => {
    const pool = openPool({ readers: 1 });
    const mine = new Error('mine');
    await expect(pool.readAsync(() => Promise.reject(mine))).rejects.toBe(mine);
    expect(await pool.readAsync(countAuthors)).toBe(2);
  });

  test('statements are traced', async () => {
    const traced: unknown[] = [];
    const pool = openPool({ trace: (event: any) => traced.push(event.arguments) });
    traced.length = 0;
    await pool.readAsync((reader) => reader.fetchAll(Author.filter({ name: 'Ada' })));
    expect(traced).toEqual([['Ada']]);
  });

  test.skipIf(!hasCompiler)('extensions are loaded on readers too', async () => {
    const pool = openPool();
    pool.loadExtension(compileExtension());
    expect(
      await pool.readAsync((reader) => reader.fetchOne(Author.selectValue(sql`testExtensionFunction(1, 2)`))),
    ).toBe(2);
  });
});

describe('snapshots', () => {
  test('one read sees one state, and the next sees the commit', async () => {
    const pool = openPool({ readers: 1 });
    expect(await pool.readAsync((reader) => (pool.execute(addAuthor), countAuthors(reader)))).toBe(2);
    expect(await pool.readAsync(countAuthors)).toBe(3);
  });

  test('a migration during a read changes neither its rows nor how they are decoded', async () => {
    const pool = openPool({ readers: 1 });
    const before = Book.fetchAll(pool);
    const migration =
      'ALTER TABLE book DROP cover; ALTER TABLE book RENAME tags TO labels; ALTER TABLE book ADD tags DEFAULT 7';
    expect(await pool.readAsync((reader) => (pool.execute(migration), reader.fetchAll(Book.all())))).toStrictEqual(
      before,
    );
    expect(await pool.readAsync((reader) => reader.fetchAll(Book.all()))).toStrictEqual(Book.fetchAll(pool));
  });

  test('plans fit their rows while the schema keeps changing', async () => {
    const pool = openPool({ readers: 2, synchronous: 'off' });
    pool.execute('CREATE TABLE flag (value INT); INSERT INTO flag VALUES (7)');
    const states = [
      "flag (value TEXT); INSERT INTO flag VALUES ('[1]')",
      "flag (value JSON_TEXT); INSERT INTO flag VALUES ('7')",
    ];
    let turn = 0;
    const timer = setInterval(() => pool.execute(`DROP TABLE flag; CREATE TABLE ${states[turn++ % 2]}`), 1);
    onTestFinished(() => clearInterval(timer));
    const values = await Promise.all(
      Array.from({ length: 200 }, () => pool.readAsync((reader) => reader.fetchOne(table('flag').all()))),
    );
    expect(values.filter((row) => row!.value !== 7 && row!.value !== '[1]')).toEqual([]);
  });

  test("the writer's open transaction is not seen, its schema changes included", async () => {
    const pool = openPool();
    const before = Author.fetchAll(pool);
    pool.execute(`BEGIN; ${addAuthor}; ALTER TABLE author ADD born`);
    expect(await pool.readAsync((reader) => reader.fetchAll(Author.all()))).toStrictEqual(before);
  });

  test('no snapshot is left once the read has settled, even with a fetch that was not awaited', async () => {
    const pool = openPool({ busyTimeout: 0 });
    const { late } = await pool.readAsync(async (reader) => ({ late: countAuthors(reader) }));
    expect(pool.fetchValue('PRAGMA wal_checkpoint(TRUNCATE)')).toBe(0);
    expect(await late).toBe(2);
  });
});

describe('turns', () => {
  test('callers beyond the number of readers wait, in order', async () => {
    const workers = watchWorkers();
    const pool = openPool({ readers: 2 });
    const [first, second, release] = [gate(), gate(), gate()];
    const holders = [first, second].map(({ open }, index) =>
      pool.readAsync(() => (open(), index ? release.opened : last.opened)),
    );
    const last = gate();
    await Promise.all([first.opened, second.opened]);
    const order: number[] = [];
    const queued = [0, 1, 2].map((index) => pool.readAsync(async () => order.push(index)));
    await new Promise((resolve) => setTimeout(resolve, 20));
    expect(order).toEqual([]);
    release.open();
    await Promise.all(queued);
    last.open();
    await Promise.all(holders);
    expect([order, workers.length]).toEqual([[0, 1, 2], 2]);
  });

  test('a signal rejects a running read and a waiting one before the query ends', async () => {
    const traced: string[] = [];
    const pool = openPool({ readers: 1, trace: (event: any) => traced.push(event.sql) });
    const controller = new AbortController();
    const { signal } = controller;
    const started = gate();
    const running = pool.readAsync(
      (reader) => (started.open(), Promise.all([reader.fetchOne(slow), reader.fetchOne(slow)])),
      { signal },
    );
    const waiting = pool.readAsync(() => expect.unreachable(), { signal });
    await started.opened;
    await new Promise(setImmediate);
    traced.length = 0;
    controller.abort();
    const reasons = await Promise.all([running, waiting].map((read) => read.catch((error) => error)));
    expect([reasons, traced]).toEqual([[signal.reason, signal.reason], []]);
    expect(await pool.readAsync(countAuthors)).toBe(2);
    expect([traced.length, getEventListeners(signal, 'abort')]).toEqual([2, []]);
  });

  test('a signal that aborts before the read starts, or while its callback hangs, costs no reader', async () => {
    const pool = openPool({ readers: 1 });
    await expect(pool.readAsync(countAuthors, { signal: AbortSignal.abort() })).rejects.toMatchObject({
      name: 'AbortError',
    });
    const [early, late] = [new AbortController(), new AbortController()];
    const unstarted = pool.readAsync(() => expect.unreachable(), { signal: early.signal });
    early.abort('early');
    await expect(unstarted).rejects.toBe('early');
    await expect(pool.readAsync(() => new Promise(() => late.abort('late')), { signal: late.signal })).rejects.toBe(
      'late',
    );
    expect(await pool.readAsync(countAuthors)).toBe(2);
  });

  test('a thread that dies rejects its calls, and is replaced', async () => {
    const workers = watchWorkers();
    const pool = openPool({ readers: 1 });
    const dying = pool.readAsync(async (reader) => (await workers[0]!.terminate(), countAuthors(reader)));
    const next = pool.readAsync(countAuthors);
    await expect(dying).rejects.toMatchObject({ code: 'READER_DIED' });
    expect(await next).toBe(2);
    await workers[1]!.terminate();
    expect(await pool.readAsync(countAuthors)).toBe(2);
  });
});

describe('opening and closing', () => {
  test('an existing file is switched to WAL', () => {
    const path = temporaryPath();
    const db = openFile(path, { journalMode: 'delete' });
    db.execute('CREATE TABLE t (a)');
    db.close();
    expect(openPool({}, path).fetchValue('PRAGMA journal_mode')).toBe('wal');
  });

  test.skipIf(!driverCan.releasePromptly)('close releases the file before it returns', async () => {
    const path = temporaryPath();
    const pool = openPool({}, path);
    await Promise.all([pool.readAsync(countAuthors), pool.readAsync(countAuthors)]);
    pool.close();
    expect(readdirSync(dirname(path))).toEqual(['test.sqlite']);
  });

  test('close rejects reads that are running, waiting or yet to come, and the threads end', async () => {
    const workers = watchWorkers();
    const pool = openPool({ readers: 1 });
    const started = gate();
    const reads = [pool.readAsync((reader) => (started.open(), reader.fetchOne(slow))), pool.readAsync(countAuthors)];
    await started.opened;
    await new Promise(setImmediate);
    const exited = new Promise((resolve) => workers[0]!.once('exit', resolve));
    pool.close();
    const codes = [...reads, pool.readAsync(countAuthors)].map((read) => read.catch((error) => error.code));
    expect(await Promise.all(codes)).toEqual(['DATABASE_CLOSED', 'DATABASE_CLOSED', 'DATABASE_CLOSED']);
    expect(await exited).toBe(0);
  });

  test('a read keeps the process alive, and an idle pool does not', async () => {
    const output = await runProgram(`
      import { DatabasePool, table } from 'tablerecord';
      const pool = DatabasePool.open(${JSON.stringify(temporaryPath())});
      pool.execute('CREATE TABLE t (a); INSERT INTO t VALUES (1)');
      pool.observe(() => 0, () => {})();
      pool.readAsync((reader) => reader.fetchCount(table('t').all())).then(console.log);`);
    expect(output).toBe('1');
  });

  test.each(['esm', 'cjs'] as const)('a bundle (%s) with no package beside it is told what to do', async (format) => {
    const outfile = join(temporaryFolder(), format === 'esm' ? 'app.mjs' : 'app.cjs');
    const contents = `import { DatabasePool } from './src/index.ts';
      try { DatabasePool.open(${JSON.stringify(temporaryPath())}); } catch (error) { console.log(error.message); }`;
    buildSync({
      stdin: { contents, resolveDir: '.' },
      bundle: true,
      platform: 'node',
      format,
      outfile,
      logLevel: 'error',
    });
    expect((await promisify(execFile)(process.execPath, [outfile])).stdout).toContain('Mark tablerecord as external');
  });
});

describe('mistakes', () => {
  test('a pool needs a file, WAL and a reader', () => {
    const path = temporaryPath();
    expect(() => DatabasePool.open(':memory:')).toThrow(/in memory/);
    expect(() => (DatabasePool as any).open()).toThrow(/in memory/);
    expect(() => DatabasePool.open(path, { journalMode: 'delete' })).toThrow(/needs journalMode 'wal'/);
    expect(() => DatabasePool.open(path, { readers: 0 })).toThrow(UsageError);
    expect(() => DatabasePool.open(path, { reader: 2 } as any)).toThrow(/nearest is "readers"/);
    expect(existsSync(path)).toBe(false);
  });

  test('a reader is refused after its callback has ended', async () => {
    const reader = await openPool().readAsync(async (reader) => reader);
    await expect(countAuthors(reader)).rejects.toMatchObject({ code: 'READER_CLOSED' });
  });

  test('a reader takes a request and nothing else', async () => {
    await openPool().readAsync(async (reader: any) => {
      for (const wrong of [Author, 'SELECT 1', undefined])
        await expect(reader.fetchAll(wrong)).rejects.toThrow(/such as Book.all/);
      await expect(reader.fetchOne(Author.all(), 2)).rejects.toThrow(/filterKey/);
    });
  });

  test('a reader cannot write', async () => {
    const pool = openPool();
    await expect(
      pool.readAsync((reader) => reader.fetchAll(Book.fromSQL(sql`DELETE FROM book RETURNING *`))),
    ).rejects.toThrow();
    expect(Book.fetchCount(pool)).toBe(3);
  });

  test.skipIf(!driverCan.addFunctions).each(['mine', 'length'])(
    'the custom function %s is refused on a reader',
    async (name) => {
      const pool = openPool({ readers: 1 });
      await pool.readAsync(countAuthors);
      pool.addFunction(name, () => 42);
      const request = Author.selectValue(sql.raw(`${name}(name)`));
      expect(request.fetchOne(pool)).toBe(42);
      await expect(pool.readAsync((reader) => reader.fetchOne(request))).rejects.toMatchObject({
        code: 'FUNCTION_ON_READER',
      });
    },
  );
});
