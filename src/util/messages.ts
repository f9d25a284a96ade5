// The text of messages: where they go, how they name an option, and how they show numbers and text from logs.
import { UrltallyError } from './errors.js';

// A message often ends in a remedy that names an option. The command line calls it --max-rejects and the library
// maxRejects, so code below them writes a placeholder, which each front end then fills in.

/** How a front end writes an option, with a value for it if there is one. */
export type OptionNaming = (name: string, value: string | undefined) => string;

// Control characters keep it apart from text, and pass unchanged through files of bytes.
const PLACEHOLDER = /\x01(\w+)(?:\x02([^\x03]*))?\x03/g;

/** The placeholder for an option, by its name in the tables of options. */
export const option = (name: string, value?: string | number): string =>
  `\x01${name}${value === undefined ? '' : `\x02${value}`}\x03`;

export function nameOptions(text: string, optionNaming: OptionNaming): string {
  return text.replace(PLACEHOLDER, (_, name: string, value: string | undefined) => optionNaming(name, value));
}

export function withOptionNames(error: unknown, optionNaming: OptionNaming): unknown {
  if (!(error instanceof UrltallyError)) return error;
  const message = nameOptions(error.message, optionNaming);
  return message === error.message ? error : new UrltallyError(error.code, message);
}

export const LOG_LEVELS = ['trace', 'debug', 'info', 'warn', 'error', 'fatal', 'silent'] as const;
export type LogLevel = (typeof LOG_LEVELS)[number];

type LogMethod = (fields: object, message: string) => void;

/** Where notes and warnings go. A pino logger fits. */
export interface Logger {
  info: LogMethod;
  warn: LogMethod;
}

export const SILENT: Logger = { info() {}, warn() {} };

/** C0 and C1 controls, and the marks that reorder or break a line. */
const UNPRINTABLE = /[\p{Cc}\p{Bidi_Control}\u2028\u2029]/gu;

const escaped = (character: string) => `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`;

/** Text from a log or a file name, safe to show on a terminal. */
export function printable(text: string): string {
  return text.replace(UNPRINTABLE, escaped);
}

/** JSON that parses to the same value, and is safe to show on a terminal. */
export function printableJson(value: unknown, indent?: number): string {
  return JSON.stringify(value, null, indent).split('\n').map(printable).join('\n');
}

export const withCommas = (number: number): string => String(number).replace(/\B(?=(?:\d{3})+$)/g, ',');

export const plural = (number: number, noun: string): string =>
  `${withCommas(number)} ${noun}${number === 1 ? '' : 's'}`;

export function byteSize(bytes: number): string {
  const power = Math.min(5, Math.floor(Math.log10(Math.max(bytes, 1)) / 3));
  return `${(bytes / 1000 ** power).toFixed(power === 0 ? 0 : 1)} ${['B', 'kB', 'MB', 'GB', 'TB', 'PB'][power]}`;
}

/** In UTC, to the second. Empty for a time that is not known. */
export const timeText = (time: number): string =>
  Number.isFinite(time) ? new Date(time).toISOString().slice(0, 19).replace('T', ' ') : '';
