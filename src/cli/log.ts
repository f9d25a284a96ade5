// What the command says on stderr: its messages, the progress bar, and the closing summary.
import { writeSync } from 'node:fs';
import pino from 'pino';
import type { DiffSummary } from '../commands/diff.js';
import type { FrontEnd } from '../commands/invocation.js';
import type { Progress } from '../engine/engine.js';
import type { RunStats, Summary } from '../engine/stats-collector.js';
import type { StandardStreams } from '../sources/file/standard-streams.js';
import { byteSize, LOG_LEVELS, type Logger, type LogLevel, plural, printable, withCommas } from '../util/messages.js';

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

const BAR_WIDTH = 20;

function clock(seconds: number): string {
  const whole = Math.ceil(seconds);
  return whole < 60
    ? `${whole}s`
    : whole < 3600
      ? `${Math.floor(whole / 60)}m${whole % 60}s`
      : `${(whole / 3600).toFixed(1)}h`;
}

export function progressLine({ bytes, totalBytes, lines }: Progress, seconds: number): string {
  const rate = `${withCommas(lines)} lines  ${byteSize(bytes / seconds)}/s`;
  if (!totalBytes || bytes <= 0) return `${byteSize(bytes)}  ${rate}`;
  const share = Math.min(1, bytes / totalBytes);
  const bar = '#'.repeat(Math.round(share * BAR_WIDTH)).padEnd(BAR_WIDTH, '-');
  return `[${bar}] ${Math.floor(share * 100)}%  ${rate}  ETA ${clock((seconds / share) * (1 - share))}`;
}

/** Undefined where there is no terminal to draw on. */
export function progressBar(log: Log): FrontEnd['progress'] {
  if (!log.isTerminal || !log.shows('info') || process.env.TERM === 'dumb') return undefined;
  const start = process.uptime();
  const width = () => (process.stderr.columns || 80) - 1;
  return {
    show: (progress) => log.status(progressLine(progress, process.uptime() - start).slice(0, width())),
    clear: () => log.status(''),
  };
}

export function logSummary(log: Logger, summary: Summary | RunStats, heading = ''): void {
  const { lines, counted, filtered, skipped, rejected, unread } = summary;
  const distinct = 'distinct' in summary ? summary.distinct : undefined;
  const seconds = Number(process.uptime().toFixed(2));
  const others = Object.entries({ filtered, skipped, rejected }).filter(([, number]) => number > 0);
  const parts = [
    `${withCommas(counted)} counted${distinct === undefined ? '' : ` in ${plural(distinct, 'row')}`}`,
    ...others.map(([outcome, number]) => `${withCommas(number)} ${outcome}`),
    ...(unread.length > 0 ? [`${plural(unread.length, 'input')} not read in full`] : []),
  ];
  log.info(
    { lines, counted, filtered, skipped, rejected, distinct, seconds },
    `${heading}${plural(lines, 'line')}: ${parts.join(', ')} (${seconds} s)`,
  );
}

export function logDifference(log: Logger, { old, new: now, ...rows }: DiffSummary): void {
  logSummary(log, old, 'old: ');
  logSummary(log, now, 'new: ');
  log.info(
    rows,
    `${plural(rows.added, 'row')} added, ${withCommas(rows.removed)} removed, ${withCommas(rows.changed)} changed in count`,
  );
}
