import type { DiffSummary } from '../commands/diff.js';
import type { FrontEnd } from '../commands/invocation.js';
import type { Progress } from '../engine/engine.js';
import type { RunStats, Summary } from '../engine/summary.js';
import { byteSize, type Logger, plural, withCommas } from '../util/messages.js';
import type { Log } from './log.js';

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
    `${plural(rows.added, 'row')} added, ${withCommas(rows.removed)} removed, ${withCommas(rows.changed)} changed`,
  );
}
