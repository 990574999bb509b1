// Migrates a temporary file, writes some records, and prints a nested query's result.
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { Database, DatabaseMigrator, TableRecord, type Generated } from 'tablerecord';

class Author extends TableRecord {
  static readonly databaseTableName = 'author';
  static readonly books = this.hasMany(() => Book);

  id!: Generated<number>;
  name!: string;
}

class Book extends TableRecord {
  static readonly databaseTableName = 'book';
  static readonly author = this.belongsTo(() => Author);

  id!: Generated<number>;
  authorId!: number;
  title!: string;
  published!: Date;
}

const migrator = new DatabaseMigrator().registerMigration('createLibrary', ({ schema }) => {
  schema.createTable('author', (t) => {
    t.autoIncrementedPrimaryKey('id');
    t.column('name', 'text').notNull();
  });
  schema.createTable('book', (t) => {
    t.autoIncrementedPrimaryKey('id');
    t.belongsTo('author', { onDelete: 'cascade' }).notNull();
    t.column('title', 'text').notNull();
    t.column('published', 'date').notNull();
  });
});

const folder = mkdtempSync(join(tmpdir(), 'tablerecord-'));
const db = Database.open(join(folder, 'library.sqlite'));
try {
  console.log('Applied migrations:', migrator.migrate(db).join(', '));

  db.write(() => {
    const shelley = Author.create(db, { name: 'Mary Shelley' });
    const melville = Author.create(db, { name: 'Herman Melville' });
    Book.insertAll(db, [
      { authorId: shelley.id, title: 'The Last Man', published: new Date('1826-01-23') },
      { authorId: shelley.id, title: 'Frankenstein', published: new Date('1818-01-01') },
      { authorId: melville.id, title: 'Moby-Dick', published: new Date('1851-10-18') },
    ]);
  });

  const authors = Author.includingAll(Author.books.order((b) => b.published))
    .order((a) => a.name)
    .fetchAll(db);
  for (const author of authors) {
    console.log(`\n${author.name}`);
    for (const book of author.books) console.log(`  ${book.published.getUTCFullYear()}  ${book.title}`);
  }

  const oldest = Book.includingRequired(Book.author)
    .order((b) => b.published)
    .find(db);
  console.log(`\nThe oldest book is ${oldest.title}, by ${oldest.author.name}.`);
} finally {
  db.close();
  rmSync(folder, { recursive: true });
}
