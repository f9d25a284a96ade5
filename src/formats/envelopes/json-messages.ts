// JSON records that carry a log line as text: those of Docker, journald, log shippers and log services.
import { MAX_KERNEL_LINE } from '../../../workers/kernel/abi.js';
import type { ByteString } from '../../uri/bytes.js';
import { escapeRegExp } from '../../wasm/program.js';
import { isObject, type JsonObject, OBJECT_PARSERS, valueAt } from '../parsers/json.js';
import type { Envelope, EnvelopeFormat, Unwrapper, UsualLines } from '../records/envelope.js';
import { share } from '../records/format.js';
import { NotCounted } from '../records/layout.js';
import { Pieces } from './cri.js';

/** Where the line may be. Of two that hold the same, the earlier is taken. */
const MESSAGE_PATHS = [
  'log',
  'message',
  'MESSAGE',
  '@message',
  'event.original',
  '_raw',
  'result._raw',
  'event',
  'event.line',
  'line',
  'textPayload',
  '_source.message',
].map((path) => path.split('.'));

const MESSAGE_KEY = new RegExp(`"(?:${MESSAGE_PATHS.map((path) => path.at(-1)).join('|')})" ?: ?["[]`);

/** Keys that only a runtime or a shipper writes. */
const SHIPPER_KEYS = [
  'stream',
  'container_id',
  'kubernetes',
  '__REALTIME_TIMESTAMP',
  '@version',
  '@metadata',
  'source_type',
  'sourcetype',
];

/** Where the record's own time may be: beside the message, or at the top. */
const TIME_KEYS = ['time', 'timestamp', '@timestamp', '_time', '__REALTIME_TIMESTAMP', 'date', 'ts'];

/** These tell the streams apart whose pieces may be mixed. */
const STREAM_PATHS = ['stream', 'source', 'container_id', 'kubernetes.pod_name', 'kubernetes.container_name'].map(
  (path) => path.split('.'),
);

