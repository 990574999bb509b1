import fc from 'fast-check';
import { column, cte, sql, table, type Database } from 'tablerecord';
import { describe, expect, test } from 'vitest';
import { openMemory, thrownBy } from '../../support/databases.js';
import { scaled } from '../../support/scale.js';
import { definitions, refusal, rows } from '../snapshots.js';

const modules = ['fts3', 'fts4', 'fts5'] as const;
const modes = ['allTokens', 'anyToken', 'allPrefixes', 'phrase', 'prefixPhrase'] as const;

function find(db: Database, text: string, mode?, name = 'f'): number[] {
  const ids = table(name).matching(text, { mode }).selectValue(column('rowid')).fetchAll(db);
  return ids.sort((a, b) => a - b);
}

function checkIndex(db: Database, module: string, name = 'f') {
  db.execute(
    `INSERT INTO ${name}(${name}${module === 'fts5' ? ", rank) VALUES ('integrity-check', 1)" : ") VALUES ('integrity-check')"}`,
  );
}

function searchTable(using: string, texts: string[], options = {}) {
  const db = openMemory();
  db.schema.createVirtualTable('f', { using, columns: ['text'], ...options });
  for (const text of texts) db.execute('INSERT INTO f (text) VALUES (?)', [text]);
  return db;
}

describe.each(modules)('matching on %s', (using) => {
  test('each mode', () => {
    const db = searchTable(using, ['red fox runs', 'the fox is red', 'a red foxglove', 'hen OR not', 'the red fox']);
    expect(modes.slice(0, 4).map((mode) => find(db, 'Red,fox!', mode))).toEqual([
      [1, 2, 5],
      [1, 2, 3, 5],
      [1, 2, 3, 5],
      [1, 5],
    ]);
    expect([find(db, 'OR'), find(db, 'hen OR fox'), find(db, 'hen OR runs', 'raw')]).toEqual([[4], [], [1, 4]]);
    if (using === 'fts3') expect(thrownBy(() => find(db, 'red', 'prefixPhrase')).message).toMatch(/FTS3/);
    else expect(find(db, 'Red, fox', 'prefixPhrase')).toEqual([1]);
  });

  test.each([undefined, 'porter', 'unicode61'])('what people type finds itself, with the tokenizer %s', (tokenizer) => {
    const texts = [
      "it's",
      'e-mail',
      'c++',
      'AND',
      'l’été — chaud',
      'Привет, мир',
      '東京、大阪',
      'नमस्ते दुनिया',
      'NEAR(x) title:y',
      '"quoted" ^top*',
    ];
    const db = searchTable(using, texts, { tokenizer });
    for (const mode of modes.slice(0, 4)) texts.forEach((text, at) => expect(find(db, text, mode)).toContain(at + 1));
    for (const text of ['', ' ', '"', '*', '-', '\0', '()', '\ud800']) expect(find(db, text)).toEqual([]);
  });

  test('no text is a syntax error', () => {
    const db = searchTable(using, ['a']);
    const piece = fc.oneof(
      fc.constantFrom(...'"*^:()-+{}\0 \'.\ud800', 'AND', 'OR', 'NOT', 'NEAR', 'NEAR/2'),
      fc.string({ unit: 'binary', maxLength: 3 }),
    );
    const mode = fc.constantFrom(...(using === 'fts3' ? modes.slice(0, 4) : modes));
    fc.assert(
      fc.property(fc.array(piece), mode, (pieces, how) => find(db, `zz ${pieces.join('')}`, how).length <= 1),
      { seed: 5, numRuns: scaled(200) },
    );
    const long = Array.from({ length: 20_000 }, (_, at) => `w${at}`).join(' ');
    expect(modes.slice(0, 4).map((how) => find(db, `a ${long}`, how))).toEqual([[], [1], [], []]);
  });
});

