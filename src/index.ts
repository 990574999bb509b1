export {
  DatabaseError,
  MigrationError,
  RecordNotFoundError,
  SchemaError,
  TableRecordError,
  UsageError,
  ValueError,
} from './errors.js';

export { codecs, type Codec } from './sql/codecs.js';
export type { Expression, Ordering, SQL } from './sql/expression-types.js';
export { and, column, count, or } from './sql/expression.js';
export { camelCase } from './sql/names.js';
export { sql } from './sql/tag.js';
export type { DatabaseValue, Row } from './sql/values.js';

export type { Driver } from './connection/driver.js';
export type { DatabaseOptions } from './connection/options.js';

export type { Schema } from './schema/schema.js';

export { Database } from './database/database.js';
export type { Sync } from './database/synchronous.js';
