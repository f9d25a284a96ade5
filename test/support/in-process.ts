import { PassThrough, Writable } from 'node:stream';
import { main } from '../../src/cli/main.js';
import { StandardStreams } from '../../src/sources/file/standard-streams.js';
import { SYSTEM_CLOCK } from '../../src/util/time.js';

/** Starts the command in this process. `done` resolves to its status, output and messages. */
export function startMain(args, { clock = SYSTEM_CLOCK } = {}) {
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
  return { stdin, seen, done: main(args, { streams, clock }).then((status) => ({ status, ...seen })) };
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
