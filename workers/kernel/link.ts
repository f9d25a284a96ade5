// Links a key that is seen for the first time to the entry that it is counted in, asking the caller as little as it can.
import { ENTRY_LINK, ENTRY_NOTE, HANDOVER, PREFIX_CANONICAL } from './abi';
import { copy, findFar, QUESTION } from './bytes';
import { resolveKey } from './caller';
import { canonicalEnding, isCanonicalQuery } from './canonical-bytes';
import { copyText, prefixMemo } from './memo';
import { Pending } from './pending';
import { internHandedKey } from './url-table';

const MAX_PREFIX_BYTES: usize = 1024;

/** Whether canonical URLs are the rows, as they are unless the caller groups them or filters by path. */
let keysAreRows = true;

export function setKeysAreRows(value: bool): void {
  keysAreRows = value;
}

function linkCanonical(entry: usize): void {
  if (keysAreRows) store<u32>(entry, entry, ENTRY_LINK);
  else resolveKey(entry, true);
}

export function link(entry: usize, pending: Pending): void {
  const mark = findFar(pending.path, pending.end, QUESTION);
  const mayProve = pending.isTrusted && (mark === pending.end || isCanonicalQuery(mark + 1, pending.end));
  const ending = mayProve ? canonicalEnding(pending.path, mark) : mark;
  if (ending === mark) resolveKey(entry, false);
  else if (ending === pending.path && pending.hasCanonicalOrigin) linkCanonical(entry);
  else if (!linkByPrefix(entry, pending, ending + 1)) resolveKey(entry, false);
}

/**
 * Many keys need the same repair at their start, such as a `:443`, a `/./` or one viewer's token. Where the rest needs
 * none, the caller cleans that start once.
 */
function linkByPrefix(entry: usize, pending: Pending, rest: usize): bool {
  if (rest - pending.key > MAX_PREFIX_BYTES) return false;
  const memo = prefixMemo(pending.key, rest);
  const prefix = usize(load<u32>(memo, PREFIX_CANONICAL));
  if (!prefix) return false;
  const canonical = internHandedKey(copy(copyText(HANDOVER, prefix), rest, pending.end) - HANDOVER);
  if (!load<u32>(canonical, ENTRY_LINK)) linkCanonical(canonical);
  store<u32>(entry, load<u32>(canonical, ENTRY_LINK), ENTRY_LINK);
  store<u32>(entry, load<u32>(memo, ENTRY_NOTE), ENTRY_NOTE);
  return true;
}
