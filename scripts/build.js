// Builds dist/. Node takes about half a millisecond to load each module, so the code is bundled into a few.
import { execSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import { chmodSync, existsSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { basename, isAbsolute } from 'node:path';
import { build } from 'rolldown';

const entries = [
  'index',
  'records/decorators',
  'drivers/better-sqlite3',
  'drivers/node-sqlite',
  'drivers/libsql',
  'durable-object',
  'browser',
  'pool/reader-thread',
  'cli/main',
];

// All but these goes in one chunk, which the entry points share.
const ownFile =
  /[\\/]src[\\/](?:cli[\\/].*|index|browser|durable-object|drivers[\\/](?:durable-object|wasm)[\\/].*|.*[\\/](?:decorators|better-sqlite3|shared-connection|node-sqlite|libsql[\w-]*|reader-thread))\.ts$/;

const hashOf = (text) => createHash('sha256').update(text).digest('hex').slice(0, 16);

// Next.js, monorepos and hot reloads load a package more than once. Each copy of one build then exports what the first
// defined, so that their classes, symbols and connections are the same ones.
const shareCore = {
  name: 'share-core',
  renderChunk(code, { name }) {
    if (name !== 'core') return null;
    const [statement, list] = /^export \{ ([\w$, ]+) \};$/m.exec(code);
    const pairs = list.split(', ').map((each) => each.split(' as '));
    const join = (write) => pairs.map(([local, exported = local]) => write(local, exported)).join(', ');
    const key = `tablerecord.core.${hashOf(code)}`;
    const first = `globalThis[Symbol.for('${key}')] ??= { ${join((local) => local)} }`;
    const shared = `const { ${join((local) => `${local}: $${local}`)} } = (${first});`;
    const exports = `export { ${join((local, exported) => `$${local} as ${exported}`)} };`;
    return code.replace(statement, () => `${shared}\n${exports}`);
  },
};

const external = (name, importer) => importer !== undefined && !name.startsWith('.') && !isAbsolute(name);

// `npm run ready` passes --if-stale, so that a row of commands builds once.
const sources = readdirSync('src', { recursive: true })
  .filter((name) => name.endsWith('.ts'))
  .sort();
const inputs = [
  'package.json',
  'package-lock.json',
  'tsconfig.json',
  'scripts/build.js',
  ...sources.map((name) => `src/${name}`),
];
const stamp = hashOf(inputs.map((path) => path + (existsSync(path) ? readFileSync(path, 'utf8') : '')).join());
const stampPath = 'dist/.built';
if (process.argv.includes('--if-stale') && existsSync(stampPath) && readFileSync(stampPath, 'utf8') === stamp)
  process.exit();

rmSync('dist', { recursive: true, force: true });
execSync('tsc --emitDeclarationOnly', { stdio: 'inherit' });
await build({
  input: Object.fromEntries(entries.map((name) => [name, `src/${name}.ts`])),
  platform: 'node',
  plugins: [shareCore],
  external,
  output: {
    dir: 'dist',
    chunkFileNames: 'chunks/[name].js',
    manualChunks: (path) => (ownFile.test(path) ? undefined : 'core'),
    comments: false,
    // One character beyond ASCII makes Node decode and parse the whole file in a slower way.
    minify: { compress: false, mangle: false, codegen: { removeWhitespace: false, asciiOnly: true } },
    // A plain `require` is there for the tools that trace a deployment's files.
    polyfillRequire: false,
    minifyInternalExports: false,
  },
});
// Jest cannot require an ES module, so it gets a CommonJS copy. That is made from the files above, to have the same key.
const { exports } = JSON.parse(readFileSync('package.json', 'utf8'));
const required = Object.values(exports).filter((targets) => targets.require);
await build({
  input: required.map((targets) => targets.default),
  platform: 'node',
  external,
  treeshake: false,
  output: {
    dir: 'dist',
    format: 'cjs',
    preserveModules: true,
    preserveModulesRoot: 'dist',
    entryFileNames: '[name].cjs',
  },
});
// Its types are the same declarations, since a copy of a class with private members would be another type.
for (const targets of required)
  writeFileSync(targets.require.types, `export * from './${basename(targets.default)}';\n`);
chmodSync('dist/cli/main.js', 0o755);
writeFileSync(stampPath, stamp);
