// Runs shell commands as whole processes, in turn, and reports on them.
import { spawnSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import { closeSync, existsSync, openSync, readFileSync, readSync, rmSync } from 'node:fs';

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
