import { UsageError } from '../../errors.js';
import { matchModes } from '../../schema/full-text/pattern.js';
import { toList, toNode, toOperand, toSelected, toTerms } from '../../sql/expressions/operands.js';
import { isSQLText } from '../../sql/expressions/tag.js';
import { Parameter } from '../../sql/plans/parameter.js';
import { nodeOf, type Node } from '../../sql/render/nodes.js';
import { keywordOf, tokenize } from '../../sql/text/tokenizer.js';
import {
  checkChoice,
  checkCount,
  checkFunction,
  checkOptions,
  checkText,
  undefinedValueError,
} from '../../support/argument-checks.js';
import { installMethods } from '../../support/install-methods.js';
import { isDictionary, kindOf } from '../../support/objects.js';
import { checkNoForeignAssociation } from '../../support/package-copies.js';
import { callClosure } from '../model/closures.js';
import { aliasScope, columnsOf, fromClosure } from '../model/columns.js';
import { snapshotKey } from '../model/keys.js';
import { checkSource, declareKey } from '../model/mapping.js';
import type { AssociationPath } from '../model/relation.js';
import {
  ColumnScope,
  type AssociationData,
  type Entries,
  type InclusionMode,
  type RequestSelection,
  type Step,
} from '../model/request.js';
import type { Erased } from './erased.js';
import type { QueryRequest, Refinable, ToMany, ToOne } from './request-types.js';

/** The key of the method by which an association gives a new copy of its path. */
export const pathKey = Symbol('path');

/** The key under which an association holds its data. */
export const associationKey = Symbol('association');

/** What is behind an association. */
export interface AssociationInternals {
  readonly isToMany: boolean;
  readonly [associationKey]: AssociationData;
  [pathKey](): AssociationPath;
}

/** Returns the value if it is an association. */
export function checkAssociation(what: string, value: unknown): AssociationInternals {
  if (typeof (value as Partial<AssociationInternals> | null | undefined)?.[pathKey] === 'function')
    return value as AssociationInternals;
  checkNoForeignAssociation(value);
  const hint =
    value === undefined
      ? ' A static field is undefined until its class has been defined: check the order of the declarations.'
      : '';
  throw new UsageError(`${what} must be an association, such as Author.books, not ${kindOf(value)}.${hint}`);
}

function toEntries(call: string, value: unknown): Entries {
  if (!isDictionary(value) || nodeOf(value)) {
    throw new UsageError(
      `${call} takes an object of named expressions, such as (p) => ({ name: p.name }). For one bare value, use selectValue.`,
    );
  }
  return Object.keys(value).map((name) => [name, toSelected(`The entry "${name}" of ${call}`, value[name])]);
}

function toConditions(value: unknown, scope: ColumnScope): Node[] {
  if (typeof value === 'function') return [toNode('filter', fromClosure(value, scope))];
  if (value === undefined) throw undefinedValueError('The condition of filter');
  if (!isDictionary(value) || nodeOf(value)) return [toNode('filter', value)];
  return Object.keys(value).map((name) => {
    const given = value[name];
    const other = toOperand(given === undefined ? `The filter's field "${name}"` : '', given);
    return { kind: 'compare', operator: '=', operand: { kind: 'field', scope, name }, other };
  });
}

/** What `select` was given as SQL text. A leading DISTINCT is taken out, for the request to know of it. */
function textSelection(node: Node): RequestSelection {
  const [first, ...rest] = node.kind === 'fragment' ? node.parts : [];
  const [keyword] = typeof first === 'string' && /DISTINCT/i.test(first) ? tokenize(first) : [];
  if (keywordOf(keyword) !== 'DISTINCT') return { kind: 'text', node };
  const parts = [(first as string).slice(keyword!.end), ...rest];
  return { kind: 'text', node: { kind: 'fragment', parts }, isDistinct: true };
}

