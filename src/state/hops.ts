// Release 0.1 counted the hops inside a CDN as requests. Its tallies still merge with later ones, which leave them out.

import type { Hops, Job } from '../engine/job/job.js';
import type { RunStats } from '../engine/summary.js';
import { option } from '../util/messages.js';

export interface HopsRecord {
  /** Undefined where all of the tally is from release 0.1. */
  readonly choice?: Hops | undefined;
  /** The formats of the inputs that release 0.1 counted. */
  readonly olderFormats: readonly string[];
}

/** Of a tally's header, in which release 0.1 wrote no such record. */
export function hopsRecordOf({ hops, summary }: { hops?: HopsRecord | undefined; summary: RunStats }): HopsRecord {
  return hops ?? { olderFormats: Object.keys(summary.formats).filter((format) => format !== 'empty') };
}

export const hopsOf = ({ select }: Job): HopsRecord => ({ choice: select.hops ?? 'client', olderFormats: [] });

/** In words, or undefined where tallies with these records can be added up. */
export function hopsDifference({ choice: a }: HopsRecord, { choice: b }: HopsRecord): string | undefined {
  return a && b && a !== b ? `hops is "${a}" instead of "${b}"` : undefined;
}

export function joinHopsRecords(records: readonly HopsRecord[]): HopsRecord {
  return {
    choice: records.find(({ choice }) => choice)?.choice,
    olderFormats: [...new Set(records.flatMap(({ olderFormats }) => olderFormats))].sort(),
  };
}

/** Older counts are likely to hold hops if newer logs of the same format had some. */
export function v1HopsWarning({ olderFormats }: HopsRecord, parts: readonly RunStats[]): string[] {
  const isAffected = parts.some(({ hops, formats }) => hops && olderFormats.some((format) => format in formats));
  if (!isAffected) return [];
  return [
    'part of these counts is from an earlier release, which counted the hops inside a CDN as requests; the rest ' +
      `leaves them out. Count the older logs again, or count all logs with ${option('hops', 'all')}`,
  ];
}
