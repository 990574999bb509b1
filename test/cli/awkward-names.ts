import fc from 'fast-check';

const quoted = (name: string) => `"${name.replaceAll('"', '""')}"`;

const pieces = [
  ...`' " \` \\ \${x} */ // # % ~ : ; { } [ ] | < > & - _ . $ 1 é ß 名 😀 %% #35; --> </b> id Id s`.split(' '),
  ...`order name delete constructor __proto__ prototype length rowid class default Date TableRecord static get`.split(
    ' ',
  ),
  ...`PK fk UK one many to u end style title erDiagram classDef accTitle`.split(' '),
  ...['', ' ', '\n', '\r', '\t', '\u2028', '\u202e', '\ufeff', 'direction TB', '%%{init: {}}%%'],
];

/** Any name that SQLite takes, with a taste for what means something in TypeScript or in Mermaid. */
const anyName = fc
  .oneof(
    fc.constantFrom(...pieces),
    fc.array(fc.constantFrom(...pieces), { maxLength: 4 }).map((parts) => parts.join('')),
    fc.string({ unit: 'binary', maxLength: 6 }),
  )
  .filter((name) => !name.includes('\0'));

const distinctNames = (count: number) =>
  fc.uniqueArray(anyName, { minLength: count, maxLength: count, selector: (name) => name.toLowerCase() });

/** Three tables with one row each: a parent, a child with two keys to it, and a link between the two. */
export const awkwardSchema = fc.tuple(distinctNames(3), distinctNames(4)).map(([tables, columns]) => {
  const [parent, child, link] = tables.map(quoted);
  const [a, b, c, d] = columns.map(quoted);
  const script = `
    CREATE TABLE ${parent} (${a} INTEGER PRIMARY KEY, ${b} TEXT, ${c} ${quoted(`x${columns[3]}`)}, ${d});
    CREATE TABLE ${child} (${a} INTEGER PRIMARY KEY, ${b} REFERENCES ${parent}, ${c} REFERENCES ${parent} (${a}));
    CREATE TABLE ${link} (${c} REFERENCES ${parent}, ${d} REFERENCES ${child}, PRIMARY KEY (${c}, ${d}));
    INSERT INTO ${parent} VALUES (1, 'b', 'c', 'd');
    INSERT INTO ${child} VALUES (2, 1, 1);
    INSERT INTO ${link} VALUES (1, 2);`;
  return { tables, columns, script };
});
