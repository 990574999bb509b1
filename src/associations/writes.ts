// Writing through an association. Each call runs a fixed number of statements, however many rows it is given.
//
//   Book.tags.set(db, book, [1, 7])
//   SELECT id FROM tag WHERE id IN (…)                                  the rows that the keys name
//   SELECT tag.id FROM tag WHERE id IN (SELECT tagId FROM bookTag …)    the rows that are linked now
//   DELETE FROM bookTag WHERE …                                         the links that are no longer wanted
//   INSERT INTO bookTag (bookId, tagId) SELECT … FROM json_each(?)      the new ones
import { atomically } from '../connection/transactions.js';
import { schemaConnectionOf, type Database } from '../database/database.js';
import { UsageError } from '../errors.js';
import { refineKey } from '../query/describe/refinements.js';
import { allRowsOf, Request } from '../query/describe/request.js';
import { insertKey, type Field, type Mapping, type SourceInternals } from '../query/model/mapping.js';
import type { AssociationStep, ColumnPair } from '../query/model/relation.js';
import type { AssociationData } from '../query/model/request.js';
import { appliesTo } from '../query/plan/scope/scope.js';
import { hasComputedFields } from '../query/plan/writes/row-changes.js';
import { updatePolicy } from '../query/plan/writes/update-delete.js';
import { snapshot, toList } from '../sql/expressions/operands.js';
import { Lazy, Parameter } from '../sql/plans/parameter.js';
import { nodeOf, type Node } from '../sql/render/nodes.js';
import { foldCase } from '../sql/text/names.js';
import { checkOptions } from '../support/argument-checks.js';
import { isDictionary, kindOf, setMember } from '../support/objects.js';
import { changedNames, updateWithRecords } from './held-records.js';
import { classOf, requireValue, RowKeys, textOf, type Values } from './row-keys.js';
import { routeOf, type Call } from './write-routes.js';

/** The options of a write through an association, unchecked. */
export interface GivenLinkOptions {
  readonly link?: unknown;
}

/** One hop of an association, in the current schema. */
interface Hop {
  readonly mapping: Mapping;
  readonly pairs: readonly ColumnPair[];
  /** The values that its filters hold fields equal to. */
  readonly equalities: Values;
}

const unfiltered = { last: { kind: 'unfiltered' }, earlier: undefined } as const;

function equalitiesOf({ relation }: AssociationStep, mapping: Mapping): Values {
  const values: Values = {};
  const fieldOf = (node: Node): Field | undefined => {
    if (node.kind === 'column') return mapping.column(node.name);
    if (node.kind !== 'field') return undefined;
    const { scope, name } = node;
    const isOwn =
      relation.columnScopes.has(scope) || (scope.source && !scope.isAlias && appliesTo(scope.source, mapping));
    return isOwn ? mapping.field(name) : undefined;
  };
  const visit = (node: Node): void => {
    if (node.kind === 'logic' && node.operator === 'AND') node.terms.forEach(visit);
    if (node.kind !== 'compare' || node.other.kind !== 'value' || !/^(?:=|IS)$/.test(node.operator)) return;
    const field = fieldOf(node.operand);
    if (field && !field.info?.generated) setMember(values, field.name, snapshot('A filter', node.other.value));
  };
  relation.filters.forEach(visit);
  return values;
}

// The two ends of a foreign key may have different codecs for one stored value.
function convert(value: unknown, { type: from }: Field, { type: to }: Field): unknown {
  return from.codec === to.codec ? value : to.decode(from.encode(value));
}

/** One call that writes through an association, from one record. */
class AssociationWrite {
  readonly #call: Call;
  readonly #db: Database;
  readonly #association: AssociationData;
  readonly #record: { readonly source: SourceInternals; readonly fields: Parameter<Values> };
  /** The table that holds the foreign key to the record: the link table, or else the destination. */
  readonly #child: Hop;
  /** Set for a through association. */
  readonly #target: Hop | undefined;
  readonly #destination: Mapping;
  /** Whether the association lifts the filter of the destination's class. */
  readonly #isUnfiltered: boolean;
  readonly #keys: RowKeys;
  /** What a row of the child table holds to belong to the record. */
  readonly #belonging: Values;
  readonly #linkValues: Values;

