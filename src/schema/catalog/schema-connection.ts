import type { Connection } from '../../connection/connection.js';
import { messageOf, type DatabaseError } from '../../errors.js';
import type { Bindings } from '../../sql/plans/bindings.js';
import { StatementBuilder } from '../../sql/render/statement-builder.js';
import { Catalog } from './catalog.js';
import { findConstraint } from './constraints.js';

/** A connection with its cached schema: all that a statement is planned against and run on. */
export class SchemaConnection {
  /** The `Database` that owns this, which `whenConnected` hands to its callback. Its class lives in a later folder. */
  database: unknown;
  #catalog: Catalog | undefined;
  #epoch = 0;
  #checkedInTransaction = -1;
  /** The schema's text, while the catalog may hold what other code on the connection has yet to commit. */
  #uncommitted: unknown;

  constructor(readonly connection: Connection) {
    connection.describeFailure = (error) => this.#describeConstraint(error);
  }

  /** The schema as it is now. Within a transaction, only the first call asks the database whether it changed. */
  get catalog(): Catalog {
    const { state, sharing } = this.connection;
    if (sharing) return this.#catalogBesideOtherCode(sharing.inTransaction);
    const known = this.lastKnownCatalog;
    if (known && state.inTransaction && this.#checkedInTransaction === state.transactionNumber) return known;
    const catalog = known?.isCurrent() ? known : new Catalog(this.connection);
    this.#catalog = catalog;
    this.#epoch = state.schemaEpoch;
    this.#checkedInTransaction = state.transactionNumber;
    return catalog;
  }

  /** The schema as last seen, unless this connection has changed it since. Another connection may have. */
  get lastKnownCatalog(): Catalog | undefined {
    return this.#epoch === this.connection.state.schemaEpoch && this.#uncommitted === undefined
      ? this.#catalog
      : undefined;
  }

  /** A builder for one statement. Those of one plan share their `bindings`. */
  builderFor(bindings: Bindings): StatementBuilder {
    return new StatementBuilder(this, false, bindings);
  }

  #describeConstraint(error: DatabaseError): void {
    const detail = /constraint failed: (.*)/s.exec(messageOf(error.cause))?.[1];
    if (!error.constraint || detail === undefined) return;
    try {
      // The failure may have rolled the schema back, so a catalog that is made now is not kept.
      const known = this.lastKnownCatalog;
      const catalog = known?.isCurrent() ? known : new Catalog(this.connection);
      const constraint = findConstraint(catalog, error.constraint.kind, detail, error.sql);
      if (constraint) Object.assign(error, { constraint });
    } catch {
      // A schema that cannot be read must not hide the error itself.
    }
  }

  // Other code can change the schema inside a transaction, and after its rollback the same version can mean another schema.
  #catalogBesideOtherCode(inTransaction: boolean): Catalog {
    const { connection } = this;
    const text = (): unknown => connection.inspect('SELECT group_concat(sql) FROM sqlite_schema')[0]![0];
    const isSameText = this.#uncommitted === undefined || this.#uncommitted === text();
    if (!isSameText || this.#epoch !== connection.state.schemaEpoch || !this.#catalog?.isCurrent()) {
      this.#catalog = new Catalog(connection);
      this.#epoch = connection.state.schemaEpoch;
      this.#uncommitted = text();
    }
    if (!inTransaction) this.#uncommitted = undefined;
    return this.#catalog;
  }
}
