import { describe, expect, test } from 'vitest';
import { FORMAT_NAMES } from '../../src/formats/detect.js';
import { REQUESTS, START, tsvIn } from '../support/contract-requests.js';
import { count } from '../support/count.js';
import { casesFor } from '../support/format-matrix.js';
import { LOG_WRITERS, logOf } from '../support/log-writers.js';
import { WRAPPER_WRITERS } from '../support/wrapper-writers.js';

describe.each(Object.entries(LOG_WRITERS))('%s', (name, writer) => {
  test.each(casesFor(name, Object.entries(WRAPPER_WRITERS)))(
    'is read inside %s, whether it is named or not',
    async (_, wrap) => {
      const { input, format, has } = writer;
      const log = wrap(logOf(writer, REQUESTS).split('\n').slice(0, -1));
      const { tsv, summary } = await count(log, { config: { input }, chunkBytes: 997 });
      expect({ tsv, ...summary }).toMatchObject({
        tsv: tsvIn(writer),
        rejected: 0,
        formats: { [format]: 1 },
        warnings: [],
      });

      // The time must be the request's, not the envelope's.
      const select = has.includes('time') ? { until: (START + 3) * 1000 } : {};
      const named = FORMAT_NAMES.includes(format) && !input ? { format } : input;
      const chosen = await count(log, { config: { input: named }, select });
      expect(chosen.tsv).toBe(tsvIn(writer, select.until ? REQUESTS.slice(0, 3) : REQUESTS));
    },
  );
});
