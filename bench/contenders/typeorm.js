// TypeORM, with entity schemas (its way without decorators) and the find options of its entity manager.
import { DataSource, EntitySchema, MoreThan } from 'typeorm';

const [key, int, text, real] = [
  { type: 'integer', primary: true, generated: true },
  { type: 'integer' },
  { type: 'text' },
  { type: 'real' },
];
const entity = (name, columns, relations = {}) => new EntitySchema({ name, tableName: name, columns, relations });
const parent = (target, inverseSide) => ({
  type: 'many-to-one',
  target,
  inverseSide,
  joinColumn: { name: `${target}Id` },
});
const children = (target, inverseSide) => ({ type: 'one-to-many', target, inverseSide });

const entities = [
  entity('Artist', { ArtistId: key, Name: text }, { albums: children('Album', 'artist') }),
  entity(
    'Album',
    { AlbumId: key, Title: text, ArtistId: int },
    { artist: parent('Artist', 'albums'), tracks: children('Track', 'album') },
  ),
  entity(
    'Track',
    {
      TrackId: key,
      Name: text,
      AlbumId: int,
      MediaTypeId: int,
      GenreId: int,
      Composer: text,
      Milliseconds: int,
      Bytes: int,
      UnitPrice: real,
    },
    { album: parent('Album', 'tracks') },
  ),
  entity(
    'Playlist',
    { PlaylistId: key, Name: text },
    {
      tracks: {
        type: 'many-to-many',
        target: 'Track',
        joinTable: {
          name: 'PlaylistTrack',
          joinColumn: { name: 'PlaylistId' },
          inverseJoinColumn: { name: 'TrackId' },
        },
      },
    },
  ),
  entity('Play', { PlayId: key, TrackId: int, Listener: text, Device: text, Seconds: int, Volume: real }),
];

export async function open(path) {
  const prepareDatabase = (database) => database.pragma('synchronous = NORMAL');
  const { manager } = await new DataSource({
    type: 'better-sqlite3',
    database: path,
    entities,
    prepareDatabase,
  }).initialize();
  const inTransaction =
    (body) =>
    (...args) =>
      manager.transaction((transaction) => body(transaction, ...args));

  return {
    trackByKey: (TrackId) => manager.findOneBy('Track', { TrackId }),
    twentyTracks: (GenreId, milliseconds) =>
      manager.find('Track', {
        where: { GenreId, Milliseconds: MoreThan(milliseconds) },
        order: { TrackId: 'ASC' },
        take: 20,
      }),
    allTracks: () => manager.find('Track'),
    tracksWithAlbumAndArtist: () => manager.find('Track', { relations: { album: { artist: true } } }),
    artistsWithAlbumsAndTracks: () => manager.find('Artist', { relations: { albums: { tracks: true } } }),
    playlistsWithTracks: () => manager.find('Playlist', { relations: { tracks: true } }),
    artistsWithAlbumCount: () =>
      manager
        .createQueryBuilder('Artist', 'artist')
        .select('artist.*')
        .addSelect(
          (query) => query.select('count(*)').from('Album', 'album').where('album.ArtistId = artist.ArtistId'),
          'albumCount',
        )
        .getRawMany(),
    createEach: inTransaction(async (transaction, plays) => {
      const created = plays.map((play) => ({ ...play }));
      for (const play of created) await transaction.insert('Play', play);
      return created;
    }),
    insertAll: inTransaction(async (transaction, plays) => {
      for (let at = 0; at < plays.length; at += 1000) {
        await transaction
          .createQueryBuilder()
          .insert()
          .into('Play')
          .values(plays.slice(at, at + 1000))
          .updateEntity(false)
          .execute();
      }
    }),
    updateEach: inTransaction(async (transaction, count, value) => {
      for (let id = 1; id <= count; id++) await transaction.update('Track', id, { Milliseconds: value + id });
    }),
  };
}
