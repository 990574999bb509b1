// better-sqlite3 by hand: cached statements, its default object rows, and one query for each level, joined with Maps.
// The variant `tuned` writes `+?` for each `?`, which keeps SQLite from compiling a statement again for each value.
import SQLite from 'better-sqlite3';

function attach(parents, key, name, children, foreignKey = key) {
  const lists = new Map(parents.map((parent) => [parent[key], (parent[name] = [])]));
  for (const child of children) lists.get(child[foreignKey])?.push(child);
  return parents;
}

const toText = (date) => date.toISOString().replace('T', ' ').slice(0, -1);
const toDate = (text) => new Date(`${text}Z`);
const toReading = ({ id, at, value }) => ({ id, at: toDate(at), value });
const toEvent = (row) => ({
  id: row.id,
  eventName: row.event_name,
  createdAt: toDate(row.created_at),
  isPublic: row.is_public === 1,
  payload: JSON.parse(row.payload),
});
const toTrack = (row) => ({
  TrackId: row.TrackId,
  Name: row.Name,
  AlbumId: row.AlbumId,
  MediaTypeId: row.MediaTypeId,
  GenreId: row.GenreId,
  Composer: row.Composer,
  Milliseconds: row.Milliseconds,
  Bytes: row.Bytes,
  UnitPrice: row.UnitPrice,
});

