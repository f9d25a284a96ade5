import type { Source } from './contract/source.js';

/** A log's times may be in a zone 14 hours ahead and not say so. One more hour allows for clocks that are wrong. */
export const TOO_OLD_HOURS = 15;

/** Whether an object was written so long before a moment that it cannot hold a later request. */
export function isTooOld({ object }: Source, since: number | undefined): boolean {
  // Some stores give the start of 1970 for a time that they do not know.
  return since !== undefined && !!object?.modified && object.modified < since - TOO_OLD_HOURS * 3_600_000;
}
