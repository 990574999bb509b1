// Type-checks a generated program of 100 ten-field records, each with two associations, and 100 three-level queries,
// against the built package. The count of instantiations does not depend on the machine, so CI holds it to a budget.
import { writeFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import ts from 'typescript';
import { scratchPath } from './support.js';

const [count, budget] = [100, 120_000];
const types = ['string', 'number', 'boolean', 'Date', 'string | null', 'number | null', 'string', 'number'];
const name = (n) => `Thing${n % count}`;

const record = (n) => `
export class ${name(n)} extends TableRecord {
  static readonly databaseTableName = 'thing_${n}';
  static readonly parent = this.belongsTo(() => ${name(n + count - 1)});
  static readonly children = this.hasMany(() => ${name(n + 1)});
  id!: Generated<number>;
  parentId!: number;
  ${types.map((type, at) => `field${n}x${at}!: ${type};`).join('\n  ')}
}`;

const query = (n) => `
export const result${n}: string | undefined = ${name(n)}.filter((t) => t.field${n}x1.gt(1))
  .includingAll(${name(n)}.children.includingAll(${name(n + 1)}.children))
  .includingRequired(${name(n)}.parent)
  .order((t) => t.field${n}x0)
  .fetchAll(db)[0]?.things${(n + 1) % count}[0]?.things${(n + 2) % count}[0]?.field${(n + 2) % count}x0;`;

const numbers = Array.from({ length: count }, (_, n) => n);
const path = scratchPath('program.mts');
writeFileSync(
  path,
  `import { TableRecord, type Database, type Generated } from 'tablerecord';
declare const db: Database;${numbers.map(record).join('')}${numbers.map(query).join('')}`,
);

const start = performance.now();
const program = ts.createProgram([path], {
  strict: true,
  noEmit: true,
  skipLibCheck: true,
  target: ts.ScriptTarget.ES2022,
  module: ts.ModuleKind.NodeNext,
  lib: ['lib.es2022.d.ts', 'lib.esnext.disposable.d.ts', 'lib.dom.d.ts'],
  types: [],
  paths: { tablerecord: [fileURLToPath(new URL('../dist/index.d.ts', import.meta.url))] },
});
const errors = ts.getPreEmitDiagnostics(program);
for (const error of errors.slice(0, 5)) console.error(ts.flattenDiagnosticMessageText(error.messageText, '\n'));
const instantiations = program.getInstantiationCount();
console.log(
  `${instantiations} instantiations (the budget is ${budget}), ${((performance.now() - start) / 1000).toFixed(1)} s, ${errors.length} errors`,
);
process.exitCode = errors.length === 0 && instantiations <= budget ? 0 : 1;
