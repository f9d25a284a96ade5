// Cuts a line of an unknown layout into the values that a person would see in it.
import type { ByteString } from '../../uri/bytes.js';
import { hintsAt } from '../mapping/field-names.js';
import { isPath, isQuery, isRequestLine, isScheme, isSiteName, isTime, isWebUrl } from '../mapping/value-looks.js';
import { share } from '../records/format.js';
import { type FirstLines, onceALine } from '../records/lines.js';
import { areSurelyAgents, isFilled, PRODUCT, WELL_KNOWN_AGENT } from '../records/signs.js';
import { timeAt } from '../records/time.js';

export interface Token {
  /** What stands before the value: a label such as `host=`, and an opening quote or bracket. */
  readonly opening: string;
  readonly value: ByteString;
  readonly closing: string;
  /** The spaces and tabs after it. */
  readonly gap: string;
  readonly label: string | undefined;
}

const LABEL = '(?:([A-Za-z_][\\w.-]{0,40})(=|:(?=["[])))?';
/**
 * In the order in which they are tried: in quotes, in brackets, the protocol that opens `(HTTP/1.1 200)`, in parentheses,
 * a number that closes them, a list of addresses, a word before a bar unless it may be a URL, any word.
 */
const VALUES = [
  '(")((?:[^"\\\\]|\\\\.)*)("\\|?)',
  "(')([^']*)(')",
  '(\\[)([^\\]]*)(\\][|:]?)',
  '(\\(HTTP/)([\\d.]+)()',
  '(\\()([^()]*)(\\))',
  '()(\\d+)(\\))',
  '()((?:[\\w.:]+, )+[^ \\t]+)()',
  '()([^ \\t|/?=&]+)(\\|)',
  '()([^ \\t]*)()',
];
const END = '(,?)([ \\t]+|$|(?<=\\|)|(?<=\\])(?=\\[))';
const TOKEN = new RegExp(`${LABEL}(?:${VALUES.join('|')})${END}`, 'y');
const BEFORE_TIME = /(?:([A-Za-z_][\w.-]{0,40})=)?[[(]?/y;
const AFTER_TIME = /([\])][,:;|]?|[,:;|]?)([ \t]*)/y;
/**
 * Most tokens are a word and one space that none of the other forms could take. Those need no groups, which are slow.
 */
