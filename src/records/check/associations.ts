import { pathKey, type AssociationInternals } from '../../query/describe/refinements.js';
import type { SourceInternals } from '../../query/model/mapping.js';
import type { AssociationStep } from '../../query/model/relation.js';
import { TableRecord } from '../table-record.js';

function staticMember(source: object, name: string): unknown {
  try {
    return (source as Record<string, unknown>)[name];
  } catch {
    // A getter that needs more than the class, such as a running application, holds no association.
    return undefined;
  }
}

/** The associations among the static members of a class and of its bases, by member name. */
export function associationsOf(source: SourceInternals): Map<string, AssociationInternals> {
  const associations = new Map<string, AssociationInternals>();
  let holder: unknown = source;
  for (; typeof holder === 'function' && holder !== TableRecord; holder = Object.getPrototypeOf(holder)) {
    for (const name of Object.getOwnPropertyNames(holder)) {
      const value = staticMember(source, name) as Partial<AssociationInternals> | null | undefined;
      if (typeof value?.[pathKey] === 'function') associations.set(name, value as AssociationInternals);
    }
  }
  return associations;
}

/** The steps from table to table that an association was declared with. Those that `recursive()` repeats come once. */
export function declaredSteps(steps: readonly AssociationStep[]): AssociationStep[] {
  return steps.flatMap((step) =>
    step.link.kind === 'recursion' ? declaredSteps(step.link.repeated) : step.link.kind === 'key' ? [] : step,
  );
}