describe('options', () => {
  test.each(['fts4', 'fts5'])('%s takes tokenizers, prefixes and unindexed columns', (using) => {
    const db = openMemory();
    const tokenizer = using === 'fts5' ? 'porter unicode61 remove_diacritics 2' : 'unicode61 remove_diacritics=2';
    db.schema.createVirtualTable('f', {
      using,
      columns: ['a "b"', { name: "it's", indexed: false }],
      tokenizer,
      prefixes: [2, 3],
    });
    db.execute("INSERT INTO f VALUES ('Café', 'secret')");
    expect([find(db, 'cafe'), find(db, 'ca', 'allPrefixes'), find(db, 'secret')]).toEqual([[1], [1], []]);
    expect(db.schema.columns('f').map(({ name }) => name)).toEqual(['a "b"', "it's"]);
  });

  test.each(['fts4', 'fts5'])('%s takes external content, or none', (using) => {
    const db = openMemory("CREATE TABLE t (text); INSERT INTO t VALUES ('cat')");
    db.schema.createVirtualTable('f', { using, columns: ['text'], content: 't' });
    db.schema.createVirtualTable('g', { using, columns: ['text'], content: '' });
    expect(find(db, 'cat')).toEqual([]);
    db.execute("INSERT INTO f(f) VALUES ('rebuild'); INSERT INTO g(rowid, text) VALUES (4, 'cat')");
    db.schema.renameTable('t', 'u');
    expect([rows(db, "SELECT text FROM f WHERE f MATCH 'cat'"), find(db, 'cat', undefined, 'g')]).toEqual([
      [['cat']],
      [4],
    ]);
  });

  test('other modules take their arguments', () => {
    const db = openMemory();
    for (let boot = 0; boot < 2; boot++)
      db.schema.createVirtualTable('box', { using: 'rtree', arguments: ['id', 'low', 'high'] }, { ifNotExists: true });
    db.execute('INSERT INTO box VALUES (1, 0, 5), (2, 6, 9)');
    expect([db.schema.tables(), rows(db, 'SELECT id FROM box WHERE low > 5')]).toEqual([['box'], [[2]]]);
  });

  test.each([
    [{ using: 'fts5', columns: [] }, /at least one column/],
    [{ using: 'fts5', columns: ['txet'], synchronizeWith: 't' }, /nearest is "text"/],
    [{ using: 'fts5', columns: ['a'], synchronizeWith: 'w' }, /no rowid/],
    [{ using: 'fts5', columns: ['text'], synchronizeWith: 't', content: 't' }, /not both/],
    [{ using: 'fts5', columns: ['a'], tokenize: 'porter' }, /nearest is "tokenizer"/],
    [{ using: 'fts4', columns: ['a'], tokenizer: 'porter), b' }, /unknown tokenizer/],
    [{ using: 'fts3', columns: ['a'], prefixes: [2] }, /FTS3 has no prefixes/],
    [{ using: 'fts5(a)' }, /no module/],
  ])('%j is refused', (module, message) => {
    const db = openMemory('CREATE TABLE t (text); CREATE TABLE w (a PRIMARY KEY) WITHOUT ROWID');
    expect(refusal(db, () => db.schema.createVirtualTable('f', module)).message).toMatch(message);
  });
});

