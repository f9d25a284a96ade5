// Prints each flag that the command gives V8.
const { writeSync } = require('node:fs');
const v8 = require('node:v8');

const { setFlagsFromString } = v8;
v8.setFlagsFromString = (flag) => {
  writeSync(1, `${flag}\n`);
  setFlagsFromString(flag);
};
