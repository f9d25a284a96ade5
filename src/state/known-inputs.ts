import type { Extent } from '../util/scratch.js';
import { NO_ENTRIES } from './entries.js';

/** The lists of entries in which a tally remembers its inputs, in the order in which its file holds them. */
export const SECTIONS = ['stamps', 'records', 'older'] as const;

export type KnownInputs = Readonly<Record<(typeof SECTIONS)[number], Extent>>;

export const NO_INPUTS: KnownInputs = { stamps: NO_ENTRIES, records: NO_ENTRIES, older: NO_ENTRIES };
