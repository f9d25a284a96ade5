import { PassThrough, Writable } from 'node:stream';
import { onTestFinished } from 'vitest';
import { main } from '../../src/cli/main.js';
import { StandardStreams } from '../../src/sources/file/standard-streams.js';
import { SYSTEM_CLOCK } from '../../src/util/time.js';

const OWN = { cwd: process.cwd(), env: { ...process.env } };

/** The developer's own cloud settings and urltally config must not reach a test, and no client may ask the machine for any. */
export const CLEAN_ENV = {
  ...Object.fromEntries(
    Object.entries(OWN.env).filter(([name]) => !/^(AWS_|AZURE_|URLTALLY_CONFIG|NODE_EXTRA_CA)/.test(name)),
  ),
  AWS_EC2_METADATA_DISABLED: 'true',
};

const NOBODY = 65534;

/** With `dropsRoot`, file permissions hold for root too. */
function enter({ cwd, env, dropsRoot }) {
  const user = dropsRoot ? NOBODY : 0;
  if (process.getuid?.() === 0 && process.geteuid() !== user) process.seteuid(user);
  process.chdir(cwd);
  for (const name of Object.keys(process.env)) if (env[name] === undefined) delete process.env[name];
  for (const [name, value] of Object.entries(env))
    if (value !== undefined && process.env[name] !== value) process.env[name] = value;
}

const running = new Set();
let currentPlace;

/** A process has one folder and one environment, so runs overlap only where they agree on both. */
async function runIn(place, run) {
  const key = JSON.stringify(place);
  while (running.size > 0 && currentPlace !== key) await Promise.allSettled(running);
  currentPlace = key;
  enter(place);
  const result = run().finally(() => {
    running.delete(result);
    if (running.size === 0) enter(OWN);
  });
  running.add(result);
  return result;
}

/** Starts the command in this process. `done` resolves to its status, output and messages. */
export function startMain(args, { cwd = OWN.cwd, env = {}, dropsRoot = false, clock = SYSTEM_CLOCK } = {}) {
  const chunks = { stdout: [], stderr: [] };
  const collector = (name) =>
    new Writable({
      write(chunk, _encoding, done) {
        // The command uses its buffers again.
        chunks[name].push(Buffer.from(chunk));
        done();
      },
    });
  const seen = {
    get stdout() {
      return Buffer.concat(chunks.stdout).toString();
    },
    get stderr() {
      return Buffer.concat(chunks.stderr).toString();
    },
  };
  const stdin = new PassThrough();
  const streams = new StandardStreams({ stdin, stdout: collector('stdout'), stderr: collector('stderr') });
  const place = {
    cwd,
    dropsRoot,
    env: { ...CLEAN_ENV, AWS_SDK_JS_NODE_VERSION_SUPPORT_WARNING_DISABLED: 'true', ...env },
  };
  const done = runIn(place, () => main(args, { streams, clock })).then((status) => ({ status, ...seen }));
  // A test that fails must not leave its run to the next.
  onTestFinished(async () => {
    stdin.destroy();
    await done;
  });
  return { stdin, seen, done };
}

/** A clock that moves only when it is told to. */
export function manualClock(start) {
  const timers = new Set();
  let now = start;
  return {
    now: () => now,
    after(milliseconds, callback) {
      const timer = { due: now + milliseconds, callback };
      timers.add(timer);
      return () => timers.delete(timer);
    },
    advance(milliseconds) {
      now += milliseconds;
      for (const timer of timers) if (timer.due <= now && timers.delete(timer)) timer.callback();
    },
  };
}
