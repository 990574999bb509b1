// Joins at their edges: optional ones, first matches, limits, and the names that they add.
import { count, cte, table, TableRecord } from 'tablerecord';
import { describe, expect, test } from 'vitest';
import { openMemory } from '../support/databases.js';
import { Author, Book, BookTag, openLibrary } from '../support/library.js';

class Team extends TableRecord {
  static databaseTableName = 'team';
  static players = this.hasMany(() => Player);
  static firstPlayer = this.hasOne(() => Player, { key: 'firstPlayer' });
  static medals = this.hasManyThrough(this.players, () => Player.medals);
}
class Player extends TableRecord {
  static databaseTableName = 'player';
  static medals = this.hasMany(() => Medal);
}
class Medal extends TableRecord {
  static databaseTableName = 'medal';
}

const openLeague = () =>
  openMemory(`
    CREATE TABLE team (id INTEGER PRIMARY KEY, city TEXT);
    CREATE TABLE player (id INTEGER PRIMARY KEY, teamId INTEGER REFERENCES team);
    CREATE TABLE medal (id INTEGER PRIMARY KEY, playerId INTEGER REFERENCES player, year INTEGER);
    INSERT INTO team VALUES (1, 'Oslo'), (2, 'Lima');
    INSERT INTO player VALUES (10, 1), (11, 1);
    INSERT INTO medal VALUES (100, 10, 2001), (101, 10, 2002), (102, 11, 2003);
  `);

const ids = (rows) => rows.map((row) => row.id);

describe('an optional join', () => {
  test('takes a through association that has a limit', () => {
    const latest = Team.medals.order((m) => m.year.desc()).limit(1);
    const teams = Team.includingOptional(latest).orderByPrimaryKey().fetchAll(openLeague());
    expect(teams.map((team) => team.medal?.id ?? null)).toEqual([102, null]);
  });

  test("gives one row for no match, though a through's to-one pivot joins many", () => {
    const medals = Team.hasManyThrough(Team.firstPlayer.joiningRequired(Player.medals), () => Player.medals);
    expect(Team.includingOptional(medals.none()).fetchCount(openLeague())).toBe(2);
  });

  test('filters on what it joins in turn', () => {
    const withYear = Team.players.annotatedOptional(Player.medals.select('year')).filter((p) => p.year.eq(2002));
    const teams = Team.includingOptional(withYear).orderByPrimaryKey().fetchAll(openLeague());
    expect(teams.map((team) => team.player)).toEqual([{ id: 10, teamId: 1, year: 2002 }, null]);
  });

  test("adds null when unmatched, even for a column of its parent's", () => {
    const team = Team.alias();
    const teams = Team.aliased(team).annotatedOptional(Team.firstPlayer.select({ playsIn: team.city }));
    expect(teams.orderByPrimaryKey().fetchAll(openLeague())).toMatchObject([{ playsIn: 'Oslo' }, { playsIn: null }]);
  });

  test('keeps unmatched parents when an index could answer its LIKE', () => {
    const db = openMemory(`
      CREATE TABLE team (id INTEGER PRIMARY KEY);
      CREATE TABLE player (teamId REFERENCES team, name TEXT COLLATE NOCASE UNIQUE);
      INSERT INTO team VALUES (1), (2);
      INSERT INTO player VALUES (1, 'Ann'), (2, 'Bob');
    `);
    const teams = Team.includingOptional(Team.players.filter((p) => p.name.startsWith('a'))).orderByPrimaryKey();
    expect(teams.fetchAll(db).map((team) => team.player?.name ?? null)).toEqual(['Ann', null]);
  });

  test('matches no null key when an index could answer its IN', () => {
    const db = openMemory(`
      CREATE TABLE team (id INTEGER PRIMARY KEY, code TEXT UNIQUE);
      CREATE TABLE player (teamCode TEXT REFERENCES team (code), rank INTEGER);
      CREATE INDEX player_by_rank ON player (teamCode, rank);
      INSERT INTO team VALUES (1, 'a'), (2, NULL);
      INSERT INTO player VALUES (NULL, 1), (NULL, 2);
    `);
    const teams = Team.includingOptional(Team.players.filter((p) => p.rank.in([1, 2]))).orderByPrimaryKey();
    expect(ids(teams.fetchAll(db))).toEqual([1, 2]);
  });
});