/** Their values decide whether a record is a piece, or no line at all. */
const FLAG_KEYS = ['logtag', '_p', 'partial_message', 'partial_last', 'preview', 'messageType'];
const MAX_SHAPES = 4;
/** Docker cuts lines at this length. A character that it cuts in two comes out a few bytes longer. */
const DOCKER_PIECE_BYTES = 16_384;
const PLAIN = /[^"\\\0-\x1f]*/.source;
const ANY_TEXT = `"${PLAIN}(?:\\\\(?:["\\\\/bfnrt]|u[\\da-fA-F]{4})${PLAIN})*"`;
/** Only escapes that stand for one byte of ASCII, other than a line feed. */
const ONE_LINE = `${PLAIN}(?:\\\\(?:["\\\\/rt]|u00(?!0[aA])[0-7][\\da-fA-F])${PLAIN})*`;
const ANY_NUMBER = /-?(?:0|[1-9]\d*)(?:\.\d+)?(?:[eE][-+]?\d+)?/.source;

export const jsonMessages: EnvelopeFormat = (lines) => {
  if (!lines.some((line) => line.startsWith('{') && MESSAGE_KEY.test(line))) return [];
  const records: JsonObject[] = [];
  for (const line of lines) for (const record of recordsIn(line) ?? []) records.push(record);
  return MESSAGE_PATHS.flatMap((path): Envelope | [] => {
    const holders = records.filter((record) => messageAt(record, path) !== undefined);
    if (holders.length === 0) return [];
    const isShipped = share(holders, (record) => SHIPPER_KEYS.some((key) => key in record)) > 0.5;
    // Where whole lines keep their line end, as in Docker's own files, a message without one is a piece.
    const keepsLineEnds = holders.some((record) => messageAt(record, path)?.endsWith('\n'));
    return {
      name: `the JSON key "${path.join('.')}"`,
      chance: holders.length <= records.length / 2 ? 'possible' : isShipped ? 'certain' : 'likely',
      hasFields: true,
      start: () => unwrapper(lines, path, keepsLineEnds),
    };
  });
};

/** CloudWatch's subscriptions and its API put many records in one. */
function recordsIn(line: ByteString): JsonObject[] | undefined {
  const object = line.startsWith('{') ? OBJECT_PARSERS.json(line) : undefined;
  if (!object || object instanceof NotCounted) return undefined;
  // A check of the destination, a row that Splunk will send again, and the lines between Elasticsearch's documents.
  const keys = Object.keys(object);
  const isAside =
    (keys.length <= 2 && /^(?:create|index|preview,lastrow)$/.test(keys.join())) || object.preview === true;
  if (isAside || object.messageType === 'CONTROL_MESSAGE') return [];
  return Array.isArray(object.logEvents) ? object.logEvents.filter(isObject) : [object];
}

function messageAt(record: JsonObject, path: readonly string[]): ByteString | undefined {
  const value = valueAt(record, path);
  // journald writes text that is not printable UTF-8 as an array of bytes.
  if (Array.isArray(value) && value.length > 0 && value.every(Number.isInteger))
    return Buffer.from(value).toString('latin1');
  return typeof value === 'string' ? value : undefined;
}

function isPiece(record: JsonObject, message: ByteString, keepsLineEnds: boolean): boolean {
  const tag = record.logtag ?? record._p;
  if (tag !== undefined) return tag === 'P';
  if (record.partial_message === 'true') return record.partial_last !== 'true';
  if (record.log === undefined || record.stream === undefined || message.endsWith('\n')) return false;
  return keepsLineEnds || (message.length >= DOCKER_PIECE_BYTES && message.length <= DOCKER_PIECE_BYTES + 12);
}

/** The lines that the kernel may unwrap: those shaped like one of the first records that held one whole line. */
function usualLines(
  lines: readonly ByteString[],
  path: readonly string[],
  keepsLineEnds: boolean,
): UsualLines | undefined {
  const shapes = new Map<string, RegExp>();
  for (const line of lines) {
    if (
      shapes.size === MAX_SHAPES ||
      line.length > MAX_KERNEL_LINE ||
      [...shapes.values()].some((shape) => shape.test(line))
    )
      continue;
    const [record] = line.includes('"logEvents"') ? [] : (recordsIn(line) ?? []);
    const message = record && valueAt(record, path);
    if (!record || typeof message !== 'string' || isPiece(record, message, keepsLineEnds)) continue;
    const shape = shapeOf(record, { path, flags: FLAG_KEYS, space: /^[^:]*: /.test(line) ? ' ' : '' });
    shapes.set(shape, new RegExp(`^${shape}$`));
  }
  return shapes.size > 0 ? { sources: [`(?:${[...shapes.keys()].join('|')})$`], escapes: 'json' } : undefined;
}

function unwrapper(lines: readonly ByteString[], path: readonly string[], keepsLineEnds: boolean): Unwrapper {
  const pieces = new Pieces();
  const linesOf = (record: JsonObject): ByteString[] | undefined => {
    const message = messageAt(record, path);
    if (message === undefined) return undefined;
    const stream = STREAM_PATHS.map((keys) => valueAt(record, keys)).filter((value) => typeof value === 'string');
    const whole = pieces.add(stream.join(), message, !isPiece(record, message, keepsLineEnds));
    const text = whole.endsWith('\n') ? whole.slice(0, -1) : whole;
    return text.includes('\n') ? text.split('\n') : [text];
  };
  const timePaths = [path.slice(0, -1), []].flatMap((parent) => TIME_KEYS.map((key) => [...parent, key]));
  /** The record of each line that was given last. */
  let holders: JsonObject[] = [];
  return {
    take(line) {
      holders = [];
      const records = recordsIn(line);
      if (!records) return [line];
      const inner: ByteString[] = [];
      for (const record of records)
        for (const each of linesOf(record) ?? [line]) {
          inner.push(each);
          holders.push(record);
        }
      return inner.length > 0 ? inner : [''];
    },
    timeOf(place) {
      const time = timePaths.map((keys) => valueAt(holders[place] ?? {}, keys)).find((value) => value !== undefined);
      return typeof time === 'string' || typeof time === 'number' ? String(time) : undefined;
    },
    // A getter, because it is slow to make and trials never need it.
    get usual() {
      return usualLines(lines, path, keepsLineEnds);
    },
    isHolding: () => pieces.isHolding,
    finish: () => pieces.unfinished(),
  };
}

export interface Shaping {
  /** Of the message, which becomes the group `part0`. */
  readonly path: readonly string[];
  /** The keys whose values must match exactly. */
  readonly flags: readonly string[];
  /** What follows a colon or a comma. */
  readonly space: string;
}

/** A regular expression for records with the same keys in the same order, as most of one runtime or shipper have. */
function shapeOf(record: JsonObject, { path, flags, space }: Shaping): string {
  const sourceOf = (value: unknown, rest: readonly string[] | undefined): string => {
    if (typeof value === 'string')
      return rest?.length === 0 ? `"(?<part0>${ONE_LINE})${value.endsWith('\n') ? '\\\\n' : ''}"` : ANY_TEXT;
    if (typeof value === 'number') return ANY_NUMBER;
    if (Array.isArray(value)) return `\\[${value.map((item) => sourceOf(item, undefined)).join(`,${space}`)}\\]`;
    if (!isObject(value)) return String(value);
    const members = Object.entries(value).map(([key, inner]) => {
      const source = flags.includes(key)
        ? literal(inner)
        : sourceOf(inner, rest?.[0] === key ? rest.slice(1) : undefined);
      return `${literal(key)}:${space}${source}`;
    });
    return `\\{${members.join(`,${space}`)}\\}`;
  };
  return sourceOf(record, path);
}

const literal = (value: unknown) => escapeRegExp(JSON.stringify(value));
