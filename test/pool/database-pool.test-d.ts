import { DatabasePool, TableRecord, type Database } from 'tablerecord';
import { expectTypeOf, test } from 'vitest';

class Book extends TableRecord {
  id!: number;
  title!: string;
}

declare const pool: DatabasePool;

test('a reader gives the types of the synchronous calls', () => {
  expectTypeOf(pool).toExtend<Database>();
  expectTypeOf(pool.readAsync((reader) => reader.fetchAll(Book.all()))).toEqualTypeOf<Promise<Book[]>>();
  expectTypeOf(pool.readAsync((reader) => reader.fetchOne(Book.selectValue((b) => b.title)))).toEqualTypeOf<
    Promise<string | undefined>
  >();
  // @ts-expect-error a class is no request
  void pool.readAsync((reader) => reader.fetchAll(Book));
  // @ts-expect-error a pool needs a file
  DatabasePool.open();
});

test('an observation has the type of its fetch', () => {
  pool.observe(
    (db) => Book.fetchAll(db),
    (books) => expectTypeOf(books).toEqualTypeOf<Book[]>(),
  );
  expectTypeOf(pool.values((db) => Book.fetchCount(db))).toEqualTypeOf<AsyncIterableIterator<number>>();
});
