import { inputTable } from './input-keys.js';
import { makeConfigSchema } from './make-schema.js';
import { configValidator } from './problems.js';

const accept = () => undefined;

/** Like `validateConfig`, for where no log is read. Of `input` it checks the keys and types, but not the names used. */
export const validateConfigPortably = configValidator(
  makeConfigSchema(inputTable({ checkFieldNames: accept, checkLogFormat: accept, checkEncoding: accept })),
);