const PLAIN_WORD = /(?![A-Za-z_][\w.-]*[=:]|["'[(])[^ \t|]*[^ \t,|)] (?![ \t])/y;
const [FIRST_OPENER, GROUPS_OF_A_VALUE] = [3, 3];
const COMMA = FIRST_OPENER + VALUES.length * GROUPS_OF_A_VALUE;
const MAX_TOKENS = 100;
const SAMPLED_LINES = 100;

/** The token as one word, for a label that turns out to be part of the value, as in a query. */
export function withoutLabel(token: Token): Token {
  if (token.label === undefined || token.opening !== `${token.label}=`) return token;
  return { ...token, opening: '', value: token.opening + token.value, label: undefined };
}

/** A time is one token, however many words it has. */
function timeTokenAt(line: ByteString, start: number): Token | undefined {
  BEFORE_TIME.lastIndex = start;
  const [opening = '', label] = BEFORE_TIME.exec(line) ?? [];
  const value = timeAt(line, start + opening.length);
  if (value === undefined) return undefined;
  AFTER_TIME.lastIndex = start + opening.length + value.length;
  const [, closing = '', gap = ''] = AFTER_TIME.exec(line) ?? [];
  return { opening, value, closing, gap, label };
}

export const tokensOf = onceALine((line): readonly Token[] => {
  const tokens: Token[] = [];
  for (let start = 0; start < line.length && tokens.length < MAX_TOKENS; ) {
    const time = timeTokenAt(line, start);
    if (time) {
      tokens.push(time);
      start += time.opening.length + time.value.length + time.closing.length + time.gap.length;
      continue;
    }
    PLAIN_WORD.lastIndex = start;
    if (PLAIN_WORD.test(line)) {
      const value = line.slice(start, PLAIN_WORD.lastIndex - 1);
      tokens.push({ opening: '', value, closing: '', gap: ' ', label: undefined });
      start = PLAIN_WORD.lastIndex;
      continue;
    }
    TOKEN.lastIndex = start;
    const match = TOKEN.exec(line);
    if (!match) break;
    start = TOKEN.lastIndex;
    const label = match[1];
    let opener = FIRST_OPENER;
    while (match[opener] === undefined) opener += GROUPS_OF_A_VALUE;
    tokens.push({
      opening: (label ?? '') + (match[2] ?? '') + match[opener],
      value: match[opener + 1] ?? '',
      closing: (match[opener + 2] ?? '') + match[COMMA],
      gap: match[COMMA + 1] ?? '',
      label,
    });
  }
  return tokens;
});

/** `page=2&lang=en` looks like a label with a value, but is a query. */
export const isLabelOfQuery = ({ label, value }: Token): boolean =>
  label !== undefined && !hintsAt('query', label) && /^[^=?/]*&\w+=/.test(value);

/** Words that show what the number before them is. */
const UNITS = new Map(Object.entries({ bytes: 'bytes', msecs: 'duration_ms', micros: 'duration_us' }));

export const isUnit = (token: Token | undefined): boolean => UNITS.has(token?.value ?? '');

/**
 * A label for each token: its own, or what the words around a number say, as in uWSGI's `5 bytes in 2 msecs (HTTP/1.1
 * 200)`. Only the first of each after the URL is about the response.
 */
export function labelsOf(tokens: readonly Token[], url: number): (string | undefined)[] {
  const said = tokens.map(({ value }, index) => {
    if (index < url || !/^\d+$/.test(value)) return undefined;
    return tokens[index - 1]?.opening === '(HTTP/' ? 'status' : UNITS.get(tokens[index + 1]?.value ?? '');
  });
  return tokens.map(({ label }, index) => label ?? (said.indexOf(said[index]) === index ? said[index] : undefined));
}

/** Whether the lines end in a user agent without quotes, from this token on. A field after it could not be told apart. */
export function endInAgents(rows: readonly (readonly Token[])[], start: number): boolean {
  const isBare = ({ closing }: Token) => closing === '';
  const tails = rows.filter((row) => row[start] && isBare(row[start]) && WELL_KNOWN_AGENT.test(row[start].value));
  const endsAsAgent = (last: Token | undefined) =>
    last?.opening === '(' || (!!last && isBare(last) && PRODUCT.test(last.value));
  return (
    share(tails, (row) => endsAsAgent(row.at(-1))) >= 0.8 &&
    tails.every((row) => !row.slice(start).some(({ closing }) => closing.startsWith('"'))) &&
    areSurelyAgents(rows.map((row) => row[start]?.value).filter(isFilled))
  );
}

/** The tokens, with those from `start` on as one. */
export function withTailJoined(tokens: readonly Token[], start: number): readonly Token[] {
  const [first, ...rest] = tokens.slice(start);
  if (!first) return tokens;
  const more = rest.map(({ opening, value, closing, gap }) => opening + value + closing + gap).join('');
  return [
    ...tokens.slice(0, start),
    { ...first, value: first.value + first.closing + first.gap + more, closing: '', gap: '' },
  ];
}

/** Whether part of the URLs, or of a time that is needed, would be missed or misread if the lines were read as logfmt. */
export function hasUrlOutsidePairs(lines: FirstLines, needsTime = false): boolean {
  const rows = Array.from({ length: SAMPLED_LINES }, (_, index) => tokensOf(lines.at(index) ?? '')).filter(
    (tokens) => tokens.filter(({ label }) => label).length > 1,
  );
  const inMost = (test: (token: Token) => boolean) => share(rows, (tokens) => tokens.some(test)) > 0.5;
  const isNoPair = ({ label, opening }: Token) => label === undefined || opening.endsWith('[');
  const holdsQuery = (token: Token) => isLabelOfQuery(token) || (isNoPair(token) && isQuery(token.value));
  const isCutTime = ({ label, opening, value }: Token) =>
    opening === `${label}=` && value.includes(' ') && isTime(value);
  return (
    (needsTime && inMost(isCutTime)) ||
    inMost((token) => isNoPair(token) && isUrlPart(token.value)) ||
    (inMost(isNoPair) && rows.some((tokens) => tokens.some(holdsQuery)))
  );
}

const isUrlPart = (value: ByteString) =>
  [isPath, isWebUrl, isRequestLine, isSiteName, isScheme].some((is) => is(value));