function toSelection(selection: readonly unknown[], scope: ColumnScope): RequestSelection {
  const [first] = selection;
  const isNames = typeof first === 'string' || selection.length !== 1;
  const value = isNames ? undefined : fromClosure(first, scope);
  if (isSQLText(value)) return textSelection(toNode('select', value));
  const names = isNames ? selection.map((name) => checkText('Each of several arguments of select', name)) : [];
  const entries: Entries = isNames
    ? Array.from(new Set(names), (name) => [name, { kind: 'field', scope, name }])
    : toEntries('select', value);
  if (entries.length === 0) throw new UsageError('select needs at least one field. To count rows, use fetchCount.');
  return { kind: 'named', entries };
}

/** The step of `limit`. SQLite would read a negative count as "no limit", and hide the mistake. */
function limitStep(count: unknown, options: { offset?: unknown } | undefined): Step {
  checkOptions('limit', options, ['offset']);
  const limit = {
    count: checkCount('The count of limit', count),
    offset: checkCount('The offset of limit', options?.offset ?? 0),
  };
  return { kind: 'limit', limit: new Parameter(limit) };
}

function termsStep(kind: 'order' | 'group', terms: readonly unknown[]): Step {
  const scope = new ColumnScope();
  return {
    kind,
    scope,
    terms: toTerms(
      kind,
      terms.map((term) => fromClosure(term, scope)),
    ),
  };
}

function includeStep(call: string, value: unknown, mode: InclusionMode, isRequired: boolean): Step {
  const association = checkAssociation(`The argument of ${call}`, value)[associationKey];
  if (mode === 'prefetching' && !association.isToMany) {
    throw new UsageError(
      'includingAll takes a to-many association. For a to-one, use includingRequired or includingOptional.',
    );
  }
  return { kind: 'include', association, mode, isRequired };
}

const conditionStep = (condition: Node): Step => ({ kind: 'filter', scope: undefined, conditions: [condition] });

/** The key of the method by which a request or an association makes a copy of itself with one more step. */
export const refineKey = Symbol('refine');

interface Refining {
  [refineKey](step: Step): Erased;
}

