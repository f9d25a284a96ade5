// Rewrites JSON that is not one record a line, such as an array or pretty-printed objects, with one record a line.
import { LF } from '../uri/bytes.js';
import { UrltallyError } from '../util/errors.js';

const DOCUMENT_START =
  /^(?:\xef\xbb\xbf)?\s*(?:\[\s*[{\]"]|\{\s*"records"\s*:\s*\[|\{[ \t\r]*\n|\{.*[,{[]\r?\n\s+["{])/;
/** What the CloudWatch API answers, and the start of what its subscriptions deliver. */
const CLOUDWATCH_EVENTS =
  /^\s*\{\s*"events"\s*:\s*\[\s*(?:\]\s*,\s*"(?:searched|next)|\{\s*"(?:logStreamName|timestamp)")/;
const CLOUDWATCH_DELIVERY = /^\{"(?:messageType":"[A-Z]+_MESSAGE|owner":"\d{12})"/;
/** Two objects with no line end between them. Inside a string, the quote would have a backslash before it. */
const RUN_TOGETHER = /^\{"[^\n]*?\} ?\{"\w/;
/** A bracket, white space or a byte-order mark. */
const MAY_START_JSON = Buffer.from('[{ \t\n\v\f\r\xa0\xef', 'latin1');
const STRING_STOPS = /["\\\n]/g;

const startOf = (head: Buffer) => head.toString('latin1', 0, 4096);

/**
 * JSON that is not one record a line: an array, pretty-printed, an array under a key, or with nothing between records.
 */
export function isJsonDocument(head: Buffer): boolean {
  if (!MAY_START_JSON.includes(head[0] ?? 0)) return false;
  const start = startOf(head);
  if ([DOCUMENT_START, CLOUDWATCH_EVENTS, CLOUDWATCH_DELIVERY].some((look) => look.test(start))) return true;
  // A longer file with line ends has one record a line, and two on its first are damage.
  const lineEnd = head.indexOf(LF);
  return (lineEnd < 0 || lineEnd === head.length - 1) && RUN_TOGETHER.test(head.toString('latin1'));
}

/** The start of an object whose first value is the array of records: CloudWatch's, or else Azure's. */
export const arrayStartIn = (head: Buffer): string =>
  CLOUDWATCH_EVENTS.test(startOf(head)) ? '{"events":[' : '{"records":[';

/** Rewrites such JSON with one record a line, holding none of it in memory. */
export async function* recordsToLines(chunks: AsyncIterable<Buffer>, arrayStart: string): AsyncGenerator<Buffer> {
  const splitter = new RecordSplitter(arrayStart);
  for await (const chunk of chunks) yield Buffer.from(splitter.push(chunk.toString('latin1')), 'latin1');
  if (splitter.isInside) {
    throw new UrltallyError('INPUT_CORRUPT', 'the JSON ends before its last bracket is closed. Export the file again');
  }
}

class RecordSplitter {
  private output = '';
  private depth = 0;
  /** The depth at which records start: 0, 1 in an array, 2 in an array under a key. */
  private floor = 0;
  private inString = false;
  private isEscaped = false;
  /** The start of a top-level object, held back while it may yet turn out to hold the array of records. */
  private opening = '';
  private isPastArray = false;

  constructor(private readonly arrayStart: string) {}

  get isInside(): boolean {
    return this.depth > 0;
  }

  push(text: string): string {
    for (let at = 0; at < text.length; at++) {
      if (this.inString && !this.isEscaped && !this.opening) {
        STRING_STOPS.lastIndex = at;
        const end = STRING_STOPS.exec(text)?.index ?? text.length;
        this.write(text.slice(at, end));
        at = end;
      }
      const character = text[at];
      if (character === undefined) break;
      if (this.inString) this.inText(character);
      else if (character > ' ') this.inStructure(character);
    }
    const { output } = this;
    this.output = '';
    return output;
  }

  private inText(character: string): void {
    if (character === '\n') {
      throw new UrltallyError('INPUT_CORRUPT', 'a JSON string is cut by a line end. Export the file again');
    }
    this.write(character);
    this.inString = this.isEscaped || character !== '"';
    this.isEscaped = !this.isEscaped && character === '\\';
    if (!this.inString && this.depth === this.floor) {
      this.write('}');
      this.endRecord();
    }
  }

  private inStructure(character: string): void {
    const isBetweenRecords = this.depth === this.floor && !this.isPastArray;
    if (isBetweenRecords && this.startRecord(character)) return;
    if (character === '"') this.inString = true;
    if (character === '{' || character === '[') this.depth++;
    if (character === '}' || character === ']') this.depth--;
    const opensArray = this.opening + character === this.arrayStart;
    if (opensArray) [this.floor, this.opening] = [this.depth, ''];
    else this.write(character);
    if (this.depth === this.floor && !this.inString && !opensArray) this.endRecord();
  }

  /** True when the character needs nothing more. */
  private startRecord(character: string): boolean {
    if (character === ',' || (this.depth === 0 && '\xef\xbb\xbf'.includes(character))) return true;
    if (character === '[' && this.depth === 0) {
      this.floor = this.depth = 1;
    } else if (character === ']' && this.depth > 0) {
      this.isPastArray = --this.depth > 0;
      this.floor = 0;
    } else if (character === '{' && this.depth === 0) {
      this.opening = character;
      this.depth = 1;
    } else if (character === '"') {
      // An array of strings is a list of URLs.
      this.write('{"url":');
      return false;
    } else if (character === '{' || character === '[') {
      return false;
    } else {
      throw new UrltallyError('INPUT_CORRUPT', 'the JSON holds something other than records. Export the file again');
    }
    return true;
  }

  private write(text: string): void {
    if (this.isPastArray) return;
    if (this.opening && this.arrayStart.startsWith(this.opening + text)) {
      this.opening += text;
    } else {
      this.output += this.opening + text;
      this.opening = '';
    }
  }

  private endRecord(): void {
    this.write('\n');
    this.isPastArray = false;
  }
}
