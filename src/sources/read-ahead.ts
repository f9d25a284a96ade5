import { Lookahead } from '../decode/lookahead.js';
import type { Source } from './contract/source.js';
import type { Listing } from './listing.js';
import { RANGE_BYTES } from './objects/ranges.js';
import type { Stores } from './stores.js';

const BYTES_AHEAD = 4 * RANGE_BYTES;

export interface InputToRead {
  readonly source: Source;
  readonly chunks: AsyncIterable<Buffer>;
}

/** For one thread that reads inputs in order. It fetches up to `objectsAhead` small objects before their turn. */
export async function* readAhead(listing: Listing, stores: Stores, objectsAhead: number): AsyncGenerator<InputToRead> {
  for await (const page of listing) {
    const started = new Map<Source, Lookahead>();
    let [next, bytes] = [0, 0];
    for (const [index, source] of page.entries()) {
      for (; next < Math.min(page.length, index + objectsAhead) && bytes < BYTES_AHEAD; next++) {
        const later = page[next] as Source;
        if (!later.object || later.object.size > RANGE_BYTES) continue;
        const chunks = new Lookahead(stores.read(later));
        void chunks.peek(1);
        started.set(later, chunks);
        bytes += later.object.size;
      }
      const chunks = started.get(source) ?? stores.read(source);
      if (started.delete(source)) bytes -= source.size ?? 0;
      yield { source, chunks };
    }
  }
}