describe.each(modules)('a synchronized %s table', (using) => {
  function synchronized(script = 'CREATE TABLE t (id INTEGER PRIMARY KEY, text, code, other)') {
    const db = openMemory(`${script}; INSERT INTO t (rowid, text, code) VALUES (1, 'cat', 'a'), (5, 'hen', 'b')`);
    for (let boot = 0; boot < 2; boot++)
      db.schema.createVirtualTable('f', { using, columns: ['text'], synchronizeWith: 't' }, { ifNotExists: true });
    return db;
  }

  test('follows REPLACE, on the rowid and on a unique index that came later', () => {
    const db = synchronized();
    db.schema.createIndex('t', ['code'], { unique: true });
    db.execute("REPLACE INTO t (id, text) VALUES (1, 'dog'); REPLACE INTO t (text, code) VALUES ('owl', 'b')");
    expect(['cat', 'hen', 'dog', 'owl'].map((word) => find(db, word))).toEqual([[], [], [1], [6]]);
    expect([db.fetchValue('PRAGMA recursive_triggers'), db.schema.tables()]).toEqual([0, ['f', 't']]);
    checkIndex(db, using);
  });

  test('is searched through a join from its content', () => {
    const t = table<any, 't'>('t');
    const search = t.hasOne(() => table<any, 'f'>('f'), { foreignKey: 'rowid' });
    expect(
      t
        .joiningRequired(search.matching('hen'))
        .selectValue((row) => row.code)
        .fetchAll(synchronized()),
    ).toEqual(['b']);
  });

  test('follows rebuilds and renames', () => {
    const db = synchronized();
    if (using === 'fts5') db.execute("INSERT INTO f(f, rank) VALUES ('rank', 'bm25(7.0)')");
    db.schema.alterTable('t', (t) => {
      t.changeColumn('text', 'text', { using: sql`text || 's'` });
      t.changeColumn('code').unique();
      t.renameColumn('text', 'body');
      t.renameColumn('id', 'key');
    });
    db.schema.renameTable('t', 'u');
    db.schema.renameTable('f', 'g');
    db.execute("REPLACE INTO u (body, code) VALUES ('owls', 'b')");
    db.schema.alterTable('u', (t) => t.dropColumn('code'));
    db.execute("INSERT INTO u (body) VALUES ('owls')");
    expect(['cat', 'cats', 'hens', 'owls'].map((word) => find(db, word, undefined, 'g'))).toEqual([
      [],
      [1],
      [],
      [6, 7],
    ]);
    expect(rows(db, "SELECT body FROM g WHERE g MATCH 'cats'")).toEqual([['cats']]);
    if (using === 'fts5') expect(rows(db, "SELECT v FROM g_config WHERE k = 'rank'")).toEqual([['bm25(7.0)']]);
    checkIndex(db, using, 'g');
    expect(refusal(db, () => db.schema.alterTable('u', (t) => t.dropColumn('body'))).message).toMatch(
      /full-text table "g"/,
    );
  });

  test('follows a REPLACE that unlinks the very row that it moves', () => {
    const db = synchronized(
      'CREATE TABLE t (id INTEGER PRIMARY KEY, text, code, parent REFERENCES t ON DELETE SET NULL, UNIQUE (parent, code))',
    );
    db.execute('UPDATE t SET parent = 1; UPDATE OR REPLACE t SET id = 1 WHERE id = 5');
    expect([find(db, 'cat'), find(db, 'hen')]).toEqual([[], [1]]);
  });

  test('refuses a change that would hide the rowid from it', () => {
    const db = synchronized('CREATE TABLE t (text, code)');
    // From version 3.54, SQLite refuses this itself.
    expect(refusal(db, () => db.schema.alterTable('t', (t) => t.addColumn('rowid'))).message).toMatch(
      /stay the rowid|cannot add rowid alias/,
    );
  });

  test('keeps hidden rowids through VACUUM', () => {
    const db = synchronized('CREATE TABLE t (text, code)');
    db.execute('VACUUM');
    expect([rows(db, 'SELECT rowid FROM t').flat(), find(db, 'hen'), db.schema.indexes('t')]).toEqual([
      [1, 5],
      [5],
      [],
    ]);
  });

  test('leaves nothing behind', () => {
    const db = synchronized('CREATE TABLE t (text, code)');
    db.schema.createVirtualTable('g', { using, columns: ['code'], synchronizeWith: 't' });
    db.schema.dropSynchronizationTriggers('g');
    db.execute("INSERT INTO t VALUES ('cat', 'a')");
    expect([find(db, 'cat'), find(db, 'a', undefined, 'g')]).toEqual([[1, 6], [1]]);
    db.schema.dropTable('f');
    db.schema.dropTable('g');
    expect(Object.keys(definitions(db))).toEqual(['t']);
  });

  test(
    'stays right under any writes, keys and triggers',
    () => {
      const words = ['ant', 'bee', 'cat', 'dog', 'elk'];
      const word = fc.constantFrom(...words.map((text) => `'${text}'`), 'NULL');
      const id = fc.constantFrom('1', '2', '3', '4', 'NULL');
      const code = fc.constantFrom("'a'", "'A'", "'b'", "'c'", '1', "'1'", 'NULL');
      const policy = fc.constantFrom('', 'OR REPLACE', 'OR REPLACE', 'OR IGNORE', 'OR ABORT');
      const values = fc.array(
        fc.tuple(id, word, code, id).map((row) => `(${row})`),
        { minLength: 1, maxLength: 3 },
      );
      const upsert = fc.constantFrom(
        '',
        '',
        'ON CONFLICT DO NOTHING',
        'ON CONFLICT DO UPDATE SET text = excluded.text',
      );
      const assignment = fc.oneof(
        ...Object.entries({ rowid: id, id, text: word, code, n: id }).map(([name, value]) =>
          value.map((v) => `${name} = ${v}`),
        ),
      );
      const where = fc.oneof(
        id.map((v) => `id = ${v}`),
        id.map((v) => `id > ${v}`),
      );
      const write = fc.oneof(
        {
          weight: 4,
          arbitrary: fc
            .tuple(policy, values, upsert)
            .map(([or, list, on]) => `INSERT ${or} INTO t (id, text, code, n) VALUES ${list} ${on}`),
        },
        {
          weight: 4,
          arbitrary: fc
            .tuple(policy, fc.array(assignment, { minLength: 1, maxLength: 2 }), where)
            .map(([or, set, test]) => `UPDATE ${or} t SET ${set} WHERE ${test}`),
        },
        where.map((test) => `DELETE FROM t WHERE ${test}`),
      );
      const codeColumn = fc.constantFrom(
        'code',
        'code TEXT UNIQUE',
        'code COLLATE NOCASE UNIQUE ON CONFLICT REPLACE',
        'code NOT NULL DEFAULT a UNIQUE',
      );
      const numberColumn = fc.constantFrom(
        'n',
        'n REFERENCES t ON DELETE CASCADE',
        'n REFERENCES t ON DELETE SET NULL',
      );
      const extras = fc.subarray([
        'CREATE UNIQUE INDEX lowered ON t (lower(code) DESC) WHERE t.n > 1',
        'CREATE UNIQUE INDEX pair ON t (text, n)',
        'CREATE UNIQUE INDEX derived ON t (g)',
        'CREATE TRIGGER stamp AFTER UPDATE OF text, code ON t BEGIN UPDATE t SET stamp = random() WHERE id = new.id; END',
        "CREATE TRIGGER tidy AFTER INSERT ON t WHEN new.text = 'elk' BEGIN UPDATE t SET text = 'ant' WHERE id = new.id; END",
        "CREATE TRIGGER demote BEFORE INSERT ON t BEGIN UPDATE t SET text = 'bee' WHERE text = 'dog'; END",
      ]);
      const scenario = fc.record({
        codeColumn,
        numberColumn,
        extras,
        isEarly: fc.boolean(),
        recursive: fc.boolean(),
        writes: fc.array(write, { minLength: 8, maxLength: 20 }),
      });
      const property = fc.property(scenario, ({ codeColumn, numberColumn, extras, isEarly, recursive, writes }) => {
        const db =
          openMemory(`CREATE TABLE t (id INTEGER PRIMARY KEY, text, ${codeColumn}, ${numberColumn}, stamp, g AS (code || n));
        PRAGMA recursive_triggers = ${Number(recursive)}; ${isEarly ? extras.join(';') : ''}`);
        db.schema.createVirtualTable('f', { using, columns: ['text'], synchronizeWith: 't' });
        if (!isEarly) db.execute(extras.join(';'));
        // Any call of the schema builder, or any migration, takes note of indexes that raw SQL has made.
        db.schema.createIndex('t', ['stamp']);
        for (const statement of writes) {
          try {
            db.execute(statement);
          } catch (error) {
            if (!/^SQLITE_(CONSTRAINT|MISMATCH)/.test(error.code) || /fts_notes/.test(error.message)) throw error;
          }
          expect(words.map((text) => find(db, text))).toEqual(
            words.map((text) => rows(db, `SELECT id FROM t WHERE text = '${text}' ORDER BY id`).flat()),
          );
        }
        checkIndex(db, using);
        db.close();
      });
      fc.assert(property, { seed: 23, numRuns: scaled(30) });
    },
    scaled(120_000),
  );
});

