import type { ByteString } from '../../uri/bytes.js';

const MOST_HELD = 256;
/** How many neighbours in that order are searched for a text's self from before an edit. */
export const RECORDS_NEARBY = 32;

/**
 * Is given records in the order of their entries. It holds those whose trail is the start of the latest one's, which are
 * all that the latest may be a copy of or have grown out of.
 */
export class PrefixChain<Member extends { readonly prefixHashes: ByteString }> {
  readonly members: Member[] = [];
  /** One of those that there was no room for, while they would still be members. */
  dropped: Member | undefined;

  moveTo(prefixHashes: ByteString): void {
    const { members } = this;
    while (members.length > 0 && !prefixHashes.startsWith((members[members.length - 1] as Member).prefixHashes))
      members.pop();
    if (this.dropped && !prefixHashes.startsWith(this.dropped.prefixHashes)) this.dropped = undefined;
  }

  /** The shortest make room, because a log is resumed from its longest earlier self. */
  add(member: Member): void {
    if (this.members.push(member) <= MOST_HELD) return;
    const [shortest] = this.members.splice(0, MOST_HELD / 4);
    this.dropped ??= shortest;
  }
}
