// What command-line tools put in front of the lines that they show.
import type { ByteString } from '../../uri/bytes.js';
import { sourceOf } from '../../wasm/program.js';
import { isSiteName } from '../mapping/value-looks.js';
import { type EnvelopeFormat, envelopeByLook, inMost, PARTS, withoutPrefix } from '../records/envelope.js';
import { hasShareOver } from '../records/format.js';
import { COLOUR_CODE, withoutColour } from '../records/lines.js';

/** This and the two times below are sources of regular expressions. */
const CLOCK = /\d\d:\d\d:\d\d(?:[.,]\d+)?/.source;

export const ISO_TIME = `\\d{4}-\\d\\d-\\d\\dT${CLOCK}(?:Z|[+-]\\d\\d:?\\d\\d)?`;
/** journalctl writes the month in the user's language. */
export const SYSLOG_TIME = `[A-Za-z\\x80-\\xff][^ \\t\\d|:]{2,15} [ \\d]?\\d ${CLOCK}`;

/** A code that stands in the middle of a word may be part of a URL, unless it is grep's. */
const COLOURED = /(?:^|[\s"])\x1b\[[\d;]*m|m\x1b\[K/;

const PLAIN_PARTS = PARTS.map((name) => `(?<${name}>[^\\x1b]*)`);
const BETWEEN_CODES = {
  sources: [PLAIN_PARTS.reduceRight((rest, part) => `${part}(?:$|${COLOUR_CODE.source}${rest})`, '$')],
};

export const colour: EnvelopeFormat = (lines) =>
  lines.some((line) => line.includes('\x1b') && COLOURED.test(line))
    ? [
        {
          name: 'colour codes',
          chance: 'certain',
          start: () => ({ take: (line) => [withoutColour(line)], usual: BETWEEN_CODES }),
        },
      ]
    : [];

export const indent = envelopeByLook('leading spaces', { any: /^ +/, certain: /^ +/ });

const POD = /^\[pod\/[^\] ]+\](?: |$)/;
export const kubectl = envelopeByLook('kubectl', { any: POD, certain: POD });

const TIME = new RegExp(`^${ISO_TIME}(?:[ \\t]|$)`);
/**
 * From `docker logs -t`, `kubectl logs --timestamps` and CloudWatch's exports. A log's own first field may be a time
 * too.
 */
export const time = envelopeByLook('a time prefix', {
  any: TIME,
  likely: TIME,
  certain: /^[\d-]{10}T[\d:]{8}\.\d{9}Z (?!std(?:out|err) [PF])/,
});
/** From `aws logs tail`. A word that could be a site's name is not taken for a stream's. */
export const timeAndStream = envelopeByLook('a time and stream prefix', {
  any: new RegExp(`^${ISO_TIME}[ \\t](?![\\w.-]+\\.[a-z]{2,}(?::\\d+)?\\s)\\S+(?:[ \\t]|$)`),
  likely: /^[\d-]{10}T[\d:]{8}\.\d{6}\+00:00 /,
});

const BEFORE_JSON = /^[^{"]{1,300}[ \t](?=\{ ?".*\}$)/s;
const beforeJson = envelopeByLook('a text prefix', { any: BEFORE_JSON });
/** As Fluentd's time and tag. */
export const textBeforeJson: EnvelopeFormat = (lines) =>
  lines.some((line) => line.endsWith('}')) && inMost(lines, BEFORE_JSON) ? beforeJson(lines) : [];

const FLUENT_BIT = /^\[\d+\] \S+: \[[^"]*\{(?:.*?, )?"log"=>"(?<part0>.*?)"(?:, "[\w.]+"=>.*)?\}\]$/s;
export const fluentBit = envelopeByLook('Fluent Bit', { any: FLUENT_BIT, certain: FLUENT_BIT }, () => ({
  take: (line) => [FLUENT_BIT.exec(line)?.[1] ?? line],
  usual: { sources: [sourceOf(FLUENT_BIT)] },
}));

const SERVICE = /^([A-Za-z][\w.-]*) +\|(?: |$)/;
const services = envelopeByLook('Compose', {
  any: SERVICE,
  // A site's name, or more bars, would show a log whose columns are divided by bars.
  certain: /^[A-Za-z][\w-]*(?:\.\d+)? +\|(?: |$)(?!.* \| )/s,
});

export const compose: EnvelopeFormat = (lines) =>
  services(lines).map((envelope) => {
    const withRequests = lines.filter((line) => /\b(?:GET|POST)\b/.test(line));
    const names = new Set(withRequests.flatMap((line) => SERVICE.exec(line)?.[1]?.replace(/[-_.]\d+$/, '') ?? []));
    const warning =
      `it has the requests of several services (${[...names].join(', ')}). ` +
      'If one passes requests on to another, they are counted twice; then give the log of one service';
    return { ...envelope, warning: names.size > 1 ? warning : undefined };
  });

/** Not a URL's scheme, or the start of an address. */
const FILE_NAME =
  /^(?![\da-f]{0,4}:[\da-f]{0,4}:|[\d.]+:|\[|\d{4}-\d\d-\d\dT\d\d:)(?:\(standard input\)|(?:[A-Z]:\\)?[^\s:"{?,=]+):(?!\/\/)/;
const LOG_FILE_NAME =
  /^(?:\(standard input\)|[^\s:"{?,=]*[._/-](?:log|gz|txt|csv|tsv|(?:nd)?jsonl?)(?:[._-][\w.-]*)?):/;
const LINE_NUMBER = /^(\d+):/;

/** An IPv6 address or a clock starts with digits and a colon too, but only line numbers always rise. */
function areNumbered(lines: readonly ByteString[], before: RegExp): boolean {
  const last = new Map<string, number>();
  const rises = (line: ByteString) => {
    const [file = ''] = before.exec(line) ?? [];
    const number = Number(LINE_NUMBER.exec(line.slice(file.length))?.[1]);
    const isHigher = number > (last.get(file) ?? 0);
    last.set(file, number);
    return isHigher;
  };
  return hasShareOver(0.9, lines, rises);
}

const fileNames = envelopeByLook('grep', { any: FILE_NAME, certain: LOG_FILE_NAME }, (lines) => {
  const prefix = areNumbered(lines, FILE_NAME) ? new RegExp(`${FILE_NAME.source}\\d+:`) : FILE_NAME;
  return withoutPrefix(prefix);
});

const startsWithSite = (line: ByteString) => isSiteName(line.slice(0, line.indexOf(':')));

/** `grep -H`, with or without `-n`. It marks every line. A site's name there is more likely the request's host. */
export const grep: EnvelopeFormat = (lines) =>
  inMost(lines, FILE_NAME) && !hasShareOver(0.5, lines, startsWithSite) ? fileNames(lines) : [];

const numbers = envelopeByLook('line numbers', { any: LINE_NUMBER });
export const lineNumbers: EnvelopeFormat = (lines) => (areNumbered(lines, /^/) ? numbers(lines) : []);
