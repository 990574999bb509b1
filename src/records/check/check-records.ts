import { inSnapshot } from '../../connection/transactions.js';
import { schemaConnectionOf, type Database } from '../../database/database.js';
import { DatabaseError, messageOf, SchemaError, UsageError } from '../../errors.js';
import type { Fetchable } from '../../query/describe/fetchable-types.js';
import { pathKey, type AssociationInternals } from '../../query/describe/refinements.js';
import { allRowsOf } from '../../query/describe/request.js';
import { checkSource, type Mapping, type Source, type SourceInternals } from '../../query/model/mapping.js';
import { pairsOf } from '../../query/plan/joins/links.js';
import type { SchemaConnection } from '../../schema/catalog/schema-connection.js';
import { isList, kindOf } from '../../support/objects.js';
import { associationsOf, declaredSteps } from './associations.js';
import { describeKey, describeRecord } from './describe.js';
import { diagnoseMapping, type Diagnosis } from './mapping.js';
import { unreadableValues } from './values.js';

type Including = Record<'includingAll' | 'includingOptional', (association: unknown) => Fetchable<unknown>>;

/**
 * Whether an error comes from the schema. A `databaseFilter` may fail in other ways without a running application, as one
 * that reads the tenant does.
 */
function isOfSchema(error: unknown): boolean {
  return (
    error instanceof SchemaError ||
    error instanceof DatabaseError ||
    (error instanceof UsageError && error.code === 'KEY_COLLISION')
  );
}

class Checker {
  readonly #db: Database;
  readonly #schemaConnection: SchemaConnection;
  readonly #sources: ReadonlySet<SourceInternals>;
  readonly #diagnoses = new Map<SourceInternals, Diagnosis>();

  constructor(db: Database, sources: ReadonlySet<SourceInternals>) {
    this.#db = db;
    this.#schemaConnection = schemaConnectionOf(db);
    this.#sources = sources;
  }

  problemsOf(source: SourceInternals): string[] {
    const { mapping, problems } = this.#diagnose(source);
    if (!mapping) return [...problems];
    const ofAssociations = [...associationsOf(source)].flatMap(([name, association]) =>
      this.#associationProblems(source, mapping, association).map(
        (problem) => `The association "${name}" of ${mapping.label} does not resolve: ${problem}`,
      ),
    );
    const ofFilter = problems.length === 0 ? this.#filterProblems(source, mapping) : [];
    return [...problems, ...ofFilter, ...ofAssociations, ...unreadableValues(this.#db, mapping)];
  }

  #diagnose(source: SourceInternals): Diagnosis {
    let diagnosis = this.#diagnoses.get(source);
    if (!diagnosis) this.#diagnoses.set(source, (diagnosis = diagnoseMapping(source, this.#schemaConnection)));
    return diagnosis;
  }

  #filterProblems(source: SourceInternals, { label }: Mapping): string[] {
    try {
      if (source.databaseFilter) (allRowsOf(source) as Fetchable<unknown>).explain(this.#db);
      return [];
    } catch (error) {
      return isOfSchema(error) ? [`The databaseFilter of ${label} does not resolve: ${messageOf(error)}`] : [];
    }
  }

  #associationProblems(source: SourceInternals, start: Mapping, association: AssociationInternals): string[] {
    const problems: string[] = [];
    let isSound = this.#diagnose(source).problems.length === 0;
    try {
      let origin = start;
      for (const step of declaredSteps(association[pathKey]().steps)) {
        const destination = this.#diagnose(step.relation.source);
        isSound &&= destination.problems.length === 0;
        // A class that is being checked has its own faults reported once, under its own name.
        if (!this.#sources.has(step.relation.source)) problems.push(...destination.problems);
        if (!destination.mapping) return problems;
        pairsOf(step, origin, destination.mapping);
        origin = destination.mapping;
      }
      if (isSound) this.#compile(source, association);
    } catch (error) {
      problems.push(messageOf(error));
    }
    return problems;
  }

  // Compiling a request finds the faults in an association's filters and orderings, and a key that is taken.
  #compile(source: SourceInternals, association: AssociationInternals): void {
    const all = allRowsOf(source).unfiltered() as unknown as Including;
    const unfiltered = (association as unknown as { unfiltered(): unknown }).unfiltered();
    try {
      all[association.isToMany ? 'includingAll' : 'includingOptional'](unfiltered).explain(this.#db);
    } catch (error) {
      const passesFilter = declaredSteps(association[pathKey]().steps).some(
        ({ relation }) => relation.source.databaseFilter,
      );
      if (passesFilter && !isOfSchema(error)) return;
      // Some associations serve only in other ways, such as in requestFor or beside an alias.
      if (!(error instanceof UsageError) || error.code === 'KEY_COLLISION') throw error;
    }
  }
}

/**
 * Every disagreement between these classes and the database, one message each: missing tables and columns, associations
 * and filters that do not resolve, and stored values that their fields cannot read. It reads every row, one at a time,
 * from one snapshot. It cannot see types, nor a field that compiles to nothing: `tablerecord check --types` does.
 *
 * @example
 * ```ts
 * for (const problem of checkRecords(db, [Author, Book])) console.error(problem);
 * ```
 */
export function checkRecords(db: Database, records: readonly Source[]): string[] {
  const schemaConnection = schemaConnectionOf(db);
  if (!isList(records)) throw new UsageError(`checkRecords takes an array of record classes, not ${kindOf(records)}.`);
  const sources = new Set(records.map((record) => checkSource('Each item that checkRecords takes', record)));
  return inSnapshot(schemaConnection.connection, () => {
    // A lock or a damaged file is no disagreement, so it is met here, where it is thrown.
    void schemaConnection.catalog;
    const checker = new Checker(db, sources);
    return [...new Set([...sources].flatMap((source) => checker.problemsOf(source)))];
  });
}

Object.defineProperty(checkRecords, describeKey, { value: describeRecord });