  constructor(
    call: Call,
    association: AssociationData,
    db: Database,
    record: unknown,
    options: GivenLinkOptions | undefined,
  ) {
    if (!isDictionary(record))
      throw new UsageError(`${call} takes the record that the association starts from, not ${kindOf(record)}.`);
    const { origin, hops } = routeOf(call, association, classOf(record), schemaConnectionOf(db));
    checkOptions(call, options, hops.length > 1 ? ['link'] : []);
    const { link = {} } = options ?? {};
    if (!isDictionary(link))
      throw new UsageError(`The option link takes an object of values by field, not ${kindOf(link)}.`);

    const [child, target] = hops.map(({ step, mapping, pairs }): Hop => ({
      mapping,
      pairs,
      equalities: equalitiesOf(step, mapping),
    }));
    const fields: Values = {};
    this.#belonging = { ...child!.equalities };
    for (const pair of child!.pairs) {
      setMember(fields, pair.origin.name, requireValue(record, pair.origin, origin));
      setMember(
        this.#belonging,
        pair.destination.name,
        convert(fields[pair.origin.name], pair.origin, pair.destination),
      );
    }
    this.#call = call;
    this.#db = db;
    this.#association = association;
    this.#record = { source: origin.source, fields: new Parameter(fields) };
    this.#child = child!;
    this.#target = target;
    this.#destination = (target ?? child)!.mapping;
    this.#isUnfiltered = hops.at(-1)!.step.relation.isUnfiltered;
    this.#keys = new RowKeys(call, db, this.#destination);
    this.#linkValues = link;
  }

