import { setImmediate } from 'node:timers/promises';
import type ts from 'typescript';
import { UsageError } from '../../errors.js';
import { isTypeScript } from '../support/loaders.js';
import { counted } from '../support/terminal.js';
import { modulePath } from '../support/user-module.js';
import { DeclarationReader, locationIn, type DeclaredClass } from './declarations.js';
import { configFor, findConfig, openCompiler } from './project.js';
import type { Compiler, Config, Program } from './types.js';

/** What the compiler says of a module. */
export interface ModuleTypes {
  readonly classes: readonly DeclaredClass[];
  readonly emitsDecoratorMetadata: boolean;
}

const mostErrorsShown = 10;

// Errors elsewhere do not count: code that uses a field is often broken just when the field's column is to change.
async function checkCompiles(program: Program, name: string, files: Iterable<ts.SourceFile>): Promise<void> {
  const byFile = [...files]
    .sort((a, b) => (a.fileName < b.fileName ? -1 : 1))
    .map(async (file) =>
      (await program.errorsIn(file.fileName)).map(
        ({ position, message }) => `${locationIn(file, position)}: ${message}`,
      ),
    );
  const errors = (await Promise.all(byFile)).flat();
  if (errors.length === 0) return;
  const heading = `"${name}" does not compile, so its types cannot be trusted. Fix ${counted(errors.length, 'error')} first:`;
  throw new UsageError([heading, ...errors.slice(0, mostErrorsShown)].join('\n'));
}

async function readTypes(compiler: Compiler, config: Config, name: string, path: string): Promise<ModuleTypes> {
  const { strict = compiler.majorVersion >= 6, strictNullChecks = strict, emitDecoratorMetadata } = config.options;
  const program = await compiler.createProgram(config, {});
  // Without strictNullChecks, the compiler forgets every `| null` that is written.
  const exact = strictNullChecks ? program : await compiler.createProgram(config, { strictNullChecks: true });
  const reader = new DeclarationReader(exact, (await exact.sourceFile(path))!);
  const classes = await reader.read();
  await checkCompiles(program, name, reader.files);
  return { classes, emitsDecoratorMetadata: emitDecoratorMetadata === true };
}

/** The client of TypeScript 7 takes a few turns of the event loop to send a request. */
async function requestsSent(): Promise<void> {
  for (let turn = 0; turn < 5; turn++) await setImmediate();
}

/**
 * Reads the record classes of a TypeScript file with its project's own compiler and tsconfig. `meanwhile` runs while
 * TypeScript 7.1 parses the project in its own process. If both fail, the compiler's error is the one that is thrown.
 */
export async function readModuleTypes<T>(
  name: string,
  project: string | undefined,
  meanwhile: (tsconfig: string) => Promise<T>,
): Promise<[ModuleTypes, T]> {
  const path = modulePath(name);
  if (!isTypeScript(path))
    throw new UsageError(`"${name}" is not TypeScript, so its fields have no types to read. Name the .ts file.`);
  const tsconfig = findConfig(path, project);
  const compiler = await openCompiler(path);
  let types: ModuleTypes, result: Promise<T>;
  try {
    const config = await configFor(compiler, tsconfig, path);
    const reading = Promise.race([readTypes(compiler, config, name, path), compiler.crash()]);
    await Promise.race([reading, requestsSent()]);
    result = meanwhile(config.path);
    // Its failure is thrown below, and must not count as unhandled until then.
    result.catch(() => {});
    types = await reading;
  } finally {
    await compiler.close();
  }
  return [types, await result];
}
