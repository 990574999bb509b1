import { codecs, DatabaseError, RecordNotFoundError, sql, table, TableRecord, UsageError } from 'tablerecord';
import { describe, expect, test } from 'vitest';
import { openMemory, thrownBy } from '../support/databases.js';

function openLibrary(options?) {
  const names = ['author', 'book', 'tag', 'bookTag', 'comment', 'cover'];
  const [Author, Book, Tag, BookTag, Comment, Cover]: any[] = names.map((databaseTableName) =>
    Object.assign(class extends TableRecord {}, { databaseTableName }),
  );
  Author.books = Author.hasMany(() => Book);
  Book.author = Book.belongsTo(() => Author);
  Book.cover = Book.hasOne(() => Cover);
  Book.links = Book.hasMany(() => BookTag);
  BookTag.tag = BookTag.belongsTo(() => Tag);
  Book.tags = Book.hasManyThrough(Book.links, () => BookTag.tag);
  Book.comments = Book.hasMany(() => Comment, { foreignKey: 'subjectId' }).filter({ subjectType: 'book' });
  const db = openMemory(
    `CREATE TABLE author (id INTEGER PRIMARY KEY);
    CREATE TABLE book (id INTEGER PRIMARY KEY, authorId NOT NULL REFERENCES author, title TEXT);
    CREATE TABLE cover (bookId UNIQUE REFERENCES book, url);
    CREATE TABLE tag (id INTEGER PRIMARY KEY, label TEXT UNIQUE COLLATE NOCASE, owner DEFAULT 1);
    CREATE TABLE bookTag (bookId REFERENCES book, tagId REFERENCES tag, role CHECK (role <> 'bad'), UNIQUE (bookId, tagId));
    CREATE TABLE comment (id INTEGER PRIMARY KEY, subjectType TEXT, subjectId INTEGER, edits INTEGER);
    INSERT INTO author VALUES (1), (2); INSERT INTO book VALUES (1, 1, 'a'), (2, 1, 'b');
    INSERT INTO tag VALUES (1, 'x', 1), (2, 'y', 1), (3, 'z', 2);
    INSERT INTO bookTag VALUES (1, 1, 'kept'), (2, 1, NULL), (2, 2, NULL);
    INSERT INTO comment VALUES (1, 'book', 1, 0), (2, 'author', 1, 0), (3, NULL, NULL, 0)`,
    options,
  );
  const rows = (query) => db.fetchAll(query).map((row) => Object.values(row).join());
  const links = () => rows('SELECT * FROM bookTag ORDER BY rowid');
  return { db, Author, Book, Tag, BookTag, Comment, book: Book.find(db, 1), rows, links };
}

describe('create', () => {
  test('fills in the foreign key and the equalities of the filter, and calls callbacks', () => {
    const { db, Author, Book, Comment, book } = openLibrary();
    Comment.prototype.willInsert = function () {
      this.edits = 5;
    };
    expect(Author.books.create(db, Author.find(db, 2), { title: 'c' })).toStrictEqual(Book.find(db, 3));
    expect(Book.find(db, 3).authorId).toBe(2);
    expect(Book.cover.create(db, book, { url: 'u', bookId: 1 })).toEqual({ bookId: 1, url: 'u' });
    expect(Book.comments.create(db, book, {})).toEqual({ id: 4, subjectType: 'book', subjectId: 1, edits: 5 });
    const owned = Book.tags.filter((t) => t.owner.eq(7).and(t.label.like('w%')));
    expect(owned.create(db, book, { label: 'w' }).owner).toBe(7);
  });

  test('makes the row and its link, or neither', () => {
    const { db, Book, Tag, book, links } = openLibrary();
    db.write(() =>
      expect(() => Book.tags.create(db, book, { label: 'v' }, { link: { role: 'bad' } })).toThrow(DatabaseError),
    );
    expect(Book.tags.create(db, book, { label: 'w' }, { link: { role: 'new' } })).toStrictEqual(Tag.find(db, 4));
    expect([Tag.fetchCount(db), links().at(-1)]).toEqual([4, '1,4,new']);
  });
});

