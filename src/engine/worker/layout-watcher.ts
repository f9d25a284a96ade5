// A layout is settled on an input's first lines, and later lines may have another. Such a line shows itself in one of two
// ways: the layout cannot read it, or it has a value in a word that was empty or missing. Either way its layout is detected anew.
import { detectLayout, goesByNames, mayBeKnown, saysFormat } from '../../formats/detect.js';
import { latencyOfLine } from '../../formats/generic/combined.js';
import { parserFor } from '../../formats/parser.js';
import { OBJECT_PARSERS } from '../../formats/parsers/json.js';
import { definitionOf, type Field } from '../../formats/records/fields.js';
import { filledWords, hasOtherWords, joinedWords } from '../../formats/records/filled-words.js';
import {
  type Dialect,
  type Fields,
  type FilledWords,
  type Layout,
  MESSAGE,
  NO_URL,
  NotCounted,
  OTHER_KIND,
  type Parser,
} from '../../formats/records/layout.js';
import { bareLine, FirstLines } from '../../formats/records/lines.js';
import { DEFAULT_SCHEME, logged, requestUrl } from '../../formats/records/request-url.js';
import { numberOf, statusOf } from '../../formats/records/values.js';
import type { ByteString } from '../../uri/bytes.js';
import { splitReference } from '../../uri/split.js';
import { UrltallyError } from '../../util/errors.js';
import { KIB } from '../../util/limits.js';
import { detach } from '../../util/memoize.js';
import type { Job } from '../job/job.js';
import type { LineRecorder } from '../job/line-stats.js';
import {
  askedFields,
  asksForLatency,
  checkNeededFields,
  detectOptionsOf,
  NAME_THE_UNIT,
} from '../job/needed-fields.js';

const MOST_LINE_BYTES = 32 * KIB;

/** Counts a record, or gives the reason why it does not count. */
type Count = (fields: Fields, dialect: Dialect, line: ByteString) => NotCounted | undefined;

/** Accounts for each line that the reference parser reads. */
export class LayoutWatcher {
  private readonly otherFormats: OtherFormats;
  private layout!: Layout;
  private newWords: NewWords | undefined;

  /** `onKnownWords` is for a kernel, which has to pass on the lines that have other words filled. */
  constructor(
    private readonly job: Job,
    private readonly count: Count,
    private readonly onKnownWords?: (layout: Layout, known: FilledWords) => void,
  ) {
    this.otherFormats = new OtherFormats(job);
  }

  use(layout: Layout): void {
    this.layout = layout;
    this.newWords = layout.filledWords && new NewWords(layout, layout.filledWords, this.job);
    this.onKnownWords?.(layout, layout.filledWords ?? ALL_WORDS);
  }

  /** The words that gave a warning may hold the same in this input, which needs its own. */
  startInput(): void {
    if (this.newWords?.hasWarned) this.use(this.layout);
  }

  /** `fields` are what the layout has made of the line. */
  take(line: ByteString, number: number, fields: Fields | NotCounted, recorder: LineRecorder): void {
    const { layout } = this;
    let why = fields instanceof NotCounted ? fields : this.countInLayout(fields, line, number, recorder);
    if (!(fields instanceof NotCounted)) this.lookAtUnread(line, number, fields, recorder);
    if (why && mayBeOfOtherFormat(why, fields, layout)) why = this.countInOtherFormat(why, line, number, recorder);
    // An error may go on for several lines.
    if (why?.outcome === 'rejected' && layout.format === 'messages') why = MESSAGE;
    if (why) recorder.notCounted(why, number, line);
    else recorder.counts.counted++;
  }

  /** To be called before the recorder is finished. */
  endLines(recorder: LineRecorder): void {
    this.newWords?.look(recorder);
  }

  /** A latency that the server began to log after the first lines is read from each line by itself. */
  private countInLayout(fields: Fields, raw: ByteString, number: number, recorder: LineRecorder) {
    const { layout, job } = this;
    const line = awaitsLatency(layout, job) ? bareLine(raw) : '';
    const isLonger = line !== '' && hasOtherWords(filledWords(line, layout.syntax), layout.filledWords ?? ALL_WORDS);
    const late = isLonger ? latencyOfLine(line) : undefined;
    if (!late?.latency) return this.count(fields, layout.dialect, raw);

    const { label, unit } = late.latency;
    const latency = { label, unit: job.input.latencyUnit ?? unit };
    const [timed, dialect] = [
      { ...fields, latency: late.value },
      { ...layout.dialect, latency },
    ];
    const start = `unlike the first lines, it has a latency (${label}${latency.unit ? `, in ${latency.unit}` : ''})`;
    if (numberOf('latency', timed, dialect) === undefined) {
      recorder.note(number, `${start}, which is not read because nothing shows its unit. ${NAME_THE_UNIT}`);
      return this.count(fields, layout.dialect, raw);
    }
    recorder.note(number, `${start}. Only such lines are in that metric`);
    return this.count(timed, dialect, raw);
  }

