import type { Environment } from './environment.js';

/** Reads and changes the schema. */
export interface Schema {
  /** Whether there is a table of this name. */
  tableExists(name: string): boolean;
}

/** The schema of a database. `environment` throws once the handle that it came from has expired. */
export function createSchema(environment: () => Environment): Schema {
  return { tableExists: (name) => (environment().catalog.find(name)?.kind ?? 'view') !== 'view' };
}
