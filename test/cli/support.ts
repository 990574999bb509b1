import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import * as tablerecord from 'tablerecord';
import ts from 'typescript';
import { afterAll, expect } from 'vitest';
import { run } from '../../src/cli/program.js';
import { openFile, temporaryPath } from '../support/databases.js';
import { scaled } from '../support/scale.js';

export const root = fileURLToPath(new URL('../..', import.meta.url));

/** Runs a command that loads no module, in this process. */
export async function runHere(...args: string[]) {
  const result = { stdout: '', stderr: '' };
  const status = await run(args, {
    print: (text) => (result.stdout += `${text}\n`),
    tell: (text) => (result.stderr += `${text}\n`),
  });
  return { status, ...result };
}

/** The path of a closed database in which the script has run. */
export function databaseWith(script: string, path = temporaryPath()): string {
  const db = tablerecord.Database.open(path, { foreignKeys: false, synchronous: 'off' });
  db.execute(script);
  db.close();
  return path;
}

function evaluate(source: string): Record<string, any> {
  const compilerOptions = { module: ts.ModuleKind.CommonJS, target: ts.ScriptTarget.ES2022 };
  const exports = {};
  new Function('require', 'exports', ts.transpileModule(source, { compilerOptions }).outputText)(
    () => tablerecord,
    exports,
  );
  return exports;
}

/** A generated class's associations, by member name. */
export function associationsOf(record: object): [string, any][] {
  return Object.entries(record).filter(([, value]) => typeof value?.forKey === 'function');
}

/** A record class with each of its associations included. */
export function includingEverything(record: any) {
  return associationsOf(record).reduce(
    (request, [, association]) => request[association.isToMany ? 'includingAll' : 'includingOptional'](association),
    record.all(),
  );
}

/** Generates classes, and expects them to pass `checkRecords` and to fetch with all their associations. */
export async function generateFrom(path: string, ...flags: string[]) {
  const { status, stdout: source, stderr } = await runHere('generate', path, ...flags);
  expect(status, stderr).toBe(0);
  const records = evaluate(source);
  const db = openFile(path, { synchronous: 'off' });
  expect(tablerecord.checkRecords(db, Object.values(records)), source).toEqual([]);
  for (const record of Object.values(records))
    expect(includingEverything(record).fetchAll(db)).toHaveLength(record.fetchCount(db));
  return { source, stderr, records, db };
}

/** The fields that a generated class declares, as `name: type`. */
export function fieldsOf(source: string, className: string): string[] {
  const body = source.split(`export class ${className} `)[1].split('\n}')[0];
  return Array.from(body.matchAll(/^ {2}(.+)!(: .+);$/gm), ([, name, type]) => name + type);
}

/** What the compiler says of some generated modules, against the built package. */
export function compileErrors(sources: string[]): string[] {
  const options = {
    strict: true,
    noImplicitOverride: true,
    noUnusedLocals: true,
    verbatimModuleSyntax: true,
    erasableSyntaxOnly: true,
    declaration: true,
    skipLibCheck: true,
    module: ts.ModuleKind.NodeNext,
    target: ts.ScriptTarget.ES2022,
    lib: ['lib.es2022.d.ts'],
    types: [],
    paths: { tablerecord: [join(root, 'dist/index.d.ts')] },
  };
  const files = new Map(sources.map((source, index) => [`/generated/records${index}.mts`, source]));
  const host = ts.createCompilerHost(options);
  host.readFile = (name) => files.get(name) ?? ts.sys.readFile(name);
  return ts
    .getPreEmitDiagnostics(ts.createProgram([...files.keys()], options, host))
    .map(({ file, start, messageText }) => {
      const line = file?.text.split('\n')[file.getLineAndCharacterOfPosition(start!).line];
      return `${ts.flattenDiagnosticMessageText(messageText, ' ')} in: ${line}`;
    });
}

/** A `generateFrom` for scripts. The compiler is slow to start, so it checks all the modules when the test file ends. */
export function compilingGenerator() {
  const sources: string[] = [];
  // The long form makes thousands of modules, which one program could not hold.
  afterAll(() => {
    for (let from = 0; from < sources.length; from += 200)
      expect(compileErrors(sources.slice(from, from + 200))).toEqual([]);
  }, scaled(60_000));
  async function generate(script: string, ...flags: string[]) {
    const generated = await generateFrom(databaseWith(script), ...flags);
    sources.push(generated.source);
    return generated;
  }
  return { generate, sources };
}
