// One process can load the package twice. Copies of one version share the code of the first (see scripts/build.js).
// Copies of different versions cannot read each other's values, and this file keeps that from going unnoticed.
import { UsageError } from '../errors.js';
import { nodeKey } from './node-key.js';

const ownLocation = String(import.meta.url).replace(/\/(?:dist|src)\/[^/]+\/[^/]+$/, '');
const registry = globalThis as { [key: symbol]: Set<string> | undefined };
const locations = (registry[Symbol.for('tablerecord.copies')] ??= new Set()).add(ownLocation);

// In every version, expressions, requests and record classes hold a symbol named "node", and associations one named "path".
function hasSymbolNamed(value: object, name: string): boolean {
  for (let holder: unknown = value; holder; holder = Object.getPrototypeOf(holder))
    if (Object.getOwnPropertySymbols(holder).some((key) => key.description === name)) return true;
  return false;
}

/** The error for a value that another version of the package made. */
export function otherCopyError(what: string): UsageError {
  const others = [...locations].filter((location) => location !== ownLocation).join(' and ');
  return new UsageError(
    `${what} comes from another copy of tablerecord, and two copies work together only if they are of one version. ` +
      `This copy is at ${ownLocation}, and the other is ${others ? `at ${others}` : 'an earlier version'}. ` +
      'Install one version: "npm ls tablerecord" shows both.',
    { code: 'TWO_COPIES' },
  );
}

/** Refuses an expression, a request or a record class of another version, which could pass for a plain value. */
export function checkSameCopy(value: object): void {
  // None of those is an object literal, which is what most values are.
  if (value.constructor === Object) return;
  const isForeign = ('eq' in value || 'fetchAll' in value) && !(nodeKey in value) && hasSymbolNamed(value, 'node');
  if (isForeign) throw otherCopyError('An expression, a request or a record class');
}

/** Refuses an association of another version. Call it for what is no association of this one. */
export function checkNoForeignAssociation(value: unknown): void {
  if (typeof value === 'object' && value !== null && 'forKey' in value && hasSymbolNamed(value, 'path'))
    throw otherCopyError('The association');
}
