// What every contender does. Each implements the functions named here, and a checksum of the result, or of the table
// that was written, shows that all did the same work.
import { createHash } from 'node:crypto';

/** The tables that the benchmark adds to its copy of Chinook. */
export const extraSchema = `
  CREATE TABLE Play (PlayId INTEGER PRIMARY KEY, TrackId INTEGER NOT NULL, Listener TEXT NOT NULL, Device TEXT NOT NULL,
    Seconds INTEGER NOT NULL, Volume REAL NOT NULL);
  CREATE TABLE event_log (id INTEGER PRIMARY KEY, event_name TEXT NOT NULL, created_at DATETIME NOT NULL,
    is_public BOOLEAN NOT NULL, payload JSON_TEXT NOT NULL);
  CREATE TABLE event_copy (id INTEGER PRIMARY KEY, event_name TEXT NOT NULL, created_at DATETIME NOT NULL,
    is_public BOOLEAN NOT NULL, payload JSON_TEXT NOT NULL);
  CREATE TABLE Review (ReviewId INTEGER PRIMARY KEY, TrackId INTEGER NOT NULL, Stars INTEGER NOT NULL DEFAULT 3);
  INSERT INTO event_log SELECT TrackId, Name, strftime('%Y-%m-%d %H:%M:%f', 1700000000 + Milliseconds / 10.0, 'unixepoch'),
    TrackId % 2, json_object('genre', GenreId, 'tags', json_array('a', 'b')) FROM Track;`;

const plays = (length) =>
  Array.from({ length }, (_, n) => ({
    TrackId: (n % 3503) + 1,
    Listener: `listener ${n}`,
    Device: 'phone',
    Seconds: n % 300,
    Volume: 0.5,
  }));
const [somePlays, manyPlays] = [plays(1000), plays(10_000)];
const events = Array.from({ length: 10_000 }, (_, n) => ({
  eventName: `event ${n}`,
  createdAt: new Date(1_700_000_000_000 + n * 1001),
  isPublic: n % 2 === 0,
  payload: { genre: n % 25, tags: ['a', 'b'] },
}));

/**
 * `target` is the most that tablerecord may take, as a ratio to the baseline on Node 20. `input` gives the arguments of
 * the nth call, and `writes` names the table to sum up and, if `empties`, to empty between calls.
 */
export const workloads = {
  trackByKey: { title: 'One track by key', target: 1, input: (n) => [(n % 3503) + 1] },
  twentyTracks: {
    title: '20 tracks, two conditions, ordered',
    target: 0.6,
    input: (n) => [(n % 4) + 1, 200_000 + (n % 1000)],
    isOrdered: true,
  },
  allTracks: { title: 'All 3503 tracks', target: 0.3 },
  tracksWithAlbumAndArtist: { title: 'All tracks with album and artist', target: 0.5 },
  artistsWithAlbumsAndTracks: { title: 'All artists with albums and tracks', target: 0.35 },
  playlistsWithTracks: { title: 'All playlists with their tracks', target: 0.35 },
  artistsWithAlbumCount: { title: 'All artists with their album count', target: 0.55 },
  // Reads of Track come before its writes, which leave each contender's copy in another state.
  albumWithTracks: { title: 'One album with its tracks', input: (n) => [(n % 347) + 1] },
  countTracks: { title: "`fetchCount` of an album's tracks", input: (n) => [(n % 347) + 1] },
  createEach: {
    title: '1000 `create` calls in a transaction',
    target: 1.5,
    input: () => [somePlays],
    writes: 'Play',
    empties: true,
  },
  insertAll: {
    title: '`insertAll` of 10,000 rows',
    target: 0.8,
    input: () => [manyPlays],
    writes: 'Play',
    empties: true,
  },
  updateEach: {
    title: '1000 `updateOne` calls in a transaction',
    target: 1.4,
    input: (n) => [1000, n],
    writes: 'Track',
  },
  allEvents: { title: '3503 rows with a date, a boolean and JSON' },
  insertEvents: {
    title: '`insertAll` of 10,000 such rows',
    input: () => [events],
    writes: 'event_copy',
    empties: true,
  },
  createWithDefault: {
    title: '1000 `create` calls that read a default',
    input: () => [1000],
    writes: 'Review',
    empties: true,
  },
  updateRecords: { title: '1000 tracks fetched, and each `update`d', input: (n) => [1000, n], writes: 'Track' },
};

function canonical(value, isOrdered) {
  if (Array.isArray(value)) {
    const items = value.map((item) => canonical(item));
    return `[${isOrdered ? items : items.sort()}]`;
  }
  if (typeof value !== 'object' || value === null || value instanceof Date) return JSON.stringify(value);
  // The baseline's tracks carry the key by which it deals them to their playlists.
  const members = Object.entries(value).filter(([name]) => name !== 'PlaylistId' || !('TrackId' in value));
  return `{${members.map(([name, member]) => `${name}:${canonical(member)}`).sort()}}`;
}

/** A digest of a result that ignores its classes, the order of its fields and, unless asked, that of its rows. */
export const checksum = (result, isOrdered) => createHash('sha1').update(canonical(result, isOrdered)).digest('hex');
