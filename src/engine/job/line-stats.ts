// What became of the lines that one thread read: how many were counted, filtered, skipped and rejected, and why.
import type { Fingerprint } from '../../decode/fingerprint.js';
import type { Field } from '../../formats/records/fields.js';
import { wordCountsOf } from '../../formats/records/filled-words.js';
import { LayoutContradicted } from '../../formats/records/format.js';
import type { Dialect, Layout, NotCounted } from '../../formats/records/layout.js';
import { HOP, MESSAGE, NOT_A_RECORD } from '../../formats/records/layout.js';
import type { ByteString } from '../../uri/bytes.js';
import { asInputError, type Failure, failureOf, type UrltallyError } from '../../util/errors.js';
import { KIB, MAX_LINE_BYTES } from '../../util/limits.js';
import { rememberLast } from '../../util/memoize.js';
import type { Extent } from '../../util/scratch.js';
import type { FirstRequest } from './repeated-requests.js';

export interface Counts {
  lines: number;
  counted: number;
  filtered: number;
  skipped: number;
  rejected: number;
}

/** With what the stats collector needs for its warnings. */
export interface DetailedCounts extends Counts {
  /** Of the filtered lines, the hops inside a CDN. */
  hops: number;
  /** Of the skipped lines, those that are no records, such as headers. */
  nonRecords: number;
  /** Of those, the errors and notes of a server or an application. */
  messages: number;
}

export const noCounts = (): Counts => ({ lines: 0, counted: 0, filtered: 0, skipped: 0, rejected: 0 });
export const noDetailedCounts = (): DetailedCounts =>
  Object.assign(noCounts(), { hops: 0, nonRecords: 0, messages: 0 });

/** Adds each count that `total` has. */
export function addCounts<Key extends string>(total: Record<Key, number>, more: Record<NoInfer<Key>, number>): void {
  for (const key of Object.keys(total) as Key[]) total[key] += more[key];
}

export function countsSince(before: Counts, now: Counts): Counts {
  const since = noCounts();
  for (const key of Object.keys(since) as (keyof Counts)[]) since[key] = now[key] - before[key];
  return since;
}

/** An input's place among those of the run, and its name. */
export interface NumberedInput {
  readonly input: number;
  readonly name: string;
  /** Its first lines, which an earlier run counted. */
  readonly knownLines?: number | undefined;
}

/** What a tally that is saved needs to know of an input's text. */
export interface Content extends Fingerprint {
  readonly firstTimedLine: number | undefined;
}

/** What the user is told of a layout. */
export type LayoutNote = Pick<Layout, 'format' | 'detail' | 'schemaGroup' | 'warnings'> &
  Pick<Dialect, 'latency'> & {
    /** Set where only their places say what its words are: how many there are. */
    readonly wordCounts: string | undefined;
  };

/** Inputs with one layout share a note, which then crosses threads once. */
export const noteOf = rememberLast(
  ({ format, detail, schemaGroup, warnings, filledWords, dialect: { latency } }: Layout): LayoutNote => ({
    format,
    detail,
    schemaGroup,
    warnings,
    latency,
    wordCounts: filledWords && wordCountsOf(filledWords),
  }),
);

/** How many of an input's first records were looked at, and the fields that the job asks for which are empty in all of them. */
export interface FilledFields {
  readonly records: number;
  readonly empty: readonly Field[];
}

/** What a server needs to know of a batch that was pushed. */
export interface BatchReading {
  readonly isTimed: boolean;
  /** Set where its stream's sample is to be replaced by this. */
  readonly nextSample: ByteString | undefined;
}

/** What became of some consecutive lines of an input. Its line numbers start at 1. */
export interface LineStats extends NumberedInput {
  readonly counts: DetailedCounts;
  /** Set in the stats of an input's first lines. */
  readonly layout?: LayoutNote | undefined;
  /** With the layout: the names of the envelopes around its lines, the outermost first. */
  readonly envelopeNames?: readonly string[] | undefined;
  /** With the layout, too. */
  readonly firstRequests?: readonly FirstRequest[] | undefined;
  readonly filledFields?: FilledFields | undefined;
  readonly warnings?: readonly string[];
  /** Warnings about a line, each with the first line that gave it. */
  readonly notes?: ReadonlyMap<string, number> | undefined;
  readonly lastReject?: number | undefined;
  readonly firstMessage?: number | undefined;
  readonly firstReject?: { readonly line: number; readonly reason: string } | undefined;
  /** Why the first record that was skipped was. */
  readonly firstSkipReason?: string | undefined;
  /** Lines of `number<TAB>reason<TAB>text`. */
  readonly rejects?: Extent | Buffer | undefined;
  readonly failure?: Failure | undefined;
  readonly batch?: BatchReading | undefined;
  /** Set where a live stream's later lines have the user agents that its first lacked. */
  readonly hasAgents?: boolean;
  /** Set in the stats of an input's last lines, if the job asks for it. */
  readonly content?: Content | undefined;
  /** The failure came from `LayoutContradicted`, so a look at all lines may mend it. */
  readonly isContradiction?: boolean;
}