describe('hasOne takes its first match', () => {
  test('among the rows that pass the filters of a merged join', () => {
    const recent = Team.firstPlayer
      .joiningRequired(Player.medals)
      .includingOptional(Player.medals.filter({ year: 2003 }));
    expect(Team.includingRequired(recent).fetchAll(openLeague())).toMatchObject([{ firstPlayer: { id: 11 } }]);
  });

  test('and keeps only the joined rows that its filter accepts', () => {
    const withYear = Team.firstPlayer.annotatedRequired(Player.medals.select('year')).filter((p) => p.year.eq(2002));
    expect(Team.includingRequired(withYear).fetchAll(openLeague())).toMatchObject([{ firstPlayer: { year: 2002 } }]);
  });

  test("by the first match of a hasOne that it reads, and not by any of that one's matches", () => {
    const firstMedal = Player.hasOne(() => Medal).select('year');
    const recent = Team.firstPlayer.annotatedRequired(firstMedal).filter((p) => p.year.gt(2001));
    expect(Team.includingRequired(recent).fetchAll(openLeague())).toMatchObject([{ firstPlayer: { id: 11 } }]);
  });

  test('in requestFor, whatever the order of what it joins', () => {
    const db = openLeague();
    const withMedals = Team.firstPlayer.includingRequired(Player.medals.order((m) => m.year.desc()));
    const players = Team.find(db, 1).requestFor(withMedals).fetchAll(db);
    expect(players.map((player) => player.medal.id)).toEqual([101, 100]);
  });

  test('in requestFor, before an aggregate counts', () => {
    const db = openLeague();
    expect(Team.find(db, 1).requestFor(Team.firstPlayer).selectValue(count()).fetchAll(db)).toEqual([1]);
  });
});

test("a joined association's limit counts its own rows, however often its joins repeat them", () => {
  const second = Team.players.includingRequired(Player.medals).limit(1, { offset: 1 });
  expect(Team.includingRequired(second).fetchAll(openLeague())).toMatchObject([{ player: { id: 11 } }]);
});

test('deleteAll refuses a limit over distinct keys that may be null', () => {
  const db = openMemory(`
    CREATE TABLE tag (name TEXT PRIMARY KEY);
    INSERT INTO tag VALUES (NULL), (NULL), ('a');
  `);
  const second = table('tag').all().distinct().orderByPrimaryKey().limit(1, { offset: 1 });
  expect(second.fetchAll(db)).toEqual([{ name: 'a' }]);
  expect(() => second.deleteAll(db)).toThrow(/cannot tell which rows/);
});

test('text keys that equal one number still sort as text', () => {
  const db = openMemory(`
    CREATE TABLE team (id INTEGER PRIMARY KEY);
    CREATE TABLE player (id INTEGER PRIMARY KEY, teamId TEXT REFERENCES team);
    CREATE INDEX player_by_team ON player (teamId);
    INSERT INTO team VALUES (1);
    INSERT INTO player VALUES (10, '01'), (11, '1');
  `);
  const last = Team.firstPlayer.order((p) => p.teamId.desc());
  expect(Team.includingRequired(last).find(db).firstPlayer.id).toBe(11);
  expect(Team.find(db, 1).requestFor(last).find(db).id).toBe(11);
});

test.each([
  ['NOCASE', 'BINARY', [1, 2]],
  ['BINARY', 'NOCASE', [1]],
  ['RTRIM', 'BINARY', [1, 3]],
])("requestFor matches by the collation of a view's %s column", (parent, child, expected) => {
  const db = openMemory(`
    CREATE TABLE country (code TEXT COLLATE ${parent});
    CREATE VIEW place AS SELECT * FROM country;
    CREATE TABLE town (id INTEGER PRIMARY KEY, country TEXT COLLATE ${child});
    INSERT INTO country VALUES ('no');
    INSERT INTO town VALUES (1, 'no'), (2, 'NO'), (3, 'no ');
  `);
  class Place extends TableRecord {
    static databaseTableName = 'place';
    static towns = this.hasMany(() => table('town'), { key: 'towns', foreignKey: 'country', references: 'code' });
  }
  expect(ids(Place.all().find(db).requestFor(Place.towns).orderByPrimaryKey().fetchAll(db))).toEqual(expected);
});

test('what an unmatched join computes is null in later closures and in a CTE, as in the result', () => {
  const db = openLibrary();
  const counted = Book.select('id').annotatedOptional(Book.author.select({ n: Author.books.count() }));
  expect(counted.filter((b) => b.n.isNull()).fetchAll(db)).toEqual([{ id: 5, n: null }]);
  expect(cte('counted', counted).filter({ id: 5 }).fetchAll(db)).toEqual([{ id: 5, n: null }]);
});

