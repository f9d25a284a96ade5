// Reads an input again, to see whether it starts with texts that were counted before.
import { digestSoFar, newTextHash } from '../../decode/fingerprint.js';
import { textOf } from '../../decode/text.js';
import type { InputOptions } from '../../formats/records/format.js';
import type { Source } from '../../sources/contract/source.js';
import type { Stores } from '../../sources/stores.js';
import { type ByteString, CR, LF } from '../../uri/bytes.js';
import { digestOfEnds, END_BYTES } from './v1-digest.js';

/** The first so many bytes of a text. */
export interface TextStart {
  readonly digest: ByteString;
  /** As version 1 would have made it for a file of these bytes. */
  readonly v1Digest: ByteString;
  readonly lines: number;
  /** It ends inside a line of which the text has more. */
  cutsLine: boolean;
}

export class TextReader {
  constructor(
    private readonly stores: Stores,
    private readonly options: InputOptions,
  ) {}

  async head(source: Source): Promise<Buffer> {
    let head = Buffer.alloc(0);
    for await (const chunk of this.text(source)) {
      head = Buffer.concat([head, chunk.subarray(0, END_BYTES)]);
      if (head.length >= END_BYTES) break;
    }
    return head;
  }

  /** Those of these lengths that the text reaches. */
  async starts(source: Source, lengths: readonly number[]): Promise<Map<number, TextStart>> {
    const stops = [...new Set(lengths)].sort((a, b) => a - b);
    const starts = new Map<number, TextStart>();
    const hash = newTextHash();
    let [head, tail] = [Buffer.alloc(0), Buffer.alloc(0)];
    let [position, lineEnds] = [0, 0];
    let open: TextStart | undefined;
    for await (let chunk of this.text(source)) {
      while (chunk.length > 0) {
        if (open) open.cutsLine = chunk[0] !== LF && chunk[0] !== CR;
        open = undefined;
        const [stop] = stops;
        if (stop === undefined) return starts;
        const piece = chunk.subarray(0, stop - position);
        chunk = chunk.subarray(piece.length);
        hash.update(piece);
        for (let at = piece.indexOf(LF); at >= 0; at = piece.indexOf(LF, at + 1)) lineEnds++;
        const inHead = piece.subarray(0, END_BYTES - head.length);
        if (inHead.length > 0) head = Buffer.concat([head, inHead]);
        position += piece.length;
        if (stop - position < END_BYTES)
          tail = Buffer.concat([tail, piece.subarray(inHead.length)]).subarray(-END_BYTES);
        if (position < stop) continue;
        const isInLine = piece.at(-1) !== LF;
        const start = {
          digest: digestSoFar(hash),
          v1Digest: digestOfEnds(stop, head, tail),
          lines: lineEnds + Number(isInLine),
          cutsLine: false,
        };
        starts.set(stops.shift() as number, start);
        if (isInLine) open = start;
      }
    }
    return starts;
  }

  private text(source: Source): AsyncIterable<Buffer> {
    return textOf(this.stores.read(source), source.name, this.options);
  }
}