interface RejectStore {
  readonly size: number;
  append(bytes: Buffer): void;
  since(start: number): Extent | Buffer;
}

/** For the rejects of at most one block. */
export class RejectsInMemory implements RejectStore {
  private bytes = Buffer.alloc(0);

  get size(): number {
    return this.bytes.length;
  }

  append(bytes: Buffer): void {
    this.bytes = Buffer.concat([this.bytes, bytes]);
  }

  since(start: number): Buffer {
    return this.bytes.subarray(start);
  }
}

const BUFFERED_REJECT_BYTES = 64 * KIB;
const OVERLONG_TEXT_BYTES = 4 * KIB;

/** Draws up the stats of some lines while they are read. */
export class LineRecorder {
  readonly counts = noDetailedCounts();
  readonly warnings = new Set<string>();
  layout: LayoutNote | undefined;
  envelopeNames: readonly string[] | undefined;
  firstRequests: readonly FirstRequest[] | undefined;
  filledFields: FilledFields | undefined;
  batch: BatchReading | undefined;
  hasAgents = false;
  /** Gives the content once the input has been read. */
  contentOf: (() => Content) | undefined;
  private firstReject: LineStats['firstReject'];
  private firstSkipReason: string | undefined;
  private lastReject: number | undefined;
  private firstMessage: number | undefined;
  private notes: Map<string, number> | undefined;
  private rejects = '';
  private readonly rejectsStart: number;

  /** Rejected lines are kept only where there is a store for them. */
  constructor(
    readonly of: NumberedInput,
    private readonly store: RejectStore | undefined,
  ) {
    this.rejectsStart = store?.size ?? 0;
  }

  note(line: number, warning: string): void {
    this.notes ??= new Map();
    if (!this.notes.has(warning)) this.notes.set(warning, line);
  }

  notCounted(why: NotCounted, line: number, text: ByteString): void {
    const { outcome, reason } = why;
    if (why === HOP) this.counts.hops++;
    this.counts[outcome]++;
    if (why === MESSAGE && this.counts.messages++ === 0) this.firstMessage = line;
    if (why === NOT_A_RECORD || why === MESSAGE) this.counts.nonRecords++;
    else if (outcome === 'skipped') this.firstSkipReason ??= reason;
    if (outcome !== 'rejected') return;
    this.firstReject ??= { line, reason };
    this.lastReject = line;
    if (!this.store) return;
    this.rejects += `${line}\t${reason}\t${text.length > MAX_LINE_BYTES ? text.slice(0, OVERLONG_TEXT_BYTES) : text}\n`;
    if (this.rejects.length > BUFFERED_REJECT_BYTES) this.flush();
  }

  /** For an input whose lines others will count: the stats of its layout, which `finish` then leaves out. */
  opening(): LineStats {
    const { layout, envelopeNames, firstRequests, filledFields } = this;
    const { input, name, knownLines } = this.of;
    this.layout = this.firstRequests = this.filledFields = undefined;
    return {
      input,
      name,
      knownLines,
      counts: noDetailedCounts(),
      layout,
      envelopeNames,
      firstRequests,
      filledFields,
      warnings: [...this.warnings].sort(),
      hasAgents: this.hasAgents,
    };
  }

  finish(error?: UrltallyError): LineStats {
    this.flush();
    const { counts, layout, envelopeNames, firstReject, firstSkipReason, firstMessage, notes } = this;
    const { firstRequests, filledFields } = this;
    const { input, name, knownLines } = this.of;
    const content = this.contentOf?.();
    const isUneventful = !(
      error ||
      this.batch ||
      knownLines ||
      firstReject ||
      firstSkipReason ||
      firstMessage ||
      notes ||
      firstRequests ||
      filledFields ||
      envelopeNames?.length ||
      this.warnings.size
    );
    // Each field costs time on its way to the main thread, for each of perhaps a million inputs.
    if (isUneventful) return content ? { input, name, counts, layout, content } : { input, name, counts, layout };
    const rejects = counts.rejected > 0 ? this.store?.since(this.rejectsStart) : undefined;
    return {
      input,
      name,
      knownLines,
      counts,
      content,
      layout,
      envelopeNames,
      firstRequests,
      filledFields,
      // Sorted, because the kernel and the reference parser meet them in different orders.
      warnings: [...this.warnings].sort(),
      firstReject,
      lastReject: this.lastReject,
      firstSkipReason,
      firstMessage,
      notes,
      rejects,
      batch: this.batch,
      failure: error && failureOf(error),
      isContradiction: error instanceof LayoutContradicted,
    };
  }

  private flush(): void {
    if (this.rejects) this.store?.append(Buffer.from(this.rejects, 'latin1'));
    this.rejects = '';
  }
}

export function failedStats(input: NumberedInput, error: unknown): LineStats {
  return new LineRecorder(input, undefined).finish(asInputError(error));
}
