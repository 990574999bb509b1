// Drizzle's query builder and relational queries. The variant `prepared` builds each query once, with placeholders.
import SQLite from 'better-sqlite3';
import { and, eq, getTableColumns, gt, relations, sql } from 'drizzle-orm';
import { drizzle } from 'drizzle-orm/better-sqlite3';
import { integer, real, sqliteTable, text } from 'drizzle-orm/sqlite-core';

const artist = sqliteTable('Artist', { ArtistId: integer().primaryKey(), Name: text() });
const album = sqliteTable('Album', { AlbumId: integer().primaryKey(), Title: text(), ArtistId: integer() });
const track = sqliteTable('Track', {
  TrackId: integer().primaryKey(),
  Name: text(),
  AlbumId: integer(),
  MediaTypeId: integer(),
  GenreId: integer(),
  Composer: text(),
  Milliseconds: integer(),
  Bytes: integer(),
  UnitPrice: real(),
});
const playlist = sqliteTable('Playlist', { PlaylistId: integer().primaryKey(), Name: text() });
const entry = sqliteTable('PlaylistTrack', { PlaylistId: integer(), TrackId: integer() });
const play = sqliteTable('Play', {
  PlayId: integer().primaryKey(),
  TrackId: integer(),
  Listener: text(),
  Device: text(),
  Seconds: integer(),
  Volume: real(),
});

const parent = (one, child, table, key) => one(table, { fields: [child[key]], references: [table[key]] });
const schema = {
  artist,
  album,
  track,
  playlist,
  entry,
  artistRelations: relations(artist, ({ many }) => ({ albums: many(album) })),
  albumRelations: relations(album, ({ one, many }) => ({
    artist: parent(one, album, artist, 'ArtistId'),
    tracks: many(track),
  })),
  trackRelations: relations(track, ({ one }) => ({ album: parent(one, track, album, 'AlbumId') })),
  playlistRelations: relations(playlist, ({ many }) => ({ entries: many(entry) })),
  entryRelations: relations(entry, ({ one }) => ({
    playlist: parent(one, entry, playlist, 'PlaylistId'),
    track: parent(one, entry, track, 'TrackId'),
  })),
};

export function open(path, variant) {
  const client = new SQLite(path);
  client.pragma('synchronous = NORMAL');
  const db = drizzle(client, { schema });

  // `build` gets the values themselves, or a placeholder for each.
  function query(method, build) {
    if (variant !== 'prepared') {
      return (values) => {
        const built = build(values);
        return built.sync ? built.sync() : built[method]();
      };
    }
    const prepared = build(new Proxy({}, { get: (_, name) => sql.placeholder(name) })).prepare();
    return (values) => prepared[method](values);
  }

  const playValues = ({ TrackId, Listener, Device, Seconds, Volume }) => ({
    TrackId,
    Listener,
    Device,
    Seconds,
    Volume,
  });
  const byKey = query('get', ({ id }) => db.select().from(track).where(eq(track.TrackId, id)));
  const twenty = query('all', ({ genre, milliseconds }) =>
    db
      .select()
      .from(track)
      .where(and(eq(track.GenreId, genre), gt(track.Milliseconds, milliseconds)))
      .orderBy(track.TrackId)
      .limit(20),
  );
  const playlists = query('all', () =>
    db.query.playlist.findMany({ with: { entries: { columns: {}, with: { track: true } } } }),
  );
  const insert = query('run', (values) => db.insert(play).values(playValues(values)));
  const update = query('run', ({ id, value }) =>
    db.update(track).set({ Milliseconds: value }).where(eq(track.TrackId, id)),
  );
  const inTransaction =
    (body) =>
    (...args) =>
      db.transaction(() => body(...args), { behavior: 'immediate' });

  return {
    trackByKey: (id) => byKey({ id }),
    twentyTracks: (genre, milliseconds) => twenty({ genre, milliseconds }),
    allTracks: query('all', () => db.select().from(track)),
    tracksWithAlbumAndArtist: query('all', () =>
      db.query.track.findMany({ with: { album: { with: { artist: true } } } }),
    ),
    artistsWithAlbumsAndTracks: query('all', () =>
      db.query.artist.findMany({ with: { albums: { with: { tracks: true } } } }),
    ),
    playlistsWithTracks: () =>
      playlists().map(({ entries, ...rest }) => ({ ...rest, tracks: entries.map((each) => each.track) })),
    artistsWithAlbumCount: query('all', () =>
      db
        .select({ ...getTableColumns(artist), albumCount: db.$count(album, eq(album.ArtistId, artist.ArtistId)) })
        .from(artist),
    ),
    createEach: inTransaction((plays) =>
      plays.map((values) => ({ PlayId: insert(values).lastInsertRowid, ...values })),
    ),
    insertAll: inTransaction((plays) => {
      if (variant === 'prepared') for (const values of plays) insert(values);
      else
        for (let at = 0; at < plays.length; at += 1000)
          db.insert(play)
            .values(plays.slice(at, at + 1000))
            .run();
    }),
    updateEach: inTransaction((count, value) => {
      for (let id = 1; id <= count; id++) update({ id, value: value + id });
    }),
  };
}
