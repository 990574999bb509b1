import type BetterSqlite3 from 'better-sqlite3';
import { lockedError, unsupported } from '../connection/driver-errors.js';
import type { DriverAdapter, DriverConnection, DriverStatement } from '../connection/driver.js';
import { messageOf } from '../errors.js';
import { narrowInteger, type DatabaseValue } from '../values/database-value.js';
import { Binding } from './better-sqlite3-binding.js';
import { narrowRow, readWith, widen } from './bound-values.js';
import { namedRows } from './fast-named-rows.js';
import { installRowSink } from './fast-rows.js';

const name = 'better-sqlite3';

function schemaVersionOf(binding: Binding, path: string): unknown {
  const database = binding.open(path, { timeout: 0 });
  try {
    return database.pragma('schema_version', { simple: true });
  } finally {
    database.close();
  }
}

// A binding with ciphers copies pages only between files of one key, and the destination has none.
function explainCiphers(error: unknown): never {
  if (!messageOf(error).includes('backup is not supported with')) throw error;
  throw unsupported(name, 'back up an encrypted database online', "Run db.execute('VACUUM INTO ?', [path]).");
}

function adaptStatement(
  statement: BetterSqlite3.Statement<unknown[], DatabaseValue[]>,
  usesFastRows: boolean,
): DriverStatement {
  const { reader } = statement;
  if (reader) statement.safeIntegers().raw();
  const run: DriverStatement['run'] = (values, mayBindReals) => {
    // The binding reads separate arguments faster than an array, but too many would overflow the stack.
    const bound = mayBindReals ? values : values.map(widen);
    const result = bound.length <= 1000 ? statement.run(...bound) : statement.run(bound);
    if (Number.isSafeInteger(result.lastInsertRowid)) return result;
    // Asking for a bigint every time would slow down every write.
    const exact = statement.database.prepare('SELECT last_insert_rowid()').safeIntegers().pluck().get() as bigint;
    return { changes: result.changes, lastInsertRowid: narrowInteger(exact) };
  };
  const all: DriverStatement['all'] = (values) => {
    if (reader) return readWith(statement, 'all', values).map(narrowRow);
    run(values);
    return [];
  };
  return {
    run,
    all,
    ...(reader && usesFastRows && { named: namedRows(statement) }),
    upToFirst(values) {
      if (!reader) return all(values);
      const row = readWith(statement, 'get', values);
      return row ? [narrowRow(row)] : [];
    },
    columns: () => (reader ? statement.columns() : []),
    iterate(values) {
      if (!reader) return all(values).values();
      const rows = statement.iterate(values.map(widen));
      return {
        next() {
          const step = rows.next();
          if (!step.done) narrowRow(step.value);
          return step;
        },
        return: () => rows.return!(),
      };
    },
  };
}

/** Puts one of the binding's connections behind the driver interface. */
export function adaptConnection(
  binding: Binding,
  database: BetterSqlite3.Database,
  usesRowSink = true,
): DriverConnection {
  return {
    get inTransaction() {
      return database.inTransaction;
    },
    prepare: (sql) => adaptStatement(database.prepare(sql), usesRowSink),
    exec: (sql) => void database.exec(sql),
    ...(usesRowSink && { prepareQuick: installRowSink(database, binding.major) }),
    addFunction(name, body, deterministic) {
      const options = { varargs: true, safeIntegers: true, deterministic };
      database.function(name, options, (...values) => widen(body(...narrowRow(values as DatabaseValue[]))));
    },
    setDefensive: (isOn) => void database.unsafeMode(!isOn),
    loadExtension: (path) => void database.loadExtension(path),
    async backup(path, pagesPerStep, onProgress) {
      const version = schemaVersionOf(binding, path);
      const copying = database.backup(path, {
        progress(step) {
          onProgress(step.totalPages - step.remainingPages, step.totalPages);
          return pagesPerStep;
        },
      });
      const { totalPages } = await copying.catch(explainCiphers);
      // When its first step or its commit meets a lock, the binding copies nothing and reports success. A backup that
      // did commit has changed the schema version of its destination.
      if (schemaVersionOf(binding, path) === version) throw lockedError();
      onProgress(totalPages, totalPages);
    },
    close: () => void database.close(),
  };
}

/** What a reader's thread needs to make the same driver. The test suite turns `rowSink` off, to compare both row paths. */
interface Settings {
  readonly rowSink?: boolean;
  readonly file?: string | undefined;
}

let defaultBinding: Binding | undefined;

/** The default driver, or the same on another binding. */
export function betterSqlite3Adapter({ rowSink = true, file }: Settings = {}, given?: Binding): DriverAdapter {
  const binding = (): Binding => (given ??= file ? Binding.load(file) : (defaultBinding ??= Binding.load()));
  return {
    name,
    library: () => binding().library,
    settingsForThreads(): Settings {
      const { file } = binding();
      if (file !== undefined) return { rowSink, file };
      const advice = 'Pass the class as its package exports it, and leave that package out of your bundle.';
      throw unsupported(name, "find this binding's file, which the threads of a pool must load", advice);
    },
    open(path, { readonly, create, busyTimeout }) {
      const database = binding().open(path, { readonly, fileMustExist: !create, timeout: busyTimeout });
      return adaptConnection(binding(), database, rowSink);
    },
  };
}
