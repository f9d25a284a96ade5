import type { Extent } from '../../util/scratch.js';
import { NO_ENTRIES } from './entries.js';

/** The lists of entries in which a tally remembers its inputs, in the order in which its file holds them. */
export const SECTIONS = ['statFingerprints', 'records', 'v1'] as const;

export type KnownInputs = Readonly<Record<(typeof SECTIONS)[number], Extent>>;

export const NO_INPUTS: KnownInputs = { statFingerprints: NO_ENTRIES, records: NO_ENTRIES, v1: NO_ENTRIES };
