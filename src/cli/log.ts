import { writeSync } from 'node:fs';
import pino from 'pino';
import type { StandardStreams } from '../sources/file/standard-streams.js';
import { LOG_LEVELS, type Logger, type LogLevel, printable } from '../util/messages.js';

type Level = 'info' | 'warn' | 'error';

const CLEAR_LINE = '\r\x1b[K';
const LABELS = { info: ['', ''], warn: ['warning: ', '33'], error: ['error: ', '31'] } as const;

/** Messages on stderr: for people on a terminal, and as pino's JSON lines anywhere else. */
export class Log implements Logger {
  level: LogLevel = 'info';
  readonly isTerminal: boolean;
  private pino: pino.Logger | undefined;
  private hasStatusLine = false;

  constructor(private readonly streams: StandardStreams) {
    this.isTerminal = streams.isTerminal(2);
  }

  info(fields: object, message: string): void {
    this.write('info', fields, message);
  }

  warn(fields: object, message: string): void {
    this.write('warn', fields, message);
  }

  error(fields: object, message: string): void {
    this.write('error', fields, message);
  }

  shows(level: Level): boolean {
    return LOG_LEVELS.indexOf(level) >= LOG_LEVELS.indexOf(this.level);
  }

  /** A line on the terminal that the next one replaces. Empty text removes it. */
  status(text: string): void {
    if (text !== '' || this.hasStatusLine) this.print(CLEAR_LINE + text);
    this.hasStatusLine = text !== '';
  }

  private write(level: Level, fields: object, message: string): void {
    if (!this.shows(level)) return;
    if (this.isTerminal) {
      const [label, colour] = LABELS[level];
      this.status('');
      this.print(`${label && !process.env.NO_COLOR ? `\x1b[${colour}m${label}\x1b[0m` : label}${printable(message)}\n`);
      return;
    }
    const safe = Object.entries(fields).map(([key, value]) => [
      key,
      typeof value === 'string' ? printable(value) : value,
    ]);
    this.json()[level](Object.fromEntries(safe), '%s', printable(message));
  }

  private json(): pino.Logger {
    if (this.pino) return this.pino;
    // Synchronous, so that no line is lost when a signal ends the process.
    const destination = this.streams.standIns?.stderr ?? pino.destination({ dest: 2, sync: true });
    destination.on('error', () => {});
    this.pino = pino({ name: 'urltally' }, destination);
    return this.pino;
  }

  private print(text: string): void {
    try {
      writeSync(2, text);
    } catch {
      // With stderr gone there is nowhere to say so, and the run itself is unharmed.
    }
  }
}
