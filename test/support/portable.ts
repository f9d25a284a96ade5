// The entries that use nothing of Node's, as a user's bundler finds them: in dist/, through package.json.
import { build } from 'esbuild';
import { ROOT } from './files.js';

export const PORTABLE_ENTRIES = ['canonical', 'uri', 'template'];

export const importsOf = (entries) => entries.map((name) => `export * as ${name} from 'urltally/${name}';\n`).join('');

/** A script that sets the global `urltally`, and the files that went into it. */
export async function bundleForBrowser(entries = PORTABLE_ENTRIES) {
  const { outputFiles, metafile } = await build({
    stdin: { contents: importsOf(entries), resolveDir: ROOT },
    absWorkingDir: ROOT,
    bundle: true,
    platform: 'browser',
    globalName: 'urltally',
    write: false,
    metafile: true,
    logLevel: 'silent',
  });
  return { script: outputFiles[0].text, files: Object.keys(metafile.inputs) };
}
