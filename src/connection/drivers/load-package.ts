import { createRequire } from 'node:module';
import { messageOf, UsageError } from '../../errors.js';

/** Loads a binding when it is first needed, so that a program pays only for the one it uses. */
export function loadPackage(name: string): unknown {
  // In a CommonJS bundle, import.meta is empty.
  const require = createRequire(import.meta.url ?? __filename);
  try {
    return require(name);
  } catch (cause) {
    const reason = messageOf(cause).split('\n')[0];
    throw new UsageError(`Cannot load the SQLite binding "${name}" (${reason}). Install it: npm install ${name}`, {
      code: 'MISSING_DRIVER',
      cause,
    });
  }
}
