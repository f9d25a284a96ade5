// Times in a layout that strftime describes, as in Apache's `%{…}t`.
import { escapeRegExp } from '../../wasm/program.js';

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

export const spelledOut = (format: string): string =>
  format.replace(/%(.)/g, (whole, letter: string) => SHORTHANDS[letter] ?? whole);

/** Whether `parseTime` reads such a time as it stands. */
export const isReadAsLogged = (format: string): boolean => READ_AS_LOGGED.test(format);

export const namesADay = (format: string): boolean =>
  format.includes('%s') || [/%[Yy]/, /%[mbB]/, /%[de]/].every((part) => part.test(format));

/** Gives a function that rewrites such a time for `parseTime`. One that does not fit the format becomes empty. */
export function timeRewriter(format: string): (text: string) => string {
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
