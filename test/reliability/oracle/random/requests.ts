import {
  isJoin,
  type Association,
  type Expression,
  type Query,
  type Request,
  type Term,
  type Use,
} from '../descriptions.js';
import type { Dice } from '../dice.js';
import { fieldsOf, RandomExpressions, type Nested, type Place } from './expressions.js';
import type { ValueType } from '../stored-values.js';
import { MARK, RANK, ROWID, type Column, type Source, type World } from '../worlds.js';

/** What a query is for, which decides the refinements that make sense on it. */
type Role =
  | 'fetched' // a request, or what `includingAll` takes
  | 'including'
  | 'joining'
  | 'annotated'
  | 'step' // the pivot or the target of a through
  | 'sieve'; // a join that only decides which rows there are

/** The same as a `Place`, before its source is chosen. */
type Surroundings = Pick<Place, 'others' | 'depth'>;

class RandomRequests implements Nested {
  readonly #expressions: RandomExpressions;
  #serial = 0;

  constructor(
    private readonly dice: Dice,
    private readonly world: World,
  ) {
    this.#expressions = new RandomExpressions(dice, this);
  }

  request(): Request {
    const { dice } = this;
    const { sources } = this.world;
    // Large tables are rare, so most requests start at one when there is one, and stay shallow enough to be answered.
    const isLarge = sources[0].table.rows.length > 500 && dice.chance(0.8);
    const source = isLarge ? sources[0] : dice.pick(sources);
    const around = { others: [], depth: isLarge ? 1 : dice.pick([1, 1, 2, 2, 3]) };
    if (source.table.rows.length > 0 && !isLarge && (!source.isView || source.kind === 'view') && dice.chance(0.15)) {
      const association = this.#association(source, dice.chance(0.75), 2);
      // A record does not hold its hidden rowid.
      if (!startsAtRowid(association)) {
        this.#refineAssociation(association, 'fetched', around);
        const { query } = association;
        const record = dice.pick(source.table.rows);
        return { kind: 'requestFor', record, association, query, assignment: this.#assignment(query) };
      }
    }
    const query = this.#query(source);
    // Filters and required joins seldom leave enough parents for the prefetcher's other plan, or for a second batch.
    if (source.table.rows.length > 32 && dice.chance(isLarge ? 0.5 : 0.3)) this.#prefetchForAll(query);
    else if (dice.chance(0.03)) this.#summarize(query, around, []);
    else this.#refine(query, 'fetched', around, true);
    if (dice.chance(0.25))
      query.limit = { count: dice.pick([3, 1, 2, 0, 10, 40, 550]), offset: dice.pick([0, 0, 0, 1, 2, 5]) };
    return { kind: 'all', query, assignment: this.#assignment(query) };
  }

  subquery(outer: Place, selects: ValueType | 'rows' | 'aggregate'): Query {
    const query = this.#query(this.dice.pick(this.world.sources));
    const place = this.#sift(query, { others: fieldsOf(outer), depth: outer.depth - 1 }, 0.8);
    const own = { ...place, others: [] };
    if (selects === 'aggregate') {
      query.group = [];
      query.selection = { kind: 'value', value: this.#expressions.aggregate(own, true) };
    } else if (selects !== 'rows') {
      const value = this.#expressions.operand(own, selects);
      query.selection = { kind: 'value', value };
      if (this.dice.chance(0.25)) {
        query.order = [this.#term(value), ...this.#keyTerms(query)];
        query.limit = this.#smallLimit();
      }
    }
    return query;
  }

  aggregated(outer: Place, needsColumns: boolean): Association {
    const recursive = this.#recursive(outer.source);
    if (recursive) return recursive;
    const association = this.#association(outer.source, true, 2);
    const around = { others: this.dice.chance(0.3) ? fieldsOf(outer) : [], depth: outer.depth - 1 };
    const countsResults = !needsColumns && this.dice.chance(0.3);
    if (countsResults) this.#refineAssociation(association, 'fetched', { ...around, others: [] });
    else this.#refineAssociation(association, 'step', around);
    return association;
  }

  #prefetchForAll(query: Query): void {
    const place = { scope: query.scope, source: query.source, others: [], depth: 1 };
    query.uses.push(this.#use(place, 'includingAll', 'fetched'));
    this.#sort(query, place);
  }

  #query(source: Source): Query {
    return { scope: ++this.#serial, source, uses: [], annotations: {}, filters: [] };
  }

  #assignment(query: Query): Request['assignment'] {
    // A subquery must not read what the same statement is writing.
    const [column, depth]: [Column, number] = this.dice.chance(0.3) ? [MARK, 1] : [RANK, 0];
    return { column, value: this.#expressions.number({ ...query, others: [], depth }) };
  }

  /** An association that nothing refines yet, though its pivot and target may be refined. */
  #association(origin: Source, toMany: boolean, throughs: number): Association {
    const { dice, world } = this;
    const direct = world.foreignKeys.flatMap((foreignKey) =>
      world.sources.flatMap((to) => {
        if (foreignKey.references[0] === ROWID && (origin.isView || to.isView)) return [];
        const up = !toMany && foreignKey.child === origin.table && foreignKey.parent === to.table;
        const down = foreignKey.parent === origin.table && foreignKey.child === to.table;
        const kinds = [
          ...(up ? ['belongsTo' as const] : []),
          ...(down ? ([toMany ? 'hasMany' : 'hasOne'] as const) : []),
        ];
        return kinds.map((kind) => ({ kind, foreignKey, to }));
      }),
    );
    if (throughs > 0 && dice.chance(0.12 * throughs)) {
      const [manyPivots, manyTargets] = toMany
        ? dice.pick([
            [true, false],
            [true, true],
            [false, true],
          ])
        : [false, false];
      const pivot = this.#association(origin, manyPivots, throughs - 1);
      const target = this.#association(pivot.query.source, manyTargets, throughs - 1);
      for (const step of [pivot, target])
        this.#refineAssociation(step, 'step', { others: [], depth: dice.pick([0, 0, 0, 1]) });
      return { kind: 'through', origin, toMany, pivot, target, query: this.#query(target.query.source) };
    }
    if (toMany && !origin.isView && origin.table.rows.length < 30 && dice.chance(0.05))
      return this.#associationTo(origin, true);
    if (direct.length === 0 || (origin.table.rows.length < 30 && dice.chance(0.06)))
      return this.#byRank(origin, toMany);
    const { kind, foreignKey, to } = dice.pick(direct);
    return { kind, origin, toMany, foreignKey, query: this.#query(to) };
  }

  /** An association that any source can have: to the rows of its own that have the same rank. */
  #byRank(origin: Source, toMany: boolean): Association {
    const foreignKey = {
      child: origin.table,
      columns: [RANK],
      parent: origin.table,
      references: [RANK],
      declared: false,
    };
    return { kind: toMany ? 'hasMany' : 'hasOne', origin, toMany, foreignKey, query: this.#query(origin) };
  }

  #recursive(origin: Source): Association | undefined {
    const { dice } = this;
    const { table } = origin;
    if (origin.isView || table.rows.length > 60 || !dice.chance(0.1)) return undefined;
    const toItself = this.world.foreignKeys.filter(({ child, parent }) => child === table && parent === table);
    const kind = dice.pick(['hasMany', 'belongsTo']);
    const hop: Association =
      toItself.length === 0
        ? this.#byRank(origin, true)
        : { kind, origin, toMany: kind === 'hasMany', foreignKey: dice.pick(toItself), query: this.#query(origin) };
    const query = { ...this.#query(origin), hasDepth: true };
    for (const each of [hop.query, query]) this.#sift(each, { others: [], depth: 0 }, 0.3);
    return { kind: 'recursive', origin, toMany: true, hop, maxDepth: dice.pick([undefined, undefined, 1, 2]), query };
  }

  #associationTo(origin: Source, toMany = false): Association {
    const query = this.#query(
      this.dice.pick(this.world.sources.filter(({ table }) => !toMany || table.rows.length < 100)),
    );
    const originScope = ++this.#serial;
    const operands = [{ scope: originScope, source: origin }, query].map((side) =>
      this.#expressions.operand({ ...side, others: [], depth: 0 }, 'number'),
    );
    const on: Expression = { kind: 'call', type: 'boolean', method: this.dice.pick(['eq', 'lt', 'is']), operands };
    return { kind: 'associationTo', origin, originScope, toMany, on, query };
  }

  #refineAssociation(association: Association, role: Role, around: Surroundings): void {
    const { query, toMany } = association;
    this.#refine(query, role, around, toMany);
    if (toMany && this.dice.chance(0.3)) query.limit = this.#smallLimit();
  }

  #smallLimit(): Query['limit'] {
    return { count: this.dice.pick([2, 1, 1, 2, 3, 3, 5, 0]), offset: this.dice.pick([0, 0, 0, 0, 1, 1, 2]) };
  }

  #refine(query: Query, role: Role, around: Surroundings, toMany: boolean): void {
    const { dice } = this;
    const summarizes = role === 'fetched' && toMany ? 1 : 0;
    dice.weighted(
      [7, () => this.#refineRows(query, role, around)],
      [summarizes, () => this.#refineWithWindow(query, around)],
      [summarizes, () => this.#deduplicate(query, around)],
      [summarizes, () => this.#summarize(query, around, dice.some(1, 2, fieldsOf(query)))],
    );
    if (query.order && dice.chance(0.2)) query.reversed = true;
  }

  /** Adds filters, and joins that show nothing. */
  #sift(query: Query, around: Surroundings, filterChance: number): Place {
    const place = { ...around, scope: query.scope, source: query.source };
    if (around.depth > 0 && this.dice.chance(0.4)) query.uses.push(this.#use(place, 'joining', 'sieve'));
    if (this.dice.chance(filterChance)) query.filters.push(this.#expressions.condition(place));
    return place;
  }

  #refineRows(query: Query, role: Role, around: Surroundings): void {
    const { dice } = this;
    if (role === 'sieve') return void this.#sift(query, around, 0.3);
    if (role === 'step') return this.#sort(query, this.#sift(query, around, 0.25));

    const place = { ...around, others: [...around.others], scope: query.scope, source: query.source };
    const isBare = (role === 'fetched' || role === 'including') && dice.chance(0.08);
    if (isBare || role === 'annotated') this.#sift(query, around, 0);
    else this.#addUsesAndAnnotations(query, place);

    if (isBare) query.selection = { kind: 'value', value: this.#expressions.selectable(place) };
    else if (role === 'annotated' || (role !== 'joining' && dice.chance(0.3)))
      this.#select(query, place, role !== 'annotated');

    if (dice.chance(0.4))
      query.filters.push(...dice.list(1, dice.chance(0.2) ? 2 : 1, () => this.#expressions.condition(place)));
    if (dice.chance(0.05)) query.having = this.#expressions.condition(place);
    const { key, table } = query.source;
    if (key.length > 0 && dice.chance(0.05)) query.keys = dice.some(0, 50, table.rows);
    this.#sort(query, place);
  }

  #refineWithWindow(query: Query, around: Surroundings): void {
    const { dice } = this;
    this.#refineRows(query, 'fetched', around);
    const { primaryKey, rows } = query.source.table;
    if (query.selection?.kind === 'value' || rows.length > 100) return;
    const place = { scope: query.scope, source: query.source, others: [], depth: 0 };
    const isTotal = primaryKey.length > 0 && !query.uses.some(isJoin) && dice.chance(0.7);
    const orderBy = [
      ...dice.list(0, 1, () => this.#term(this.#expressions.scalar(place))),
      ...(isTotal ? this.#keyTerms(query) : []),
    ];
    Object.assign(query.annotations, this.#named([this.#expressions.window(place, orderBy, isTotal)]));
  }

  #addUsesAndAnnotations(query: Query, place: Place): void {
    const { dice } = this;
    const own = { ...place, others: [] };
    for (let left = place.depth > 0 ? dice.pick([0, 1, 1, 1, 2, 2]) : 0; left > 0; left--) {
      const method = dice.pick([
        'includingAll',
        'includingAll',
        'includingAll',
        'including',
        'including',
        'including',
        'joining',
        'annotated',
      ]);
      const use = this.#use(own, method, method === 'includingAll' ? 'fetched' : method);
      query.uses.splice(dice.between(0, query.uses.length), 0, use);
      const joined = use.association.query;
      if (method === 'annotated') place.others.push(...lentNames(query.scope, joined));
      else if (isJoin(use) && dice.chance(0.3)) place.others.push(...fieldsOf(joined));
      if (dice.chance(0.12)) query.uses.push(...this.#secondUse(use));
    }
    if (dice.chance(0.3)) {
      query.annotations = this.#named(dice.list(1, 2, () => this.#expressions.shown(place)));
      place.others.push(...namesOf(query.scope, query.annotations));
    }
  }

  #use(origin: Place, method: Use['method'], role: Role): Use {
    const { dice } = this;
    const joins = method !== 'includingAll';
    const recursive = joins ? undefined : this.#recursive(origin.source);
    if (recursive) return { method, required: false, association: recursive };
    const association =
      joins && dice.chance(0.06)
        ? this.#associationTo(origin.source)
        : this.#association(origin.source, !joins || dice.chance(0.35), 2);
    const others = joins && dice.chance(0.1) ? fieldsOf(origin) : [];
    this.#refineAssociation(association, role, { others, depth: origin.depth - 1 });
    return { method, required: joins && dice.chance(role === 'sieve' ? 0.6 : 0.4), association };
  }

  /** Another use of the same key, which must merge with the first. */
  #secondUse({ method, association }: Use): Use[] {
    const { dice } = this;
    const first = association.query;
    if (
      method === 'annotated' ||
      first.hasDepth ||
      first.group ||
      first.distinct ||
      first.reversed ||
      first.selection?.kind === 'value'
    )
      return [];
    const query = { ...this.#query(first.source), scope: first.scope };
    const place = this.#sift(query, { others: [], depth: dice.pick([0, 1]) }, 0.7);
    // A through that is given no order has its target's, which would then replace the first use's.
    this.#sort(query, place, association.kind === 'through' ? 1 : 0.5);
    const again = method === 'includingAll' ? method : dice.pick(['joining', 'including']);
    return [
      { method: again, required: again !== 'includingAll' && dice.chance(0.4), association: { ...association, query } },
    ];
  }

  #select(query: Query, place: Place, mayKeepFields: boolean): void {
    if (mayKeepFields && this.dice.chance(0.5)) {
      query.selection = { kind: 'fields', columns: this.dice.some(1, 3, query.source.table.columns) };
      return;
    }
    const values = this.#named(this.dice.list(1, 3, () => this.#expressions.shown(place)));
    query.selection = { kind: 'named', values };
    place.others.push(...namesOf(query.scope, values));
  }

  #sort(query: Query, place: Place, chance = 0.55): void {
    const { dice } = this;
    if (!dice.chance(chance)) return;
    // Sorting by an outer column does nothing, and SQLite refuses it in a subquery.
    const joined = query.uses.map((use) => use.association.query.scope);
    const others = place.others.filter(
      (other) => other.kind === 'name' || (other.kind === 'field' && joined.includes(other.scope)),
    );
    query.order = dice.list(1, 2, () => this.#term(this.#expressions.scalar({ ...place, others })));
    if (dice.chance(0.25)) query.order.push(...this.#keyTerms(query));
  }

  #term(expression: Expression): Term {
    return {
      expression,
      descending: this.dice.chance(0.4),
      nulls: this.dice.pick([undefined, undefined, 'first', 'last']),
    };
  }

  #keyTerms(query: Query): Term[] {
    const { primaryKey } = query.source.table;
    return fieldsOf(query)
      .filter((field) => field.kind === 'field' && primaryKey.includes(field.column))
      .map((field) => this.#term(field));
  }

  #deduplicate(query: Query, around: Surroundings): void {
    const { dice } = this;
    const place = { ...this.#sift(query, around, 0.3), others: [] };
    query.distinct = true;
    let sortable = fieldsOf(query);
    if (dice.chance(0.75)) {
      const values = dice.list(1, 2, () => this.#expressions.selectable({ ...place, depth: 0 }));
      query.selection =
        values.length === 1 ? { kind: 'value', value: values[0] } : { kind: 'named', values: this.#named(values) };
      sortable = values.filter((value) => value.type !== 'boolean');
    } else if (around.depth > 0 && query.source.table.withoutRowid) {
      query.uses.push(this.#use(place, 'includingAll', 'fetched'));
    }
    if (sortable.length > 0 && dice.chance(0.8))
      query.order = dice.some(Math.min(2, sortable.length), 3, sortable).map((value) => this.#term(value));
  }

  #summarize(query: Query, around: Surroundings, group: Expression[]): void {
    const { dice } = this;
    const sifted = this.#sift(query, around, 0.3);
    const place = { ...sifted, others: query.uses.flatMap((use) => fieldsOf(use.association.query)) };
    const aggregates = dice.list(1, 2, () => this.#expressions.aggregate(place, false));
    if (dice.chance(0.3)) aggregates.push(this.#expressions.list(place));
    if (group.length > 0 && dice.chance(0.2)) {
      const orderBy = [this.#term(this.#expressions.aggregate(place, true))];
      aggregates.push({ kind: 'window', type: 'number', call: { method: 'rank' }, partitionBy: [], orderBy });
    }
    const values = this.#named([...group, ...aggregates]);
    query.group = group;
    query.selection = { kind: 'named', values };
    if (dice.chance(0.35)) query.having = this.#expressions.comparison(place, this.#expressions.aggregate(place, true));
    if (group.length > 0 && dice.chance(0.8)) {
      const terms = [...dice.some(0, 1, namesOf(query.scope, values)), ...(dice.chance(0.8) ? group : [])];
      if (terms.length > 0) query.order = terms.map((term) => this.#term(term));
    }
  }

  #named(values: Expression[]): Record<string, Expression> {
    return Object.fromEntries(values.map((value) => [`value${++this.#serial}`, value]));
  }
}

/** The names that an annotating join lends to later closures. */
function lentNames(scope: number, { selection, scope: lender }: Query): Expression[] {
  return namesOf(scope, selection?.kind === 'named' ? selection.values : {}).map((name) => ({ ...name, lender }));
}

/** The names that later closures may use: those of columns, counts and extremes, whose values add up exactly. */
function namesOf(scope: number, values: Record<string, Expression>): Expression[] {
  const isExact = (meaning: Expression) =>
    meaning.kind === 'field' ||
    ((meaning.kind === 'aggregate' || meaning.kind === 'associated') &&
      meaning.type === 'number' &&
      meaning.method !== 'average' &&
      meaning.method !== 'list');
  return Object.entries(values)
    .filter(([, meaning]) => isExact(meaning))
    .map(([name, meaning]) => ({ kind: 'name', type: meaning.type, scope, name, meaning }));
}

function startsAtRowid(association: Association): boolean {
  if (association.kind === 'through') return startsAtRowid(association.pivot);
  if (association.kind === 'recursive') return startsAtRowid(association.hop);
  return (
    association.kind !== 'associationTo' &&
    association.kind !== 'belongsTo' &&
    association.foreignKey.references[0] === ROWID
  );
}

export function randomRequest(dice: Dice, world: World): Request {
  return new RandomRequests(dice, world).request();
}
