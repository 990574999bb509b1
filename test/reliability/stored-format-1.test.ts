// What users stored with the first release must open, whole, in every later one. Never edit this test or its dump.
import { readFileSync } from 'node:fs';
import SQLite from 'better-sqlite3';
import { codecs, column, DatabaseMigrator, sql, table, TableRecord } from 'tablerecord';
import { expect, test } from 'vitest';
import { openFile, temporaryPath } from '../support/databases.js';

class Note extends TableRecord {
  static databaseColumns = {
    iso: { codec: codecs.isoDatetime },
    seconds: { codec: codecs.unixSeconds },
    milliseconds: { codec: codecs.unixMilliseconds },
    big: { codec: codecs.bigint },
    verbatim: { codec: codecs.raw },
  };
}

const at = new Date('2026-01-31T09:30:00.250Z');
const full = {
  folderId: 1,
  slug: 'full',
  body: "The fox's den",
  isDone: true,
  created: at,
  due: new Date('2026-02-01'),
  details: { tags: ['a'], n: 1 },
  iso: at,
  seconds: at,
  milliseconds: at,
  big: 2n ** 62n + 1n,
  verbatim: 'soon',
  weight: 0.5,
  bytes: Buffer.from([0, 255]),
};

// A dump writes the inner tables of full-text indexes, which only an unguarded connection may do.
function openStored() {
  const path = temporaryPath();
  const loader = new SQLite(path).unsafeMode();
  loader.exec(readFileSync(new URL('stored-format-1.sql', import.meta.url), 'utf8'));
  loader.close();
  return openFile(path);
}

const search = (db, text) =>
  ['noteSearch', 'noteSearch4'].map((name) => table(name).matching(text).selectValue(column('rowid')).fetchAll(db));

test('every codec reads what was stored, finds it, and writes it the same way', () => {
  const db = openStored();
  expect(Note.filter(full).fetchAll(db)).toEqual([{ id: 1, ...full }]);
  expect(Note.find(db, 2)).toMatchObject({ folderId: null, isDone: false, created: null, due: at, details: '12' });
  expect(Note.create(db, { ...full, slug: 'again' }).id).toBe(4);
  const stored = (id) => ({ ...db.fetchOne(sql`SELECT * FROM note WHERE id = ${id}`), id: 0, slug: '' });
  expect(stored(4)).toEqual(stored(1));
});

test('the ledger is continued, and the search tables follow writes before and after a rebuild', () => {
  const db = openStored();
  expect(search(db, 'fox')).toEqual([[1], [1]]);
  Note.make({ slug: 'bare', body: 'A quick cat' }).insert(db, { onConflict: 'replace' });
  expect([search(db, 'dog'), search(db, 'cat')]).toEqual([
    [[], []],
    [[4], [4]],
  ]);

  const applied = () => expect.unreachable('This migration is in the ledger.');
  const migrator = new DatabaseMigrator()
    .registerMigration('createNotes', applied)
    .registerMigration('addSearch', applied)
    .registerMigration('addCode', ({ schema }) =>
      schema.alterTable('note', (t) => t.addColumn('code', 'text').unique()),
    );
  expect(migrator.migrate(db)).toEqual(['addCode']);

  Note.updateOne(db, 4, { body: 'A second fox' });
  expect(search(db, 'fox')).toEqual([
    [1, 4],
    [1, 4],
  ]);
  table('folder').deleteAll(db);
  expect([search(db, 'fox'), search(db, 'cat')]).toEqual([
    [[4], [4]],
    [[], []],
  ]);
  db.execute("INSERT INTO noteSearch (noteSearch, rank) VALUES ('integrity-check', 1)");
  expect(db.fetchValue('PRAGMA integrity_check')).toBe('ok');
});