  private lookAtUnread(line: ByteString, number: number, { unreadKey }: Fields, recorder: LineRecorder): void {
    // While a latency is awaited, the kernel must go on passing each line that may have one.
    if (this.newWords?.see(line, number, recorder) && !awaitsLatency(this.layout, this.job))
      this.onKnownWords?.(this.layout, this.newWords.known);
    if (!unreadKey) return;
    const { key, field } = unreadKey;
    if (definitionOf(field).decides === 'url' || askedFields(this.job).includes(field))
      recorder.note(
        number,
        `"${key}" first appears late and is not read, although it may be the ${field}. If it is, name the keys under input.json`,
      );
  }

  /** Gives the reason if the line does not count after all. */
  private countInOtherFormat(why: NotCounted, line: ByteString, number: number, recorder: LineRecorder) {
    const { layout } = this;
    const other = this.otherFormats.read(line);
    if (!other) return why;
    const { format, syntax, detail, dialect } = other.layout;
    // Something can be found in most damaged lines.
    const isAlike = format === 'found' || (syntax.kind === layout.syntax.kind && syntax.kind === 'combined');
    if (layout.syntax.kind !== 'json' && (isAlike || format === layout.format)) return why;
    const start = `it has another layout, ${format}${detail ? ` (${detail})` : ''}. Such lines are`;
    // Among a vendor's records, an application's own more likely tell of a request again than start a new layout.
    if (why.outcome === 'skipped' && !goesByNames(layout.format)) {
      recorder.note(number, `${start} skipped. If they are other requests than the rest, split the input`);
      return why;
    }
    const whyNot = this.count(other.fields, { ...dialect, hostOfName: layout.dialect.hostOfName }, line);
    if (whyNot && whyNot.outcome !== 'filtered') return why;
    recorder.note(number, `${start} counted too. If they tell of the same requests as the rest, leave them out`);
    return whyNot;
  }
}

const awaitsLatency = ({ syntax, dialect }: Layout, job: Job): boolean =>
  syntax.kind === 'combined' && !dialect.latency && asksForLatency(job);

/** A line that was rejected, or a record with keys that lacks the one for its URL. */
function mayBeOfOtherFormat(why: NotCounted, fields: Fields | NotCounted, { syntax }: Layout): boolean {
  const lacksUrl = fields instanceof NotCounted || (fields.target ?? fields.request) === undefined;
  return why.outcome === 'rejected' || (syntax.kind === 'json' && lacksUrl && (why === NO_URL || why === OTHER_KIND));
}

interface Reader {
  readonly layout: Layout;
  readonly parse: Parser;
}

const readerOf = (layout: Layout): Reader => ({ layout, parse: parserFor(layout) });

function orUndefined<T>(work: () => T): T | undefined {
  try {
    return work();
  } catch (error) {
    if (error instanceof UrltallyError) return undefined;
    throw error;
  }
}

/** Undefined where these lines cannot be read without a header or the rest of their input. */
function readerOfLines(lines: readonly ByteString[], job: Job): Reader | undefined {
  const layout = orUndefined(() => detectLayout(FirstLines.of(lines), detectOptionsOf(job)));
  return layout && !layout.framing && !layout.schemaGroup && layout.syntax.kind !== 'list'
    ? readerOf(layout)
    : undefined;
}

function requestIn(line: ByteString, { layout, parse }: Reader): { fields: Fields; url: string } | undefined {
  const fields = parse(line);
  if (fields instanceof NotCounted) return undefined;
  const url = requestUrl(fields, layout.dialect, DEFAULT_SCHEME);
  return url instanceof NotCounted ? undefined : { fields, url };
}

const MOST_FORMS = 256;
const MOST_READERS_A_FORM = 8;
const mayBeRequest = (line: ByteString) => line.includes('/') && /\b[1-5]\d\d\b/.test(line);

/** Each key, and whether its value is empty, a path, a URL, a number or a word. */
const keysIn = (value: unknown): string =>
  typeof value === 'object' && value !== null
    ? `{${Object.entries(value).map(([key, inner]) => key + keysIn(inner))}}`
    : `:${[/^-?$/, /^\//, /^\w+:\/\//, /^[\d.]+$/, /^\w+$/].findIndex((look) => look.test(String(value ?? '')))}`;

/**
 * Reads a line that its input's layout cannot, if by itself it is plainly a request of another format. What it makes of a
 * line does not depend on the lines around it, so neither do the counts depend on how an input was shared out.
 */
class OtherFormats {
  /** Detection is slow, so lines of one form share what it found. Null stands for records that are no requests. */
  private readonly readers = new Map<string, Reader[] | null>();

  constructor(private readonly job: Job) {}