describe('through a link table', () => {
  test('add takes records and keys of any form, and counts the new links', () => {
    const { db, Book, Tag, book, links } = openLibrary();
    const others = new Set([{ label: 'Z' }, Tag.find(db, 1), 2, '2', { id: 3 }]);
    expect(Book.tags.add(db, book, others, { link: { role: sql`'r' || 1` } })).toBe(2);
    expect([Book.tags.add(db, book, []), Book.tags.add(db, book, [1, 2])]).toEqual([0, 0]);
    expect(links()).toEqual(['1,1,kept', '2,1,', '2,2,', '1,3,r1', '1,2,r1']);
  });

  test('remove and set delete links only, and leave the others their rows', () => {
    const { db, Book, Tag, book, links } = openLibrary();
    expect(Book.tags.set(db, book, [1, 2, 3])).toEqual({ added: 2, removed: 0 });
    expect(Book.tags.remove(db, book, [Tag.find(db, 2), 2, 99])).toBe(1);
    expect(Book.tags.set(db, book, [2, 1])).toEqual({ added: 1, removed: 1 });
    expect(links()).toEqual(['1,1,kept', '2,1,', '2,2,', '1,2,']);
    expect([Book.tags.set(db, book, []), Tag.fetchCount(db)]).toEqual([{ added: 0, removed: 2 }, 3]);
  });

  test('only the rows that the association gives are touched', () => {
    const { db, Book, BookTag, Tag, book, links } = openLibrary();
    const main = Book.hasManyThrough(Book.links.filter({ role: 'main' }), () => BookTag.tag);
    expect([main.set(db, book, [2, 3]), main.remove(db, book, [1])]).toEqual([{ added: 2, removed: 0 }, 0]);
    const second = Book.tags.filter({ owner: 2 }).includingAll(Tag.hasMany(() => BookTag));
    expect([second.add(db, book, [2]), second.set(db, book, [])]).toEqual([0, { added: 0, removed: 1 }]);
    expect(links()).toEqual(['1,1,kept', '2,1,', '2,2,', '1,2,main']);
  });

  test("a class's filter keeps another tenant's rows from being linked or unlinked", () => {
    const { db, Book, Tag, book, links } = openLibrary();
    let owner = 2;
    Tag.databaseFilter = (t) => t.owner.eq(owner);
    expect(() => Book.tags.add(db, book, [2])).toThrow(RecordNotFoundError);
    expect([Book.tags.set(db, book, [3]), Book.tags.remove(db, book, [1])]).toEqual([{ added: 1, removed: 0 }, 0]);
    owner = 1;
    expect(Book.tags.set(db, book, [2])).toEqual({ added: 1, removed: 1 });
    expect(links().filter((link) => link.startsWith('1'))).toEqual(['1,3,', '1,2,']);
  });

  test("composite keys with codecs work, and a column of the link's key makes another link", () => {
    const db = openMemory(`CREATE TABLE shop (region TEXT, no INTEGER, PRIMARY KEY (region, no));
      CREATE TABLE day (date DATE, code BLOB, PRIMARY KEY (date, code)) WITHOUT ROWID;
      CREATE TABLE shift (id TEXT, region, no, date DATE, code, role, PRIMARY KEY (region, no, date, code, role),
        FOREIGN KEY (region, no) REFERENCES shop, FOREIGN KEY (date, code) REFERENCES day);
      INSERT INTO shop VALUES ('n', 1); INSERT INTO day VALUES ('1970-01-01', x'01'), ('1970-01-01', x'02')`);
    let count = 0;
    class Shift extends TableRecord {
      static databaseColumns = { id: { onInsert: () => `s${++count}` }, role: { codec: codecs.raw } };
    }
    const [shop, day]: any[] = [table('shop'), table('day')];
    const days = shop.hasManyThrough(
      shop.hasMany(() => Shift),
      () => (Shift as any).belongsTo(() => day),
    );
    const [north, [first, second]] = [shop.fetchOne(db), day.fetchAll(db)];
    const add = (role) => days.add(db, north, [first, second], { link: { role } });
    expect([add('open'), add('open'), add('close'), days.remove(db, north, [second])]).toEqual([2, 0, 2, 2]);
    expect(db.fetchAll('SELECT id, hex(code) AS code FROM shift ORDER BY id')).toEqual([
      { id: 's1', code: '01' },
      { id: 's3', code: '01' },
    ]);
  });
});

