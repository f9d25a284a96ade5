// What all parts of the benchmark share: its arguments, timing a process, and printing tables.
import { execFileSync, spawn, spawnSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import { once } from 'node:events';
import { closeSync, existsSync, openSync, readFileSync, readSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { parseArgs } from 'node:util';
import { workload } from './logs.js';

export const quote = (text) => `'${text.replaceAll("'", "'\\''")}'`;
export const isInstalled = (tool) => spawnSync('sh', ['-c', `command -v ${tool}`]).status === 0;
export const median = (values) => values.toSorted((a, b) => a - b)[values.length >> 1];

const hasGnuTime = spawnSync('/usr/bin/time', ['-f', '%M', 'true']).status === 0;

function digestOf(path) {
  const [hash, chunk, fd] = [createHash('sha256'), Buffer.alloc(1 << 20), openSync(path, 'r')];
  for (let bytes = readSync(fd, chunk); bytes > 0; bytes = readSync(fd, chunk)) hash.update(chunk.subarray(0, bytes));
  closeSync(fd);
  return hash.digest('hex');
}

/** `check` is the digest that the output must have, or a test of its text. `prepare` is not timed. */
function runOnce({ command, check, env: own, prepare }, output) {
  prepare?.();
  const usage = `${output}.usage`;
  rmSync(output, { force: true });
  const shell = ['bash', '-o', 'pipefail', '-c', command];
  const [program, ...args] = hasGnuTime ? ['/usr/bin/time', '-o', usage, '-f', '%M %U %S', ...shell] : shell;
  // Extra certificates are read at every start of Node, which would pad both sides of a ratio.
  const inherited = Object.entries(process.env).filter(([name]) => !name.startsWith('AWS_'));
  const env = { ...Object.fromEntries(inherited), ...own, OUT: output, NODE_EXTRA_CA_CERTS: undefined };
  const start = performance.now();
  const { status, stderr } = spawnSync(program, args, { env, stdio: ['ignore', 'ignore', 'pipe'] });
  const seconds = (performance.now() - start) / 1000;
  if (status !== 0) throw new Error(`${command} failed: ${stderr}`);
  const isRight =
    typeof check === 'function' ? check(readFileSync(output, 'latin1')) : !check || digestOf(output) === check;
  if (!isRight) throw new Error(`wrong counts from: ${command}`);
  const [kib, user, system] = existsSync(usage) ? readFileSync(usage, 'utf8').split(' ').map(Number) : [];
  return { seconds, mib: kib / 1024, cores: (user + system) / seconds };
}

/** Each round runs every contender once, so that a slow minute of the machine falls on all of them. */
export function race(contenders, rounds, output) {
  const samples = contenders.map(() => []);
  for (let round = 0; round < rounds; round++) {
    contenders.forEach((contender, index) => {
      if (round < (contender.rounds ?? rounds)) samples[index].push(runOnce(contender, output));
    });
  }
  return samples.map((runs, index) => ({
    name: contenders[index].name,
    seconds: median(runs.map((run) => run.seconds)),
    mib: Math.max(...runs.map((run) => run.mib)),
    cores: median(runs.map((run) => run.cores)),
    /** Against the first contender in the same round. */
    ratio: median(runs.map((run, round) => run.seconds / samples[0][round].seconds)),
    extraMs: median(runs.map((run, round) => (run.seconds - samples[0][round].seconds) * 1000)),
  }));
}

export function tableHead(title, columns) {
  console.log(`\n${title}\n\n| ${columns.join(' | ')} |\n|${' --- |'.repeat(columns.length)}`);
}

export const tableRow = (...cells) => console.log(`| ${cells.join(' | ')} |`);
export const seconds = (result) => `${result.seconds.toFixed(2)} s`;
export const memory = ({ mib }) => (Number.isNaN(mib) ? 'needs GNU time' : `${Math.round(mib)} MiB`);
export const verdict = (target, isMet) => `${target}: ${isMet ? 'met' : 'MISSED'}`;

export const here = (name) => quote(fileURLToPath(new URL(name, import.meta.url)));
export const NODE = quote(process.execPath);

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
