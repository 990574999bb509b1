// The ordinary API: each call builds its request anew, and gives instances of classes that declare their fields.
import { camelCase, Database, TableRecord } from '../../dist/index.js';

class Artist extends TableRecord {
  static albums = this.hasMany(() => Album);
  ArtistId;
  Name;
}

class Album extends TableRecord {
  static artist = this.belongsTo(() => Artist);
  static tracks = this.hasMany(() => Track);
  AlbumId;
  Title;
  ArtistId;
}

class Track extends TableRecord {
  static album = this.belongsTo(() => Album);
  TrackId;
  Name;
  AlbumId;
  MediaTypeId;
  GenreId;
  Composer;
  Milliseconds;
  Bytes;
  UnitPrice;
}

class Playlist extends TableRecord {
  static tracks = this.hasManyThrough(
    this.hasMany(() => PlaylistTrack),
    () => PlaylistTrack.track,
  );
  PlaylistId;
  Name;
}

class PlaylistTrack extends TableRecord {
  static track = this.belongsTo(() => Track);
}

class Play extends TableRecord {
  PlayId;
  TrackId;
  Listener;
  Device;
  Seconds;
  Volume;
}

class Review extends TableRecord {
  ReviewId;
  TrackId;
  Stars;
}

class Event extends TableRecord {
  static databaseTableName = 'event_log';
  static databaseFieldName = camelCase;
  id;
  eventName;
  createdAt;
  isPublic;
  payload;
}

class EventCopy extends Event {
  static databaseTableName = 'event_copy';
}

// Code that has only ever seen a few classes is quicker than an application's would be.
function useFiftyOtherClasses() {
  const db = Database.open();
  for (let n = 0; n < 50; n++) {
    db.execute(
      `CREATE TABLE other${n} (id INTEGER PRIMARY KEY, a${n} TEXT, b${n} DATETIME, c${n} BOOLEAN, parent REFERENCES other${n})`,
    );
    const Other = Object.assign(class extends TableRecord {}, { databaseTableName: `other${n}` });
    const values = { [`a${n}`]: 'a', [`b${n}`]: new Date(), [`c${n}`]: true, parent: 1 };
    const children = Other.hasMany(() => Other);
    Other.insertAll(db, Array(20).fill(values));
    for (let id = 1; id <= 20; id++) {
      db.write(() => [Other.create(db, values), Other.updateOne(db, id, values), Other.find(db, id)]);
      Other.filter((other) => other.id.gte(id))
        .includingAll(children)
        .fetchAll(db);
    }
  }
  db.close();
}

export function open(path) {
  useFiftyOtherClasses();
  const db = Database.open(path, { synchronous: 'normal' });
  return {
    trackByKey: (id) => Track.fetchOne(db, id),
    twentyTracks: (genre, milliseconds) =>
      Track.filter((t) => t.GenreId.eq(genre).and(t.Milliseconds.gt(milliseconds)))
        .order((t) => t.TrackId)
        .limit(20)
        .fetchAll(db),
    allTracks: () => Track.fetchAll(db),
    tracksWithAlbumAndArtist: () => Track.includingRequired(Track.album.includingRequired(Album.artist)).fetchAll(db),
    artistsWithAlbumsAndTracks: () => Artist.includingAll(Artist.albums.includingAll(Album.tracks)).fetchAll(db),
    playlistsWithTracks: () => Playlist.includingAll(Playlist.tracks).fetchAll(db),
    artistsWithAlbumCount: () => Artist.annotated({ albumCount: Artist.albums.count() }).fetchAll(db),
    createEach: (plays) => db.write(() => plays.map((play) => Play.create(db, play))),
    insertAll: (plays) => void Play.insertAll(db, plays),
    updateEach: (count, value) =>
      db.write(() => {
        for (let id = 1; id <= count; id++) Track.updateOne(db, id, { Milliseconds: value + id });
      }),
    albumWithTracks: (id) => Album.includingAll(Album.tracks).find(db, id),
    countTracks: (id) => Track.filter({ AlbumId: id }).fetchCount(db),
    createWithDefault: (length) =>
      db.write(() => Array.from({ length }, (_, n) => Review.create(db, { TrackId: n + 1 }))),
    updateRecords: (count, value) =>
      db.write(() => {
        for (const track of Track.orderByPrimaryKey().limit(count).fetchAll(db))
          Object.assign(track, { Milliseconds: value }).update(db);
      }),
    allEvents: () => Event.fetchAll(db),
    insertEvents: (rows) => void EventCopy.insertAll(db, rows),
  };
}
