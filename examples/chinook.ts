// Works on a copy of the Chinook sample database: adds a table by migration, and follows the file's own foreign keys.
import { chmodSync, copyFileSync, existsSync, mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { camelCase, Database, DatabaseMigrator, TableRecord, type Generated } from 'tablerecord';

abstract class ChinookRecord extends TableRecord {
  static readonly databaseFieldName = camelCase;
}

class Artist extends ChinookRecord {
  static readonly databaseTableName = 'Artist';
  static readonly albums = this.hasMany(() => Album);

  artistId!: Generated<number>;
  name!: string | null;
}

class Album extends ChinookRecord {
  static readonly databaseTableName = 'Album';
  static readonly tracks = this.hasMany(() => Track);
  static readonly review = this.hasOne(() => Review);

  albumId!: Generated<number>;
  title!: string;
}

class Track extends ChinookRecord {
  static readonly databaseTableName = 'Track';

  trackId!: Generated<number>;
  name!: string;
}

class Review extends ChinookRecord {
  static readonly databaseTableName = 'Review';

  albumId!: number;
  stars!: number;
}

class Employee extends ChinookRecord {
  static readonly databaseTableName = 'Employee';
  static readonly manager = this.belongsTo(() => Employee, { key: 'manager' });

  employeeId!: Generated<number>;
  firstName!: string;
  lastName!: string;

  get fullName(): string {
    return `${this.firstName} ${this.lastName}`;
  }
}

const migrator = new DatabaseMigrator().registerMigration('createReview', ({ schema }) => {
  schema.createTable('Review', (t) => {
    t.primaryKey('AlbumId', 'integer').references('Album', { onDelete: 'cascade' });
    t.column('Stars', 'integer')
      .notNull()
      .check((stars) => stars.between(1, 5));
  });
});

const original = process.env.CHINOOK ?? '../shared/data/chinook.sqlite';
if (!existsSync(original)) {
  console.log(`Skipping: there is no Chinook database at ${original}. Set CHINOOK to its path.`);
  process.exit(0);
}

const folder = mkdtempSync(join(tmpdir(), 'tablerecord-'));
const copy = join(folder, 'chinook.sqlite');
copyFileSync(original, copy);
chmodSync(copy, 0o644);
const db = Database.open(copy);
try {
  console.log('Applied migrations:', migrator.migrate(db).join(', '));
  Review.create(db, { albumId: 1, stars: 5 });

  const albums = Artist.albums
    .order((a) => a.title)
    .includingOptional(Album.review)
    .includingAll(Album.tracks.orderByPrimaryKey());
  const artists = Artist.includingAll(albums).orderByPrimaryKey().fetchAll(db);
  for (const artist of artists.slice(0, 3)) {
    console.log(`\n${artist.name}`);
    for (const album of artist.albums) {
      console.log(`  ${album.title} ${'★'.repeat(album.review?.stars ?? 0)}`.trimEnd());
      for (const track of album.tracks) console.log(`    ${track.name}`);
    }
  }
  const allAlbums = artists.flatMap((artist) => artist.albums);
  const allTracks = allAlbums.flatMap((album) => album.tracks);
  console.log(`\n… in all, ${artists.length} artists, ${allAlbums.length} albums and ${allTracks.length} tracks.\n`);

  for (const employee of Employee.includingOptional(Employee.manager).orderByPrimaryKey().fetchAll(db)) {
    console.log(`${employee.fullName} reports to ${employee.manager?.fullName ?? 'nobody'}`);
  }
} finally {
  db.close();
  rmSync(folder, { recursive: true });
}
