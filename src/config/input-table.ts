// The keys under a config's `input`, with the checks of the code that reads logs.

import { checkEncoding } from '../decode/encoding.js';
import { FORMAT_NAMES } from '../formats/detect.js';
import { compileLogFormat } from '../formats/generic/log-format.js';
import { checkFieldNames } from '../formats/generic/named-columns.js';
import { inputTable } from './input-keys.js';

export const INPUT_OPTIONS = inputTable({
  formatNames: FORMAT_NAMES,
  checkFieldNames,
  checkLogFormat: compileLogFormat,
  checkEncoding,
});
