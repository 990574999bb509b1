// The SQL of `at`. Paths are literals, so that an index on the same member is used.
import { checkSize } from '../../support/depth-limit.js';
import { memberType } from '../../values/value-type.js';
import { memberAsJSON, selectedMember } from './codec-conversions.js';
import { asFilter } from './comparisons.js';
import type { Rendered } from './nodes.js';
import { literal, type StatementBuilder } from './statement-builder.js';

/** A key as one step of a JSON path. */
export function pathStep(key: string | number): string {
  if (typeof key === 'number') return `[${key < 0 ? '#' : ''}${key}]`;
  if (/^[A-Za-z]\w*$/.test(key)) return `.${key}`;
  return `.${JSON.stringify(key).replace(/\\./g, (escape) => (escape === '\\"' ? '\\u0022' : escape))}`;
}

// As in JavaScript, a number is also a key of an object, and `length` is also a member of an array.
function otherMeaning(json: string, path: string, key: string | number): string | undefined {
  if (typeof key === 'number') return `${json} -> ${literal(path + pathStep(String(key)))}`;
  if (key !== 'length') return undefined;
  return `iif(json_type(${json}, ${literal(path)}) = 'array', json_array_length(${json}, ${literal(path)}), NULL)`;
}

/** The member of a JSON expression that some keys lead to. */
export function renderMember(
  document: Rendered,
  keys: readonly (string | number)[],
  { isStored }: StatementBuilder,
): Rendered {
  const whole = document.type.spelling === 'member' ? memberAsJSON(document) : document.sql;
  let json = whole;
  let path = '$';
  for (const key of keys) {
    const other = isStored ? undefined : otherMeaning(json, path, key);
    path += pathStep(key);
    if (other) [json, path] = [`ifnull(${json} -> ${literal(path)}, ${other})`, '$'];
    checkSize(json.length);
  }
  return {
    sql: `(${json} ->> ${literal(path)})`,
    type: memberType,
    selected: selectedMember(json, literal(path)),
    indexed: json === whole ? undefined : `(${whole} ->> ${literal(`$${keys.map(pathStep).join('')}`)})`,
  };
}

/** A test of an expression. Where that is a member whose index holds only one of its meanings, it still uses the index. */
export function testingMember(operand: Rendered, test: (operand: Rendered) => Rendered): Rendered {
  const { indexed, type } = operand;
  const exact = test(operand);
  if (indexed === undefined) return exact;
  const inIndex = `(${indexed} IS NOT NULL AND ${asFilter(test({ sql: indexed, type }))})`;
  return { ...exact, narrowed: `(${inIndex} OR (${indexed} IS NULL AND ${asFilter(exact)}))` };
}
