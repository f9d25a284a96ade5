// Finds inputs that a version 1 tally shares with any other, by the little that it knew of them.

import type { ByteString } from '../../uri/bytes.js';
import { type ListSpace, sortedTexts } from '../../util/spool.js';
import { entriesIn, isEmpty } from '../inputs/entries.js';
import { isSameFileName, LEAST_NAME_BYTES, PrefixChain, recordIn } from '../inputs/input-record.js';
import type { Held, NamedInputs, Overlap, OverlapReport } from '../inputs/overlap.js';
import type { Parts } from '../inputs/parts.js';
import { hasLongStart, mayStartAlike, V1_DIGEST_BYTES, type V1Digest } from '../inputs/v1-digest.js';
import { v1RecordIn } from './v1-records.js';

interface Seen extends Held, V1Digest {
  readonly place: ByteString;
  readonly part: number;
  /** Only version 1 kept it. */
  readonly size?: number;
  readonly isTimed?: boolean;
}

/** For each thing that two inputs may have in common: its key, and what it means if they do. */
const LIKENESSES: readonly { keyOf(seen: Seen): ByteString | false; overlapOf(a: Seen, b: Seen): Overlap }[] = [
  {
    keyOf: ({ place, name }) => place !== '' && place + name.slice(-LEAST_NAME_BYTES),
    overlapOf: (a, b) =>
      mayStartAlike(a.starts, b.starts) && (a.size !== b.size || a.digest === b.digest) ? 'likely' : undefined,
  },
  {
    keyOf: ({ digest }) => digest,
    overlapOf: (a, b) =>
      isSameFileName(a, b) || (a.starts !== '' && (a.isTimed || b.isTimed)) ? 'likely' : 'possible',
  },
  {
    keyOf: ({ starts }) => hasLongStart(starts) && starts,
    overlapOf: (a, b) => (a.isTimed || b.isTimed ? 'likely' : 'possible'),
  },
];

function* seenIn({ v1, records }: NamedInputs, tally: number): Generator<Seen> {
  for (const entry of entriesIn(v1)) {
    const { digest, starts, place, name, part, size } = v1RecordIn(entry);
    yield { digest: digest.slice(0, V1_DIGEST_BYTES), starts, place, name, part, size, tally };
  }
  for (const entry of entriesIn(records)) {
    const { v1: look, place, name, part, isTimed } = recordIn(entry);
    yield { digest: look.digest, starts: look.starts, place, name, part, isTimed, tally };
  }
}

export function checkV1Overlap(
  tallies: readonly NamedInputs[],
  parts: Parts,
  report: OverlapReport,
  space: ListSpace,
): void {
  if (tallies.every(({ v1 }) => isEmpty(v1))) return;
  for (const { keyOf, overlapOf } of LIKENESSES) {
    const chain = new PrefixChain<{ prefixHashes: string; seen: Seen }>();
    for (const text of sortedTexts(keyed(tallies, parts, keyOf), space)) {
      const prefixHashes = text.slice(0, text.indexOf('{'));
      const own: Seen = JSON.parse(text.slice(prefixHashes.length));
      chain.moveTo(prefixHashes);
      for (const { seen } of chain.members) {
        const isV1 = (seen.size ?? own.size) !== undefined;
        if (isV1 && seen.tally !== own.tally && !parts.areSiblings(seen.part, own.part))
          report.add(overlapOf(seen, own), [seen, own]);
      }
      chain.add({ prefixHashes, seen: own });
    }
  }
}

function* keyed(
  tallies: readonly NamedInputs[],
  parts: Parts,
  keyOf: (seen: Seen) => ByteString | false,
): Generator<string> {
  for (const [tally, inputs] of tallies.entries()) {
    for (const seen of seenIn(inputs, tally)) {
      const key = keyOf(seen);
      if (key) yield `${btoa(key)} ${parts.timeRangeOf(seen.part)} ${JSON.stringify(seen)}`;
    }
  }
}
