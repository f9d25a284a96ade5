import { spawn } from 'node:child_process';
import { join } from 'node:path';
import { onTestFinished } from 'vitest';
import { ROOT } from './files.js';

export const CLI = join(ROOT, 'dist/cli.cjs');

/** The caller's own cloud settings and urltally config must not reach a test. */
export const CLEAN_ENV = Object.fromEntries(
  Object.entries(process.env).filter(([name]) => !/^(AWS_|AZURE_|URLTALLY_CONFIG|NODE_EXTRA_CA)/.test(name)),
);

/** Starts a program. `done` resolves to its status, output and messages. */
export function start(program, args, { cwd, env = {}, stdout = 'pipe' } = {}) {
  const child = spawn(program, args, { cwd, env: { ...CLEAN_ENV, ...env }, stdio: ['pipe', stdout, 'pipe'] });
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

export function cli(args, { input = '', ...options } = {}) {
  const { child, done } = startCli(args, options);
  child.stdin.end(input);
  return done;
}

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

/** Every line of stderr must be a JSON log line, so a stack trace fails the test. */
export const messages = ({ stderr }, level) =>
  stderr
    .split('\n')
    .filter(Boolean)
    .map((line) => JSON.parse(line))
    .filter((entry) => entry.level === { info: 30, warn: 40, error: 50 }[level])
    .map((entry) => entry.msg);
