// Kysely, with its JSON helpers for nested rows and the plugin that parses what they give.
import SQLite from 'better-sqlite3';
import { Kysely, ParseJSONResultsPlugin, SqliteDialect } from 'kysely';
import { jsonArrayFrom, jsonObjectFrom } from 'kysely/helpers/sqlite';

const trackColumns = [
  'TrackId',
  'Name',
  'AlbumId',
  'MediaTypeId',
  'GenreId',
  'Composer',
  'Milliseconds',
  'Bytes',
  'UnitPrice',
].map((name) => `Track.${name}`);
const albumColumns = ['Album.AlbumId', 'Album.Title', 'Album.ArtistId'];

export function open(path) {
  const database = new SQLite(path);
  database.pragma('synchronous = NORMAL');
  const db = new Kysely({ dialect: new SqliteDialect({ database }) });
  const nested = db.withPlugin(new ParseJSONResultsPlugin());
  const inTransaction =
    (body) =>
    (...args) =>
      db.transaction().execute((transaction) => body(transaction, ...args));

  const artistOf = (eb) =>
    jsonObjectFrom(
      eb
        .selectFrom('Artist')
        .select(['Artist.ArtistId', 'Artist.Name'])
        .whereRef('Artist.ArtistId', '=', 'Album.ArtistId'),
    ).as('artist');
  const albumOf = (eb) =>
    jsonObjectFrom(
      eb
        .selectFrom('Album')
        .select([...albumColumns, artistOf])
        .whereRef('Album.AlbumId', '=', 'Track.AlbumId'),
    ).as('album');
  const tracksOf = (eb) =>
    jsonArrayFrom(eb.selectFrom('Track').select(trackColumns).whereRef('Track.AlbumId', '=', 'Album.AlbumId')).as(
      'tracks',
    );
  const albumsOf = (eb) =>
    jsonArrayFrom(
      eb
        .selectFrom('Album')
        .select([...albumColumns, tracksOf])
        .whereRef('Album.ArtistId', '=', 'Artist.ArtistId'),
    ).as('albums');
  const listedIn = (eb) =>
    jsonArrayFrom(
      eb
        .selectFrom('PlaylistTrack')
        .innerJoin('Track', 'Track.TrackId', 'PlaylistTrack.TrackId')
        .select(trackColumns)
        .whereRef('PlaylistTrack.PlaylistId', '=', 'Playlist.PlaylistId'),
    ).as('tracks');
  const albumCount = (eb) =>
    eb
      .selectFrom('Album')
      .select(eb.fn.countAll().as('n'))
      .whereRef('Album.ArtistId', '=', 'Artist.ArtistId')
      .as('albumCount');

  return {
    trackByKey: (id) => db.selectFrom('Track').selectAll().where('TrackId', '=', id).executeTakeFirst(),
    twentyTracks: (genre, milliseconds) =>
      db
        .selectFrom('Track')
        .selectAll()
        .where('GenreId', '=', genre)
        .where('Milliseconds', '>', milliseconds)
        .orderBy('TrackId')
        .limit(20)
        .execute(),
    allTracks: () => db.selectFrom('Track').selectAll().execute(),
    tracksWithAlbumAndArtist: () => nested.selectFrom('Track').selectAll().select(albumOf).execute(),
    artistsWithAlbumsAndTracks: () => nested.selectFrom('Artist').selectAll().select(albumsOf).execute(),
    playlistsWithTracks: () => nested.selectFrom('Playlist').selectAll().select(listedIn).execute(),
    artistsWithAlbumCount: () => db.selectFrom('Artist').selectAll().select(albumCount).execute(),
    createEach: inTransaction(async (transaction, plays) => {
      const created = [];
      for (const play of plays) {
        const { insertId } = await transaction.insertInto('Play').values(play).executeTakeFirst();
        created.push({ PlayId: Number(insertId), ...play });
      }
      return created;
    }),
    insertAll: inTransaction(async (transaction, plays) => {
      for (let at = 0; at < plays.length; at += 1000)
        await transaction
          .insertInto('Play')
          .values(plays.slice(at, at + 1000))
          .execute();
    }),
    updateEach: inTransaction(async (transaction, count, value) => {
      for (let id = 1; id <= count; id++)
        await transaction
          .updateTable('Track')
          .set({ Milliseconds: value + id })
          .where('TrackId', '=', id)
          .execute();
    }),
  };
}