describe('on a hasMany', () => {
  test('add, remove and set change the foreign key, in the rows and in the records', () => {
    const { db, Book, Comment, book, rows } = openLibrary();
    const [third, second] = [Comment.find(db, 3), Comment.find(db, 2)];
    expect([Book.comments.remove(db, book, [second]), Book.comments.add(db, book, [1, third])]).toEqual([0, 1]);
    expect([third, second.subjectId]).toEqual([Comment.find(db, 3), 1]);
    expect(Book.comments.set(db, book, [3, 2])).toEqual({ added: 1, removed: 1 });
    expect([Book.comments.remove(db, book, [third]), third.subjectId]).toEqual([1, null]);
    expect(rows('SELECT * FROM comment')).toEqual(['1,book,,0', '2,book,1,0', '3,book,,0']);
  });

  test('onUpdate applies, and a rollback takes back what the records were given', () => {
    const { db, Book, book } = openLibrary();
    const Edited: any = class extends TableRecord {
      static databaseTableName = 'comment';
      static databaseColumns = { edits: { onUpdate: () => 9 } };
    };
    const [comments, comment] = [Book.hasMany(() => Edited, { foreignKey: 'subjectId' }), Edited.find(db, 3)];
    thrownBy(() => db.write(() => [comments.add(db, book, [comment]), JSON.parse('')]));
    expect(comment).toEqual(Edited.find(db, 3));
    comments.add(db, book, [comment]);
    expect([comment, comment.edits]).toEqual([Edited.find(db, 3), 9]);
  });

  test('a key that is NOT NULL can be moved, and not removed', () => {
    const { db, Author, Book, book } = openLibrary();
    const author = Author.find(db, 2);
    expect([Author.books.add(db, author, [book]), book.authorId]).toEqual([1, 2]);
    for (const call of ['remove', 'set']) expect(() => Author.books[call](db, author, [2])).toThrow(/NOT NULL/);
    expect(Book.selectValue((b) => b.authorId).fetchAll(db)).toEqual([2, 1]);
  });

  test('the shared part of a composite key stays', () => {
    const db = openMemory(`CREATE TABLE team (org NOT NULL, no, PRIMARY KEY (org, no));
      CREATE TABLE user (id INTEGER PRIMARY KEY, org NOT NULL, teamNo, FOREIGN KEY (org, teamNo) REFERENCES team);
      INSERT INTO team VALUES (1, 2); INSERT INTO user VALUES (1, 1, 2)`);
    const [team, user]: any[] = [table('team'), table('user')];
    expect(team.hasMany(() => user).remove(db, team.fetchOne(db), [1])).toBe(1);
    expect(user.fetchAll(db)).toEqual([{ id: 1, org: 1, teamNo: null }]);
  });
});

test('the number of statements does not depend on the number of keys', () => {
  let count = 0;
  const { db, Book, Tag, Comment, book } = openLibrary({ trace: () => count++ });
  const ids = (from, length) => Array.from({ length }, (_, n) => from + n);
  for (const each of [Tag, Comment])
    each.insertAll(
      db,
      ids(4, 40_000).map((id) => ({ id })),
    );
  for (const association of [Book.tags, Book.comments]) {
    const counts = [ids(4, 2), ids(6, 39_000)].map((keys) => {
      count = 0;
      expect(association.set(db, book, keys).added).toBe(keys.length);
      return count;
    });
    expect(counts[1]).toBe(counts[0]);
  }
});

