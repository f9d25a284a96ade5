// A stream or an iterable that a program hands in. Its items are lines, as readline, split2 and Kafka's clients give them,
// or chunks of bytes that may be cut anywhere.
import type { Readable } from 'node:stream';
import { LF } from '../../uri/bytes.js';
import { Ongoing } from '../../util/async.js';
import { causeOf, UrltallyError } from '../../util/errors.js';
import { KIB, MAX_LINE_BYTES } from '../../util/limits.js';
import { option } from '../../util/messages.js';
import { SYSTEM_CLOCK } from '../../util/time.js';
import type { Source } from './source.js';

type Item = string | Uint8Array;
export type Items = Readable | Iterable<Item> | AsyncIterable<Item>;

export interface StreamOptions {
  /** Whether each item is one line. Without it the items have to show that. */
  readonly lines?: boolean | undefined;
  warn?(warning: string): void;
}

const BATCH_BYTES = 64 * KIB;
/** So long do two items without a line end wait for one that shows them to be chunks. */
const WAIT_MS = 1000;
const LINE_END = Buffer.of(LF);
const REMEDY = `Say which they are with ${option('lines')}: true for lines, or false for chunks`;

export const isReadable = (items: object): items is Readable => 'on' in items && 'readableObjectMode' in items;

export function streamSource(name: string, items: Items, { lines, warn }: StreamOptions = {}): Source {
  // An error may come before the stream's turn to be read; reading then throws it.
  if (isReadable(items)) items.on('error', () => {});
  // Only a stream in object mode, or an iterable, can give lines.
  const givesBytes = isReadable(items) ? !items.readableObjectMode : 'getReader' in items;
  async function* read() {
    try {
      const [batches, areLines] = [batchesOf(items), lines ?? (givesBytes ? false : undefined)];
      if (areLines === undefined) yield* linesOrChunks(batches, isReadable(items), warn);
      else for await (const batch of batches) yield areLines && !givesBytes ? asLines(batch) : joined(batch);
    } catch (error) {
      if (error instanceof UrltallyError) throw error;
      throw new UrltallyError('INPUT_UNREADABLE', `cannot be read: ${causeOf(error)}. Check what writes to it`);
    }
  }
  return { name, shortName: name, stream: { read, abandon: () => isReadable(items) && items.destroy() } };
}

function bytesOf(item: unknown): Buffer {
  if (typeof item === 'string') return Buffer.from(item);
  if (item instanceof Uint8Array) return Buffer.from(item.buffer, item.byteOffset, item.length);
  throw new UrltallyError(
    'INPUT_UNREADABLE',
    'it gives an item that is neither text nor bytes. Make a line of each, as JSON.stringify does',
  );
}

/** The items that are there without waiting go together, since a turn for each line would take longer than the line. */
async function* batchesOf(items: Items): AsyncGenerator<Buffer[]> {
  let [batch, bytes] = [[] as Buffer[], 0];
  const take = () => {
    const taken = batch;
    [batch, bytes] = [[], 0];
    return taken;
  };
  // Its giver may use a buffer again for the next item.
  const isFullWith = (item: unknown, mayWait: boolean) => {
    batch.push(mayWait && item instanceof Uint8Array ? Buffer.from(item) : bytesOf(item));
    bytes += (batch.at(-1) as Buffer).length + 1;
    return !mayWait || bytes >= BATCH_BYTES;
  };
  if (Symbol.asyncIterator in items) {
    const hasMore = () => isReadable(items) && items.readableObjectMode && items.readableLength > 0;
    for await (const item of items) if (isFullWith(item, hasMore())) yield take();
  } else for (const item of items) if (isFullWith(item, true)) yield take();
  if (batch.length > 0) yield batch;
}

const joined = (batch: readonly Buffer[]) => (batch.length === 1 ? (batch[0] as Buffer) : Buffer.concat(batch));

const asLines = (batch: readonly Buffer[]) =>
  Buffer.concat(batch.flatMap((line) => (line.at(-1) === LF ? line : [line, LINE_END])));

/** A line end, or a byte that shows compression or UTF-16. */
const isNoLine = (item: Buffer) => /[\0-\x08\n]|\r./s.test(item.toString('latin1'));

/** A JSON or XML document may be one long line. Its start is then no record of its own. */
function startsDocument(first: Buffer): boolean {
  const text = first.toString();
  try {
    return /^\s*(?:<\?xml|<urlset)/.test(text) || (/^\ufeff?\s*(?:\{|\[\s*(?:\{|$))/.test(text) && !JSON.parse(text));
  } catch {
    return true;
  }
}

/** A stream's items are chunks if a line end comes among the first, and else lines. An iterable's are lines. */
async function* linesOrChunks(batches: AsyncGenerator<Buffer[]>, mayBeChunks: boolean, warn: StreamOptions['warn']) {
  const held: Buffer[] = [];
  let [next, areChunks] = [new Ongoing(batches.next()), false];
  for (let bytes = 0, deadline = Number.POSITIVE_INFINITY; mayBeChunks && !areChunks && bytes <= MAX_LINE_BYTES; ) {
    if (Number.isFinite(deadline)) await next.untilDeadline(deadline, SYSTEM_CLOCK);
    const { value: batch } = next.hasEnded || !Number.isFinite(deadline) ? await next.promise : { value: undefined };
    if (!batch) break;
    for (const item of batch) bytes += held[held.push(Buffer.from(item)) - 1]?.length ?? 0;
    areChunks = batch.some(isNoLine) || startsDocument(held[0] as Buffer);
    if (held.length > 1) deadline = Math.min(deadline, SYSTEM_CLOCK.now() + WAIT_MS);
    next = new Ongoing(batches.next());
  }
  if (areChunks && held.slice(0, -1).some((item) => !isNoLine(item)) && held.every((item) => item[0] === held[0]?.[0]))
    warn?.(`its items all start alike, as lines do, but some hold a line end, so they are joined as chunks. ${REMEDY}`);
  try {
    if (held.length > 0) yield areChunks ? joined(held) : asLines(held);
    for (let { value: batch } = await next.promise; batch; { value: batch } = await batches.next()) {
      const isCut = (item: Buffer) => (mayBeChunks ? item : item.subarray(0, -1)).includes(LF);
      if (!areChunks && batch.some(isCut))
        throw new UrltallyError('NEEDS_OPTION', `its items were taken for lines, but one holds a line end. ${REMEDY}`);
      yield areChunks ? joined(batch) : asLines(batch);
    }
  } finally {
    void batches.return(undefined).catch(() => {});
  }
}
