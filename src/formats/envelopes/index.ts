// The list of envelopes: what container runtimes, log shippers and tools put around the lines of a log.
import type { EnvelopeFormat } from '../records/envelope.js';
import { VENDORS } from '../vendors/index.js';
import { cri } from './cri.js';
import { csvMessages } from './csv-messages.js';
import { jsonMessages } from './json-messages.js';
import * as prefixes from './prefixes.js';
import { syslog } from './syslog.js';

/** Where two serve equally well, the earlier is taken. */
export const ENVELOPE_FORMATS: readonly EnvelopeFormat[] = [
  prefixes.colour,
  prefixes.indent,
  jsonMessages,
  csvMessages,
  cri,
  syslog,
  ...VENDORS.flatMap(({ envelopeFormat }) => envelopeFormat ?? []),
  prefixes.fluentBit,
  prefixes.kubectl,
  prefixes.compose,
  prefixes.grep,
  prefixes.lineNumbers,
  prefixes.timeAndStream,
  prefixes.time,
  prefixes.textBeforeJson,
];
