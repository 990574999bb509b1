import { column, table } from 'tablerecord';
import { describe, expect, test } from 'vitest';
import { Album, Artist, Employee, Playlist, Track } from '../support/chinook-records.js';
import { copyChinook, hasChinook, openFile } from '../support/databases.js';

describe.skipIf(!hasChinook)('on Chinook', () => {
  test('artists with albums and tracks equal hand-written SQL, in three statements', () => {
    const statements = [];
    const db = openFile(copyChinook(), { trace: ({ sql }) => statements.push(sql) });
    const artists = Artist.includingAll(
      Artist.albums.orderByPrimaryKey().includingAll(Album.tracks.orderByPrimaryKey()),
    )
      .orderByPrimaryKey()
      .fetchAll(db);
    expect(statements).toHaveLength(3);

    const albums = artists.flatMap((artist) => artist.albums);
    expect([artists.length, albums.length, albums.flatMap((album) => album.tracks).length]).toEqual([275, 347, 3503]);
    expect(albums[0].tracks[0]).toBeInstanceOf(Track);
    expect(
      artists.flatMap((artist) =>
        artist.albums.flatMap((album) =>
          album.tracks.map((track) => ({ artist: artist.name, album: album.title, track: track.name })),
        ),
      ),
    ).toEqual(
      db.fetchAll(`SELECT Artist.Name AS artist, Title AS album, Track.Name AS track
        FROM Artist JOIN Album USING (ArtistId) JOIN Track USING (AlbumId) ORDER BY ArtistId, AlbumId, TrackId`),
    );
  });

  describe.each([
    ['Album', 'ArtistId', 'Artist', 'ArtistId'],
    ['Customer', 'SupportRepId', 'Employee', 'EmployeeId'],
    ['Employee', 'ReportsTo', 'Employee', 'EmployeeId'],
    ['Invoice', 'CustomerId', 'Customer', 'CustomerId'],
    ['InvoiceLine', 'InvoiceId', 'Invoice', 'InvoiceId'],
    ['InvoiceLine', 'TrackId', 'Track', 'TrackId'],
    ['PlaylistTrack', 'PlaylistId', 'Playlist', 'PlaylistId'],
    ['PlaylistTrack', 'TrackId', 'Track', 'TrackId'],
    ['Track', 'AlbumId', 'Album', 'AlbumId'],
    ['Track', 'GenreId', 'Genre', 'GenreId'],
    ['Track', 'MediaTypeId', 'MediaType', 'MediaTypeId'],
  ])('%s.%s', (childName, foreignKey, parentName, key) => {
    const [children, parents] = [table(childName), table(parentName)];
    const rowid = column('rowid');

    test('leads to the parent', () => {
      const db = openFile(copyChinook());
      const parent = children.belongsTo(() => parents, { key: 'parent' }).selectValue(rowid);
      expect(children.select({ child: rowid }).includingOptional(parent).order(rowid).fetchAll(db)).toEqual(
        db.fetchAll(
          `SELECT c.rowid AS child, p.rowid AS parent FROM ${childName} c LEFT JOIN ${parentName} p ON p.${key} = c.${foreignKey} ORDER BY 1`,
        ),
      );
    });

    test('leads to the children', () => {
      const db = openFile(copyChinook());
      const many = parents.hasMany(() => children, { key: 'children' });
      const expected = db
        .fetchAll(
          `SELECT rowid AS parent, (SELECT json_group_array(c.rowid) FROM ${childName} c WHERE c.${foreignKey} = p.${key}) AS ids FROM ${parentName} p ORDER BY 1`,
        )
        .map(({ parent, ids }) => ({ parent, children: JSON.parse(ids).sort((a, b) => a - b) }))
        .map((row) => ({ ...row, count: row.children.length }));
      const request = parents
        .select({ parent: rowid })
        .includingAll(many.selectValue(rowid).order(rowid))
        .annotated({ count: many.count() });
      expect(request.order(rowid).fetchAll(db)).toEqual(expected);
    });
  });

  test('a self join goes up, and a prefetch goes down, the same foreign key', () => {
    const db = openFile(copyChinook());
    const employees = Employee.includingOptional(Employee.manager.includingOptional(Employee.manager))
      .includingAll(Employee.reports)
      .orderByPrimaryKey()
      .fetchAll(db);
    expect(
      employees.map((e) => ({
        name: e.lastName,
        boss: e.manager?.lastName ?? null,
        top: e.manager?.manager?.lastName ?? null,
        reports: e.reports.length,
      })),
    ).toEqual(
      db.fetchAll(`SELECT e.LastName AS name, m.LastName AS boss, t.LastName AS top, (SELECT count(*) FROM Employee WHERE ReportsTo = e.EmployeeId) AS reports
        FROM Employee e LEFT JOIN Employee m ON m.EmployeeId = e.ReportsTo LEFT JOIN Employee t ON t.EmployeeId = m.ReportsTo ORDER BY e.EmployeeId`),
    );
    expect(employees[0].hireDate).toEqual(new Date('2002-08-14T00:00:00Z'));
  });

  test('through associations cross a link table and a chain of parents', () => {
    const db = openFile(copyChinook());
    const playlists = Playlist.includingAll(Playlist.tracks.orderByPrimaryKey().includingRequired(Track.artist))
      .orderByPrimaryKey()
      .fetchAll(db);
    expect(
      playlists.flatMap((p) =>
        p.tracks.map((t) => ({ playlist: p.playlistId, track: t.trackId, artist: t.artist.artistId })),
      ),
    ).toEqual(
      db.fetchAll(
        'SELECT PlaylistId AS playlist, TrackId AS track, ArtistId AS artist FROM PlaylistTrack JOIN Track USING (TrackId) JOIN Album USING (AlbumId) ORDER BY 1, 2',
      ),
    );
  });

  test("each artist's two longest tracks", () => {
    const db = openFile(copyChinook());
    const longest = Artist.tracks.order((t) => t.milliseconds.desc()).limit(2);
    const expected = db.fetchAll(`SELECT artist, track FROM (
      SELECT ArtistId AS artist, TrackId AS track, row_number() OVER (PARTITION BY ArtistId ORDER BY Milliseconds DESC, TrackId) AS place
      FROM Album JOIN Track USING (AlbumId)) WHERE place <= 2 ORDER BY artist, place`);
    const artists = Artist.orderByPrimaryKey();
    expect(
      artists
        .includingAll(longest)
        .fetchAll(db)
        .flatMap((a) => a.tracks.map((t) => ({ artist: a.artistId, track: t.trackId }))),
    ).toEqual(expected);
    expect(
      artists
        .includingRequired(longest)
        .fetchAll(db)
        .map((a) => ({ artist: a.artistId, track: a.track.trackId })),
    ).toEqual(expected);
    expect(
      artists.fetchAll(db).flatMap((a) =>
        a
          .requestFor(longest)
          .fetchAll(db)
          .map((t) => ({ artist: a.artistId, track: t.trackId })),
      ),
    ).toEqual(expected);
  });
});
