import { column, DatabaseMigrator, sql, table, type ColumnDefinition, type Database } from 'tablerecord';
import { expectTypeOf, test } from 'vitest';

declare const db: Database;

test('definitions chain, and take only what SQLite can do', () => {
  db.schema.createTable('t', (t) => {
    expectTypeOf(
      t
        .column('a', 'VARCHAR(9)')
        .notNull()
        .check((a) => a.length().gt(0)),
    ).toEqualTypeOf<ColumnDefinition>();
    expectTypeOf(t.column(sql`b TEXT`)).toBeVoid();
    // @ts-expect-error no such action
    t.belongsTo('team', { onDelete: 'drop' });
    // @ts-expect-error a check is an expression
    t.check('a > 0');
  });
  db.schema.createIndex('t', ['a', column('b').desc(), sql`lower(a)`]);
  db.schema.createView('v', table<{ a: string }>('t').select('a'));
  // @ts-expect-error a column is no query
  db.schema.createView('v', column('a'));
});

test('a migration and its down are synchronous', () => {
  const migrator = new DatabaseMigrator().registerMigration('a', (db) => db.execute(''), { down: () => {} });
  expectTypeOf(migrator.migrate(db)).toEqualTypeOf<string[]>();
  // @ts-expect-error async
  migrator.registerMigration('b', async () => {});
  // @ts-expect-error async
  migrator.registerMigration('c', () => {}, { down: async () => {} });
});
