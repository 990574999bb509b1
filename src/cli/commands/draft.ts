import { existsSync } from 'node:fs';
import { Database, schemaConnectionOf } from '../../database/database.js';
import { resolvePath } from '../../drivers/node-paths.js';
import { loadClasses } from '../classes/exported.js';
import { findingsOf } from '../classes/findings.js';
import { declarationsOf, toTypedClass, type TypedClass } from '../classes/typed-classes.js';
import { readModuleTypes } from '../compiler/read-module.js';
import { readInstructions } from '../draft/instructions.js';
import type { DraftContext } from '../draft/model.js';
import { rehearse } from '../draft/rehearsal.js';
import { bodiesOf, comment, missingValue, moduleSource } from '../draft/source.js';
import { draftSteps, storedUnder } from '../draft/steps.js';
import { readDatabase } from '../support/read-only.js';
import { counted, type ExitCode, type Terminal } from '../support/terminal.js';

/** The options of `tablerecord draft`. */
export interface DraftOptions {
  readonly rename?: readonly string[];
  readonly drop?: readonly string[];
  readonly project?: string;
}

/** A project's first draft comes before its database does, so a file that is not there counts as empty. */
function readOrEmpty<T>(opener: Pick<typeof Database, 'open'>, path: string, body: (db: Database) => T): T {
  if (existsSync(resolvePath(path))) return readDatabase(opener, path, body);
  const db = opener.open();
  try {
    return body(db);
  } finally {
    db.close();
  }
}

/** What remains between a class and its view or virtual table, whose definition no class can tell. */
function problemsBeyondDraft(context: DraftContext, record: TypedClass): string[] {
  const table = storedUnder(context, record.tableName);
  if (!table || table.kind === 'table') return [];
  const kind = table.kind === 'view' ? 'view' : 'virtual table';
  const about = `${record.location}: ${record.name} is for the ${kind} "${table.name}", which a draft does not change.`;
  const { problems } = findingsOf(context.schemaConnection.connection, record, table);
  if (problems.length === 0) context.note(about);
  return problems.length === 0
    ? []
    : [[`${about} Define it anew in a migration of your own, or correct the class:`, ...problems].join('\n')];
}

function writeDraft(terminal: Terminal, db: Database, classes: readonly TypedClass[], options: DraftOptions): ExitCode {
  const schemaConnection = schemaConnectionOf(db);
  const [notes, questions] = [new Set<string>(), [] as string[]];
  const context: DraftContext = {
    schemaConnection,
    instructions: readInstructions(schemaConnection, options),
    note: (message) => notes.add(message),
    ask(location, message) {
      questions.push(`${location}: ${message}`);
      return comment(message);
    },
  };
  const bodies = bodiesOf(draftSteps(context, classes));
  const problems = classes.flatMap((record) => problemsBeyondDraft(context, record));
  if (bodies.up.length > 0) {
    terminal.print(moduleSource(bodies));
    const failure = rehearse(schemaConnection.connection, bodies);
    if (failure !== undefined) problems.push(failure);
  }
  for (const note of notes) terminal.tell(`note: ${note}`);
  for (const question of questions) terminal.tell(`warning: ${question}`);
  for (const problem of problems) terminal.tell(`error: ${problem}`);
  if (questions.length > 0)
    terminal.tell(
      `The draft needs ${counted(questions.length, 'value')} from you, and does not compile until you replace each ${missingValue}.`,
    );
  else if (bodies.up.length === 0 && problems.length === 0)
    terminal.tell('The database matches the classes, so there is nothing to draft.');
  return problems.length === 0 ? 0 : 1;
}

/** `tablerecord draft`. */
export async function draft(
  terminal: Terminal,
  path: string,
  moduleName: string,
  options: DraftOptions,
): Promise<ExitCode> {
  const types = await readModuleTypes(moduleName, options.project);
  const exported = await loadClasses(terminal, moduleName, types.tsconfig);
  const classes = readOrEmpty(exported.library.Database, path, (db) =>
    [...declarationsOf(db, exported, types)].map((entry) => toTypedClass(db, exported, types, entry)),
  );
  for (const [source, name] of exported.names) {
    const isAbstract = types.classes.some(({ exportNames, isAbstract }) => isAbstract && exportNames.includes(name));
    if (!isAbstract && !classes.some((record) => record.source === source))
      terminal.tell(
        `note: ${name} is taken for a base class, and gets no table. If it needs one, set its databaseTableName.`,
      );
  }
  if (!existsSync(resolvePath(path)))
    terminal.tell(`note: "${path}" does not exist yet, so the draft starts from an empty database.`);
  return readOrEmpty(Database, path, (db) => db.read((reader) => writeDraft(terminal, reader, classes, options)));
}
