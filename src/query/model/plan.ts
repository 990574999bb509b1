import type { PlannedStatement } from '../../sql/plans/bindings.js';
import type { SelectTraits } from '../../sql/render/statement-builder.js';
import type { ResultShape } from './result-shape.js';

/** A planned SELECT. */
export interface SelectStatement extends PlannedStatement, SelectTraits {}

/** How rows become results, and the further statements that they need for that. */
export interface Decoding {
  readonly shape: ResultShape;
  readonly prefetches: readonly Prefetch[];
}

/** All that a fetch will do, for any values. Making one reads the schema, and no row. */
export interface Plan extends Decoding {
  readonly statement: SelectStatement;
}

/** The statement of one `includingAll`. Its parents' keys go where its values have the `slot`. */
export interface Prefetch extends Plan {
  /** The same statement, with its tables in the order that suits many parents. */
  readonly forManyParents: SelectStatement;
  /** The same for a single parent, whose key goes in the `slot` as it is. */
  readonly forOneParent: SelectStatement | undefined;
  /** The same for keys that are consecutive integers. It has the `slot` twice: for the first of them, and for the last. */
  readonly forKeyRange: SelectStatement | undefined;
  /** Where a parent's row holds its key. */
  readonly parentKeyColumns: readonly number[];
  /** Where a child's row holds its parent's key, exactly as the parent stores it. */
  readonly keyColumns: readonly number[];
  /** For a limit that the statement does not apply itself: the places of its count and its offset among the values. */
  readonly slice: readonly number[] | undefined;
}
