// Syslog in its forms, as files, on the wire and from journalctl.
import type { ByteString } from '../../uri/bytes.js';
import { UrltallyError } from '../../util/errors.js';
import { withCommas } from '../../util/messages.js';
import { sourceOf } from '../../wasm/program.js';
import { type EnvelopeFormat, envelopeByLook, inMost, type Looks, type Unwrapper } from '../records/envelope.js';
import { ISO_TIME, SYSLOG_TIME } from './prefixes.js';

/** The other hosts' messages are forgotten once about this many bytes of them are held. */
const MAX_HELD_BYTES = 4_000_000;
const ENTRY_BYTES = 100;
/** Each copy is read as a line, so a damaged number could take hours. A daemon tells of its repeats every few minutes. */
const MAX_REPEATS = 10_000_000;

/** Over TCP, a message's length may come before its priority. */
const PRIORITY = '(?:(?:\\d{1,7} )?<\\d{1,3}>)';
const TIME = `${PRIORITY}?(?:${SYSLOG_TIME}|${ISO_TIME}) `;
const TAG = /[\w./(][^ \t:["]{0,100}(?:\[[^\] ]*\])?:(?: |$)/.source;
const STRUCTURED_DATA = /(?:-|(?:\[[^ \]="]+(?: [^ \]="]+="[^"\\]*(?:\\.[^"\\]*)*")*\])+)(?: |$)/.source;
/** The host is optional, and BusyBox adds the facility and level. */
const RFC_3164 = `${TIME}(?:[\\w.:()-]+ )?(?:[a-z\\d]+\\.[a-z]+ )?${TAG}`;
/** Host, program, process and message id follow the time. Heroku leaves the structured data out. */
const RFC_5424 = `(?:${PRIORITY}1 (?:${ISO_TIME}|-)|1 ${ISO_TIME})(?: \\S+){4} (?:${STRUCTURED_DATA})?`;
const HEADER = new RegExp(`^(?:${RFC_5424}|${RFC_3164})`);
const HEADER_WITHOUT_TAG = new RegExp(`^${PRIORITY}?${SYSLOG_TIME} \\S+ |^${PRIORITY}${ISO_TIME} \\S+ `);
/** Where the host is left out, a tag or a notice of repeats follows the time. */
const HOST = new RegExp(`^(?:${TIME}|${PRIORITY}?1 \\S+ )(?!last message|-)(?<host>[\\w.:()-]*[\\w)]) `);

/** Both count the copies that were left out, which follow the one that was written. */
const REPEATED = /^ ?message repeated (\d+) times: \[ ?(.*)\]$/s;
const LAST_REPEATED = new RegExp(`^(?:${TIME}(?:\\S+ ){0,2})?(?:--- )?last message repeated (\\d+) times?(?: ---)?$`);
/** rsyslog quotes no more than 800 bytes of a repeated message, with the space before it. */
const LONGEST_QUOTE = 799;
const SAYS_NO_REPEATS = `(?!(?:\\S* ){0,4}message repeated|${LAST_REPEATED.source.slice(1)})(?<part0>[^#]*)`;
/** A quicker way to tell the same of most messages: a notice ends in `]`, `time`, `times` or `---`. */
const ENDS_UNLIKE_REPEATS = '(?<part0>[^#]*[^#\\]es-])';
const JOURNAL_NOTICE = /^-- (?:(?:Logs|Journal) begins? at .*|Boot \w+|Reboot|No entries) --$|^-- cursor: /;
const COUNTED_FRAME = /^(\d{1,7}) (?=<\d{1,3}>)/;

export const syslog: EnvelopeFormat = (lines) => {
  const messages = lines.filter((line) => !isNotice(line));
  const inside = (looks: Looks) =>
    envelopeByLook('syslog', looks, () => unwrapper(looks.any, messages, mixesRepeats(lines)))(messages);
  const found = inside({ any: HEADER, certain: HEADER });
  if (found.some(({ chance }) => chance === 'certain')) return found;
  return [...found, ...inside({ any: HEADER_WITHOUT_TAG, likely: HEADER_WITHOUT_TAG })];
};

const hostOf = (frame: ByteString) => HOST.exec(frame)?.groups?.host;

/** Whether a host's notice of repeats may follow another host's line. */
const mixesRepeats = (lines: readonly ByteString[]) =>
  lines.some((line) => line.includes('last message repeated')) && new Set(lines.map(hostOf)).size > 1;

function* copies(message: ByteString, count: string, line: number): Generator<ByteString> {
  if (Number(count) > MAX_REPEATS)
    throw new UrltallyError(
      'INPUT_CORRUPT',
      `line ${line} says that a message was repeated more than ${withCommas(MAX_REPEATS)} times, which is not ` +
        'credible. Remove the line, or split it into several',
    );
  for (let left = Number(count); left > 0; left--) yield message;
}

/** Messages that give their length need no line end between them. */
function* framesIn(line: ByteString): Generator<ByteString> {
  let rest = line;
  for (let found = COUNTED_FRAME.exec(rest); found; found = COUNTED_FRAME.exec(rest)) {
    const end = found[0].length + Number(found[1]);
    if (!COUNTED_FRAME.test(rest.slice(end))) break;
    yield rest.slice(0, end);
    rest = rest.slice(end);
  }
  yield rest;
}

function unwrapper(header: RegExp, lines: readonly ByteString[], followsAllHosts: boolean): Unwrapper {
  // rsyslog writes control characters in octal, but does not escape a `#`, so only these are taken for escapes.
  const escapes = inMost(lines, /#011/) ? /#011|#033(?=\[)|#015$/g : /#033(?=\[)|#015$/g;
  const unescaped = (text: ByteString) =>
    text.replace(escapes, (code) => String.fromCharCode(Number.parseInt(code.slice(1), 8)));
  const lastMessages = new LastMessages(followsAllHosts);

  function messagesIn(frame: ByteString, line: number): Iterable<ByteString> {
    const message = unescaped(frame.replace(header, ''));
    const host = hostOf(frame);
    if (message.includes('message repeated')) {
      const [, again] = LAST_REPEATED.exec(frame) ?? LAST_REPEATED.exec(message) ?? [];
      if (again !== undefined) {
        const last = lastMessages.of(host);
        return last === undefined ? [frame] : copies(last, again, line);
      }
      const [, count, quote = ''] = REPEATED.exec(message) ?? [];
      if (count !== undefined) {
        const last = quote.length >= LONGEST_QUOTE ? lastMessages.of(host) : undefined;
        const whole = last?.startsWith(quote) ? last : quote;
        lastMessages.add(host, whole);
        return copies(whole, count, line);
      }
    }
    if (JOURNAL_NOTICE.test(frame)) return [''];
    lastMessages.add(host, message);
    return [message];
  }
  // A usual line is one frame, with no escape and no word of repeats.
  const sources = [`(?!${COUNTED_FRAME.source})`, sourceOf(header), `(?:${ENDS_UNLIKE_REPEATS}|${SAYS_NO_REPEATS})$`];
  return {
    take: (line, number) =>
      COUNTED_FRAME.test(line)
        ? flatMap(framesIn(line), (frame) => messagesIn(frame, number))
        : messagesIn(line, number),
    usual: { sources },
    isHolding: () => lastMessages.followsAllHosts,
  };
}

function* flatMap<T>(items: Iterable<T>, expand: (item: T) => Iterable<T>): Generator<T> {
  for (const item of items) yield* expand(item);
}

const isNotice = (line: ByteString) =>
  JOURNAL_NOTICE.test(line) || (line.includes('last message repeated') && LAST_REPEATED.test(line));

/** What syslog's "last message repeated" refers to. On a server that gathers logs, each host has its own. */
class LastMessages {
  private host: string | undefined;
  private message: ByteString | undefined;
  private readonly earlier = new Map<string, ByteString>();
  private heldBytes = 0;

  /** Following every host means seeing every line, which is slow. So it starts only once it is known to be needed. */
  constructor(public followsAllHosts: boolean) {}

  add(host: string | undefined, message: ByteString): void {
    if (this.followsAllHosts && host !== this.host) this.holdLast();
    this.host = host;
    this.message = message;
  }

  of(host: string | undefined): ByteString | undefined {
    if (host === undefined || this.host === undefined || host === this.host) return this.message;
    this.followsAllHosts = true;
    return this.earlier.get(host);
  }

  private holdLast(): void {
    const { host, message, earlier } = this;
    if (host === undefined || message === undefined) return;
    this.heldBytes += message.length - (earlier.get(host)?.length ?? -ENTRY_BYTES);
    earlier.set(host, message);
    if (this.heldBytes <= MAX_HELD_BYTES) return;
    earlier.clear();
    this.heldBytes = 0;
  }
}
