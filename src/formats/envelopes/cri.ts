import { envelopeByLook, REST } from '../records/envelope.js';
import { Pieces } from './pieces.js';
import { ISO_TIME } from './times.js';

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
