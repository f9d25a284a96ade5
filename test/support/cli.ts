// Runs the command. `cli` and `script` call it in this process, which is far cheaper than starting one. Tests of
// signals, pipes and the process itself use `startCli`, `spawnCli` and `shell`, which run the built command.
import { spawn } from 'node:child_process';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { onTestFinished } from 'vitest';
import { ROOT } from './files.js';
import { CLEAN_ENV, startMain } from './in-process.js';
import { IS_LONG } from './scale.js';

export const CLI = join(ROOT, 'dist/cli.cjs');

/** The environment that loads this file of test/support/ into the command. */
export const preloading = (name) => ({ NODE_OPTIONS: `--require ${JSON.stringify(join(ROOT, 'test/support', name))}` });

/** Starts a program. `done` resolves to its status, output and messages. */
export function start(program, args, { cwd, env = {}, stdout = 'pipe', morePipes = [] } = {}) {
  const child = spawn(program, args, {
    cwd,
    env: { ...CLEAN_ENV, ...env },
    stdio: ['pipe', stdout, 'pipe', ...morePipes],
  });
  onTestFinished(() => void child.kill('SIGKILL'));
  const seen = { stdout: '', stderr: '' };
  for (const name of ['stdout', 'stderr']) {
    child[name]?.setEncoding('utf8').on('data', (text) => {
      seen[name] += text;
    });
  }
  child.stdin.on('error', () => {});
  const done = new Promise((resolve, reject) => {
    child.on('error', reject).on('close', (status, signal) => resolve({ status, signal, ...seen }));
  });
  return { child, seen, done };
}

export const startCli = (args, options) => start(process.execPath, [CLI, ...args], options);

export function spawnCli(args, { input = '', ...options } = {}) {
  const { child, done } = startCli(args, options);
  child.stdin.end(input);
  return done;
}

/** The long run starts the built command here too, unless the test brings its own `clock`. */
export function cli(args, { input = '', ...options } = {}) {
  if (IS_LONG && !options.clock) return spawnCli(args, { input, ...options });
  const { stdin, done } = startMain(args, options);
  stdin.end(input);
  return done;
}

/** A run that is killed just before its Nth change to a file. With fewer changes than that, it ends by itself. */
export const killedAtWrite = (nth, args, options) =>
  spawnCli(args, { ...options, env: { ...preloading('kill-at-write.cjs'), KILL_AT_WRITE: String(nth) } });

/** Runs a bash command in which `urltally` is the built command. */
export function shell(command, options) {
  const { child, done } = start(
    'bash',
    ['-c', `urltally() { "${process.execPath}" "${CLI}" "$@"; }\n${command}`],
    options,
  );
  child.stdin.end();
  return done;
}

/** Sends its arguments over descriptor 3, and acts out the answer. */
const CALL_BACK = String.raw`urltally() {
  local IFS=$'\t' status out err
  printf '%s\n' "$*" >&3
  for field in status out err; do IFS= read -r -d '' "$field" <&3; done
  printf %s "$out"; printf %s "$err" >&2; return "$status"
}`;

/** Only a process of its own can read the shell's pipes. */
const FEEDS_URLTALLY = /\| *urltally|urltally[^;|]*</;

/** Like `shell`, but each `urltally` is a call of `cli` where that can be. */
export function script(command, options) {
  if (FEEDS_URLTALLY.test(command)) return shell(command, options);
  const { child, done } = start('bash', ['-c', `${CALL_BACK}\n${command}`], { ...options, morePipes: ['pipe'] });
  const calls = child.stdio[3];
  createInterface({ input: calls }).on('line', async (line) => {
    const { status, stdout, stderr } = await cli(line.split('\t'), options);
    calls.write(`${status}\0${stdout}\0${stderr}\0`);
  });
  child.stdin.end();
  return done;
}

/** Every line of stderr must be a JSON log line, so a stack trace fails the test. */
export const messages = ({ stderr }, level) =>
  stderr
    .split('\n')
    .filter(Boolean)
    .map((line) => JSON.parse(line))
    .filter((entry) => entry.level === { info: 30, warn: 40, error: 50 }[level])
    .map((entry) => entry.msg);