test('bad input is explained, and changes nothing', () => {
  const { db, Author, Book, Tag, book, links } = openLibrary();
  const before = links();
  const author = Author.find(db, 1);
  const missing = thrownBy(() => Book.tags.set(db, book, [2, 99]));
  expect([missing.name, missing.key]).toEqual(['RecordNotFoundError', { id: 99 }]);
  expect(() => Book.comments.add(db, book, [3, null])).toThrow(RecordNotFoundError);
  for (const [write, message] of [
    [() => Book.author.create(db, book, {}), /has no create/],
    [() => Book.cover.add(db, book, [1]), /has no add/],
    [() => Author.hasManyThrough(Author.books, () => Book.tags).add(db, author, [1]), /has no add/],
    [() => Book.tags.limit(1).set(db, book, []), /limit or a group/],
    [() => Book.tags.group((t) => t.owner).remove(db, book, [1]), /limit or a group/],
    [() => Book.tags.add(db, author, [2]), /starts at table "book"/],
    [() => Book.tags.add(db, 1, [2]), /takes the record/],
    [() => Book.tags.add(db, Book.make({}), [2]), /Insert the record first/],
    [() => Book.tags.add(db, book, [Tag.make({ label: 'new' })]), /Insert the record first/],
    [() => Book.tags.add(db, book, [author]), /not a record of table "author"/],
    [() => Book.tags.set(db, book, undefined), /undefined/],
    [() => Book.tags.add(db, book, 2), /array or a Set/],
    [() => Book.tags.add(db, book, [2], { link: 'main' }), /option link/],
    [() => Book.tags.add(db, book, [2], { link: { tagId: 3 } }), /Leave it out/],
    [() => Book.comments.add(db, book, [3], { link: {} }), /link/],
    [() => Book.comments.create(db, book, { subjectId: 2 }), /Leave it out/],
    [() => Book.comments.create(db, book, null), /object of values/],
  ] as const) {
    const error = thrownBy(write);
    expect([error instanceof UsageError, error.message]).toEqual([true, expect.stringMatching(message)]);
  }
  expect(links()).toEqual(before);
});

describe('the records in hand', () => {
  function openShelves(columns, more = '', databaseColumns = {}) {
    const db = openMemory(`CREATE TABLE shelf (id INTEGER PRIMARY KEY); INSERT INTO shelf VALUES (1), (2);
      CREATE TABLE box (id INTEGER NOT NULL, shelfId INTEGER REFERENCES shelf, note, ${columns});
      INSERT INTO box (id, shelfId, note) VALUES (1, 1, 'a'), (2, 2, 'a'), (3, 2, 'b'); ${more}`);
    const Shelf: any = class Shelf extends TableRecord {};
    const Box: any = Object.assign(class Box extends TableRecord {}, { databaseColumns });
    const box = (id) => Box.filter({ id }).find(db);
    return { db, boxes: Shelf.hasMany(() => Box), shelf: Shelf.find(db, 1), box };
  }
  const countMoves = `CREATE TRIGGER move AFTER UPDATE OF shelfId ON box
    BEGIN UPDATE box SET moves = moves + 1 WHERE id = new.id; END`;

  test.each([
    ['a trigger', "moves DEFAULT 0, tags JSON DEFAULT '[]', PRIMARY KEY (id)", countMoves, {}],
    ['a generated column', "place AS ('shelf ' || shelfId), PRIMARY KEY (id)", '', {}],
    ['an expression', 'moves DEFAULT 0, PRIMARY KEY (id)', '', { moves: { onUpdate: () => sql`moves + 1` } }],
    [
      'a rounded date',
      'at, PRIMARY KEY (id)',
      '',
      { at: { codec: codecs.wholeUnixSeconds, onUpdate: () => new Date(1500) } },
    ],
  ])('follow what add and remove change through %s, and keep their unsaved changes', (_, columns, more, fields) => {
    const { db, boxes, shelf, box } = openShelves(columns, more, fields);
    const held = Object.assign(box(3), { note: 'unsaved' });
    expect(() => db.write(() => [boxes.add(db, shelf, [held, held]), JSON.parse('')])).toThrow(SyntaxError);
    expect(held).toEqual({ ...box(3), note: 'unsaved' });
    for (const [call, shelfId] of [
      ['add', 1],
      ['remove', null],
    ] as const) {
      expect(boxes[call](db, shelf, [held])).toBe(1);
      expect(held).toEqual({ ...box(3), shelfId, note: 'unsaved' });
    }
  });

  test('follow a row whose primary key holds the foreign key', () => {
    const { db, boxes, shelf, box } = openShelves('moves DEFAULT 0, PRIMARY KEY (shelfId, id)', countMoves);
    const held = box(3);
    boxes.add(db, shelf, [held]);
    expect(held).toEqual({ id: 3, shelfId: 1, note: 'b', moves: 1 });
  });

  test('stay as they were where a conflict policy skips their row', () => {
    const { db, boxes, shelf, box } = openShelves('PRIMARY KEY (id), UNIQUE (shelfId, note) ON CONFLICT IGNORE');
    const held = [box(2), box(3)];
    expect(boxes.add(db, shelf, held)).toBe(1);
    expect(held.map(({ shelfId }) => shelfId)).toEqual([2, 1]);
  });

  test('create returns what a trigger of the link table wrote to the new row', () => {
    const { db, Book, book } = openLibrary();
    db.execute('CREATE TRIGGER own AFTER INSERT ON bookTag BEGIN UPDATE tag SET owner = 9 WHERE id = new.tagId; END');
    expect(Book.tags.create(db, book, { label: 'w' })).toEqual({ id: 4, label: 'w', owner: 9 });
  });
});

