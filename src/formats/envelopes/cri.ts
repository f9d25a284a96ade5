// The CRI log files of a Kubernetes node, and the joining of long lines that a container runtime cut into pieces.
import type { ByteString } from '../../uri/bytes.js';
import { MAX_LINE_BYTES } from '../../util/limits.js';
import { envelopeByLook, REST } from '../records/envelope.js';
import { ISO_TIME } from './prefixes.js';

const MAX_STREAMS = 64;
/** `P` marks a piece of a line, and `F` a whole line or its last piece. */
const PREFIX = new RegExp(`^${ISO_TIME} (stdout|stderr) ([PF])(?::\\S*)?(?: |$)`);

/** The files that containerd and CRI-O write on a Kubernetes node. */
export const cri = envelopeByLook('CRI', { any: PREFIX, certain: PREFIX }, () => {
  const pieces = new Pieces();
  return {
    take(line) {
      const [prefix, stream = '', tag] = PREFIX.exec(line) ?? [];
      return [prefix === undefined ? line : pieces.add(stream, line.slice(prefix.length), tag === 'F')];
    },
    usual: { sources: [PREFIX.source.replace('[PF]', 'F'), REST] },
    isHolding: () => pieces.isHolding,
    finish: () => pieces.unfinished(),
  };
});

/** Joins the pieces into which a container runtime cuts a long line. Those of other streams may come in between. */
export class Pieces {
  private readonly open = new Map<string, ByteString>();

  /** The whole line once its last piece has come, and until then a blank one. */
  add(stream: string, piece: ByteString, isLast: boolean): ByteString {
    if (isLast && !this.isHolding) return piece;
    const before = this.open.get(stream) ?? '';
    // A line that is too long already will be rejected, so the rest of it is not needed.
    const text = before.length > MAX_LINE_BYTES + 1 ? before : before + piece;
    this.open.delete(stream);
    if (isLast) return text;
    this.open.set(stream, text);
    const [oldest = ''] = this.open.keys();
    return this.open.size > MAX_STREAMS ? this.add(oldest, '', true) : '';
  }

  get isHolding(): boolean {
    return this.open.size > 0;
  }

  /** The lines whose last piece never came. */
  unfinished(): Iterable<ByteString> {
    return this.open.values();
  }
}
