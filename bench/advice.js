// How well `suggest` tells noise from content on synthetic sites. Build first.
import { Readable } from 'node:stream';
import { suggest } from '../dist/index.js';
import { scoreAdvice } from './advice-score.js';
import { syntheticSite } from './sites.js';

const [sites = 40, firstSeed = 1] = process.argv.slice(2).map(Number);
if (!Number.isInteger(sites) || sites < 1 || !Number.isInteger(firstSeed)) {
  console.error('Usage: node bench/advice.js [sites=40] [firstSeed=1]');
  process.exit(2);
}

const totals = { content: 0, contentCalledNoise: 0, noise: 0, noiseFound: 0 };
for (let seed = firstSeed; seed < firstSeed + sites; seed++) {
  const site = syntheticSite(seed);
  const { parameters } = await suggest([Readable.from([site.log])], { top: 1000 });
  const score = scoreAdvice(site, parameters);
  for (const key of Object.keys(totals)) totals[key] += score[key];
  for (const { name, role, kind, guess, evidence } of score.misses) {
    console.log(`seed ${seed}: ${name} is ${role} (${kind}), guess: ${guess}, evidence: ${evidence || 'none'}`);
  }
}

const percent = ((100 * totals.noiseFound) / totals.noise).toFixed(1);
console.log(`Content called noise: ${totals.contentCalledNoise} of ${totals.content}`);
console.log(`Noise found: ${totals.noiseFound} of ${totals.noise} (${percent}%)`);
if (totals.contentCalledNoise > 0 || totals.noiseFound < totals.noise * 0.9) {
  console.log('MISSED: the target is to call no content noise, and to find 90% of the noise');
  process.exitCode = 1;
}