test('a null in a subquery matches nothing, however the test is negated', () => {
  const writers = Book.selectValue((b) => b.authorId);
  const idle = Author.filter((a) => a.id.in(writers).or(a.name.eq('')).not());
  expect(idle.selectPrimaryKey().fetchAll(openLibrary())).toEqual([3]);
});

test('select can name what a join has annotated', () => {
  const request = Book.annotatedRequired(Book.author.select('name')).select('id', 'name');
  expect(request.find(openLibrary(), 4)).toEqual({ id: 4, name: 'Bob' });
});

test('a bare primary key has no room for an association', () => {
  expect(() => Book.selectPrimaryKey().includingRequired(Book.author).fetchAll(openLibrary())).toThrow(/bare value/);
});

test('an offset on a distinct association skips for each parent', () => {
  const states = Author.books
    .selectValue((b) => b.inPrint)
    .distinct()
    .order((b) => b.inPrint);
  const authors = Author.includingAll(states.limit(1, { offset: 1 })).orderByPrimaryKey();
  expect(authors.fetchAll(openLibrary()).map(({ books }) => books)).toEqual([[true], [], []]);
});

describe("a join's name that is also a field", () => {
  const open = () =>
    openMemory(`CREATE TABLE club (id INTEGER PRIMARY KEY, name); INSERT INTO club VALUES (1, 'Reds');
      CREATE TABLE fan (id INTEGER PRIMARY KEY, name, clubId REFERENCES club);
      INSERT INTO fan VALUES (1, 'Ann', 1), (2, 'Bob', 1)`);
  const fan = table('fan');
  const clubName = fan.belongsTo(() => table('club')).select('name');

  test.each([
    ['before', fan.select('id').annotatedRequired(clubName)],
    ['after', fan.annotatedRequired(clubName).select('id')],
  ])('means what the result shows, once a select %s it has left the field out', (_, request) => {
    const db = open();
    expect(request.filter({ name: 'Reds' }).fetchCount(db)).toBe(2);
    expect(request.filter((f) => f.name.ne('Reds')).deleteAll(db)).toBe(0);
    const counts = request.select({ n: count() }).group((f) => f.name);
    expect(counts.fetchAll(db)).toEqual([{ n: 2, name: 'Reds' }]);
  });

  test('means the field until then', () => {
    const request = fan.annotatedRequired(clubName).select((f) => ({ own: f.name }));
    expect(request.fetchOne(open(), 1)).toEqual({ own: 'Ann', name: 'Reds' });
  });
});

describe('two associations through one table', () => {
  test('reach one table by links of their own when their keys differ', () => {
    const db = openLibrary();
    const tagged = (label: string) => Book.tags.filter({ label }).forKey(label);
    const both = Book.joiningRequired(tagged('maths')).joiningRequired(tagged('poetry'));
    expect(both.fetchAll(db).map((book) => book.id)).toEqual([1]);
    const by = (tagId: number, key: string) =>
      Book.hasManyThrough(Book.bookTags.filter({ tagId }), () => BookTag.tag).forKey(key);
    const books = Book.filterKeys([1, 2]).includingOptional(by(1, 'first')).includingOptional(by(2, 'second'));
    expect(books.orderByPrimaryKey().fetchAll(db)).toMatchObject([
      { first: { id: 1 }, second: { id: 2 } },
      { first: { id: 1 }, second: null },
    ]);
  });

  test('keep a filter on the way to one from hiding a to-one', () => {
    const bobs = Book.hasOneThrough(Book.author.filter({ name: 'Bob' }), () => Author.mentor).forKey('bobs');
    const books = Book.filterKeys([1, 4]).includingOptional(Book.author).includingOptional(bobs);
    expect(books.orderByPrimaryKey().fetchAll(openLibrary())).toMatchObject([
      { author: { name: 'Ann' }, bobs: null },
      { author: { name: 'Bob' }, bobs: { name: 'Ann' } },
    ]);
  });

  test('share it otherwise, so that a link comes with its own row', () => {
    const books = Book.filterKey(1).includingRequired(Book.bookTags).includingRequired(Book.tags);
    const pairs = books.fetchAll(openLibrary()).map((book: any) => [book.bookTag.tagId, book.tag.id]);
    expect(pairs.sort()).toEqual([
      [1, 1],
      [2, 2],
    ]);
  });
});