// The methods of `Refinable`, which documents them. Each turns its arguments into one step of plain data, and calls a
// closure at once, and only once. They are an object because "go to implementation" does not find a mixin's methods.
const refinements = {
  filter(condition: unknown): Erased {
    const scope = new ColumnScope();
    return this[refineKey]({ kind: 'filter', scope, conditions: toConditions(condition, scope) });
  },

  filterIf(value: unknown, condition: unknown): Erased {
    checkFunction('The second argument of filterIf', condition);
    const scope = new ColumnScope();
    const conditions =
      value === undefined ? [] : [toNode('filterIf', callClosure(condition, 1, columnsOf(scope), value))];
    return this[refineKey]({ kind: 'filter', scope, conditions });
  },

  filterKey(key: unknown): Erased {
    const isBare = typeof key === 'number' || typeof key === 'string';
    const condition: Node = isBare
      ? { kind: 'key', key: new Parameter(key) }
      : { kind: 'keys', keys: new Parameter([snapshotKey(key)]) };
    return this[refineKey](conditionStep(condition));
  },

  filterKeys(keys: unknown): Erased {
    return this[refineKey](conditionStep({ kind: 'keys', keys: new Parameter(toList('keys', keys).map(snapshotKey)) }));
  },

  none(): Erased {
    return this[refineKey](conditionStep({ kind: 'logic', operator: 'OR', terms: [] }));
  },

  unfiltered(): Erased {
    return this[refineKey]({ kind: 'unfiltered' });
  },

  matching(text: unknown, options?: { mode?: unknown }): Erased {
    checkOptions('matching', options, ['mode']);
    const mode = checkChoice('The mode of matching', options?.mode ?? 'allTokens', matchModes);
    const search = text === null ? null : checkText('The text of matching, unless it is null,', text).toWellFormed();
    return this[refineKey]({ kind: 'search', condition: { kind: 'match', text: new Parameter(search), mode } });
  },

  order(...terms: unknown[]): Erased {
    return this[refineKey](termsStep('order', terms));
  },

  orderByPrimaryKey(): Erased {
    return this[refineKey]({ kind: 'order', scope: undefined, terms: [{ node: { kind: 'keyTerms', of: 'key' } }] });
  },

  reversed(): Erased {
    return this[refineKey]({ kind: 'reversed' });
  },

  unordered(): Erased {
    return this[refineKey]({ kind: 'unordered' });
  },

  limit(count: unknown, options?: { offset?: unknown }): Erased {
    return this[refineKey](limitStep(count, options));
  },

  group(...terms: unknown[]): Erased {
    return this[refineKey](termsStep('group', terms));
  },

  groupByPrimaryKey(): Erased {
    return this[refineKey]({
      kind: 'group',
      scope: undefined,
      terms: [{ node: { kind: 'keyTerms', of: 'identity' } }],
    });
  },

  having(condition: unknown): Erased {
    const scope = new ColumnScope();
    return this[refineKey]({ kind: 'having', scope, condition: toNode('having', fromClosure(condition, scope)) });
  },

  distinct(): Erased {
    return this[refineKey]({ kind: 'distinct' });
  },

  aliased(alias: unknown): Erased {
    return this[refineKey]({ kind: 'scope', scope: aliasScope(alias) });
  },

  with(...ctes: unknown[]): Erased {
    const sources = ctes.map((cte) => checkSource('An argument of with', cte));
    if (!sources.every((source) => declareKey in source))
      throw new UsageError('with takes what cte() returns, not a table or a record class.');
    return this[refineKey]({ kind: 'with', sources });
  },

  select(...selection: unknown[]): Erased {
    const scope = new ColumnScope();
    return this[refineKey]({ kind: 'select', scope, selection: toSelection(selection, scope) });
  },

  selectValue(value: unknown): Erased {
    const scope = new ColumnScope();
    // Outside a closure, a string is mostly meant as the name of a field.
    const node = (typeof value === 'string' ? toNode : toSelected)('selectValue', fromClosure(value, scope));
    return this[refineKey]({ kind: 'select', scope, selection: { kind: 'value', node } });
  },

  annotated(values: unknown): Erased {
    const scope = new ColumnScope();
    return this[refineKey]({ kind: 'annotate', scope, entries: toEntries('annotated', fromClosure(values, scope)) });
  },

  includingAll(association: unknown): Erased {
    return this[refineKey](includeStep('includingAll', association, 'prefetching', false));
  },

  includingRequired(association: unknown): Erased {
    return this[refineKey](includeStep('includingRequired', association, 'including', true));
  },

  includingOptional(association: unknown): Erased {
    return this[refineKey](includeStep('includingOptional', association, 'including', false));
  },

  joiningRequired(association: unknown): Erased {
    return this[refineKey](includeStep('joiningRequired', association, 'joining', true));
  },

  joiningOptional(association: unknown): Erased {
    return this[refineKey](includeStep('joiningOptional', association, 'joining', false));
  },

  annotatedRequired(association: unknown): Erased {
    return this[refineKey](includeStep('annotatedRequired', association, 'annotating', true));
  },

  annotatedOptional(association: unknown): Erased {
    return this[refineKey](includeStep('annotatedOptional', association, 'annotating', false));
  },
} satisfies Refinable<Erased, Erased, Erased, Erased, Erased, Erased> &
  Pick<QueryRequest<Erased>, 'filter' | 'limit'> &
  Pick<ToOne<Erased, Erased, Erased>, 'filter'> &
  Pick<ToMany<Erased, Erased, Erased>, 'filter'> &
  ThisType<Refining>;

type AnyClass<Instance = object> = abstract new (...args: Erased[]) => Instance;

/** A subclass that has the methods of `Refinable` too. Its own subclass must have the method under `refineKey`. */
export function refinable<Base extends AnyClass>(base: Base): Base & AnyClass<typeof refinements> {
  abstract class Refinements extends base {}
  installMethods(Refinements.prototype, refinements);
  return Refinements as Base & AnyClass<typeof refinements>;
}
