// Compiles the TypeScript blocks of the README and of docs/ against the built package, and runs those that stand alone.
//
//   npm run test:docs                    every page
//   npm run test:docs -- cli README.md   some pages, by name or by path
import { spawnSync } from 'node:child_process';
import fs from 'node:fs';
import { tmpdir } from 'node:os';
import { basename, dirname, join, relative, resolve } from 'node:path';
import { fileURLToPath, pathToFileURL } from 'node:url';
import ts from 'typescript';
import { modulesOf } from './support/code-blocks.js';

const root = fileURLToPath(new URL('..', import.meta.url));
const secondsToRun = 60;
const compilerOptions = {
  strict: true,
  target: ts.ScriptTarget.ES2022,
  module: ts.ModuleKind.NodeNext,
  lib: ['lib.es2023.d.ts', 'lib.esnext.disposable.d.ts'],
  types: ['node'],
  typeRoots: [join(root, 'node_modules/@types')],
  skipLibCheck: true,
  sourceMap: true,
};

function stop(message) {
  console.error(message);
  process.exit(2);
}

function findPages(names) {
  const isFile = (path) => fs.statSync(path, { throwIfNoEntry: false })?.isFile();
  const docs = join(root, 'docs');
  if (names.length === 0) {
    const topics = fs.readdirSync(docs).filter((name) => name.endsWith('.md'));
    return [join(root, 'README.md'), ...topics.sort().map((name) => join(docs, name))].filter(isFile);
  }
  return names.map((name) => {
    const file = name.endsWith('.md') ? name : `${name}.md`;
    return [resolve(file), join(docs, file), join(root, file)].find(isFile) ?? stop(`There is no page "${name}".`);
  });
}

/** Makes `folder` a project that has the built package and this checkout's dependencies. */
function setUpProject(folder) {
  const installed = join(folder, 'node_modules/tablerecord');
  for (const part of ['dist', 'package.json']) fs.cpSync(join(root, part), join(installed, part), { recursive: true });
  for (const name of fs.readdirSync(join(root, 'node_modules'))) {
    if (name.startsWith('.') || name === 'tablerecord') continue;
    fs.symlinkSync(join(root, 'node_modules', name), join(folder, 'node_modules', name), 'junction');
  }
  fs.writeFileSync(join(folder, 'package.json'), '{ "type": "module" }');
}

function writeModules(page, folder) {
  fs.mkdirSync(folder);
  return modulesOf(fs.readFileSync(page, 'utf8')).map(({ name, text, runs }) => {
    fs.writeFileSync(join(folder, name), text);
    return { path: join(folder, name), runs };
  });
}

function compileErrors(program, page, { path }) {
  const file = program.getSourceFile(path);
  return [...program.getSyntacticDiagnostics(file), ...program.getSemanticDiagnostics(file)].map((diagnostic) => {
    const { line } = file.getLineAndCharacterOfPosition(diagnostic.start);
    const message = ts.flattenDiagnosticMessageText(diagnostic.messageText, '\n');
    const hint = message.startsWith("Cannot find module '.")
      ? ' Show that file in a no-run block whose first line names it, as in // records.ts'
      : '';
    return `${label(page)}:${line + 1}: TS${diagnostic.code}: ${message}${hint}`;
  });
}

function runErrors(program, page, { path }) {
  program.emit(program.getSourceFile(path));
  const cwd = fs.mkdtempSync(join(dirname(path), 'empty-'));
  const { status, error, stderr } = spawnSync(process.execPath, ['--enable-source-maps', path.replace(/ts$/, 'js')], {
    cwd,
    encoding: 'utf8',
    stdio: ['ignore', 'ignore', 'pipe'],
    timeout: secondsToRun * 1000,
    killSignal: 'SIGKILL',
  });
  if (status === 0) return [];
  if (error?.code === 'ETIMEDOUT') return [`${label(page)}: still running after ${secondsToRun} seconds.`];
  const output = stderr.replaceAll(pathToFileURL(path).href, label(page)).replaceAll(path, label(page));
  const line = /^:\d+/.exec(output.split(label(page))[1] ?? '')?.[0] ?? '';
  return [`${label(page)}${line}: failed when run:\n${error?.message ?? output.trimEnd()}`];
}

function label(page) {
  return page.startsWith(root) ? relative(root, page) : basename(page);
}

const pages = findPages(process.argv.slice(2));
if (!fs.existsSync(join(root, 'dist/index.js'))) stop('The package is not built. Run npm run build first.');
const project = fs.realpathSync(fs.mkdtempSync(join(tmpdir(), 'tablerecord-docs-')));
try {
  setUpProject(project);
  const modulesByPage = pages.map((page, index) => writeModules(page, join(project, `page-${index}`)));
  const paths = modulesByPage.flat().map(({ path }) => path);
  const program = ts.createProgram(paths, compilerOptions);
  pages.forEach((page, index) => {
    const modules = modulesByPage[index];
    const running = modules.find(({ runs }) => runs);
    const errors = modules.flatMap((module) => compileErrors(program, page, module));
    if (errors.length === 0 && running) errors.push(...runErrors(program, page, running));
    for (const error of errors) console.error(error);
    if (errors.length > 0) process.exitCode = 1;
    const outcome = running ? 'compiled and ran' : modules.length > 0 ? 'compiled' : 'no TypeScript';
    console.log(`${label(page)}: ${errors.length > 0 ? 'FAILED' : outcome}`);
  });
} finally {
  fs.rmSync(project, { recursive: true, force: true });
}
