import {
  fieldOf,
  type Aggregation,
  type Association,
  type Expression,
  type Method,
  type Query,
} from './descriptions.js';
import type { Dice } from './dice.js';
import type { Stored, ValueType } from './stored-values.js';
import { MARK, randomValue, type Source } from './worlds.js';

/** Where an expression stands, and so what it can refer to. */
export interface Place {
  scope: number;
  source: Source;
  /** Names and other tables' columns that are in reach, besides the source's own. */
  others: Expression[];
  /** How many more levels of subqueries and associations may follow. */
  depth: number;
}

/** Makes the requests that expressions hold. */
export interface Nested {
  subquery(outer: Place, selects: ValueType | 'rows' | 'aggregate'): Query;
  aggregated(outer: Place, needsColumns: boolean): Association;
}

export function fieldsOf({ scope, source }: Pick<Place, 'scope' | 'source'>): Expression[] {
  return source.table.columns.filter((column) => column !== MARK).map((column) => fieldOf(scope, column));
}

const value = (type: ValueType, stored: Stored): Expression => ({ kind: 'value', type, value: stored });
const call = (type: ValueType, method: Method, ...operands: Expression[]): Expression => ({
  kind: 'call',
  type,
  method,
  operands,
});

export class RandomExpressions {
  constructor(
    private readonly dice: Dice,
    private readonly nested: Nested,
  ) {}

  /** A column or a name, of one of the types if any are given. */
  operand(place: Place, ...types: ValueType[]): Expression {
    const fits = (candidate: Expression) => types.length === 0 || types.includes(candidate.type);
    const others = place.others.filter(fits);
    return this.dice.pick(others.length > 0 && this.dice.chance(0.4) ? others : fieldsOf(place).filter(fits));
  }

