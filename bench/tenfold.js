// The benchmark's large reads on Chinook, and on a copy with ten times the rows, or some other multiple.
// Usage: node --expose-gc bench/tenfold.js [multiple]
import SQLite from 'better-sqlite3';
import * as baseline from './contenders/baseline.js';
import * as tablerecord from './contenders/tablerecord.js';
import { copyChinook, hardware, heapBytes, median, printTable, requireChinook } from './support.js';
import { extraSchema, workloads } from './workloads.js';

requireChinook();
const reads = [
  'allTracks',
  'tracksWithAlbumAndArtist',
  'artistsWithAlbumsAndTracks',
  'playlistsWithTracks',
  'artistsWithAlbumCount',
  'allEvents',
];
const multiple = Number(process.argv[2] ?? 10);
const keys = ['ArtistId', 'AlbumId', 'TrackId', 'PlaylistId'];

function chinookTimes(copies) {
  const path = copyChinook();
  const db = new SQLite(path);
  db.pragma('journal_mode = WAL');
  for (const table of ['Artist', 'Album', 'Track', 'Playlist', 'PlaylistTrack']) {
    const columns = db
      .pragma(`table_info(${table})`)
      .map(({ name }) => (keys.includes(name) ? `${name} + key * 10000` : name));
    db.prepare(`INSERT INTO ${table} SELECT ${columns} FROM json_each(?) CROSS JOIN ${table} WHERE key > 0`).run(
      JSON.stringify(Array(copies).fill(0)),
    );
  }
  db.exec(extraSchema).close();
  return path;
}

// The small database is read that many times as often, so that both handle as many rows and pay for their own garbage.
function timeRatio([small, large]) {
  const time = (read, calls) => {
    const start = performance.now();
    for (let call = 0; call < calls; call++) read();
    return performance.now() - start;
  };
  return median(Array.from({ length: 7 }, () => time(large, 5) / time(small, 5 * multiple)));
}

function memoryRatio(sizes) {
  const [small, large] = sizes.map((read, at) => {
    const before = heapBytes();
    const results = Array.from({ length: at === 0 ? 2 * multiple : 2 }, () => read());
    return results && heapBytes() - before;
  });
  return large / small;
}

// Compiled code comes and goes too, which in one measure can outweigh a small result.
const medianMemoryRatio = (sizes) => median(Array.from({ length: 5 }, () => memoryRatio(sizes)));

const paths = [chinookTimes(1), chinookTimes(multiple)];
const [ours, theirs] = [tablerecord, baseline].map(({ open }) => paths.map((path) => open(path)));
const rows = reads.map((name) => {
  const [own, other] = [ours, theirs].map((sizes) => sizes.map((work) => work[name]));
  return [
    workloads[name].title,
    ...[timeRatio(own), medianMemoryRatio(own), timeRatio(other)].map((ratio) => ratio.toFixed(2)),
  ];
});
console.log(`${hardware()}\n`);
printTable(['Work', 'Time a row', 'Memory a row', 'Time a row, baseline'], rows);