test('the key by which FTS5 reads its content stays the rowid', () => {
  const db = openMemory("CREATE TABLE t (id INTEGER PRIMARY KEY, text); INSERT INTO t VALUES (7, 'cat')");
  db.schema.createVirtualTable('f', { using: 'fts5', columns: ['text'], synchronizeWith: 't' });
  expect(refusal(db, () => db.schema.alterTable('t', (t) => t.changeColumn('id', 'text'))).message).toMatch(
    /"id" must stay/,
  );
});

test('the triggers that GRDB wrote survive a rebuild, and go with their table', () => {
  const db =
    openMemory(`CREATE TABLE t (id INTEGER PRIMARY KEY, text); CREATE VIRTUAL TABLE f USING fts5(text, content='t', content_rowid='id');
    CREATE TRIGGER "__f_ai" AFTER INSERT ON t BEGIN INSERT INTO f (rowid, text) VALUES (new.id, new.text); END;
    CREATE TRIGGER "__f_ad" AFTER DELETE ON t BEGIN INSERT INTO f (f, rowid, text) VALUES ('delete', old.id, old.text); END;
    INSERT INTO t VALUES (1, 'cat')`);
  db.schema.alterTable('t', (t) => t.changeColumn('text', 'text', { using: sql`'dog'` }));
  db.execute("INSERT INTO t VALUES (2, 'dog')");
  expect(find(db, 'dog')).toEqual([1, 2]);
  db.schema.dropTable('f');
  expect(Object.keys(definitions(db))).toEqual(['t']);
});

