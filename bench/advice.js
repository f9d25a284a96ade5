// How well `suggest` tells noise from content on synthetic sites, and how safe its cache rule is. Build first.
import { resolve } from 'node:path';
import { Readable } from 'node:stream';
import { pathToFileURL } from 'node:url';
import { scoreAdvice, scoreRule } from './advice-score.js';
import { syntheticSite } from './sites.js';

const [sites = 40, firstSeed = 1] = process.argv.slice(2, 4).map(Number);
if (!Number.isInteger(sites) || sites < 1 || !Number.isInteger(firstSeed)) {
  console.error('Usage: node bench/advice.js [sites=40] [firstSeed=1] [folder of another build]');
  process.exit(2);
}
const build = process.argv[4];
const { suggest } = await import(build ? pathToFileURL(resolve(build, 'dist/index.js')).href : '../dist/index.js');

/** For each line of the result, a part and its whole. */
const totals = new Map();
function add(label, part, whole) {
  const [parts, wholes] = totals.get(label) ?? [0, 0];
  totals.set(label, [parts + part, wholes + whole]);
}

for (let seed = firstSeed; seed < firstSeed + sites; seed++) {
  const plain = syntheticSite(seed);
  const guesses = scoreAdvice(plain, (await suggest([Readable.from([plain.log])], { top: 1000 })).parameters);
  add('Guess: content called noise', guesses.contentCalledNoise, guesses.content);
  add('Guess: noise found', guesses.noiseFound, guesses.noise);
  for (const { name, role, kind, guess, evidence } of guesses.misses) {
    console.log(`seed ${seed}: ${name} is ${role} (${kind}), guess: ${guess}, evidence: ${evidence || 'none'}`);
  }

  const site = syntheticSite(seed, { hasLookalikes: true });
  const rule = scoreRule(site, (await suggest([Readable.from([site.log])], { emit: 'akamai' })).emitted);
  add('Rule: content ignored', rule.harmed.length, site.content.length);
  add('Rule: noise found', rule.found.length, site.noise.length);
  add('Rule: uses of noise ignored', rule.ignoredUses, rule.noiseUses);
  for (const name of site.noise)
    add(`Rule: noise found, ${site.traits.kinds[name]}`, Number(rule.found.includes(name)), 1);
  for (const name of rule.harmed) console.log(`seed ${seed}: the rule ignores ${name} where it chooses content`);
}

for (const [label, [part, whole]] of [...totals].sort())
  console.log(`${label}: ${part} of ${whole} (${((100 * part) / whole).toFixed(1)}%)`);
const [found, noise] = totals.get('Guess: noise found');
if (totals.get('Guess: content called noise')[0] + totals.get('Rule: content ignored')[0] > 0 || found < noise * 0.9) {
  console.log('MISSED: the target is to call no content noise, to have none in a rule, and to find 90% of the noise');
  process.exitCode = 1;
}
