// npm run bench [-- speed costs options formats detection size inputs state endless] [--lines N] [--rounds N] [--minutes N] [--dir FOLDER]
import { mkdirSync } from 'node:fs';
import { availableParallelism, cpus, totalmem } from 'node:os';
import { folder, lines, rounds, sections } from './harness.js';
import { endless, longTotals, manyInputs } from './soak.js';
import { costs, detection, formats, options, size, speed } from './speed.js';

const SECTIONS = { speed, costs, options, formats, detection, size, inputs: manyInputs, state: longTotals, endless };
const unknown = sections.find((name) => !(name in SECTIONS));
if (unknown) throw new Error(`there is no section "${unknown}"; choose from ${Object.keys(SECTIONS).join(', ')}`);
mkdirSync(folder, { recursive: true });
console.log(
  `${cpus()[0].model}, ${availableParallelism()} cores, ${Math.round(totalmem() / 2 ** 30)} GiB, Node ${process.versions.node}`,
);
console.log(
  `${lines.toLocaleString('en')} lines, medians of ${rounds} paired runs. Every output of urltally is checked.`,
);
for (const [name, section] of Object.entries(SECTIONS))
  if (sections.length === 0 || sections.includes(name)) await section();