  read(raw: ByteString): { layout: Layout; fields: Fields } | undefined {
    const line = bareLine(raw);
    if (saysFormat(this.job.input) || line.length > MOST_LINE_BYTES || !mayBeRequest(line)) return undefined;
    const record = line.startsWith('{') ? OBJECT_PARSERS.json(line) : undefined;
    if (record instanceof NotCounted) return undefined;
    const form = record ? keysIn(record) : filledWords(line, { kind: 'combined', vhost: 'possible' }).join();
    const known = this.readers.get(form);
    if (known === null) return undefined;
    const readWith = (reader: Reader | undefined) => {
      const fields = reader && requestIn(line, reader)?.fields;
      return fields && statusOf(fields) !== undefined ? { layout: reader.layout, fields } : undefined;
    };
    for (const reader of known ?? []) {
      const read = readWith(reader);
      if (read) return read;
    }
    const reader = this.detect(detach(line));
    const read = readWith(reader);
    if (this.readers.size === MOST_FORMS) this.readers.clear();
    if (reader && read) this.readers.set(detach(form), [...(known ?? []), reader].slice(-MOST_READERS_A_FORM));
    else if (record && !known) this.readers.set(detach(form), null);
    return read;
  }

  private detect(line: ByteString): Reader | undefined {
    const [{ job }, lines] = [this, FirstLines.of([line])];
    const reader = mayBeKnown(lines, job.input, true) ? readerOfLines([line], job) : undefined;
    // A format that lacks a field for which the job asks would change its numbers.
    return reader && orUndefined(() => checkNeededFields(reader.layout, lines, job))?.length === 0 ? reader : undefined;
  }
}

const LINES_A_LOOK = 12;
/** Lines that differ in ever new ways, as with text that is not quoted, are given up on after this many looks. */
const MOST_LOOKS = 24;
const ALL_WORDS: FilledWords = [-1, -1];

/** Looks at the lines that have more words filled than the first had, and warns if they hold what is not read. */
class NewWords {
  hasWarned = false;
  private readonly reader: Reader;
  private waiting: { line: ByteString; number: number; words: FilledWords }[] = [];
  private looks = 0;

  constructor(
    layout: Layout,
    public known: FilledWords,
    private readonly job: Job,
  ) {
    this.reader = readerOf(layout);
  }

  /** For each line that the layout has read. True where more words may now be known. */
  see(raw: ByteString, number: number, recorder: LineRecorder): boolean {
    if (raw.length > MOST_LINE_BYTES) return false;
    const line = bareLine(raw);
    const words = filledWords(line, this.reader.layout.syntax);
    if (!hasOtherWords(words, this.known)) return false;
    if (this.waiting.push({ line: detach(line), number, words }) < LINES_A_LOOK) return false;
    this.look(recorder);
    return true;
  }

  look(recorder: LineRecorder): void {
    const lines = this.waiting.splice(0);
    if (lines.length === 0) return;
    const own = readerOfLines(
      lines.map(({ line }) => line),
      this.job,
    );
    const unread = lines.map(({ line }) => own && this.unreadIn(line, own));
    const first = unread.findIndex(Boolean);
    const isChanged = unread.filter(Boolean).length * 2 >= lines.length;
    if (isChanged)
      recorder.note(
        lines[first]?.number ?? 0,
        `the layout changes, and the ${unread[first]} of lines like this one is not read, or not rightly. ` +
          'Split the input at that line',
      );
    if (lines.length < LINES_A_LOOK) return;
    // A few damaged lines must not blind it to a word that is filled later.
    const usual = lines.filter(({ words }) => lines.filter((other) => `${other.words}` === `${words}`).length > 2);
    this.known = ++this.looks > MOST_LOOKS ? ALL_WORDS : joinedWords([this.known, ...usual.map(({ words }) => words)]);
    this.hasWarned ||= isChanged;
  }

  /** The part of the URL, or the field for which the job asks, that only the line's own layout gets right. */
  private unreadIn(line: ByteString, own: Reader): string | undefined {
    const [read, right] = [requestIn(line, this.reader), requestIn(line, own)];
    if (!read || !right) return undefined;
    const [readUrl, rightUrl] = [splitReference(read.url), splitReference(right.url)];
    const differs = (part: 'query' | 'path') => rightUrl[part] && rightUrl[part] !== readUrl[part];
    // Some layouts take a port for a sign of the scheme, and leave it out of the URL.
    const [readHost, rightHost] = [readUrl, rightUrl].map(({ authority }) => authority?.replace(/:(?:80|443)$/, ''));
    const isUnread = (field: Field) =>
      !(field === 'latency' && awaitsLatency(this.reader.layout, this.job) && latencyOfLine(line)) &&
      logged(right.fields[field], own.layout.dialect) !== '' &&
      right.fields[field] !== read.fields[field];
    if (rightHost && rightHost !== readHost) return 'host';
    return (['query', 'path'] as const).find(differs) ?? askedFields(this.job).find(isUnread);
  }
}
