import { Database, schemaConnectionOf } from '../../database/database.js';
import { DatabaseError, messageOf } from '../../errors.js';
import type { Source } from '../../query/model/mapping.js';
import { isBaseClass, loadClasses, type ExportedClasses } from '../classes/exported.js';
import { findingsOf, type Findings } from '../classes/findings.js';
import { declarationsOf, toTypedClass, type TypedClass } from '../classes/typed-classes.js';
import type { DeclaredClass } from '../compiler/declarations.js';
import { readModuleTypes } from '../compiler/read-module.js';
import { isTypeScript } from '../support/loaders.js';
import { existingDatabase, readDatabase } from '../support/read-only.js';
import { counted, type ExitCode, type Terminal } from '../support/terminal.js';

/** The options of `tablerecord check`. */
export interface CheckOptions {
  readonly types?: boolean;
  readonly project?: string;
}

type Report = Findings & { readonly classCount: number };

/** Whether a new record has a field with no value, as one written `title!: string` has where it is compiled at all. */
function showsEmptyField(source: Source): boolean {
  try {
    return Object.values(new (source as Source & (new () => object))()).includes(undefined);
  } catch {
    // It is a `table()`, or `checkRecords` has reported its constructor.
    return true;
  }
}

/** What `checkRecords` says, but for associations that lead to an attached database, which the command cannot open. */
function problemsOf(db: Database, { library }: ExportedClasses, sources: readonly Source[]): string[] {
  const leadsToAttached = /^The association .*: No database is attached as "/;
  return library.checkRecords(db, sources).filter((problem) => !leadsToAttached.test(problem));
}

async function checkValues(terminal: Terminal, path: string, moduleName: string): Promise<Report> {
  const exported = await loadClasses(terminal, moduleName);
  return readDatabase(exported.library.Database, path, (db) => {
    const records = [...exported.names.keys()].filter((source) => !isBaseClass(source, exported, db));
    const unseen = isTypeScript(moduleName) ? records.filter((source) => !showsEmptyField(source)) : [];
    const note =
      `The fields of ${unseen.map((source) => exported.names.get(source)).join(', ')} may not have been checked: ` +
      'those with `declare`, or under a target below ES2022, leave no trace at run time. Add --types, which sees them.';
    const problems = problemsOf(db, exported, records);
    return { problems, notes: unseen.length > 0 ? [note] : [], classCount: records.length };
  });
}

/** Puts the file and line of its field, or else of its class, in front of a message of `checkRecords`. */
function located(problem: string, declarations: ReadonlyMap<Source, DeclaredClass>): string {
  const [, name] = /([\p{ID_Continue}$]+)(?: \((?:table|view) "|: )/u.exec(problem) ?? [];
  const [, declared] =
    [...declarations].find(([source, { ownName }]) =>
      ownName === undefined
        ? problem.includes(`"${source.databaseTableName}"`)
        : name === ownName || name === `_${ownName}`,
    ) ?? [];
  const field = declared?.fields.find((one) => problem.includes(`field "${one.name}"`));
  return declared ? `${(field ?? declared).location}: ${problem}` : problem;
}

function compare(db: Database, record: TypedClass): Findings[] {
  const { catalog, connection } = schemaConnectionOf(db);
  try {
    const table = catalog.find(record.tableName);
    return table ? [findingsOf(connection, record, table)] : [];
  } catch (error) {
    // `checkRecords` has reported a table that is missing, or whose rows cannot be read.
    if (error instanceof DatabaseError && error.code.startsWith('SQLITE_ERROR')) return [];
    throw error;
  }
}

async function checkTypes(
  terminal: Terminal,
  path: string,
  moduleName: string,
  project: string | undefined,
): Promise<Report> {
  existingDatabase(path);
  const types = await readModuleTypes(moduleName, project);
  const exported = await loadClasses(terminal, moduleName, types.tsconfig);
  const { problems, records, classCount } = readDatabase(exported.library.Database, path, (db) => {
    const declarations = declarationsOf(db, exported, types);
    const found = problemsOf(db, exported, [...declarations.keys()]);
    const typed = [...declarations].flatMap((entry) => {
      try {
        return toTypedClass(db, exported, types, entry);
      } catch (error) {
        if (found.some((problem) => problem.includes(messageOf(error)))) return [];
        throw error;
      }
    });
    return {
      problems: found.map((problem) => located(problem, declarations)),
      records: typed,
      classCount: declarations.size,
    };
  });
  const findings = readDatabase(Database, path, (db) =>
    db.read((reader) => records.flatMap((record) => compare(reader, record))),
  );
  const typeProblems = findings.flatMap((one) => one.problems);
  // Both checks see a field with no column, if it is there at run time. The finding with the declaration is kept.
  const isRepeated = (problem: string): boolean => {
    const [, location, name] = /^(.+?:\d+): .* has no column (?:".*" )?for the field "(.*?)"\./.exec(problem) ?? [];
    return typeProblems.some((one) => one.startsWith(`${location}: `) && one.includes(`.${name} has no column`));
  };
  return {
    problems: [...typeProblems, ...problems.filter((problem) => !isRepeated(problem))],
    notes: findings.flatMap((one) => one.notes),
    classCount,
  };
}

/** `tablerecord check`. */
export async function check(
  terminal: Terminal,
  path: string,
  moduleName: string,
  options: CheckOptions,
): Promise<ExitCode> {
  const { problems, notes, classCount } = await (options.types
    ? checkTypes(terminal, path, moduleName, options.project)
    : checkValues(terminal, path, moduleName));
  for (const problem of problems) terminal.print(problem);
  for (const note of notes) terminal.tell(`note: ${note}`);
  const found = problems.length === 0 ? 'no problems' : counted(problems.length, 'problem');
  terminal.tell(`Checked ${counted(classCount, 'record class', 'record classes')}: ${found}.`);
  return problems.length === 0 ? 0 : 1;
}
