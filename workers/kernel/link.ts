// Links a key that is seen for the first time to the entry that it is counted in, asking the caller as little as it can.
import { ENTRY_LINK, ENTRY_NOTE, HANDOVER, PREFIX_CANONICAL } from './abi';
import { copy, findFar, QUESTION } from './bytes';
import { resolveKey } from './callbacks';
import { canonicalEnding, isCanonicalQuery } from './canonical-bytes';
import { copyText, prefixMemo } from './memo';
import { Pending } from './pending';
import { markLength } from './raw-urls';
import { internHandedKey } from './url-table';

const MAX_PREFIX_BYTES: usize = 1024;

/** Whether canonical URLs are the rows, as they are unless the caller groups them or filters by path. */
let keysAreRows = true;

export function setKeysAreRows(value: bool): void {
  keysAreRows = value;
}

/** A key starts with a period of this length, and the URL follows. */
export let periodLength: usize = 0;

export function setPeriodLength(length: usize): void {
  periodLength = length;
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
  const url = pending.key + periodLength;
  if (rest - url > MAX_PREFIX_BYTES) return false;
  const memo = prefixMemo(url, rest);
  const prefix = usize(load<u32>(memo, PREFIX_CANONICAL));
  if (!prefix) return false;
  const afterPeriod = copy(HANDOVER, pending.key, url);
  const canonical = internHandedKey(copy(copyText(afterPeriod, prefix), rest, pending.end + markLength) - HANDOVER);
  if (!load<u32>(canonical, ENTRY_LINK)) linkCanonical(canonical);
  store<u32>(entry, load<u32>(canonical, ENTRY_LINK), ENTRY_LINK);
  store<u32>(entry, load<u32>(memo, ENTRY_NOTE), ENTRY_NOTE);
  return true;
}