describe('a destination with a class filter', () => {
  function openFiltered() {
    const db = openMemory(`CREATE TABLE list (id INTEGER PRIMARY KEY); INSERT INTO list VALUES (1);
      CREATE TABLE task (id INTEGER PRIMARY KEY, listId REFERENCES list, title, gone, UNIQUE (listId, title) ON CONFLICT REPLACE);
      CREATE TABLE pin (listId REFERENCES list, taskId REFERENCES task);
      INSERT INTO task VALUES (1, 1, 'a', 1), (2, NULL, 'a', 0), (3, NULL, 'b', 1)`);
    const [List, Pin]: any[] = [class List extends TableRecord {}, class Pin extends TableRecord {}];
    const Task: any = class Task extends TableRecord {
      static databaseFilter = (t) => t.gone.eq(0);
    };
    const pinned = List.hasManyThrough(
      List.hasMany(() => Pin),
      () => Pin.belongsTo(() => Task),
    );
    return { db, list: List.find(db, 1), tasks: List.hasMany(() => Task), pinned };
  }

  test('unfiltered() lets add and set name the rows that it hides', () => {
    const { db, list, tasks, pinned } = openFiltered();
    expect(() => tasks.add(db, list, [3])).toThrow(RecordNotFoundError);
    expect(tasks.unfiltered().add(db, list, [1, 3])).toBe(1);
    expect(tasks.unfiltered().set(db, list, [3])).toEqual({ added: 0, removed: 1 });
    expect(() => pinned.add(db, list, [3])).toThrow(RecordNotFoundError);
    expect(pinned.unfiltered().add(db, list, [1, 3])).toBe(2);
    expect(pinned.unfiltered().set(db, list, [3])).toEqual({ added: 0, removed: 1 });
  });

  test('add replaces no row that it hides', () => {
    const { db, list, tasks } = openFiltered();
    expect(thrownBy(() => tasks.add(db, list, [2])).constraint.kind).toBe('unique');
    expect(table('task').fetchCount(db)).toBe(3);
  });
});

test("the keys 1 and '1' are two rows in a column with no type", () => {
  const db = openMemory(`CREATE TABLE list (id INTEGER PRIMARY KEY); INSERT INTO list VALUES (1);
    CREATE TABLE task (id PRIMARY KEY, listId REFERENCES list); INSERT INTO task VALUES (1, NULL), ('1', NULL)`);
  const tasks: any = table('list').hasMany(() => table('task'));
  expect(tasks.add(db, { id: 1 }, [1, '1'])).toBe(2);
  expect(tasks.set(db, { id: 1 }, ['1'])).toEqual({ added: 0, removed: 1 });
});