function smallCalls(db, prepare) {
  const byEmail = prepare('SELECT * FROM Customer WHERE Email = ?');
  const trackCount = prepare('SELECT count(*) FROM Track WHERE AlbumId = ?').pluck();
  const twenty = prepare('SELECT * FROM Track WHERE GenreId = ? AND Milliseconds > ? ORDER BY TrackId LIMIT 20');
  const among = Array.from({ length: 15 }, (_, n) =>
    prepare(`SELECT * FROM Track WHERE TrackId IN (${Array(n).fill('?')})`),
  );
  const joined = prepare(`SELECT Track.*, Title, ArtistId, Genre.Name AS GenreName FROM Track
    JOIN Album USING (AlbumId) JOIN Genre USING (GenreId) WHERE TrackId > ? ORDER BY TrackId LIMIT 20`);
  const album = prepare('SELECT Album.*, Name FROM Album JOIN Artist USING (ArtistId) WHERE AlbumId = ?');
  const albumTracks = prepare('SELECT * FROM Track WHERE AlbumId = ?');
  const invoice = prepare('SELECT * FROM Invoice WHERE InvoiceId = ?');
  const customer = prepare('SELECT * FROM Customer WHERE CustomerId = ?');
  const lines = prepare(`SELECT InvoiceLineId, InvoiceLine.UnitPrice AS LinePrice, Quantity, Track.*
    FROM InvoiceLine JOIN Track USING (TrackId) WHERE InvoiceId = ?`);
  const tenArtists =
    prepare(`SELECT *, (SELECT count(*) FROM Album WHERE Album.ArtistId = Artist.ArtistId) AS albumCount
    FROM Artist WHERE ArtistId > ? ORDER BY ArtistId LIMIT 10`);
  const theirAlbums = prepare('SELECT * FROM Album WHERE ArtistId IN (SELECT value FROM json_each(?))');
  const insertReview = prepare('INSERT INTO Review (TrackId) VALUES (?) RETURNING *');
  const deleteReview = prepare('DELETE FROM Review WHERE ReviewId = ?');
  const event = prepare('SELECT * FROM event_log WHERE id = ?');
  const updateEvent = prepare('UPDATE event_log SET created_at = ?, is_public = ?, payload = ? WHERE id = ?');
  const upsert = prepare(`INSERT INTO Setting (Name, Value) VALUES (?, ?)
    ON CONFLICT (Name) DO UPDATE SET Value = excluded.Value RETURNING *`);
  const reading = (body) => db.transaction(body);
  const writing = (body) => db.transaction(body).immediate;
  // Inside a transaction, a programmer would not ask for another.
  const inSnapshot =
    (body, wrapped = reading(body)) =>
    (value) =>
      db.inTransaction ? body(value) : wrapped(value);
  const after =
    (table, statement = prepare(`SELECT * FROM ${table} WHERE at > ? ORDER BY at LIMIT 20`)) =>
    (date) =>
      statement.all(toText(date)).map(toReading);

  return {
    inTransaction: writing((body) => body()),
    customerByEmail: (email) => byEmail.get(email),
    countTracks: (id) => trackCount.get(id),
    twentyTracks: (genre, milliseconds) => twenty.all(genre, milliseconds),
    tracksAmong: (ids) => among[ids.length].all(...ids),
    tracksWithAlbumAndGenre: (id) =>
      joined.all(id).map((row) => {
        const track = toTrack(row);
        track.album = { AlbumId: row.AlbumId, Title: row.Title, ArtistId: row.ArtistId };
        track.genre = { GenreId: row.GenreId, Name: row.GenreName };
        return track;
      }),
    albumWithArtistAndTracks: inSnapshot((AlbumId) => {
      const { Title, ArtistId, Name } = album.get(AlbumId);
      return { AlbumId, Title, ArtistId, artist: { ArtistId, Name }, tracks: albumTracks.all(AlbumId) };
    }),
    invoiceWithLines: inSnapshot((InvoiceId) => {
      const found = invoice.get(InvoiceId);
      found.InvoiceDate = toDate(found.InvoiceDate);
      found.customer = customer.get(found.CustomerId);
      found.lines = lines.all(InvoiceId).map((row) => ({
        InvoiceLineId: row.InvoiceLineId,
        InvoiceId,
        TrackId: row.TrackId,
        UnitPrice: row.LinePrice,
        Quantity: row.Quantity,
        track: toTrack(row),
      }));
      return found;
    }),
    artistsWithAlbumsAndCount: inSnapshot((id) => {
      const artists = tenArtists.all(id);
      const albums = theirAlbums.all(JSON.stringify(artists.map((artist) => artist.ArtistId)));
      return attach(artists, 'ArtistId', 'albums', albums);
    }),
    readingsAfter: after('reading'),
    looseReadingsAfter: after('loose_reading'),
    createAndDelete: writing((length) => {
      const reviews = Array.from({ length }, (_, n) => insertReview.get(n + 1));
      for (const review of reviews) deleteReview.run(review.ReviewId);
      return reviews;
    }),
    findAndUpdate: writing((count, n) => {
      for (let id = 1; id <= count; id++) {
        const found = toEvent(event.get(id));
        found.createdAt = new Date(found.createdAt.getTime() + 1000);
        found.isPublic = !found.isPublic;
        found.payload = { ...found.payload, genre: n };
        updateEvent.run(toText(found.createdAt), Number(found.isPublic), JSON.stringify(found.payload), id);
      }
    }),
    upsertEach: writing((length, n) => Array.from({ length }, (_, at) => upsert.get(`setting ${at}`, n + at))),
  };
}

function otherCalls(db, prepare) {
  const exists = prepare('SELECT 1 FROM Track WHERE TrackId = ?').pluck();
  const link = prepare('SELECT * FROM PlaylistTrack WHERE PlaylistId = ? AND TrackId = ?');
  const events = prepare('SELECT * FROM event_log WHERE id > ? AND is_public = 1 ORDER BY id LIMIT 3');
  const byName = prepare('SELECT * FROM Track WHERE AlbumId = ? ORDER BY Name');
  const startingWith = prepare('SELECT * FROM Track WHERE AlbumId = ? AND Name LIKE ?');
  const count = prepare('SELECT count(*) FROM Track WHERE AlbumId = ?').pluck();
  const page = prepare('SELECT * FROM Track WHERE AlbumId = ? ORDER BY TrackId LIMIT 5 OFFSET 5');
  const albums = prepare('SELECT * FROM Album WHERE ArtistId = ?');
  const track = prepare('SELECT * FROM Track WHERE TrackId = ?');
  const increment = prepare('UPDATE Track SET Milliseconds = Milliseconds + 1 WHERE TrackId = ?');
  const insertSetting = prepare('INSERT INTO Setting (Name, Value) VALUES (?, ?)');
  const deleteSetting = prepare('DELETE FROM Setting WHERE Name = ?');
  return {
    trackExists: (id) => exists.get(id) === 1,
    linkByKey: (playlist, id) => link.get(playlist, id),
    publicEvents: (id) => events.all(id).map(toEvent),
    tracksByName: (id) => byName.all(id),
    tracksStartingWith: (id) => startingWith.all(id, 'S%'),
    pageOfTracks: db.transaction((id) => {
      const total = count.get(id);
      return { items: page.all(id), total, pageCount: Math.ceil(total / 5) };
    }),
    albumsOfArtist: (id) => albums.all(id),
    trackByText: (id) => track.get(id),
    incrementEach: db.transaction((count) => {
      for (let id = 1; id <= count; id++) increment.run(id);
    }).immediate,
    deleteEach: db.transaction((count) => {
      for (let n = 0; n < count; n++) {
        insertSetting.run(`passing ${n}`, n);
        deleteSetting.run(`passing ${n}`);
      }
    }).immediate,
  };
}

