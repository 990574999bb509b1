// What every contender does. Each implements the functions named here, and a checksum of the result, or of the table
// that was written, shows that all did the same work.
import { createHash } from 'node:crypto';

const otherTables = Array.from(
  { length: 50 },
  (_, n) =>
    `CREATE TABLE other${n} (id INTEGER PRIMARY KEY, a${n} TEXT, b${n} DATETIME, c${n} BOOLEAN, parent REFERENCES other${n});`,
);

// The CHECK is the one that `canonical()` writes.
const readings = (table, check) => `
  CREATE TABLE ${table} (id INTEGER PRIMARY KEY, at DATETIME NOT NULL ${check}, value REAL NOT NULL);
  CREATE INDEX ${table}_by_time ON ${table} (at);
  WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n WHERE i < 5000)
  INSERT INTO ${table} SELECT i, strftime('%Y-%m-%d %H:%M:%f', 1700000000 + i * 60, 'unixepoch'), i / 4.0 FROM n;`;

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
    TrackId % 2, json_object('genre', GenreId, 'tags', json_array('a', 'b')) FROM Track;
  CREATE TABLE Setting (SettingId INTEGER PRIMARY KEY, Name TEXT NOT NULL UNIQUE, Value INTEGER NOT NULL);
  CREATE UNIQUE INDEX customer_by_email ON Customer (Email);
  UPDATE Customer SET Email = 'customer' || CustomerId || '@example.com';
  ${readings('reading', `CHECK ("at" IS strftime('%Y-%m-%d %H:%M:%f', "at", '+0 days'))`)}
  ${readings('loose_reading', '')}
  ${otherTables.join('\n')}`;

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

const twentyTracks = {
  title: '20 tracks, two conditions, ordered',
  goals: { 20: 0.6, 24: 0.8 },
  input: (n) => [(n % 4) + 1, 200_000 + (n % 1000)],
  isOrdered: true,
};
const emails = Array.from({ length: 59 }, (_, n) => `customer${n + 1}@example.com`);
const afterDate = { input: (n) => [new Date(1_700_000_000_000 + ((n * 37) % 4900) * 60_000)], isOrdered: true };

// `goals` has the most that tablerecord may take on each Node, as a ratio to the baseline. `input` gives the arguments
// of the nth call, and `writes` names the table to sum up and, if `empties`, to empty between calls.

/** The calls that an application makes all day. */
export const smallWorkloads = {
  customerByEmail: { title: '`fetchOne` by a unique e-mail', goals: { 24: 1.3 }, input: (n) => [emails[n % 59]] },
  countTracks: { title: "`fetchCount` of an album's tracks", goals: { 24: 1.3 }, input: (n) => [(n % 347) + 1] },
  twentyTracks,
  tracksAmong: {
    title: '5 to 14 tracks by `in`',
    goals: { 24: 1.4 },
    input: (n) => [Array.from({ length: 5 + (n % 10) }, (_, at) => ((n + at * 211) % 3503) + 1)],
  },
  tracksWithAlbumAndGenre: {
    title: '20 tracks, each with its album and genre',
    goals: { 24: 1.5 },
    input: (n) => [n % 3400],
    isOrdered: true,
  },
  albumWithArtistAndTracks: {
    title: 'One album with its artist and tracks',
    goals: { 24: 0.7 },
    input: (n) => [(n % 347) + 1],
  },
  invoiceWithLines: {
    title: 'One invoice with its customer, and its lines with their tracks',
    goals: { 24: 0.7 },
    input: (n) => [(n % 412) + 1],
  },
  artistsWithAlbumsAndCount: {
    title: '10 artists with their albums and a count',
    goals: { 24: 1.5 },
    input: (n) => [n % 260],
    isOrdered: true,
  },
  readingsAfter: { title: '20 rows after a date, in a `canonical()` column', goals: { 24: 1.5 }, ...afterDate },
  looseReadingsAfter: { title: 'The same in any other date column', goals: { 24: 6 }, ...afterDate, isInMean: false },
  createAndDelete: {
    title: '50 `create` calls that read a default, and 50 `delete`',
    goals: { 24: 1.4 },
    input: () => [50],
    writes: 'Review',
  },
  findAndUpdate: {
    title: '50 times `find` and `updateChanges`, with a date, a boolean and JSON',
    goals: { 24: 1.2 },
    input: (n) => [50, n],
    writes: 'event_log',
  },
  upsertEach: { title: "50 times a record's `upsert`", goals: { 24: 1.2 }, input: (n) => [50, n], writes: 'Setting' },
};

const anAlbum = (n) => [(n % 347) + 1];
const aTrack = (n) => [(n % 3503) + 1];

/** Small calls that have no goal. They show whether the gains of those above are general. */
export const otherWorkloads = {
  trackExists: { title: '`exists` by key', input: aTrack },
  linkByKey: { title: 'One row by a key of two columns', input: (n) => [1, (n % 3503) + 1] },
  publicEvents: { title: '3 rows by a boolean, with a date and JSON', input: aTrack, isOrdered: true },
  tracksByName: { title: "An album's tracks, sorted with no index", input: anAlbum, isOrdered: true },
  tracksStartingWith: { title: "An album's tracks by `startsWith`", input: anAlbum },
  pageOfTracks: { title: '`fetchPage` of 5', input: anAlbum },
  albumsOfArtist: { title: "A record's albums, by `requestFor`", input: (n) => [(n % 275) + 1] },
  trackByText: { title: 'One row by SQL text', input: aTrack },
  incrementEach: { title: '50 times `updateOne` with an expression', input: () => [50], writes: 'Track' },
  deleteEach: {
    title: '50 times `insert`, and `deleteAll` with a filter',
    input: () => [50],
    writes: 'Setting',
  },
};

/** Large reads and bulk writes, and the two small reads that have a goal on Node 20. */
export const largeWorkloads = {
  trackByKey: { title: 'One track by key', goals: { 20: 1 }, input: (n) => [(n % 3503) + 1] },
  twentyTracks,
  allTracks: { title: 'All 3503 tracks', goals: { 20: 0.3, 24: 1.15 } },
  tracksWithAlbumAndArtist: { title: 'All tracks with album and artist', goals: { 20: 0.5, 24: 1.15 } },
  artistsWithAlbumsAndTracks: { title: 'All artists with albums and tracks', goals: { 20: 0.35, 24: 1.15 } },
  playlistsWithTracks: { title: 'All playlists with their tracks', goals: { 20: 0.35, 24: 1.15 } },
  artistsWithAlbumCount: { title: 'All artists with their album count', goals: { 20: 0.55, 24: 1.15 } },
  allEvents: { title: '3503 rows with a date, a boolean and JSON', goals: { 24: 1.15 } },
  // Reads of Track come before its writes, which leave each contender's copy in another state.
  createEach: {
    title: '1000 `create` calls in a transaction',
    goals: { 20: 1.5 },
    input: () => [somePlays],
    writes: 'Play',
    empties: true,
  },
  insertAll: {
    title: '`insertAll` of 10,000 rows',
    goals: { 20: 0.8 },
    input: () => [manyPlays],
    writes: 'Play',
    empties: true,
  },
  updateEach: {
    title: '1000 `updateOne` calls in a transaction',
    goals: { 20: 1.4 },
    input: (n) => [1000, n],
    writes: 'Track',
  },
  insertEvents: {
    title: '`insertAll` of 10,000 rows with a date, a boolean and JSON',
    input: () => [events],
    writes: 'event_copy',
    empties: true,
  },
};

/** Every workload, by name. */
export const workloads = { ...smallWorkloads, ...otherWorkloads, ...largeWorkloads };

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
