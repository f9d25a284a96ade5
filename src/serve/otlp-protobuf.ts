// Reads the log records of OTLP's ExportLogsServiceRequest, holding only a few at a time. The field numbers are those of
// logs.proto and common.proto. It is imported only when a request needs it.
import { PbfReader } from 'pbf';
import { UrltallyError } from '../util/errors.js';
import { MAX_JSON_DEPTH } from '../util/limits.js';
import type { LogRecord, Value } from './otlp-lines.js';
import { recordTooLarge, unreadableBody } from './protocol.js';

const [VARINT, FIXED64, BYTES] = [0, 1, 2];
/** The fields that lead to a record: resource_logs, scope_logs and log_records. */
const PATH = [1, 2, 2];
/** A field's key and its length or number, each a varint. */
const MAX_HEAD_BYTES = 15;

const malformed = () =>
  unreadableBody("the body is not OTLP's protobuf, or is cut short. Check the sender's format and Content-Type");

export async function* protobufRecords(
  chunks: AsyncIterable<Buffer>,
  mostHeldBytes: number,
): AsyncGenerator<LogRecord[]> {
  const splitter = new RecordSplitter(mostHeldBytes);
  for await (const chunk of chunks) yield splitter.push(chunk, false);
  yield splitter.push(Buffer.alloc(0), true);
}

/** Steps into the messages around the records, since one of them may be all of the body. */
class RecordSplitter {
  private held: Buffer[] = [];
  private heldBytes = 0;
  /** The place in the body of the first byte that is held. */
  private offset = 0;
  /** Nothing more can be read with fewer bytes than this. */
  private neededBytes = 0;
  /** Where each of the messages ends that the place is inside. */
  private readonly ends: number[] = [];

  constructor(private readonly mostHeldBytes: number) {}

  push(chunk: Buffer, isLast: boolean): LogRecord[] {
    this.held.push(Buffer.from(chunk));
    this.heldBytes += chunk.length;
    if (this.heldBytes < this.neededBytes && !isLast) return [];
    const bytes = Buffer.concat(this.held);
    const records: LogRecord[] = [];
    const taken = this.readFields(bytes, isLast, records);
    this.offset += taken;
    this.held = [bytes.subarray(taken)];
    this.heldBytes = bytes.length - taken;
    if (isLast && (this.heldBytes > 0 || this.ends.length > 0)) throw malformed();
    return records;
  }

  /** Gives the number of bytes that it is done with. */
  private readFields(bytes: Buffer, isLast: boolean, records: LogRecord[]): number {
    const reader = new PbfReader(bytes);
    for (this.neededBytes = 0; ; ) {
      const start = reader.pos;
      while (this.ends.at(-1) === this.offset + start) this.ends.pop();
      if (bytes.length - start < (isLast ? 1 : MAX_HEAD_BYTES)) return start;

      const { field, type, end } = orMalformed(() => headOf(reader));
      const isOnPath = field === PATH[this.ends.length];
      if ((isOnPath && type !== BYTES) || this.offset + end > (this.ends.at(-1) ?? Infinity)) throw malformed();
      if (isOnPath && this.ends.length < PATH.length - 1) {
        this.ends.push(this.offset + end);
        continue;
      }
      if (end - start > this.mostHeldBytes) throw recordTooLarge(this.mostHeldBytes);
      if (end > bytes.length) {
        this.neededBytes = end - start;
        return start;
      }
      if (isOnPath) records.push(orMalformed(() => recordOf(reader, end)));
      reader.pos = end;
    }
  }
}

function orMalformed<T>(read: () => T): T {
  try {
    return read();
  } catch (error) {
    throw error instanceof UrltallyError ? error : malformed();
  }
}

/** Reads up to a field's value, and says where that ends. The library itself would read past any end. */
function headOf(reader: PbfReader): { field: number; type: number; end: number } {
  const key = reader.readVarint();
  const [field, type] = [key >>> 3, key & 7];
  const length = type === BYTES ? reader.readVarint() : 0;
  const start = reader.pos;
  if (type !== BYTES) reader.skip(type);
  const end = reader.pos + length;
  reader.pos = start;
  if (field === 0 || start > reader.length) throw malformed();
  return { field, type, end };
}

/** Calls `read` at the value of each field of a message. */
function eachField(reader: PbfReader, messageEnd: number, read: (field: number, type: number, end: number) => void) {
  while (reader.pos < messageEnd) {
    const { field, type, end } = headOf(reader);
    if (end > messageEnd) throw malformed();
    read(field, type, end);
    reader.pos = end;
  }
}

function recordOf(reader: PbfReader, recordEnd: number): LogRecord {
  let [time, observedTime] = [0n, 0n];
  let body: Value;
  const attributes: [string, Value][] = [];
  const readTime = () => BigInt(reader.readFixed32()) + (BigInt(reader.readFixed32()) << 32n);
  eachField(reader, recordEnd, (field, type, end) => {
    if (field === 1 && type === FIXED64) time = readTime();
    else if (field === 11 && type === FIXED64) observedTime = readTime();
    else if (field === 5 && type === BYTES) body = anyValueOf(reader, end, 0);
    else if (field === 6 && type === BYTES) attributes.push(keyValueOf(reader, end, 0));
  });
  return { nanoseconds: time || observedTime, body, attributes: Object.fromEntries(attributes) };
}

const bytesUpTo = ({ buf, pos }: PbfReader, end: number) => (buf as Buffer).toString('latin1', pos, end);

function keyValueOf(reader: PbfReader, pairEnd: number, depth: number): [string, Value] {
  const pair: [string, Value] = ['', undefined];
  eachField(reader, pairEnd, (field, type, end) => {
    if (field === 1 && type === BYTES) pair[0] = bytesUpTo(reader, end);
    else if (field === 2 && type === BYTES) pair[1] = anyValueOf(reader, end, depth);
  });
  return pair;
}

function anyValueOf(reader: PbfReader, valueEnd: number, depth: number): Value {
  if (depth > MAX_JSON_DEPTH) throw malformed();
  function listOf<T>(listEnd: number, itemOf: (reader: PbfReader, end: number, depth: number) => T): T[] {
    const items: T[] = [];
    eachField(reader, listEnd, (field, type, end) => {
      if (field === 1 && type === BYTES) items.push(itemOf(reader, end, depth + 1));
    });
    return items;
  }
  let value: Value;
  eachField(reader, valueEnd, (field, type, end) => {
    if ((field === 1 || field === 7) && type === BYTES) value = bytesUpTo(reader, end);
    else if (field === 2 && type === VARINT) value = reader.readBoolean();
    else if (field === 3 && type === VARINT) value = reader.readVarint(true);
    else if (field === 4 && type === FIXED64) value = reader.readDouble();
    else if (field === 5 && type === BYTES) value = listOf(end, anyValueOf);
    else if (field === 6 && type === BYTES) value = Object.fromEntries(listOf(end, keyValueOf));
  });
  return value;
}
