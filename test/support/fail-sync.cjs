// Preloaded into the command under test. It writes each sync and rename to stdout, and fails the syncs of a folder with
// the code in FOLDER_SYNC_FAILS.
const fs = require('node:fs');

const { fsyncSync, renameSync } = fs;
const code = process.env.FOLDER_SYNC_FAILS;

fs.fsyncSync = (fd) => {
  const isFolder = fs.fstatSync(fd).isDirectory();
  fs.writeSync(1, isFolder ? 'sync folder\n' : 'sync file\n');
  if (isFolder && code) throw Object.assign(new Error(code), { code, syscall: 'fsync' });
  fsyncSync(fd);
};

fs.renameSync = (from, to) => {
  fs.writeSync(1, 'rename\n');
  renameSync(from, to);
};
