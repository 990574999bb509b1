const { readdirSync } = require('node:fs');
const { dirname, relative } = require('node:path');

// A folder imports only from those before it in this list. The entry points, directly in src/, may import from all.
const folders = `
  support values
  sql/text sql/plans sql/render sql/render/expressions sql/expressions
  connection drivers drivers/durable-object drivers/wasm
  schema/catalog schema/ddl schema/define schema/dependents schema/full-text schema/alter schema/diff schema
  database/observation database
  query/model query/plan/scope query/plan/joins query/plan query/plan/writes query/decode query/run query/describe query/sources
  associations
  records/mapping records/write records records/check
  migrations pool
  cli/support cli/generator cli/compiler cli/classes cli/draft cli/commands cli
`
  .trim()
  .split(/\s+/);

const mostFiles = 15;
const sizes = new Map();
for (const file of readdirSync('src', { recursive: true }).filter((path) => /\.[jt]s$/.test(path))) {
  const folder = relative('.', dirname(file)).replaceAll('\\', '/');
  if (folder) sizes.set(folder, (sizes.get(folder) ?? 0) + 1);
}
for (const [folder, size] of sizes) {
  if (!folders.includes(folder)) throw new Error(`Give src/${folder} its place in .dependency-cruiser.cjs.`);
  if (size > mostFiles) throw new Error(`src/${folder} has ${size} files. Split it, to ${mostFiles} at most.`);
}

module.exports = {
  forbidden: [
    { name: 'no-cycles', severity: 'error', from: {}, to: { circular: true } },
    { name: 'no-import-of-the-export-list', severity: 'error', from: {}, to: { path: '^src/index\\.ts$' } },
    { name: 'errors-stand-alone', severity: 'error', from: { path: '^src/errors\\.ts$' }, to: { path: '^src/' } },
    {
      name: 'only-drivers-know-a-binding',
      severity: 'error',
      from: { pathNot: '^src/drivers/' },
      to: { path: '(^|node_modules/)(@types/)?(better-sqlite3|libsql|node:sqlite)(/|$)' },
    },
    ...folders.slice(0, -1).map((folder, index) => ({
      name: `folder-order-${folder}`,
      severity: 'error',
      from: { path: `^src/${folder}/[^/]+$` },
      to: { path: `^src/(${folders.slice(index + 1).join('|')})/[^/]+$` },
    })),
  ],
  options: {
    doNotFollow: { path: 'node_modules' },
    tsPreCompilationDeps: true,
    tsConfig: { fileName: 'tsconfig.json' },
  },
};
