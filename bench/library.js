// A program that uses the library of one build, to be timed as a whole. Arguments: BUILD tally|canonicalize LOGS OUTPUT
import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';

const [build, job, logs, output] = process.argv.slice(2);
const entry = createRequire(join(build, 'package.json')).resolve('urltally');
const { createCanonicalizer, tally } = await import(pathToFileURL(entry));

let text = '';
if (job === 'tally') {
  for await (const { count, url } of (await tally([logs])).rows) text += `${count}\t${url}\n`;
} else {
  const canonicalize = createCanonicalizer();
  for (const name of readdirSync(logs))
    for (const url of readFileSync(join(logs, name), 'utf8').trimEnd().split('\n')) text += `${canonicalize(url)}\n`;
}
writeFileSync(output, text);
