import type { LineBlock } from '../../decode/framing.js';
import type { Bytes } from '../../decode/lookahead.js';
import { type OpenInput, openInput } from '../../decode/open.js';
import { NO_REQUESTS } from '../../formats/detect.js';
import { parserFor, quirksOf } from '../../formats/parser.js';
import { hostInName } from '../../formats/records/host-in-name.js';
import { type Layout, NotCounted } from '../../formats/records/layout.js';
import { FirstLines } from '../../formats/records/lines.js';
import { timeOf } from '../../formats/records/time.js';
import { type ListedFile, openListed } from '../../sources/file/read.js';
import { rememberLast } from '../../util/memoize.js';
import type { Job } from '../job/job.js';
import { type LineRecorder, noteOf } from '../job/line-stats.js';
import { checkNeededFields, detectOptionsOf, fieldsRead, filledFieldsOf } from '../job/needed-fields.js';
import { firstRequestsOf } from '../job/repeated-requests.js';

const MOST_UNTIMED_RECORDS = 8;
const parserOf = rememberLast(parserFor);

/** The number of the first line that is a record with a time, or undefined if the first records have none. */
function firstTimedLine(layout: Layout, sample: FirstLines): number | undefined {
  const parse = parserOf(layout);
  let [number, untimed] = [0, 0];
  for (const line of sample) {
    number++;
    const fields = parse(line);
    if (fields instanceof NotCounted) continue;
    if (timeOf(fields, layout.dialect) !== undefined) return number;
    if (++untimed === MOST_UNTIMED_RECORDS) break;
  }
  return undefined;
}

export interface Opening {
  readonly name: string;
  readonly job: Job;
  readonly recorder: LineRecorder;
  /** Gives the layout of the schema group that a detected layout belongs to. */
  settle(detected: Layout, firstLines: FirstLines): Layout | Promise<Layout>;
  readonly isLive?: boolean;
  /** Set where the bytes are those of a file. */
  readonly file?: ListedFile | undefined;
  /** The first lines, which have been read before. Default: those that the recorder knows of. */
  readonly knownLines?: number;
}

/** Opens an input, records its layout, and makes sure that every layout in it has the fields that the job needs. */
export async function openChecked(stored: Bytes, opening: Opening): Promise<OpenInput> {
  const { name, job, recorder, isLive, file, knownLines = recorder.of.knownLines } = opening;
  const fingerprinter = job.keepsContents
    ? new (await import('../../decode/fingerprint.js')).Fingerprinter()
    : undefined;
  const onText = fingerprinter && ((chunk: Buffer) => fingerprinter.add(chunk));
  const openFile = file && (() => openListed(file));
  const input = await openInput(stored, name, detectOptionsOf(job), { isLive, openFile, onText, knownLines });
  const { layout: detected, sample, envelopes, parquet } = input;
  const check = (layout: Layout, lines: FirstLines) => {
    for (const warning of checkNeededFields(layout, lines, job)) recorder.warnings.add(warning);
    recorder.filledFields ??= filledFieldsOf(layout, lines, job);
  };
  const withHost = (layout: Layout): Layout =>
    job.input.hostFromName && !NO_REQUESTS.includes(layout.format)
      ? { ...layout, dialect: { ...layout.dialect, hostOfName: hostInName(recorder.of.name) } }
      : layout;
  let first = detected;
  try {
    if (detected.schemaGroup !== undefined) first = await opening.settle(detected, sample);
    recorder.layout = noteOf(first);
    first = withHost(first);
    recorder.envelopeNames = envelopes.map((envelope) => envelope.name);
    for (const { warning } of envelopes) if (warning) recorder.warnings.add(warning);
    if (parquet) {
      recorder.envelopeNames = ['Parquet', ...recorder.envelopeNames];
      for (const warning of parquet.warnings) recorder.warnings.add(warning);
      // A fingerprint is of all columns, so that it is the same for any job.
      if (!fingerprinter && envelopes.length === 0) parquet.narrow(first, sample, fieldsRead(first, job));
    }
    quirksOf(first).checkFirstLines?.(sample, first);
    check(first, sample);
    if (!knownLines) recorder.firstRequests = firstRequestsOf(recorder.of.input, first, sample);
    if (fingerprinter) {
      const timed = firstTimedLine(first, sample);
      recorder.contentOf = () => Object.assign(fingerprinter.finish(), { firstTimedLine: timed });
    }
  } catch (error) {
    input.close();
    throw error;
  }

  const { isVerbatim, onlyBlock, close } = input;
  return { layout: first, envelopes, sample, isVerbatim, blocks: checkedBlocks(input, first, check), onlyBlock, close };
}

/** It stands outside its caller because V8 is slow to make, and to free, a generator function for each of many inputs. */
async function* checkedBlocks(
  { blocks, layout: detected }: OpenInput,
  first: Layout,
  check: (layout: Layout, lines: FirstLines) => void,
): AsyncGenerator<LineBlock> {
  let [last, layout] = [detected, first];
  for await (const block of blocks) {
    if (block.layout !== last) {
      const { hostOfName } = first.dialect;
      layout =
        block.layout === detected ? first : { ...block.layout, dialect: { ...block.layout.dialect, hostOfName } };
      check(layout, new FirstLines());
    }
    last = block.layout;
    yield { layout, bytes: block.bytes };
  }
}
