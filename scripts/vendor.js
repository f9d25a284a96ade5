// Bundles the libraries that are too large to install: over 100 MB as packages, and under 2 MB in dist/vendor/. The command, the
// workers and the library share these files, and each is loaded only when its package would have been.
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { build } from 'esbuild';

/** Each file, with what the source imports from each package in it. */
const VENDORED = {
  s3: {
    '@aws-sdk/client-s3': 'DeleteObjectCommand, HeadObjectCommand, ListObjectsV2Command, PutObjectCommand, S3Client',
    '@aws-sdk/lib-storage': 'Upload',
  },
  crc: { '@aws-sdk/checksums/crc': 'Crc32, Crc32c, Crc64Nvme' },
  azure: { '@azure/storage-blob': 'BlobServiceClient, ContainerSASPermissions, StorageSharedKeyCredential' },
  'azure-identity': { '@azure/identity': 'DefaultAzureCredential' },
  zod: { zod: 'z' },
};

const fileOf = (name) => Object.keys(VENDORED).find((file) => Object.hasOwn(VENDORED[file], name));

/** Sends the source's imports of those packages to their files, which package.json finds. */
export const redirectVendored = {
  name: 'redirect-vendored',
  setup({ onResolve }) {
    onResolve({ filter: /^[@\w]/ }, ({ path }) => fileOf(path) && { path: `#vendor/${fileOf(path)}`, external: true });
  },
};

/** Half of Zod is its messages in other languages. English is imported apart from this list. */
const leaveOutLocales = {
  name: 'leave-out-locales',
  setup: ({ onLoad }) => onLoad({ filter: /zod.v4.locales.index\.js$/ }, () => ({ contents: 'export {};' })),
};

/** The SDKs tell some of their objects by the name of the class, and Azure's reads its own URL as it loads. */
const FOR_SDK = {
  keepNames: true,
  define: { 'import.meta.url': 'OWN_URL' },
  banner: { js: `'use strict';const OWN_URL = require('node:url').pathToFileURL(__filename).href;` },
};

const bundle = (file, format) =>
  build({
    stdin: {
      contents: Object.entries(VENDORED[file])
        .map(([name, imports]) => `export { ${imports} } from '${name}';`)
        .join('\n'),
      resolveDir: '.',
    },
    outfile: `dist/vendor/${file}.${format === 'esm' ? 'js' : 'cjs'}`,
    bundle: true,
    platform: 'node',
    target: 'node20',
    format,
    // Only their ES modules let unused code be left out.
    mainFields: ['module', 'main'],
    minify: true,
    metafile: true,
    ...(file === 'zod' ? { plugins: [leaveOutLocales] } : FOR_SDK),
  });

/** Every import of the library loads Zod, and Node is slow to import CommonJS, so Zod is an ES module too. */
export const vendorBundles = () => [...Object.keys(VENDORED).map((file) => bundle(file, 'cjs')), bundle('zod', 'esm')];

/** The licence of every package that has code in these builds. */
export function licenceNotices(builds) {
  const inputs = builds.flatMap(({ metafile }) =>
    Object.values(metafile.outputs).flatMap(({ inputs }) => Object.keys(inputs)),
  );
  const folders = new Set(inputs.flatMap((path) => /^.*node_modules\/(?:@[^/]+\/)?[^/]+/.exec(path) ?? []));
  const notices = [...folders].map((folder) => {
    const read = (file) => readFileSync(join(folder, file), 'utf8');
    const { name, version, license } = JSON.parse(read('package.json'));
    const texts = readdirSync(folder).filter((file) => /^(?:licen[cs]e|notice)/i.test(file));
    return [`== ${name} ${version} (${license})`, ...texts.map(read)].join('\n\n');
  });
  return `${[...new Set(notices)].sort().join('\n\n')}\n`;
}
