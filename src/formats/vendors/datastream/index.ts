// Akamai DataStream 2, as JSON or as structured lines whose columns each customer chooses.
import type { Vendor } from '../../records/vendor.js';
import { DIALECT, FIELDS } from './fields.js';
import { structured } from './structured.js';

export const datastream: Vendor = {
  formats: [structured],
  json: [
    {
      name: 'ds2-json',
      fields: FIELDS,
      dialect: DIALECT,
      omitsEmptyPath: true,
      isOftenNested: true,
      // No other product has this key, so it shows a record to be of this format.
      ignores: ['UA'],
    },
  ],
  columnNames: FIELDS,
  dialectOfColumns: (target) => (target === 'reqpath' ? DIALECT : undefined),
  hopFields: { isMidgress: ['0', 'false'] },
  probes: {
    file: /^(?:Akamai_access_verification_|akamai_write_test_)/,
    line: /^(?:0[, \t]access_validation|\{ ?"access_validation": ?true ?\})$/,
    key: 'access_validation',
  },
};
