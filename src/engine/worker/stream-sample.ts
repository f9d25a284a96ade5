// A pushed batch may be too small to show its layout, or lack the header that an earlier one had. So it is read after a sample
// of its stream's first lines, which are not counted again. A batch that reads better alone starts a new sample.
import { readFileSync } from 'node:fs';
import { isIPv6 } from 'node:net';
import { blockOf, linesOf, wholeLines } from '../../decode/lines.js';
import { type Bytes, Lookahead } from '../../decode/lookahead.js';
import { openInput } from '../../decode/open.js';
import { textOf } from '../../decode/text.js';
import { goesByNames, saysFormat } from '../../formats/detect.js';
import { inferAlone, parserFor } from '../../formats/parser.js';
import { type Layout, NotCounted } from '../../formats/records/layout.js';
import { DEFAULT_SCHEME, logged, requestUrl } from '../../formats/records/request-url.js';
import { timeOf } from '../../formats/records/time.js';
import { maskSecrets } from '../../normalize/secrets.js';
import type { Source } from '../../sources/contract/source.js';
import type { ByteString } from '../../uri/bytes.js';
import { UrltallyError } from '../../util/errors.js';
import { KIB, MAX_BATCH_TEXT_BYTES } from '../../util/limits.js';
import type { Job } from '../job/job.js';
import type { BatchReading } from '../job/line-stats.js';
import { askedFields, detectOptionsOf } from '../job/needed-fields.js';
import type { Opening } from './open-checked.js';

const SAMPLE = { lines: 100, bytes: 64 * KIB };
/** So many of a batch's lines are read on trial. With fewer, a layout that is inferred from them may be an accident. */
const TRIAL_LINES = 24;

export const TOO_MUCH_TEXT = 'it unpacks to more than 2 GiB. Send smaller batches';

async function* limited(chunks: AsyncIterable<Buffer>): AsyncGenerator<Buffer> {
  let bytes = 0;
  for await (const chunk of chunks) {
    bytes += chunk.length;
    if (bytes > MAX_BATCH_TEXT_BYTES) throw new UrltallyError('INPUT_CORRUPT', TOO_MUCH_TEXT);
    yield chunk;
  }
}

async function* after(start: Buffer, rest: AsyncIterable<Buffer>): AsyncGenerator<Buffer> {
  if (start.length > 0) yield start;
  yield* rest;
}

function firstOf(lines: readonly ByteString[]): ByteString[] {
  const text = [...lines.slice(0, SAMPLE.lines), ''].join('\n');
  return text.slice(0, SAMPLE.bytes).split('\n').slice(0, -1);
}

interface Trial {
  readonly urls: string[];
  /** How many values it finds for the fields that the job asks for. */
  values: number;
  isTimed: boolean;
  hasHeader: boolean;
  isInferred: boolean;
  /** A list takes a whole line for a URL, whatever it holds. */
  isList: boolean;
}

async function trialOf(sample: readonly ByteString[], lines: readonly ByteString[], job: Job): Promise<Trial> {
  const trial: Trial = { urls: [], values: 0, isTimed: false, hasHeader: false, isInferred: false, isList: false };
  try {
    const input = await openInput(blockOf([...sample, ...lines]), '', detectOptionsOf(job), {
      knownLines: sample.length,
    });
    trial.hasHeader = input.layout.framing?.kind === 'csv';
    trial.isList = input.layout.syntax.kind === 'list';
    trial.isInferred = input.layout.format === 'found' || goesByNames(input.layout.format);
    for await (const { layout, bytes } of input.blocks) {
      for (const fields of linesOf(bytes).map(parserFor(layout))) {
        const url = fields instanceof NotCounted ? fields : requestUrl(fields, layout.dialect, DEFAULT_SCHEME);
        if (url instanceof NotCounted || fields instanceof NotCounted) continue;
        trial.urls.push(url);
        trial.values += askedFields(job).filter((field) => logged(fields[field], layout.dialect) !== '').length;
        trial.isTimed ||= timeOf(fields, layout.dialect) !== undefined;
      }
    }
  } catch (error) {
    if (!(error instanceof UrltallyError)) throw error;
  }
  return trial;
}

