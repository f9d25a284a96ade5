// Finds the inputs of a version 1 state that an input is a copy of, or has grown out of.

import type { Source } from '../../sources/contract/source.js';
import type { Extent } from '../../util/scratch.js';
import { isEmpty } from '../inputs/entries.js';
import type { InputRecord } from '../inputs/input-record.js';
import type { TextReader } from '../inputs/text-starts.js';
import { digestOfEnds, readEnds, startsOf } from '../inputs/v1-digest.js';
import { type V1Record, v1RecordsUnder } from './v1-records.js';

export interface V1Matches {
  /** Texts that the input starts with, as the records that they would have had. */
  readonly starts: readonly (InputRecord & { readonly cutsLine: boolean })[];
  /** Its stored bytes may have grown out of this one's, but how many of its lines those were cannot be told. */
  readonly unclear?: V1Record | undefined;
}

export async function v1Matches(
  sourceOf: () => Source,
  own: InputRecord,
  v1: Extent,
  reader: TextReader,
): Promise<V1Matches> {
  if (isEmpty(v1)) return { starts: [] };
  const atPlace = v1RecordsUnder(own.place, v1).filter(({ place }) => place === own.place);
  // Looking a source up can be slow, and most objects need none.
  if (own.inode === '' && atPlace.length === 0) return { starts: [] };
  const source = sourceOf();
  const { path, size = 0 } = source;
  if (path === undefined) return { starts: [], unclear: atPlace.find((record) => record.size <= size) };

  const under = (head: Buffer) => [...atPlace, ...startsOf(head).flatMap((start) => v1RecordsUnder(start, v1))];
  const asRecord = ({ place, time, name }: V1Record) => ({ ...own, place, time, name, inode: '', cutsLine: false });
  const stored = under(readEnds(path, size)[0]).filter(
    (record) =>
      record.size <= size && digestOfEnds(record.size, ...readEnds(path, record.size)).startsWith(record.digest),
  );
  const copies = stored.filter((record) => record.size === size);
  if (copies.length > 0) return { starts: copies.map(asRecord) };

  // A file that was not compressed then has the same text now, whatever has been done to it since.
  const candidates = under(await reader.head(source)).filter((record) => record.size <= own.bytes);
  const found =
    candidates.length > 0
      ? await reader.starts(
          source,
          candidates.map((record) => record.size),
        )
      : undefined;
  const starts = candidates.flatMap((record) => {
    const start = found?.get(record.size);
    if (!start?.v1Digest.startsWith(record.digest)) return [];
    return {
      ...asRecord(record),
      bytes: record.size,
      lines: start.lines,
      digest: start.digest,
      cutsLine: start.cutsLine,
    };
  });
  return { starts, unclear: starts.length === 0 ? stored[0] : undefined };
}
