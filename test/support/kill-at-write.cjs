// Preloaded into the command under test: kills it just before its Nth change to a file, where N is KILL_AT_WRITE.
const fs = require('node:fs');

let writesLeft = Number(process.env.KILL_AT_WRITE);
const STANDARD_STREAMS = [1, 2];

for (const name of ['writeSync', 'fsyncSync', 'linkSync', 'renameSync', 'rmSync']) {
  const original = fs[name];
  fs[name] = (target, ...rest) => {
    if (!STANDARD_STREAMS.includes(target) && --writesLeft === 0) process.kill(process.pid, 'SIGKILL');
    return original(target, ...rest);
  };
}
