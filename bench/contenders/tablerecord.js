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
  static genre = this.belongsTo(() => Genre);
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

class Genre extends TableRecord {
  GenreId;
  Name;
}

class Customer extends TableRecord {
  CustomerId;
  FirstName;
  LastName;
  Company;
  Address;
  City;
  State;
  Country;
  PostalCode;
  Phone;
  Fax;
  Email;
  SupportRepId;
}

class Invoice extends TableRecord {
  static customer = this.belongsTo(() => Customer);
  static lines = this.hasMany(() => InvoiceLine, { key: 'lines' });
  InvoiceId;
  CustomerId;
  InvoiceDate;
  BillingAddress;
  BillingCity;
  BillingState;
  BillingCountry;
  BillingPostalCode;
  Total;
}

class InvoiceLine extends TableRecord {
  static track = this.belongsTo(() => Track);
  InvoiceLineId;
  InvoiceId;
  TrackId;
  UnitPrice;
  Quantity;
}

class Reading extends TableRecord {
  id;
  at;
  value;
}

class LooseReading extends Reading {
  static databaseTableName = 'loose_reading';
}

class Setting extends TableRecord {
  SettingId;
  Name;
  Value;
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

// Code that has only ever seen a few classes and shapes is quicker than an application's would be, and so is an empty
// cache. This uses 50 other classes, and returns a function that fetches 500 other shapes of request.
function useOtherClasses(db) {
  const fetches = Array.from({ length: 50 }, (_, n) => {
    const Other = Object.assign(class extends TableRecord {}, { databaseTableName: `other${n}` });
    const [text, date, flag] = [`a${n}`, `b${n}`, `c${n}`];
    const values = { [text]: 'a', [date]: new Date(), [flag]: true, parent: 1 };
    const [children, parent] = [Other.hasMany(() => Other), Other.belongsTo(() => Other, { key: 'above' })];
    Other.insertAll(db, Array(5).fill(values));
    db.write(() => {
      for (let id = 1; id <= 5; id++) {
        Other.create(db, values).delete(db);
        Other.updateOne(db, id, values);
        Other.find(db, id).updateChanges(db, { [text]: 'b' });
      }
    });
    return () => [
      Other.fetchOne(db, 2),
      Other.filter({ [text]: 'b' }).fetchOne(db),
      Other.filter({ [flag]: true, parent: 1 }).fetchCount(db),
      Other.filter((o) => o.id.gte(4))
        .includingAll(children)
        .fetchAll(db),
      Other.filter((o) => o.id.in([1, 2]).or(o[text].isNull())).fetchAll(db),
      Other.filter((o) => o[date].lt(new Date()))
        .order((o) => o[date].desc())
        .limit(2)
        .fetchAll(db),
      Other.includingOptional(parent).find(db, 3),
      Other.select('id', text)
        .filter((o) => o[text].startsWith('b'))
        .fetchAll(db),
      Other.annotated({ size: children.count() }).limit(2, { offset: 1 }).fetchAll(db),
      Other.selectValue((o) => o.id.plus(1).max()).fetchOne(db),
    ];
  });
  const fetchAll = () => fetches.forEach((fetch) => fetch());
  for (let round = 0; round < 10; round++) fetchAll();
  return fetchAll;
}

function otherCalls(db) {
  const artists = Artist.orderByPrimaryKey().fetchAll(db);
  return {
    trackExists: (id) => Track.exists(db, id),
    linkByKey: (PlaylistId, TrackId) => PlaylistTrack.fetchOne(db, { PlaylistId, TrackId }),
    publicEvents: (id) =>
      Event.filter((e) => e.id.gt(id).and(e.isPublic.eq(true)))
        .orderByPrimaryKey()
        .limit(3)
        .fetchAll(db),
    tracksByName: (AlbumId) =>
      Track.filter({ AlbumId })
        .order((t) => t.Name)
        .fetchAll(db),
    tracksStartingWith: (id) => Track.filter((t) => t.AlbumId.eq(id).and(t.Name.startsWith('S'))).fetchAll(db),
    pageOfTracks: (AlbumId) => Track.filter({ AlbumId }).orderByPrimaryKey().fetchPage(db, { page: 2, size: 5 }),
    albumsOfArtist: (id) => artists[id - 1].requestFor(Artist.albums).fetchAll(db),
    trackByText: (id) => db.fetchOne('SELECT * FROM Track WHERE TrackId = ?', [id]),
    incrementEach: (count) =>
      db.write(() => {
        for (let id = 1; id <= count; id++) Track.updateOne(db, id, (t) => ({ Milliseconds: t.Milliseconds.plus(1) }));
      }),
    deleteEach: (count) =>
      db.write(() => {
        for (let n = 0; n < count; n++) {
          Setting.make({ Name: `passing ${n}`, Value: n }).insert(db);
          Setting.filter({ Name: `passing ${n}` }).deleteAll(db);
        }
      }),
  };
}

export function open(path) {
  const db = Database.open(path, { synchronous: 'normal' });
  const after = (Record) => (date) =>
    Record.filter((r) => r.at.gt(date))
      .order((r) => r.at)
      .limit(20)
      .fetchAll(db);
  return {
    ...otherCalls(db),
    betweenRounds: useOtherClasses(db),
    inTransaction: (body) => db.write(body),
    customerByEmail: (Email) => Customer.filter({ Email }).fetchOne(db),
    countTracks: (AlbumId) => Track.filter({ AlbumId }).fetchCount(db),
    tracksAmong: (ids) => Track.filter((t) => t.TrackId.in(ids)).fetchAll(db),
    tracksWithAlbumAndGenre: (id) =>
      Track.filter((t) => t.TrackId.gt(id))
        .includingRequired(Track.album)
        .includingRequired(Track.genre)
        .order((t) => t.TrackId)
        .limit(20)
        .fetchAll(db),
    albumWithArtistAndTracks: (id) => Album.includingRequired(Album.artist).includingAll(Album.tracks).find(db, id),
    invoiceWithLines: (id) =>
      Invoice.includingRequired(Invoice.customer)
        .includingAll(Invoice.lines.includingRequired(InvoiceLine.track))
        .find(db, id),
    artistsWithAlbumsAndCount: (id) =>
      Artist.filter((a) => a.ArtistId.gt(id))
        .includingAll(Artist.albums)
        .annotated({ albumCount: Artist.albums.count() })
        .order((a) => a.ArtistId)
        .limit(10)
        .fetchAll(db),
    readingsAfter: after(Reading),
    looseReadingsAfter: after(LooseReading),
    createAndDelete: (length) =>
      db.write(() => {
        const reviews = Array.from({ length }, (_, n) => Review.create(db, { TrackId: n + 1 }));
        for (const review of reviews) review.delete(db);
        return reviews;
      }),
    findAndUpdate: (count, n) =>
      db.write(() => {
        for (let id = 1; id <= count; id++) {
          const event = Event.find(db, id);
          event.updateChanges(db, {
            createdAt: new Date(event.createdAt.getTime() + 1000),
            isPublic: !event.isPublic,
            payload: { ...event.payload, genre: n },
          });
        }
      }),
    upsertEach: (length, n) =>
      db.write(() =>
        Array.from({ length }, (_, at) => {
          const setting = Setting.make({ Name: `setting ${at}`, Value: n + at });
          setting.upsert(db, { target: ['Name'] });
          return setting;
        }),
      ),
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
    allEvents: () => Event.fetchAll(db),
    insertEvents: (rows) => void EventCopy.insertAll(db, rows),
  };
}
