import { TableRecord } from 'tablerecord';
import { expect, test } from 'vitest';
import { openMemory, thrownBy } from '../../support/databases.js';

class T extends TableRecord {}

test.each(['insert', 'save', 'upsert'])(
  'a rollback takes back the id that %s gave, so a retry overwrites no other row',
  (method) => {
    const db = openMemory('CREATE TABLE t (id INTEGER PRIMARY KEY, name)');
    const [kept, undone] = [T.make({ name: 'kept' }), T.make({ name: 'undone' })];
    db.write(() => {
      kept[method](db);
      thrownBy(() => db.write(() => [undone[method](db), JSON.parse('')]));
    });
    thrownBy(() => db.write(() => [undone[method](db), JSON.parse('')]));
    T.create(db, { name: 'other' });
    undone.save(db);
    expect(T.fetchAll(db)).toEqual([kept, { id: 2, name: 'other' }, undone]);
  },
);

test('a failed save takes back an id that is an accessor, so a retry overwrites no other row', () => {
  const db = openMemory('CREATE TABLE t (id INTEGER PRIMARY KEY, name)');
  let fails = true;
  class Hidden extends TableRecord {
    static databaseTableName = 't';
    #id: unknown;
    get id() {
      return this.#id;
    }
    set id(value) {
      this.#id = value;
    }
    didInsert() {
      if (fails) throw new Error('no');
    }
  }
  const first = Hidden.make({ name: 'first' } as any);
  thrownBy(() => first.save(db));
  fails = false;
  T.create(db, { name: 'second' });
  first.save(db);
  expect(db.fetchAll('SELECT name FROM t ORDER BY id')).toEqual([{ name: 'second' }, { name: 'first' }]);
});

test.each([
  ['values', { name: 'new', tags: ['a'] }],
  ['a closure', (record) => void ((record.name = 'new'), record.tags.push('a'))],
])('a rollback takes back what updateChanges did with %s, so a retry writes it', (_, change) => {
  const db = openMemory(
    `CREATE TABLE t (id INTEGER PRIMARY KEY, name, tags JSON_TEXT); INSERT INTO t VALUES (1, 'old', '[]')`,
  );
  const record = T.find(db, 1);
  thrownBy(() => db.write(() => [record.updateChanges(db, change), JSON.parse('')]));
  expect(record).toEqual({ id: 1, name: 'old', tags: [] });
  db.write(() => record.updateChanges(db, change));
  expect([record, T.find(db, 1)]).toEqual(Array(2).fill({ id: 1, name: 'new', tags: ['a'] }));
});

test.each([
  ['an AFTER trigger', 'AFTER', '', 'STRICT'],
  ['a BEFORE trigger', 'BEFORE', 'STRICT', ''],
])('a value that a STRICT table refuses leaves nothing in the transaction, with %s', (_, when, own, other) => {
  const log = (event, value) =>
    `CREATE TRIGGER on_${event} ${when} ${event} ON item BEGIN INSERT INTO log VALUES (${value}); END;`;
  const db = openMemory(`CREATE TABLE item (id INTEGER PRIMARY KEY, n INTEGER) ${own};
    CREATE TABLE log (n INTEGER) ${other}; INSERT INTO item VALUES (1, 1);
    ${log('INSERT', 'new.n')} ${log('UPDATE', 'new.n')} ${log('DELETE', "'gone'")}`);
  const Item: any = class Item extends TableRecord {};
  db.write(() => {
    expect(() => Item.create(db, { n: 'x' })).toThrow(/cannot store TEXT/);
    expect(() => Item.updateOne(db, 1, { n: 'x' })).toThrow(/cannot store TEXT/);
    expect(() => Item.find(db, 1).updateChanges(db, { n: 'x' })).toThrow(/cannot store TEXT/);
    if (other) expect(() => Item.deleteOne(db, 1)).toThrow(/cannot store TEXT/);
  });
  expect([db.fetchAll('SELECT * FROM item'), db.fetchAll('SELECT * FROM log')]).toEqual([[{ id: 1, n: 1 }], []]);
});
