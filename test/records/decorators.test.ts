// The decorator called as each compiler's output calls it. toolchains.test.ts runs the compilers themselves.
import { codecs, TableRecord, UsageError } from 'tablerecord';
import { field } from 'tablerecord/decorators';
import { expect, test } from 'vitest';
import { openMemory } from '../support/databases.js';

const open = () =>
  openMemory("CREATE TABLE t (at_time INTEGER, flag INTEGER, day DATE); INSERT INTO t VALUES (60, 1, '2026-01-31')");
const atTime = { name: 'at_time', codec: codecs.unixSeconds };

test("as a legacy decorator, it picks a codec by design type, unless the column's type has picked one", () => {
  class T extends TableRecord {}
  Reflect.defineMetadata('design:type', Boolean, T.prototype, 'flag');
  Reflect.defineMetadata('design:type', Date, T.prototype, 'day');
  field(atTime)(T.prototype, 'at');
  field()(T.prototype, 'flag');
  field()(T.prototype, 'day');
  const db = open();
  const record = T.fetchOne(db);
  expect(record).toEqual({ at: new Date(60_000), flag: true, day: new Date('2026-01-31') });
  record.insert(db);
  expect(db.fetchAll('SELECT DISTINCT * FROM t')).toEqual([{ at_time: 60, flag: 1, day: '2026-01-31' }]);
});

test("as a standard decorator, it is found through the class's metadata", () => {
  const metadata = {};
  field(atTime)(undefined, { name: 'at', metadata });
  field(false)(undefined, { name: 'flag', metadata });
  class T extends TableRecord {
    static [Symbol.metadata] = metadata;
  }
  expect(T.fetchOne(open())).toEqual({ at: new Date(60_000), day: new Date('2026-01-31') });
});

test('it refuses a static, a private or a symbol member', () => {
  class T extends TableRecord {}
  expect(() => field()(T, 'count')).toThrow(UsageError);
  expect(() => field()(T.prototype, Symbol.iterator)).toThrow(UsageError);
  expect(() => field()(undefined, { name: '#secret', private: true, metadata: {} })).toThrow(/public instance field/);
});
