// Finds inputs that a version 1 tally shares with any other, by the little that it knew of them.

import type { ByteString } from '../uri/bytes.js';
import { sortedTexts } from '../util/sorted-texts.js';
import type { ListSpace } from '../util/spool.js';
import { entriesIn, isEmpty } from './entries.js';
import { isSameFileName, LEAST_NAME_BYTES, recordIn } from './input-record.js';
import { Lineage } from './lineage.js';
import { hasLongStart, mayStartAlike, OLDER_DIGEST_BYTES, type OlderLook } from './older-look.js';
import { olderRecordIn } from './older-records.js';
import type { Held, NamedInputs, Overlap, OverlapReport } from './overlap.js';
import type { Parts } from './parts.js';

interface Seen extends Held, OlderLook {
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

function* seenIn({ older, records }: NamedInputs, tally: number): Generator<Seen> {
  for (const entry of entriesIn(older)) {
    const { digest, starts, place, name, part, size } = olderRecordIn(entry);
    yield { digest: digest.slice(0, OLDER_DIGEST_BYTES), starts, place, name, part, size, tally };
  }
  for (const entry of entriesIn(records)) {
    const { older: look, place, name, part, isTimed } = recordIn(entry);
    yield { digest: look.digest, starts: look.starts, place, name, part, isTimed, tally };
  }
}

export function checkOlderOverlap(
  tallies: readonly NamedInputs[],
  parts: Parts,
  report: OverlapReport,
  space: ListSpace,
): void {
  if (tallies.every(({ older }) => isEmpty(older))) return;
  for (const { keyOf, overlapOf } of LIKENESSES) {
    const lineage = new Lineage<{ trail: string; seen: Seen }>();
    for (const text of sortedTexts(keyed(tallies, parts, keyOf), space)) {
      const trail = text.slice(0, text.indexOf('{'));
      const own: Seen = JSON.parse(text.slice(trail.length));
      lineage.moveTo(trail);
      for (const { seen } of lineage.members) {
        const isOlder = (seen.size ?? own.size) !== undefined;
        if (isOlder && seen.tally !== own.tally && !parts.areSiblings(seen.part, own.part))
          report.add(overlapOf(seen, own), [seen, own]);
      }
      lineage.add({ trail, seen: own });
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
