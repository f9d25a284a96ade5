// What all parts of the benchmark share: its arguments, timing a process, and printing tables.
import { spawn, spawnSync } from 'node:child_process';
import { createHash, randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { closeSync, existsSync, openSync, readFileSync, readSync, rmSync, writeFileSync } from 'node:fs';
import { homedir } from 'node:os';
import { join, resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import { parseArgs } from 'node:util';
import { median, ROUNDS } from './verdict.js';

/** A command failed or gave wrong counts. */
export class Failure extends Error {}
export class UsageError extends Error {}

function stop(message) {
  console.error(`${message}\nSee: npm run bench -- --help`);
  process.exit(2);
}

function readArguments() {
  const names = ['against', 'only', 'lines', 'rounds', 'minutes', 'dir'];
  const options = Object.fromEntries(names.map((name) => [name, { type: 'string' }]));
  try {
    return parseArgs({ allowPositionals: true, options: { ...options, help: { type: 'boolean', short: 'h' } } });
  } catch ({ message }) {
    return stop(message);
  }
}

export const { values: flags, positionals: sections } = readArguments();

function numberOf(name, usual, least, isValid = Number.isInteger) {
  const number = Number(flags[name] ?? usual);
  return isValid(number) && number >= least ? number : stop(`--${name} takes a number from ${least} up.`);
}

const isComparison = sections.length === 0;
export const lines = numberOf('lines', isComparison ? 1_000_000 : 4_000_000, 4000);
export const rounds = numberOf('rounds', isComparison ? ROUNDS.first : 5, isComparison ? 2 : 1);
export const minutes = numberOf('minutes', 10, 0.1, Number.isFinite);

export const cacheFolder = resolve(
  process.env.INIT_CWD ?? '',
  flags.dir ?? join(process.env.XDG_CACHE_HOME || join(homedir(), '.cache'), 'urltally-bench'),
);
/** This run's own files. It is named as the cache's entries are, so that one which a killed run leaves is removed with them. */
export const scratch = join(cacheFolder, `run-${randomBytes(8).toString('hex')}`);
const output = join(scratch, 'output.tsv');

export const quote = (text) => `'${text.replaceAll("'", "'\\''")}'`;
export const isInstalled = (tool) => spawnSync('sh', ['-c', `command -v ${tool}`]).status === 0;
export const pathOf = (name) => fileURLToPath(new URL(name, import.meta.url));
export const ROOT = pathOf('..');
export const NODE = quote(process.execPath);
export const commandOf = (build) => `${NODE} ${quote(join(build, 'dist/cli.cjs'))}`;
export const URLTALLY = commandOf(ROOT);

export const digestOf = (text) => createHash('sha256').update(text, 'latin1').digest('hex');

function digestOfFile(path) {
  const [hash, chunk, fd] = [createHash('sha256'), Buffer.alloc(1 << 20), openSync(path, 'r')];
  for (let bytes = readSync(fd, chunk); bytes > 0; bytes = readSync(fd, chunk)) hash.update(chunk.subarray(0, bytes));
  closeSync(fd);
  return hash.digest('hex');
}

function isRight(check) {
  if (!existsSync(output)) return false;
  if (typeof check === 'string') return digestOfFile(output) === check;
  try {
    return check(readFileSync(output, 'latin1'));
  } catch {
    // The output does not even have the right shape.
    return false;
  }
}

const hasGnuTime = spawnSync('/usr/bin/time', ['-f', '%M', 'true']).status === 0;

/** The user's settings would change what is counted. Extra certificates are read at every start of Node, and pad a ratio. */
const LEFT_OUT = /^(?:AWS_|URLTALLY_|NODE_EXTRA_CA_CERTS$)/;

/**
 * Times a shell command that writes to $OUT. `check` is the digest that this output must have, or a test of its text.
 * `prepare` is not timed. `cpu` is the user and system time of all the command's processes.
 */
export function runOnce({ command, check, env: own, prepare }) {
  prepare?.();
  const usage = `${output}.usage`;
  rmSync(output, { force: true });
  // Bash's `times` gives milliseconds, and GNU time only hundredths of a second.
  const shell = ['bash', '-o', 'pipefail', '-c', `{ ${command}\n} > /dev/null; status=$?; times; exit $status`];
  const [program, ...args] = hasGnuTime ? ['/usr/bin/time', '-o', usage, '-f', '%M', ...shell] : shell;
  const inherited = Object.entries(process.env).filter(([name]) => !LEFT_OUT.test(name));
  const env = { ...Object.fromEntries(inherited), ...own, OUT: output };
  const start = performance.now();
  const { status, stdout, stderr } = spawnSync(program, args, {
    env,
    stdio: ['ignore', 'pipe', 'pipe'],
    encoding: 'utf8',
    maxBuffer: Infinity,
  });
  const wall = (performance.now() - start) / 1000;
  if (status !== 0) throw new Failure(`exit status ${status} from: ${command}\n${stderr.slice(-2000)}`);
  if (check && !isRight(check)) throw new Failure(`wrong counts from: ${command}`);
  const times = [...stdout.matchAll(/(\d+)m(\d+)[.,](\d+)s/g)];
  const cpu = times.reduce((sum, [, whole, seconds, part]) => sum + whole * 60 + Number(`${seconds}.${part}`), 0);
  return { wall, cpu, mib: hasGnuTime ? readFileSync(usage, 'utf8') / 1024 : Number.NaN };
}

/** Each round runs every contender once, so that a slow minute of the machine falls on all of them. */
export function race(contenders, rounds) {
  const samples = contenders.map(() => []);
  for (let round = 0; round < rounds; round++) {
    contenders.forEach((contender, index) => {
      if (round < (contender.rounds ?? rounds)) samples[index].push(runOnce(contender));
    });
  }
  return samples.map((runs, index) => ({
    name: contenders[index].name,
    seconds: median(runs.map((run) => run.wall)),
    mib: Math.max(...runs.map((run) => run.mib)),
    cores: median(runs.map((run) => run.cpu / run.wall)),
    /** Against the first contender in the same round. */
    ratio: median(runs.map((run, round) => run.wall / samples[0][round].wall)),
    extraMs: median(runs.map((run, round) => (run.wall - samples[0][round].wall) * 1000)),
  }));
}

export const ours = ({ logs, all }, flags = '', check = all.digest) => ({
  name: 'urltally',
  command: `${URLTALLY} ${quote(logs)} ${flags} -o "$OUT"`,
  check,
});

/** Runs `bucket-server.js` while `use` does, and gives that the environment which points to it. */
export async function withServer(args, use) {
  const server = spawn(process.execPath, [pathOf('bucket-server.js'), ...args], {
    stdio: ['ignore', 'pipe', 'inherit'],
  });
  try {
    const [first] = await Promise.race([once(server.stdout, 'data'), once(server.stdout, 'end')]);
    if (!first) throw new Failure('the bucket server did not start');
    return await use(JSON.parse(first));
  } finally {
    server.kill();
  }
}

export function configFile(config) {
  const text = JSON.stringify(config);
  const path = join(scratch, `${digestOf(text).slice(0, 12)}.json`);
  writeFileSync(path, text);
  return path;
}

export const configFlag = (config) => `-c ${quote(configFile(config))}`;

/** A check that these columns of a TSV output, by number, add up to these totals. */
export const hasTotals = (totals) => (text) => {
  const left = { ...totals };
  for (const row of text.trimEnd().split('\n')) {
    const cells = row.split('\t');
    for (const column in left) left[column] -= Number(cells[column]);
  }
  return Object.values(left).every((rest) => rest === 0);
};

export function tableHead(title, columns) {
  console.log(`\n${title}\n\n| ${columns.join(' | ')} |\n|${' --- |'.repeat(columns.length)}`);
}

export const tableRow = (...cells) => console.log(`| ${cells.join(' | ')} |`);
export const seconds = (result) => `${result.seconds.toFixed(2)} s`;
export const memory = ({ mib }) => (Number.isNaN(mib) ? 'needs GNU time' : `${Math.round(mib)} MiB`);

/** The table cell for a target. A missed one fails the run, which goes on so that its tables are whole. */
export function verdict(target, isMet) {
  if (!isMet) process.exitCode = 1;
  return `${target}: ${isMet ? 'met' : 'MISSED'}`;
}
