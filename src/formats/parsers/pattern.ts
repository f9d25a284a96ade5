// Reads lines that follow a template, such as an nginx `log_format`, and the strftime times that Apache's may hold.
import { escapeRegExp } from '../../wasm/program.js';
import { definitionOf, type Field } from '../records/fields.js';
import { type Fields, NotCounted, type Parser, type Pattern, rejected } from '../records/layout.js';
import { indexOfUnescaped, quotedValues, unescapeBackslashes, unescapeControls } from './quoting.js';

const ESCAPES = {
  default: { find: indexOfUnescaped, undo: unescapeBackslashes },
  json: { find: indexOfUnescaped, undo: unescapeControls },
  none: { find: (line: string, text: string, from: number) => line.indexOf(text, from), undo: (text: string) => text },
};

/** Reads values that stand between fixed pieces of text. A line cut after its whole URL still counts. */
export function patternParser(pattern: Pattern): Parser {
  const parse = valuesParser(pattern);
  const timeFormats = pattern.steps.flatMap(({ timeFormat }) => timeFormat ?? []);
  if (timeFormats.length === 0) return parse;
  const rewrite = timeRewriter(timeFormats.join(' '));
  return (line) => {
    const fields = parse(line);
    if (!(fields instanceof NotCounted)) fields.time = rewrite(fields.time ?? '');
    return fields;
  };
}

/** The pieces of a time are joined with spaces. */
function valuesParser({ opening, steps, agentPlace, escapes }: Pattern): Parser {
  const { find, undo } = ESCAPES[escapes ?? 'default'];
  const lastOfUrl = lastUrlStep(steps);
  const mismatch = rejected('it does not match the log format');
  return (line) => {
    if (!line.startsWith(opening)) return mismatch;
    const fields: Fields = {};
    if (agentPlace !== undefined) fields.agent = quotedValues(line, 0, agentPlace + 1)[agentPlace];
    let start = opening.length;
    for (const [index, { field, until, skip, spaces, afterPadding }] of steps.entries()) {
      let from = start;
      for (let passed = 0; passed < spaces; passed++) {
        from = line.indexOf(' ', from) + 1 || from;
        // ctime pads its day.
        while (field === 'time' && line[from] === ' ') from++;
      }
      let end = until === '' ? line.length : find(line, until, from);
      while (mayBeList(field) && until === ' ' && isInAddressList(line, end)) end = line.indexOf(' ', end + 1);
      if (end < 0) return index > lastOfUrl ? fields : mismatch;
      if (field === 'time' && fields.time !== undefined) fields.time += ` ${line.slice(start, end)}`;
      else if (field) fields[field] = undo(line.slice(start, end));
      start = end + skip;
      if (afterPadding === undefined) continue;
      while (line[start] === ' ' || line[start] === '\t') start++;
      if (!line.startsWith(afterPadding, start)) return index >= lastOfUrl ? fields : mismatch;
      start += afterPadding.length;
    }
    return fields;
  };
}

/** Whether a value that a space ends may be a list of addresses, and so hold spaces. */
export const mayBeList = (field: Field | undefined): boolean => field === undefined || field === 'client';

/** A forwarded-for header, or a list of upstream servers, has a space after each comma. */
function isInAddressList(line: string, space: number): boolean {
  return line[space - 1] === ',' && /^(?:\d+\.){3}\d+|^[\da-f]*:[\da-f]*:/i.test(line.slice(space + 1, space + 17));
}

/** A line that is cut off after this step still counts. The method shows that the steps have not slipped. */
export const lastUrlStep = (steps: Pattern['steps']): number =>
  steps.findLastIndex(({ field }) => field === 'method' || (field && definitionOf(field).decides === 'url'));

/** Not strftime's: it stands for the digits after the seconds. */
export const FRACTION = '%f';

const SHORTHANDS: Record<string, string> = {
  F: '%Y-%m-%d',
  D: '%m/%d/%y',
  T: '%H:%M:%S',
  R: '%H:%M',
  r: '%I:%M:%S %p',
  h: '%b',
};
/** For each letter, the part of a time that it writes, and how that looks. */
const PARTS: Record<string, readonly [name: string, source: string]> = {
  Y: ['year', '\\d{4}'],
  y: ['year', '\\d\\d'],
  m: ['month', '\\d\\d'],
  b: ['month', '[A-Za-z]{3}'],
  B: ['month', '[A-Za-z]{3,9}'],
  d: ['day', '\\d\\d'],
  e: ['day', ' ?\\d\\d?'],
  H: ['hour', '\\d\\d'],
  I: ['hourOfTwelve', '\\d\\d'],
  p: ['half', '[AaPp][Mm]'],
  M: ['minute', '\\d\\d'],
  S: ['second', '\\d\\d'],
  f: ['fraction', '\\d+'],
  s: ['epoch', '\\d+'],
  z: ['offset', '[+-]\\d{4}'],
  Z: ['zone', '[\\w+-]+'],
};
const WEEKDAY = /^%[aAuw]$/;

const CLOCK = '%H:%M(?::%S(?:[.,]%f)?)? ?(?:%z|%Z|Z|UTC|GMT)?';
const READ_AS_LOGGED = new RegExp(
  `^(?:%Y[-/]%m[-/]%d(?:[T ]${CLOCK})?|\\[?%d/%b/%Y[: ]${CLOCK}\\]?|%s(?:\\.${FRACTION})?)$`,
);

export const withoutShorthands = (format: string): string =>
  format.replace(/%(.)/g, (whole, letter: string) => SHORTHANDS[letter] ?? whole);

/** Whether `parseTime` reads such a time as it stands. */
export const isReadAsLogged = (format: string): boolean => READ_AS_LOGGED.test(format);

export const namesADay = (format: string): boolean =>
  format.includes('%s') || [/%[Yy]/, /%[mbB]/, /%[de]/].every((part) => part.test(format));

/** Gives a function that rewrites such a time for `parseTime`. One that does not fit the format becomes empty. */
function timeRewriter(format: string): (text: string) => string {
  const named = new Set<string>();
  const sources = format.split(/(%.)/).map((piece, index) => {
    if (index % 2 === 0) return escapeRegExp(piece);
    const [name, source] = PARTS[piece.slice(1)] ?? [];
    // What an unknown letter wrote might change the time, so then nothing fits.
    if (name === undefined) return WEEKDAY.test(piece) ? '\\w+' : '(?!)';
    if (named.has(name)) return source;
    named.add(name);
    return `(?<${name}>${source})`;
  });
  const look = new RegExp(`^${sources.join('')}$`);
  return (text) => {
    const parts = look.exec(text)?.groups;
    return parts ? usualForm(parts) : '';
  };
}

function usualForm(parts: Record<string, string | undefined>): string {
  const { epoch, year = '', month = '', day = '', hourOfTwelve, half, minute = '00', second = '00' } = parts;
  const fraction = parts.fraction ?? '0';
  if (epoch !== undefined) return `${epoch}.${fraction}`;
  if (hourOfTwelve !== undefined && half === undefined) return '';
  const hour = parts.hour ?? (Number(hourOfTwelve ?? 0) % 12) + (half?.toUpperCase() === 'PM' ? 12 : 0);
  const [fullYear, fullDay] = [year.padStart(4, '20'), day.trim().padStart(2, '0')];
  const date = /\d/.test(month) ? `${fullYear}-${month}-${fullDay}` : `${fullDay}/${month.slice(0, 3)}/${fullYear}`;
  return `${date} ${hour}:${minute}:${second}.${fraction} ${parts.offset ?? parts.zone ?? ''}`;
}
