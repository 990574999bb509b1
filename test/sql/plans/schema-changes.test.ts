// A plan belongs to one state of one schema. Each call here is repeated first, so that its plan is cached and in use.
import { sql, SchemaError, table, TableRecord, type Database } from 'tablerecord';
import { describe, expect, test } from 'vitest';
import { openFile, openMemory, temporaryPath } from '../../support/databases.js';

class Person extends TableRecord {
  static readonly passport = this.hasOne(() => Passport);
  static readonly passports = this.hasMany(() => Passport);
  declare id: number;
  declare email: string;
  declare flag: unknown;
}

class Passport extends TableRecord {
  declare id: number;
  declare personId: number;
}

const schema = `
  CREATE TABLE person (id INTEGER PRIMARY KEY, email TEXT, flag INTEGER);
  CREATE UNIQUE INDEX one_email ON person (email);
  CREATE TABLE passport (id INTEGER PRIMARY KEY, personId INTEGER REFERENCES person);
  CREATE UNIQUE INDEX one_passport ON passport (personId);
  CREATE VIEW contact AS SELECT id FROM person;
  INSERT INTO person VALUES (1, 'a', 1);
  INSERT INTO passport VALUES (1, 1);`;
const makeFlagBoolean = `ALTER TABLE person DROP flag; ALTER TABLE person ADD flag BOOLEAN DEFAULT 't'`;

function repeated<T>(call: () => T): T {
  const results = [call(), call(), call()];
  expect(results).toEqual([results[0], results[0], results[0]]);
  return results[0]!;
}