export function open(path, variant) {
  const db = new SQLite(path);
  db.pragma('synchronous = NORMAL');
  const all = (table) => db.prepare(`SELECT * FROM ${table}`);
  const [tracks, albums, artists, playlists, events] = ['Track', 'Album', 'Artist', 'Playlist', 'event_log'].map(all);
  const byKey = db.prepare('SELECT * FROM Track WHERE TrackId = ?');
  const listed = db.prepare('SELECT PlaylistId, Track.* FROM PlaylistTrack JOIN Track USING (TrackId)');
  const counted = db.prepare(
    'SELECT *, (SELECT count(*) FROM Album WHERE Album.ArtistId = Artist.ArtistId) AS albumCount FROM Artist',
  );
  const insert = db.prepare('INSERT INTO Play (TrackId, Listener, Device, Seconds, Volume) VALUES (?, ?, ?, ?, ?)');
  const insertPlay = (play) => insert.run(play.TrackId, play.Listener, play.Device, play.Seconds, play.Volume);
  const insertEvent = db.prepare(
    'INSERT INTO event_copy (event_name, created_at, is_public, payload) VALUES (?, ?, ?, ?)',
  );
  const update = db.prepare('UPDATE Track SET Milliseconds = ? WHERE TrackId = ?');
  const inTransaction = (body) => db.transaction(body).immediate;

  const prepare = (sql) => db.prepare(variant === 'tuned' ? sql.replaceAll('?', '+?') : sql);

  return {
    ...smallCalls(db, prepare),
    ...otherCalls(db, prepare),
    trackByKey: (id) => byKey.get(id),
    allTracks: () => tracks.all(),
    tracksWithAlbumAndArtist() {
      const artistById = new Map(artists.all().map((artist) => [artist.ArtistId, artist]));
      const albumById = new Map(
        albums.all().map((album) => [album.AlbumId, Object.assign(album, { artist: artistById.get(album.ArtistId) })]),
      );
      const rows = tracks.all();
      for (const track of rows) track.album = albumById.get(track.AlbumId);
      return rows;
    },
    artistsWithAlbumsAndTracks: () =>
      attach(artists.all(), 'ArtistId', 'albums', attach(albums.all(), 'AlbumId', 'tracks', tracks.all())),
    playlistsWithTracks: () => attach(playlists.all(), 'PlaylistId', 'tracks', listed.all()),
    artistsWithAlbumCount: () => counted.all(),
    createEach: inTransaction((plays) => plays.map((play) => ({ PlayId: insertPlay(play).lastInsertRowid, ...play }))),
    insertAll: inTransaction((plays) => plays.forEach(insertPlay)),
    updateEach: inTransaction((count, value) => {
      for (let id = 1; id <= count; id++) update.run(value + id, id);
    }),
    allEvents: () => events.all().map(toEvent),
    insertEvents: inTransaction((rows) => {
      for (const { eventName, createdAt, isPublic, payload } of rows)
        insertEvent.run(eventName, toText(createdAt), Number(isPublic), JSON.stringify(payload));
    }),
  };
}