  create(values: unknown): Values {
    if (!isDictionary(values) || nodeOf(values))
      throw new UsageError(`create takes an object of values by field, not ${kindOf(values)}.`);
    const destination = this.#destination;
    const given = this.#completed(values, this.#target?.equalities ?? this.#belonging, destination);
    const created = (destination.source as unknown as { create(db: Database, values: Values): Values }).create(
      this.#db,
      given,
    );
    if (!this.#target) return created;
    // A trigger of the link table may write the new row, as one that counts its links does.
    const { sideEffects } = schemaConnectionOf(this.#db).catalog;
    const written = sideEffects.tablesWritten(this.#child.mapping.name, ['insert']);
    this.#insertLinks([created]);
    if (written.has(foldCase(destination.name)) || hasComputedFields(destination)) {
      const key = this.#target.pairs.map(({ destination: { name } }) => [name, created[name]] as const);
      const row = (this.#allRows().filter(Object.fromEntries(key)) as Request).fetchOne(this.#db) as Values | undefined;
      if (row) for (const name of changedNames(destination, created, row)) setMember(created, name, row[name]);
    }
    return created;
  }

  add(items: readonly unknown[]): number {
    return this.#add(this.#fetchRows(items), items);
  }

  remove(items: readonly unknown[]): number {
    this.#checkRemovable();
    const keys = items.map((item) => this.#keys.keyOf(item));
    return this.#remove(this.#keys.keysIn(this.#requestFor(this.#association).filterKeys(keys) as Request), items);
  }

  set(items: readonly unknown[]): { added: number; removed: number } {
    this.#checkRemovable();
    const rows = this.#fetchRows(items);
    const current = this.#keys.keysIn(this.#requestFor(this.#association));
    for (const id of rows.keys()) current.delete(id);
    const removed = this.#remove(current, []);
    return { added: this.#add(rows, items), removed };
  }

  #fetchRows(items: readonly unknown[]): Map<string, Values> {
    const among = this.#isUnfiltered ? this.#allRows() : allRowsOf(this.#destination.source);
    return this.#keys.fetchRows(among, items, this.#target?.pairs.map((pair) => pair.destination) ?? []);
  }

  #requestFor(association: AssociationData): Request {
    return new Request({ start: { kind: 'associated', record: this.#record, association }, steps: undefined });
  }

  // Adds the values that the association fills in. A row that was given another value for one would not belong to it.
  #completed(values: Values, decided: Values, mapping: Mapping): Values {
    for (const name of Object.keys(decided)) {
      const field = [mapping.requireField(name)];
      if (values[name] === undefined || (!nodeOf(values[name]) && textOf(field, values) === textOf(field, decided)))
        continue;
      throw new UsageError(
        `The association fills in the field "${name}" of ${mapping.label}, and ${this.#call} gives it another value. Leave it out.`,
      );
    }
    return { ...values, ...decided };
  }

  // The association without its filters on the destination. A row that they leave out can still be linked already.
  #existingLinks(): Request {
    const { route } = this.#association;
    if (route.kind !== 'through')
      return this.#requestFor({ ...this.#association, steps: unfiltered }).filter(this.#child.equalities) as Request;
    // Where a given column is part of the link's own key, another value makes another link.
    const { mapping } = this.#child;
    const linked = this.#target!.pairs[0]!.origin;
    const keyFields = mapping.enforcedKeys.filter((key) => key.some(({ field }) => field === linked)).flat();
    const conditions = keyFields.flatMap(({ field: { name, column } }): Node | [] => {
      const value = this.#linkValues[name];
      if (value === undefined || nodeOf(value)) return [];
      return { kind: 'compare', operator: '=', operand: { kind: 'column', name: column }, other: new Parameter(value) };
    });
    const pivot = {
      ...route.pivot,
      steps: { last: { kind: 'filter', scope: undefined, conditions }, earlier: route.pivot.steps },
    } as const;
    const target = new Lazy(() => ({ ...route.target.get(), steps: unfiltered }));
    return this.#requestFor({ ...this.#association, route: { kind: 'through', pivot, target }, steps: undefined });
  }

  #add(rows: Map<string, Values>, items: readonly unknown[]): number {
    if (rows.size === 0) return 0;
    const linked = this.#existingLinks().filterKeys(this.#keys.primaryKeys(rows.values())) as Request;
    for (const id of this.#keys.keysIn(linked).keys()) rows.delete(id);
    return this.#target ? this.#insertLinks([...rows.values()]) : this.#update(rows, this.#belonging, items);
  }

  #insertLinks(rows: readonly Values[]): number {
    const { mapping } = this.#child;
    const common = this.#completed(this.#linkValues, this.#belonging, mapping);
    const links = rows.map((row) => {
      const pointer: Values = {};
      for (const { origin, destination } of this.#target!.pairs)
        setMember(
          pointer,
          origin.name,
          convert(requireValue(row, destination, this.#destination), destination, origin),
        );
      return this.#completed(common, pointer, mapping);
    });
    return mapping.source[insertKey]!(this.#db, links);
  }

  // The fields whose nulls take a row out of a hasMany. One is enough, so a shared part of a composite key stays.
  #nullableFields(): Field[] {
    const { mapping, pairs } = this.#child;
    return pairs
      .map((pair) => pair.destination)
      .filter((field) => !field.info!.notNull && !mapping.key.includes(field));
  }

  #checkRemovable(): void {
    const { mapping, pairs } = this.#child;
    if (this.#target || this.#nullableFields().length > 0) return;
    throw new UsageError(
      `${this.#call} would set the field "${pairs[0]!.destination.name}" of ${mapping.label} to null, and it is NOT NULL. Delete the rows with requestFor and deleteAll, or add them to another record.`,
    );
  }

  #remove(rows: Map<string, Values>, items: readonly unknown[]): number {
    const { route } = this.#association;
    if (rows.size === 0) return 0;
    if (route.kind !== 'through')
      return this.#update(rows, Object.fromEntries(this.#nullableFields().map(({ name }) => [name, null])), items);
    const keys: Node = { kind: 'keys', keys: new Parameter(this.#keys.primaryKeys(rows.values())) };
    const target = {
      ...route.target.get(),
      steps: { last: { kind: 'filter', scope: undefined, conditions: [keys] }, earlier: unfiltered },
    } as const;
    const step = { kind: 'include', association: target, mode: 'joining', isRequired: true } as const;
    return this.#requestFor(route.pivot)[refineKey](step).deleteAll(this.#db);
  }

  // Updates rows of a hasMany, and the records among the items.
  #update(rows: Map<string, Values>, given: Values, items: readonly unknown[]): number {
    if (rows.size === 0) return 0;
    const records = items.filter(
      (item): item is Values => classOf(item) !== undefined && rows.has(textOf(this.#destination.key, item as Values)),
    );
    const request = this.#allRows().filterKeys(this.#keys.primaryKeys(rows.values())) as Request;
    const onConflict = updatePolicy(this.#destination, undefined, this.#isUnfiltered);
    return updateWithRecords(this.#db, this.#destination, { request, given, onConflict }, records);
  }

  #allRows(): Request {
    return allRowsOf(this.#destination.source).unfiltered() as Request;
  }
}

/** Runs `create`, `add`, `remove` or `set`, all or none. `given` is the values of the new row, or else the records or keys. */
export function writeThrough<C extends Call>(
  call: C,
  association: AssociationData,
  db: Database,
  record: unknown,
  given: unknown,
  options?: GivenLinkOptions,
): ReturnType<AssociationWrite[C]> {
  return atomically(schemaConnectionOf(db).connection, () => {
    const write = new AssociationWrite(call, association, db, record, options);
    const result = call === 'create' ? write.create(given) : write[call](toList(call, given));
    return result as ReturnType<AssociationWrite[C]>;
  });
}