describe.each(['this connection', 'another connection'])('a change by %s', (who) => {
  /** What a call gives before and after a script. */
  function around<T>(script: string, call: (db: Database) => T): [T, () => T] {
    const path = temporaryPath();
    const db = openFile(path);
    db.execute(schema);
    const before = repeated(() => call(db));
    (who === 'this connection' ? db : openFile(path)).execute(script);
    return [before, () => repeated(() => call(db))];
  }

  const fetches: [string, (db: Database) => unknown][] = [
    ['by key', (db) => Person.find(db, 1)],
    ['of a list', (db) => Person.fetchAll(db)[0]],
    ['of a sorted list', (db) => Person.order((p) => p.email.length()).fetchAll(db)[0]],
    ['with a limit', (db) => Person.limit(5).fetchAll(db)[0]],
    ['with a prefetch', (db) => Person.includingAll(Person.passports).find(db, 1)],
    [
      'through a join',
      (db) => (Passport.includingRequired(Passport.belongsTo(() => Person)).find(db, 1) as any).person,
    ],
    ['from text', (db) => Person.fromSQL(sql`SELECT * FROM person`).fetchOne(db)],
    ['in a transaction', (db) => db.write(() => Person.find(db, 1))],
  ];

  test.each(fetches)('a fetch %s shows a new column', (_, call) => {
    const [before, after] = around('ALTER TABLE person ADD age DEFAULT 7', call);
    expect(before).not.toHaveProperty('age');
    expect(after()).toMatchObject({ age: 7 });
  });

  test.each(fetches)('a fetch %s forgets a dropped column', (_, call) => {
    const [before, after] = around('ALTER TABLE person DROP flag', call);
    expect(before).toHaveProperty('flag');
    expect(after()).not.toHaveProperty('flag');
  });

  test.each(fetches)('a fetch %s decodes a new type', (_, call) => {
    const [before, after] = around(makeFlagBoolean, call);
    expect([before, after()]).toMatchObject([{ flag: 1 }, { flag: true }]);
  });

  test('a fetch with an offset decodes a new type', () => {
    const [before, after] = around(`${makeFlagBoolean}; INSERT INTO person (email) VALUES ('b')`, (db) =>
      Person.orderByPrimaryKey().limit(5, { offset: 1 }).fetchAll(db),
    );
    expect([before, after()]).toMatchObject([[], [{ email: 'b', flag: true }]]);
  });

  test('a filter that found nothing compares by the new type', () => {
    const found = (db: Database): unknown => Person.filter({ flag: true, id: 2 }).fetchOne(db)?.id;
    const [before, after] = around(`${makeFlagBoolean}; INSERT INTO person (id) VALUES (2)`, found);
    expect([before, after()]).toEqual([undefined, 2]);
  });

  test('a count compares by the new type', () => {
    const [before, after] = around(makeFlagBoolean, (db) => Person.filter({ flag: true }).fetchCount(db));
    expect([before, after()]).toEqual([1, 1]);
  });

  test('a value that the old type refused is taken', () => {
    const path = temporaryPath();
    const db = openFile(path);
    db.execute(schema);
    const count = (flag: unknown): number => Person.filter({ flag }).fetchCount(db);
    expect(repeated(() => count(1))).toBe(1);
    const script = `ALTER TABLE person DROP flag; ALTER TABLE person ADD flag JSON DEFAULT '{"a":1}'`;
    (who === 'this connection' ? db : openFile(path)).execute(script);
    expect(count({ a: 1 })).toBe(1);
  });

  test('a hasOne still gives one row once its unique index is gone', () => {
    const [before, after] = around('DROP INDEX one_passport; INSERT INTO passport VALUES (2, 1)', (db) =>
      Person.includingRequired(Person.passport).fetchAll(db),
    );
    expect(before).toHaveLength(1);
    expect(after()).toEqual(before);
  });

  test('a field is no key once its unique index is gone', () => {
    const [before, after] = around('DROP INDEX one_email', (db) => Person.fetchOne(db, { email: 'a' })?.id);
    expect(before).toBe(1);
    expect(after).toThrow(SchemaError);
  });

  test('a dropped table is reported as missing', () => {
    const [before, after] = around('DROP TABLE passport', (db) => Passport.fetchCount(db));
    expect(before).toBe(1);
    expect(after).toThrow(SchemaError);
  });

  test('a view shows its new columns', () => {
    const contacts = table('contact');
    const script = 'DROP VIEW contact; CREATE VIEW contact AS SELECT id, email FROM person';
    const [before, after] = around(script, (db) => contacts.fetchAll(db));
    expect([before, after()]).toEqual([[{ id: 1 }], [{ id: 1, email: 'a' }]]);
  });

  test('SQL text shows a renamed column', () => {
    const [before, after] = around('ALTER TABLE passport RENAME personId TO owner', (db) =>
      db.fetchAll(sql`SELECT * FROM passport WHERE id = ${1}`),
    );
    expect([before, after()]).toEqual([[{ id: 1, personId: 1 }], [{ id: 1, owner: 1 }]]);
  });

  test.each(['SELECT * FROM person JOIN passport USING (id)', 'SELECT person.*, b.* FROM person, passport b'])(
    '%s keeps both values of a name that comes to be repeated',
    (text) => {
      const [before, after] = around("ALTER TABLE passport ADD email DEFAULT 'b'", (db) => db.fetchOne(text));
      expect(before).toMatchObject({ email: 'a' });
      expect(after()).toMatchObject({ email: 'a', 'email:1': 'b' });
    },
  );
});

test('a change that is rolled back takes its plans with it', () => {
  const db = openMemory(schema);
  const fields = (): string[] => repeated(() => Object.keys(Person.find(db, 1)));
  const original = fields();
  const change = (): never => {
    db.execute('ALTER TABLE person ADD age');
    expect(fields()).toEqual([...original, 'age']);
    throw new Error('Undo it.');
  };
  expect(() => db.write(change)).toThrow('Undo it.');
  expect(fields()).toEqual(original);
  db.write(() => {
    expect(() => db.write(change)).toThrow('Undo it.');
    // The schema now has the version that it had a moment ago, with another column.
    db.execute('ALTER TABLE person ADD height');
    expect(fields()).toEqual([...original, 'height']);
  });
});

test('a temporary table hides the one that was planned for', () => {
  const db = openMemory(schema);
  expect(repeated(() => Passport.find(db, 1))).toEqual({ id: 1, personId: 1 });
  db.execute('CREATE TEMP TABLE passport (id INTEGER PRIMARY KEY, valid BOOLEAN); INSERT INTO passport VALUES (1, 0)');
  expect(Passport.find(db, 1)).toEqual({ id: 1, valid: false });
});

test('two databases with different schemas share no plan', () => {
  const databases = [openMemory(schema), openMemory(`${schema}; ${makeFlagBoolean}`)];
  const request = Person.filter({ flag: true });
  expect(repeated(() => databases.map((db) => request.find(db).flag))).toEqual([1, true]);
});