test('a unique index made by raw SQL is followed under REPLACE', () => {
  const db = openMemory("CREATE TABLE t (id INTEGER PRIMARY KEY, code, text); INSERT INTO t VALUES (1, 'a', 'cat')");
  db.schema.createVirtualTable('f', { using: 'fts5', columns: ['text'], synchronizeWith: 't' });
  db.execute("CREATE UNIQUE INDEX by_code ON t (code); REPLACE INTO t VALUES (2, 'a', 'dog')");
  expect([find(db, 'cat'), find(db, 'dog')]).toEqual([[], [2]]);
  checkIndex(db, 'fts5');
});

test("a search keeps the characters that the table's tokenizer keeps", () => {
  const db = searchTable('fts5', ['c++ primer', 'c primer'], { tokenizer: "unicode61 tokenchars '+'" });
  expect(find(db, 'c++')).toEqual([1]);
});

describe('a full-text table whose content is a view', () => {
  const open = () =>
    openMemory(`CREATE TABLE t (id INTEGER PRIMARY KEY, a, b); INSERT INTO t VALUES (1, 'cat', 0);
      CREATE VIEW inner_view AS SELECT * FROM t; CREATE VIEW v AS SELECT * FROM inner_view;
      CREATE VIRTUAL TABLE f USING fts5(a, content=v, content_rowid=id); INSERT INTO f (f) VALUES ('rebuild')`);

  test('follows the values that a rebuild converts', () => {
    const db = open();
    db.schema.alterTable('t', (t) => t.changeColumn('a', 'text', { using: sql`'dog'` }));
    expect([find(db, 'cat'), find(db, 'dog')]).toEqual([[], [1]]);
    checkIndex(db, 'fts5');
  });

  test.each([
    ['a rename', (t) => t.renameColumn('a', 'c')],
    ['a drop', (t) => t.dropColumn('a')],
    ['a rename of its key', (t) => t.renameColumn('id', 'key')],
  ])('refuses %s that it cannot follow', (_, alter) => {
    const db = open();
    expect(() => db.schema.alterTable('t', alter)).toThrow('would break the full-text table "f"');
    db.schema.alterTable('t', (t) => t.dropColumn('b'));
    expect(table('f').matching('cat').fetchAll(db)).toEqual([{ a: 'cat' }]);
  });
});

test('a view that highlights is read as any other, also through a second view or SQL text', () => {
  const db = openMemory(`CREATE VIRTUAL TABLE f USING fts5(a); INSERT INTO f VALUES ('x y'), ('z');
    CREATE VIEW found AS SELECT highlight(f, 0, '[', ']') AS text FROM f WHERE f MATCH 'x';
    CREATE VIEW shown AS SELECT * FROM found`);
  const text = sql`SELECT * FROM shown`;
  for (const request of [table('found'), table('shown'), table('shown').fromSQL(text), cte('rows', text)])
    expect(request.fetchAll(db)).toEqual([{ text: '[x] y' }]);
});