function readsBetter(alone: Trial, sampled: Trial): boolean {
  const [own, other] = [alone.urls.join(' '), sampled.urls.join(' ')];
  if (alone.urls.length !== sampled.urls.length) return alone.urls.length > sampled.urls.length;
  if (alone.values > sampled.values || (alone.hasHeader && own !== other)) return true;
  return own.length > other.length && !alone.isList && (!alone.isInferred || alone.urls.length * 2 >= TRIAL_LINES);
}

/** A clock or an epoch outside its URLs. The trial may not read it, as in an envelope, or in a column that is not settled. */
const showsTime = (line: ByteString) =>
  /\d\d:\d\d:\d\d|\b[12]\d{9}(?:\d{3})?\b/.test(
    line
      .split(/[\s"]/)
      .filter((word) => !/[/&]/.test(word))
      .join(' '),
  );

/** A sample is stored, and has to show only what its values look like. */
const withoutSecrets = (line: ByteString) =>
  line
    .replace(/(?<![\w/.])(?:\d{1,3}\.){3}\d{1,3}(?![\w.])/g, '192.0.2.1')
    .replace(/(?<![\w:])[\da-f]{1,4}:[\da-f:]{2,40}/gi, (text) => (isIPv6(text) ? '2001:db8::1' : text))
    .replace(/[^\s"\\,]+/g, (word) => (word.includes('=') ? maskedWord(word) : word))
    .replace(/[a-z\d]{16,}/gi, (word) =>
      /\d/.test(word) && /\D/.test(word) ? word.replace(/\D/g, 'a').replace(/\d/g, '0') : word,
    );

/** A query may have a column of its own. */
const maskedWord = (word: ByteString) => (word.includes('?') ? maskSecrets(word) : maskSecrets(`?${word}`).slice(1));

const layoutsOfSamples = new Map<string, Layout | undefined>();
const MOST_LAYOUTS = 64;

/** For a schema group. Inferring its columns takes as long as counting thousands of lines, so a sample that shows all that the job needs is asked once. */
function settler(sample: readonly ByteString[], job: Job): Opening['settle'] {
  return (detected, lines) => {
    const key = [JSON.stringify(detected), ...sample].join('\n');
    if (layoutsOfSamples.size === MOST_LAYOUTS) layoutsOfSamples.clear();
    if (sample.length > 0 && !layoutsOfSamples.has(key)) layoutsOfSamples.set(key, inferAlone(detected, sample));
    const known = layoutsOfSamples.get(key);
    const columns = known?.syntax.kind === 'delimited' ? known.syntax.columns : {};
    const showsAll = ['query' as const, ...askedFields(job)].every((field) => columns[field] !== undefined);
    return known && showsAll && !known.warnings?.length ? known : inferAlone(detected, lines);
  };
}

/** The text to open in the place of a batch, with how many of its lines are the sample's, and the job that reads it. */
export async function withSample(stored: Bytes, { samplePath, format }: NonNullable<Source['batch']>, given: Job) {
  const named = format && !saysFormat(given.input) && { format };
  const job = { ...given, input: { ...given.input, ...named, encoding: undefined } };
  const text = new Lookahead(wholeLines(limited(textOf(stored, '', given.input))));
  const head = firstOf(linesOf((await text.peek(SAMPLE.bytes)).subarray(0, SAMPLE.bytes)));
  const kept = samplePath === undefined ? [] : linesOf(readFileSync(samplePath));
  const tried = head.slice(0, TRIAL_LINES);
  const alone = await trialOf([], tried, job);
  const sampled = kept.length > 0 ? await trialOf(kept, tried, job) : undefined;
  const [sample, { isTimed, isList }] = sampled && !readsBetter(alone, sampled) ? [kept, sampled] : [[], alone];
  const more = firstOf([...sample, ...head]).slice(sample.length);
  const reading: BatchReading = {
    isTimed: isTimed || (!isList && head.some(showsTime)),
    nextSample: more.length > 0 ? [...sample, ...more.map(withoutSecrets), ''].join('\n') : undefined,
  };
  return {
    bytes: after(blockOf(sample), text),
    knownLines: sample.length,
    job,
    settle: settler(sample, job),
    reading,
    close: () => text.close(),
  };
}