  /** Anything that can be sorted. */
  scalar(place: Place): Expression {
    return this.dice.weighted(
      [6, () => this.operand(place)],
      [3, () => this.number(place)],
      [1, () => this.#text(place)],
    );
  }

  /** Anything that can be selected. */
  selectable(place: Place): Expression {
    return this.dice.weighted(
      [5, () => this.scalar(place)],
      [1.5, () => this.condition(place)],
      [place.depth > 0 ? 3 : 0, () => this.#associated(place, false)],
    );
  }

  number(place: Place): Expression {
    const { dice } = this;
    const operand = () => this.operand(place, 'number');
    const small = () => value('number', dice.pick([1, 2, 0, -1, 0.5]));
    const nests = place.depth > 0 ? 1 : 0;
    return dice.weighted<Expression>(
      [2, operand],
      [1, () => call('number', dice.pick(['plus', 'minus']), operand(), operand())],
      [1, () => call('number', dice.pick(['times', 'dividedBy', 'ifNull']), operand(), small())],
      [
        1,
        () => call('number', dice.pick(['minus', 'dividedBy']), operand(), call('number', 'minus', operand(), small())),
      ],
      [0.5, () => call('number', 'times', call('number', 'plus', operand(), small()), small())],
      [0.5, () => call('number', 'abs', operand())],
      [0.5, () => call('number', 'length', this.operand(place, 'text', 'blob'))],
      [4 * nests, () => this.#associated(place, true)],
      [nests, () => ({ kind: 'scalar', type: 'number', query: this.nested.subquery(place, 'aggregate') })],
    );
  }

  condition(place: Place, levels = 2): Expression {
    const { dice } = this;
    const inner = () => this.condition(place, levels - 1);
    const nests = place.depth > 0 ? 1 : 0;
    const flags = fieldsOf(place).filter((field) => field.type === 'boolean');
    return dice.weighted<Expression>(
      [6, () => this.comparison(place, this.scalar(place))],
      [1, () => call('boolean', dice.pick(['isNotNull', 'isNotNull', 'isNull']), this.operand(place))],
      [2, () => this.#inList(place)],
      [0.7, () => this.#search(place)],
      [0.5 * flags.length, () => flags[0]],
      [1.5 * levels, () => call('boolean', dice.pick(['or', 'or', 'and']), inner(), inner())],
      [levels / 2, () => call('boolean', 'not', this.condition(place, 0))],
      // Deeper under a `not`, it is not specified whether a subquery's nulls make `in` false or null.
      [levels / 2, () => call('boolean', 'not', this.condition({ ...place, depth: 0 }, levels - 1))],
      [1.5 * nests, () => this.#inQuery(place)],
      [nests, () => ({ kind: 'exists', type: 'boolean', query: this.nested.subquery(place, 'rows') })],
      [2 * nests, () => this.#associatedExists(place)],
    );
  }

  comparison(place: Place, left: Expression): Expression {
    const { dice } = this;
    const { type } = left;
    const known = () => value(type, this.#likelyValue(place, left));
    if (dice.chance(0.06)) return call('boolean', dice.pick(['ne', 'isNot', 'eq', 'is']), left, value(type, null));
    if (type === 'boolean') return call('boolean', dice.pick(['eq', 'ne', 'is', 'isNot']), left, known());
    if (dice.chance(0.08)) return call('boolean', 'between', left, known(), known());
    // A TEXT column turns the other side into text, and dates are only promised to compare with a Date.
    const againstColumn = (type === 'number' || type === 'text') && left.kind !== 'aggregate' && dice.chance(0.25);
    const method = dice.pick(['gte', 'lte', 'ne', 'isNot', 'gt', 'lt', 'ne', 'eq', 'is']);
    return call('boolean', method, left, againstColumn ? this.operand(place, type) : known());
  }

  /** An aggregate over the rows of a group. */
  aggregate(place: Place, numeric: boolean): Expression {
    if (this.dice.chance(0.3)) return { kind: 'aggregate', type: 'number', method: 'count' };
    const method = this.dice.pick(['count', 'countDistinct', 'sum', 'total', 'average', 'min', 'max']);
    return { kind: 'aggregate', method, ...this.#aggregated(place, method, numeric) };
  }

  #aggregated(place: Place, method: Aggregation, numeric: boolean): { type: ValueType; operand: Expression } {
    const keepsType = method === 'min' || method === 'max';
    const anyType = keepsType ? !numeric : method.startsWith('count');
    const operand = anyType ? this.operand(place) : this.operand(place, 'number');
    return { type: keepsType ? operand.type : 'number', operand };
  }

  #associated(place: Place, numeric: boolean): Expression {
    const method = this.dice.pick(['count', 'count', 'count', 'sum', 'total', 'average', 'min', 'max']);
    const association = this.nested.aggregated(place, method !== 'count');
    const common = { kind: 'associated', scope: place.scope, association, method } as const;
    if (method === 'count') return { ...common, type: 'number' };
    return { ...common, ...this.#aggregated({ ...association.query, others: [], depth: 0 }, method, numeric) };
  }

  #associatedExists(place: Place): Expression {
    const association = this.nested.aggregated(place, false);
    const method = association.toMany && this.dice.chance(0.4) ? 'isEmpty' : 'exists';
    return { kind: 'associated', type: 'boolean', scope: place.scope, association, method };
  }

  #text(place: Place): Expression {
    const { dice } = this;
    const operand = this.operand(place, 'text');
    if (dice.chance(0.5))
      return call('text', dice.pick(['concat', 'ifNull']), operand, value('text', randomValue(dice, 'text')));
    return { kind: 'collating', type: 'text', operand, collation: dice.pick(['nocase', 'binary', 'rtrim']) };
  }

  #search(place: Place): Expression {
    const method = this.dice.pick(['contains', 'startsWith', 'endsWith']);
    const text = this.dice.pick(['a', 'B', '', '%', '_', '\\', 'é', '1']);
    return call('boolean', method, this.operand(place, 'text'), value('text', text));
  }

  #inList(place: Place): Expression {
    const { dice } = this;
    const operand = this.operand(place);
    const longest = dice.chance(0.1) ? 80 : 4;
    const values = dice.list(0, longest, () => (dice.chance(0.12) ? null : this.#likelyValue(place, operand)));
    return { kind: 'inList', type: 'boolean', negated: dice.chance(0.5), operand, values };
  }

  #inQuery(place: Place): Expression {
    const operand = this.operand({ ...place, others: [] }, 'number', 'text');
    const query = this.nested.subquery(place, operand.type);
    return { kind: 'inQuery', type: 'boolean', negated: this.dice.chance(0.5), operand, query };
  }

  /** Mostly a value that some row holds, so that equality is often true. */
  #likelyValue({ scope, source }: Place, of: Expression): Stored {
    const { dice } = this;
    const { rows } = source.table;
    const isOwnField = of.kind === 'field' && of.scope === scope;
    const held = isOwnField && rows.length > 0 && dice.chance(0.85) ? dice.pick(rows)[of.column.field] : null;
    return held ?? (of.type === 'number' && dice.chance(0.7) ? dice.between(0, 3) : randomValue(dice, of.type));
  }
}
