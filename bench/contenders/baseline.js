// better-sqlite3 by hand: cached statements, its default object rows, and one query for each level, joined with Maps.
import SQLite from 'better-sqlite3';

function attach(parents, key, name, children, foreignKey = key) {
  const lists = new Map(parents.map((parent) => [parent[key], (parent[name] = [])]));
  for (const child of children) lists.get(child[foreignKey])?.push(child);
  return parents;
}

export function open(path) {
  const db = new SQLite(path);
  db.pragma('synchronous = NORMAL');
  const all = (table) => db.prepare(`SELECT * FROM ${table}`);
  const [tracks, albums, artists, playlists, events] = ['Track', 'Album', 'Artist', 'Playlist', 'event_log'].map(all);
  const byKey = db.prepare('SELECT * FROM Track WHERE TrackId = ?');
  const twenty = db.prepare('SELECT * FROM Track WHERE GenreId = ? AND Milliseconds > ? ORDER BY TrackId LIMIT 20');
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
  const albumByKey = db.prepare('SELECT * FROM Album WHERE AlbumId = ?');
  const albumTracks = db.prepare('SELECT * FROM Track WHERE AlbumId = ?');
  const trackCount = db.prepare('SELECT count(*) FROM Track WHERE AlbumId = ?').pluck();
  const insertReview = db.prepare('INSERT INTO Review (TrackId) VALUES (?) RETURNING *');
  const firstTracks = db.prepare('SELECT * FROM Track ORDER BY TrackId LIMIT ?');
  const updateTrack = db.prepare(`UPDATE Track SET Name = :Name, AlbumId = :AlbumId, MediaTypeId = :MediaTypeId,
    GenreId = :GenreId, Composer = :Composer, Milliseconds = :Milliseconds, Bytes = :Bytes, UnitPrice = :UnitPrice
    WHERE TrackId = :TrackId`);
  const inTransaction = (body) => db.transaction(body).immediate;

  return {
    trackByKey: (id) => byKey.get(id),
    twentyTracks: (genre, milliseconds) => twenty.all(genre, milliseconds),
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
    albumWithTracks: (id) => Object.assign(albumByKey.get(id), { tracks: albumTracks.all(id) }),
    countTracks: (id) => trackCount.get(id),
    createWithDefault: inTransaction((length) => Array.from({ length }, (_, n) => insertReview.get(n + 1))),
    updateRecords: inTransaction((count, value) => {
      for (const track of firstTracks.all(count)) updateTrack.run(Object.assign(track, { Milliseconds: value }));
    }),
    allEvents: () =>
      events.all().map((row) => ({
        id: row.id,
        eventName: row.event_name,
        createdAt: new Date(`${row.created_at}Z`),
        isPublic: row.is_public === 1,
        payload: JSON.parse(row.payload),
      })),
    insertEvents: inTransaction((rows) => {
      for (const { eventName, createdAt, isPublic, payload } of rows) {
        insertEvent.run(
          eventName,
          createdAt.toISOString().replace('T', ' ').slice(0, -1),
          Number(isPublic),
          JSON.stringify(payload),
        );
      }
    }),
  };
}
