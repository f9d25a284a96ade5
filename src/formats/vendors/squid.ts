// Squid's native log.
import { fixedColumns } from '../parsers/delimited.js';
import type { Fields } from '../records/layout.js';
import type { Vendor } from '../records/vendor.js';

const native = fixedColumns('squid', /^\d{9,10}\.\d{3} +-?\d+ \S+ [A-Z_]+\/\d{3} \d+ \S+ \S/, {
  columns: { time: 0, latency: 1, client: 2, cache: 3, bytes: 4, method: 5, target: 6 },
  width: 10,
  padded: true,
  dialect: { latency: { label: 'column 2', unit: 'ms' } },
});

/** The fourth column is the cache result and the status in one, as `TCP_MISS/200`. */
function deriveFields(fields: Fields): undefined {
  fields.status = fields.cache?.split('/')[1];
}

export const squid: Vendor = { formats: [{ ...native, quirks: { deriveFields, derivesFrom: ['cache'] } }] };
