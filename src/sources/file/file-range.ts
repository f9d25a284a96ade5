import { closeSync, fstatSync, openSync, readSync } from 'node:fs';
import { BLOCK_BYTES, OVERLONG_BYTES } from '../../decode/lines.js';
import { LF } from '../../uri/bytes.js';
import { UrltallyError } from '../../util/errors.js';
import { KIB } from '../../util/limits.js';
import { fileIdentity } from './identity.js';

export interface FileRange {
  readonly path: string;
  readonly identity: string | undefined;
  readonly start: number;
  readonly end: number;
}

/** Enough to see the end of most last lines in the same read. */
const OVERREAD_BYTES = 4 * KIB;

const changed = () =>
  new UrltallyError(
    'INPUT_CORRUPT',
    'it was cut or replaced while it was read. Run again when it is no longer rotated',
  );

/** Reads the lines that start in a range into the input buffer, a block at a time. Yields each block's length. */
export function* readRange({ path, identity, start, end }: FileRange, inputBuffer: Buffer): Generator<number> {
  const fd = openSync(path, 'r');
  const read = (position: number, length: number) => {
    let filled = 0;
    for (let more = -1; more !== 0 && filled < length; filled += more) {
      more = readSync(fd, inputBuffer, filled, length - filled, position + filled);
    }
    if (filled === 0 && position < end) throw changed();
    return inputBuffer.subarray(0, filled);
  };
  const afterLineFeed = (from: number) => {
    for (let position = from, length = OVERREAD_BYTES; position < end; position += length, length = BLOCK_BYTES) {
      const found = read(position, length).indexOf(LF);
      if (found >= 0) return position + found + 1;
    }
    return end;
  };

  try {
    if (identity !== undefined && fileIdentity(fstatSync(fd, { bigint: true }), path) !== identity) throw changed();
    for (let position = start === 0 ? 0 : afterLineFeed(start - 1); position < end; ) {
      const left = end - position;
      const block = read(position, Math.min(BLOCK_BYTES, left + OVERREAD_BYTES));
      const length =
        (block.length >= left && block.indexOf(LF, left - 1) + 1) ||
        block.lastIndexOf(LF) + 1 ||
        read(position, OVERLONG_BYTES).indexOf(LF) + 1;
      if (length > 0) {
        yield length;
        position += length;
        continue;
      }
      // The file's last line with no line feed, or the start of an overlong one.
      const cut = read(position, OVERLONG_BYTES).length;
      if (cut < OVERLONG_BYTES && cut < left) throw changed();
      inputBuffer[cut] = LF;
      yield cut + 1;
      position = afterLineFeed(position + cut);
    }
  } finally {
    closeSync(fd);
  }
}
