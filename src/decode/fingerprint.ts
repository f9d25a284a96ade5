// Fingerprints a text, so that a later run can recognize it, or a longer text that grew out of it. Saved tallies hold
// these hashes, so they must not change.
import { createHash, type Hash } from 'node:crypto';
import { type ByteString, CR, LF } from '../uri/bytes.js';

export interface Fingerprint {
  /**
   * Short hashes of the text up to the end of its lines 1, 2, 4, 8 and so on, one after another and without a zero
   * byte. Blank lines and comments at the start are hashed but not numbered. A log's prefix hashes start with those
   * that it had when it was shorter, so in sorted order the two lie together.
   */
  readonly prefixHashes: ByteString;
  /** Where they cover a line that has no end yet: what they would be if it got CRLF, and not LF. */
  readonly crlfHashes?: ByteString | undefined;
  /** How many lines the prefix hashes cover. */
  readonly hashedLines: number;
  readonly lines: number;
  readonly bytes: number;
  readonly digest: ByteString;
  readonly endsInMidLine: boolean;
}

export const DIGEST_BYTES = 8;
/** The first hashes must tell millions of inputs apart, and the later ones only the few that start alike. */
const HASH_BYTES = [7, 7, 4];
const LATER_HASH_BYTES = 2;
const NO_RECORD_STARTS = Buffer.from('#\r\n');

const bytesOfHash = (index: number) => HASH_BYTES[index] ?? LATER_HASH_BYTES;

/** The length of the prefix hashes that cover two lines. */
export const OPENING_BYTES = bytesOfHash(0) + bytesOfHash(1);

/** How many bytes of the prefix hashes it takes to cover this line, or 0 if they end before it. */
export function hashBytesTo(line: number, { prefixHashes, hashedLines }: Fingerprint): number {
  if (line > hashedLines) return 0;
  const ends: number[] = [];
  for (let end = 0; end < prefixHashes.length; ends.push(end)) end += bytesOfHash(ends.length);
  const leadingLines = hashedLines - 2 ** (ends.length - 1);
  return ends.find((_, index) => leadingLines + 2 ** index >= line) ?? 0;
}

/** Whether another text is like a counted one for at least a quarter of its lines, and only the last hash differs. */
export function partsAtLastHash(counted: ByteString, other: ByteString): boolean {
  const shared = counted.slice(0, -LATER_HASH_BYTES);
  return (
    shared.length > OPENING_BYTES &&
    other.startsWith(shared) &&
    !other.startsWith(counted) &&
    !counted.startsWith(other)
  );
}

export const newTextHash = (): Hash => createHash('sha256');
export const digestSoFar = (hash: Hash): ByteString => hash.copy().digest().toString('latin1', 0, DIGEST_BYTES);

export class Fingerprinter {
  private readonly hash = newTextHash();
  private prefixHashes = '';
  private hashes = 0;
  private hashedLines = 0;
  private leadingLines: number | undefined;
  private wholeLines = 0;
  private bytes = 0;
  private isInLine = false;
  private lastByte = 0;
  private hasBareLineFeed = false;

  add(chunk: Buffer): void {
    let hashed = 0;
    for (let at = 0; at < chunk.length; ) {
      if (this.leadingLines === undefined && !this.isInLine && !NO_RECORD_STARTS.includes(chunk[at] as number))
        this.leadingLines = this.wholeLines;
      at = chunk.indexOf(LF, at) + 1;
      this.isInLine = at === 0;
      if (this.isInLine) break;
      if (!this.isDue(++this.wholeLines)) continue;
      this.hasBareLineFeed = (chunk[at - 2] ?? this.lastByte) !== CR;
      this.hash.update(chunk.subarray(hashed, at));
      hashed = at;
      this.extendPrefixHashes(this.hash, this.wholeLines);
    }
    this.hash.update(chunk.subarray(hashed));
    this.bytes += chunk.length;
    this.lastByte = chunk.at(-1) ?? this.lastByte;
  }

  finish(): Fingerprint {
    const lines = this.wholeLines + Number(this.isInLine);
    // A line without its end may yet grow, so it stays out of the prefix hashes, unless they would then say next to
    // nothing.
    let crlfHashes: ByteString | undefined;
    if (this.isInLine && this.hashes < 2 && this.isDue(lines)) {
      if (!this.hasBareLineFeed && this.lastByte !== CR) crlfHashes = this.extendedBy(this.hash.copy().update('\r\n'));
      this.extendPrefixHashes(this.hash.copy().update('\n'), lines);
    }
    const { prefixHashes, hashedLines, bytes, isInLine: endsInMidLine } = this;
    return { prefixHashes, crlfHashes, hashedLines, lines, bytes, digest: digestSoFar(this.hash), endsInMidLine };
  }

  private isDue(line: number): boolean {
    return this.leadingLines !== undefined && line === this.leadingLines + 2 ** this.hashes;
  }

  private extendPrefixHashes(hash: Hash, lines: number): void {
    this.prefixHashes = this.extendedBy(hash);
    this.hashes++;
    this.hashedLines = lines;
  }

  private extendedBy(hash: Hash): ByteString {
    return this.prefixHashes + digestSoFar(hash).slice(0, bytesOfHash(this.hashes)).replaceAll('\0', '\x01');
  }
}
