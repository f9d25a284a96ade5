// Builds the command with one more entry in each of its six tables, and with no other edit.
import { copyFileSync, readFileSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { build } from 'esbuild';
import { ROOT } from './files.js';

const ENTRIES = {
  'normalize/rules.ts': [
    'RULES',
    `lowercaseQuery: { help: 'write the query in lower case', part: 'query', apply: lowerOutsideEscapes },`,
  ],
  'formats/records/fields.ts': ['FIELDS', `delay: { type: 'number', names: 'delay waited', decimals: 3 },`],
  'aggregate/metrics.ts': [
    'PUBLIC_METRICS',
    `'mean-delay': {
      fields: ['delay'],
      columns: [{ name: 'delay_sum', type: 'decimal', addsUp: 'sum' }, requests('delays')],
      amounts: () => [valueOfField('delay'), { field: 'delay', as: 'one' }],
      finish: {
        columns: [{ name: 'mean_delay', type: 'decimal', decimals: 3 }],
        values: ([sum, delays]) => [Math.round(sum / delays)],
      },
      ranks: { delay: 'mean_delay' },
    },
    agents: {
      fields: ['agent'],
      columns: [],
      amounts: () => [],
      cell: { dimension: 'agent' },
      finish: { columns: [{ name: 'agents', type: 'count' }], reader: distinctCells },
    },`,
  ],
  'aggregate/dimensions.ts': [
    'DIMENSIONS',
    `verb: { nouns: ['verb', 'verbs'], reads: 'method', ofRequest: ({ fields }) => fields.method },
    common: {
      nouns: ['common path', 'common paths'],
      ofUrl: () => pathOf,
      async afterMerge(rows) {
        const common = new Set();
        for (const row = rows(); row.next(); ) if (row.count > 2) common.add(row.key());
        return (path) => (common.has(path) ? path : '(rare)');
      },
    },`,
  ],
  'output/formats.ts': [
    'OUTPUT_FORMATS',
    `keys: {
      endings: ['keys'],
      isAppendable: true,
      load: async () => function* ({ rows }) {
        while (rows.next()) yield Buffer.from(rows.key() + '\\n');
      },
    },`,
  ],
  // queue://NAME delivers the [id, text] pairs in the file NAME, and notes each ack in NAME.acks.
  'sources/stores.ts': [
    'SOURCES',
    `queue: {
      async open(name) {
        const { appendFileSync, readFileSync } = await import('node:fs');
        const sourceOf = ([id, text]) => ({
          id,
          name: id,
          shortName: id,
          stream: { async *read() { yield Buffer.from(text); }, ack: () => appendFileSync(name + '.acks', id) },
        });
        return { async *list() { yield JSON.parse(readFileSync(name, 'utf8')).map(sourceOf); }, close() {} };
      },
    },`,
  ],
};

const addEntries = {
  name: 'add-entries',
  setup({ onLoad }) {
    for (const [file, [table, entry]] of Object.entries(ENTRIES)) {
      onLoad({ filter: new RegExp(`src/${file}$`) }, ({ path }) => {
        const source = readFileSync(path, 'utf8');
        const end = source.indexOf('\n} as const satisfies', source.indexOf(`const ${table} = {`));
        return { contents: source.slice(0, end) + entry + source.slice(end), loader: 'ts' };
      });
    }
  },
};

/** Gives the path of the command. */
export async function buildWithTrialEntries(folder) {
  symlinkSync(join(ROOT, 'node_modules'), join(folder, 'node_modules'));
  copyFileSync(join(ROOT, 'dist/kernel.wasm'), join(folder, 'kernel.wasm'));
  await build({
    entryPoints: { cli: join(ROOT, 'src/cli/bin.ts'), worker: join(ROOT, 'workers/worker.ts') },
    outdir: folder,
    outExtension: { '.js': '.cjs' },
    bundle: true,
    packages: 'external',
    platform: 'node',
    supported: { 'dynamic-import': true },
    define: {
      'import.meta.url': '__filename',
      OWN_FILES: JSON.stringify({ '#kernel': './kernel.wasm', '#worker': './worker.cjs' }),
    },
    plugins: [addEntries],
  });
  return join(folder, 'cli.cjs');
}
