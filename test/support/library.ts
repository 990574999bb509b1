import { TableRecord, type DatabaseOptions, type Generated } from 'tablerecord';
import { openMemory } from './databases.js';

export class Author extends TableRecord {
  static readonly databaseTableName = 'author';
  static readonly books = this.hasMany(() => Book);
  static readonly latestBook = this.hasOne(() => Book, { key: 'latestBook' }).order((b) => b.published.desc());
  static readonly mentor = this.belongsTo(() => Author, { key: 'mentor' });
  static readonly pupils = this.hasMany(() => Author, { key: 'pupils' });
  static readonly tags = this.hasManyThrough(this.books, () => Book.tags);

  id!: Generated<number>;
  name!: string;
  mentorId!: number | null;
  address!: { city: string; geo?: { lat: number }; verified?: boolean; phones?: string[] } | null;

  get initial(): string {
    return this.name.charAt(0);
  }
}

export class Book extends TableRecord {
  static readonly databaseTableName = 'book';
  static readonly Columns = this.columns();
  static readonly author = this.belongsTo(() => Author);
  static readonly bookTags = this.hasMany(() => BookTag);
  static readonly tags = this.hasManyThrough(this.bookTags, () => BookTag.tag);
  static readonly mentor = this.hasOneThrough(this.author, () => Author.mentor);

  id!: Generated<number>;
  authorId!: number | null;
  title!: string;
  pages!: number;
  published!: Date | null;
  inPrint!: Generated<boolean>;
}

export class BookTag extends TableRecord {
  static readonly databaseTableName = 'book_tag';
  static readonly tag = this.belongsTo(() => Tag);

  bookId!: number;
  tagId!: number;
}

export class Tag extends TableRecord {
  static readonly databaseTableName = 'tag';

  id!: Generated<number>;
  label!: string;
}

export const librarySchema = `
  CREATE TABLE author (id INTEGER PRIMARY KEY, name TEXT NOT NULL UNIQUE, mentorId INTEGER REFERENCES author, address JSON_TEXT);
  CREATE TABLE book (
    id INTEGER PRIMARY KEY, authorId INTEGER REFERENCES author ON DELETE CASCADE, title TEXT NOT NULL,
    pages INTEGER NOT NULL, published DATE, inPrint BOOLEAN NOT NULL DEFAULT 1);
  CREATE INDEX book_by_author ON book (authorId);
  CREATE TABLE tag (id INTEGER PRIMARY KEY, label TEXT NOT NULL UNIQUE);
  CREATE TABLE book_tag (
    bookId INTEGER NOT NULL REFERENCES book ON DELETE CASCADE, tagId INTEGER NOT NULL REFERENCES tag, PRIMARY KEY (bookId, tagId));`;

/** Ann has three books and mentors Bob, who has one and mentors Cy, who has none. One book has no author. */
export function openLibrary(options?: DatabaseOptions) {
  return openMemory(
    `${librarySchema}
    INSERT INTO author VALUES
      (1, 'Ann', NULL, '{"city":"Oslo","geo":{"lat":59.9},"verified":true,"phones":["1","2"]}'),
      (2, 'Bob', 1, '{"city":"12","geo":{"lat":9},"verified":false}'), (3, 'Cy', 2, NULL);
    INSERT INTO book VALUES
      (1, 1, 'Alpha', 100, '2001-01-01', 1), (2, 1, 'beta', 300, '2003-01-01', 0), (3, 1, 'Gamma', 200, '2002-01-01', 1),
      (4, 2, 'Delta 100%', 100, '2004-01-01', 1), (5, NULL, 'Émile', 7, NULL, 0);
    INSERT INTO tag VALUES (1, 'maths'), (2, 'poetry'), (3, 'unused');
    INSERT INTO book_tag VALUES (1, 1), (1, 2), (2, 1), (4, 2);`,
    options,
  );
}

/** The ids of some records. */
export const ids = (records: readonly { id: unknown }[]) => records.map((record) => record.id);
