import { SchemaError } from 'tablerecord';
import { expect, test } from 'vitest';
import { openMemory, thrownBy } from '../support/databases.js';

const schema = `CREATE TABLE parent (a, b, PRIMARY KEY (b, a)); INSERT INTO parent VALUES (1, 2);
  CREATE TABLE "the child" (x, y, FOREIGN KEY (y, x) REFERENCES parent); INSERT INTO "the child" VALUES (1, 2), (NULL, 9)`;

test('the first violation is named, with its row, tables and columns', () => {
  const db = openMemory(schema, { foreignKeys: false });
  db.checkForeignKeys();
  db.execute('INSERT INTO "the child" VALUES (2, 1), (3, 3)');
  db.checkForeignKeys('parent');
  for (const table of [undefined, 'THE CHILD']) {
    expect(thrownBy(() => db.checkForeignKeys(table))).toMatchObject({
      code: 'SQLITE_CONSTRAINT_FOREIGNKEY',
      message: expect.stringContaining('rowid 3 of "the child" (y, x) points at no row of "parent" (b, a)'),
    });
  }
  expect(db.execute('DELETE FROM "the child"').changes).toBe(4);
});

test('an unknown table is a SchemaError', () => {
  expect(() => openMemory(schema).checkForeignKeys('parents')).toThrow(SchemaError);
});
