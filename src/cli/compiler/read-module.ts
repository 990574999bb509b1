import { UsageError } from '../../errors.js';
import { isTypeScript } from '../support/loaders.js';
import { counted } from '../support/terminal.js';
import { modulePath } from '../support/user-module.js';
import { DeclarationReader, locationIn, type DeclaredClass } from './declarations.js';
import { configFor, findConfig, openCompiler } from './project.js';
import type { Program } from './types.js';

/** What the compiler says of a module. */
export interface ModuleTypes {
  readonly classes: readonly DeclaredClass[];
  readonly tsconfig: string;
  readonly emitsDecoratorMetadata: boolean;
}

const mostErrorsShown = 10;

// Errors elsewhere do not count: code that uses a field is often broken just when the field's column is to change.
function checkCompiles(program: Program, name: string, files: Iterable<string>): void {
  const errors = [...files].flatMap((path) =>
    program
      .errorsIn(path)
      .map(({ position, message }) => `${locationIn(program.sourceFile(path)!, position)}: ${message}`),
  );
  if (errors.length === 0) return;
  const heading = `"${name}" does not compile, so its types cannot be trusted. Fix ${counted(errors.length, 'error')} first:`;
  throw new UsageError([heading, ...errors.slice(0, mostErrorsShown)].join('\n'));
}

/** Reads the record classes of a TypeScript file with its project's own compiler and tsconfig. It does not run the file. */
export async function readModuleTypes(name: string, project: string | undefined): Promise<ModuleTypes> {
  const path = modulePath(name);
  if (!isTypeScript(path))
    throw new UsageError(`"${name}" is not TypeScript, so its fields have no types to read. Name the .ts file.`);
  const tsconfig = findConfig(path, project);
  const compiler = await openCompiler(path);
  try {
    const config = configFor(compiler, tsconfig, path);
    const { strict = compiler.majorVersion >= 6, strictNullChecks = strict, emitDecoratorMetadata } = config.options;
    const program = compiler.createProgram(config, {});
    // Without strictNullChecks, the compiler forgets every `| null` that is written.
    const exact = strictNullChecks ? program : compiler.createProgram(config, { strictNullChecks: true });
    const reader = new DeclarationReader(exact, exact.sourceFile(path)!);
    const classes = reader.read();
    checkCompiles(program, name, reader.files);
    return { classes, tsconfig: config.path, emitsDecoratorMetadata: emitDecoratorMetadata === true };
  } finally {
    compiler.close();
  }
}
