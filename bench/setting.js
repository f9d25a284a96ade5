// What the sections of the benchmark share: its arguments, its workloads, and how urltally is run.

import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { parseArgs } from 'node:util';
import { quote } from './measure.js';
import { here, NODE } from './rivals.js';
import { workload } from './workloads.js';

const { values, positionals } = parseArgs({
  allowPositionals: true,
  options: {
    lines: { type: 'string', default: '4000000' },
    rounds: { type: 'string', default: '5' },
    minutes: { type: 'string', default: '10' },
    dir: { type: 'string', default: join(tmpdir(), 'urltally-bench') },
  },
});
export const sections = positionals;
export const [lines, rounds, folder] = [Number(values.lines), Number(values.rounds), values.dir];
export const minutes = Number(values.minutes);
export const output = join(folder, 'output.tsv');
export const URLTALLY = `${NODE} ${here('../dist/cli.cjs')}`;

/** Read once, so that the page cache is warm. */
export function load(spec) {
  const loaded = workload(folder, { format: 'structured', lines, ...spec });
  execFileSync('sh', ['-c', `find ${quote(loaded.logs)} -type f -exec cat {} + > /dev/null; sync`]);
  return loaded;
}

export const ours = ({ logs, all }, flags = '', check = all.digest) => ({
  name: 'urltally',
  command: `${URLTALLY} ${quote(logs)} ${flags} -o "$OUT"`,
  check,
});

/** Runs one of the benchmark's servers while `use` does, and gives that the environment which points to it. */
export async function withServer(program, args, use) {
  const path = fileURLToPath(new URL(program, import.meta.url));
  const server = spawn(process.execPath, [path, ...args], { stdio: ['ignore', 'pipe', 'inherit'] });
  try {
    return await use(JSON.parse(await once(server.stdout, 'data')));
  } finally {
    server.kill();
  }
}

export function configFlag(name, config) {
  writeFileSync(join(folder, name), JSON.stringify(config));
  return `-c ${quote(join(folder, name))}`;
}

/** A check that these columns of a TSV output, by number, add up to these totals. */
export const hasTotals = (totals) => (text) => {
  const left = { ...totals };
  for (const row of text.trimEnd().split('\n')) {
    const cells = row.split('\t');
    for (const column in left) left[column] -= Number(cells[column]);
  }
  return Object.values(left).every((rest) => rest === 0);
};
