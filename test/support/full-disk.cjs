// Preloaded into the command under test: while the file FULL_DISK exists, the disk takes half of each write and is then full.
const fs = require('node:fs');

const isFull = () => fs.existsSync(process.env.FULL_DISK);
const noSpace = () => Object.assign(new Error('ENOSPC: no space left on device'), { code: 'ENOSPC' });

const { writeSync } = fs;
fs.writeSync = (fd, bytes, offset, length, position) => {
  if (fd <= 2 || !isFull()) return writeSync(fd, bytes, offset, length, position);
  if (length > 1) writeSync(fd, bytes, offset, length >> 1, position);
  throw noSpace();
};

const { open } = fs.promises;
fs.promises.open = async (...args) => {
  const file = await open(...args);
  for (const name of ['writeFile', 'datasync', 'sync']) {
    const original = file[name].bind(file);
    file[name] = (...rest) => (isFull() ? Promise.reject(noSpace()) : original(...rest));
  }
  return file;
};
