// The build loads this into a run of the command. It saves the bytecode of the launcher that SAVE_BYTECODE names.
const { writeFileSync } = require('node:fs');
const { isMainThread, MessagePort } = require('node:worker_threads');

const launcher = process.env.SAVE_BYTECODE;

function save() {
  const script = require.cache[launcher]?.script;
  if (script) writeFileSync(launcher.replace(/cjs$/, 'bundle.cjs.bytecode'), script.createCachedData());
}

if (isMainThread) process.on('exit', save);
else {
  // A worker is ended without notice, so it saves before each answer.
  const { postMessage } = MessagePort.prototype;
  MessagePort.prototype.postMessage = function (...message) {
    save();
    postMessage.apply(this, message);
  };
}
