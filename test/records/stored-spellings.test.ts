import { codecs, TableRecord } from 'tablerecord';
import { expect, test } from 'vitest';
import { rows } from '../schema/snapshots.js';
import { openMemory } from '../support/databases.js';

const url = { decode: (text) => new URL(text), encode: (value) => value.href };
const firstByte = { decode: (bytes) => bytes[0], encode: (value) => Buffer.from([value]) };

function fetchRow(codec, stored: string, key = 'id INTEGER PRIMARY KEY') {
  const db = openMemory(`CREATE TABLE item (${key}, value, title); INSERT INTO item VALUES (1, ${stored}, 'old')`);
  class Item extends TableRecord {
    static databaseColumns = { value: { codec } };
  }
  return { db, item: Item.fetchAll(db)[0] };
}

test.each([
  ['1700000000.123456', codecs.unixSeconds, new Date(1000), 1],
  ['1700000000123.5', codecs.unixMilliseconds, new Date(1000), 1000],
  ["'t'", codecs.boolean, false, 0],
  ["'007'", codecs.bigint, 8n, 8],
  ["'HTTP://Example.com'", url, new URL('http://example.org'), 'http://example.org/'],
  ["x'0102'", firstByte, 3, Buffer.from([3])],
])('an update leaves %s as it is stored until the field changes', (stored, codec, next, written) => {
  for (const key of ['id INTEGER PRIMARY KEY', 'id BOOLEAN PRIMARY KEY']) {
    const { db, item } = fetchRow(codec, stored, key);
    item.title = 'new';
    item.update(db);
    expect(rows(db, `SELECT value IS ${stored}, title FROM item`)).toEqual([[1, 'new']]);
    item.value = next;
    item.update(db);
    expect(db.fetchValue('SELECT value FROM item')).toEqual(written);
  }
});

test('a change is written although the codec writes the old value in the same way', () => {
  const { db, item } = fetchRow({ decode: String, encode: (text) => text.trim() }, "' a '");
  item.value = 'a';
  item.update(db);
  expect(db.fetchValue('SELECT value FROM item')).toBe('a');
});
