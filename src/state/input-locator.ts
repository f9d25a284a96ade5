import type { Source } from '../sources/contract/source.js';
import type { Listing } from '../sources/listing.js';
import type { ByteString } from '../uri/bytes.js';
import type { Extent, Scratch } from '../util/scratch.js';
import { sortedTexts } from '../util/spool.js';
import { entriesStartingWith, numberBytes, numberIn, storeEntries } from './inputs/entries.js';
import { inodeOf, type Origin, PLACE_BYTES, placeOf } from './inputs/input-record.js';
import { isUnchanged } from './inputs/stat-fingerprints.js';

export const INPUT_NUMBER_BYTES = 5;

const keyOf = (hash: ByteString) => hash.padEnd(PLACE_BYTES, '\0');

/** Finds, among all inputs of a run, those that are where a known one was. Few runs ask, so it is prepared on demand. */
export class InputLocator {
  private index: Promise<Extent> | undefined;

  constructor(
    private readonly listing: Listing,
    private readonly statFingerprints: Extent,
    private readonly scratch: Scratch,
  ) {}

  /** Those with its inode, or at its address. */
  async of({ inode, place }: Origin): Promise<Source[]> {
    return [...(await this.under(inode)), ...(await this.under(place))];
  }

  /** Whether it is at its address still, and has not changed. */
  async isStillThere({ place }: Origin): Promise<boolean> {
    return (await this.under(place)).some((source) => isUnchanged(source, this.statFingerprints));
  }

  private async under(hash: ByteString): Promise<Source[]> {
    if (hash === '') return [];
    this.index ??= storeEntries(sortedTexts(this.entries(), this.listing.options.space), this.scratch);
    const found = entriesStartingWith(keyOf(hash), await this.index, PLACE_BYTES + INPUT_NUMBER_BYTES);
    return Array.from(found, (entry) => this.listing.at(numberIn(entry.slice(PLACE_BYTES))));
  }

  private *entries(): Generator<ByteString> {
    for (let input = 0; input < this.listing.size; input++) {
      const source = this.listing.at(input);
      for (const hash of [placeOf(source.address), inodeOf(source)])
        if (hash !== '') yield keyOf(hash) + numberBytes(input, INPUT_NUMBER_BYTES);
    }
  }
}
