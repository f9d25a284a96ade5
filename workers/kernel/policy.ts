// Finds the policy of a line's path. The caller is asked about as little of the path as will do.
import { ASK_PATH, CONTEXT_HAS_PREFIXES, NO_POLICY, PATH_POLICY } from './abi';
import { find, SLASH } from './bytes';
import { canonicalEnding } from './canonical-bytes';
import { periodLength } from './link';
import { pathMemo, prefixMemo } from './memo';
import { Pending } from './pending';

/** Both keep the memos of one line within the room that is kept free for them. */
const MAX_URL_BYTES: usize = 2048;
const MAX_PREFIXES = 8;

/** The pending key ends with its path so far. */
export function policyOfPath(pending: Pending, context: usize): i32 {
  const url = pending.key + periodLength;
  const end = pending.end;
  if (end - url > MAX_URL_BYTES) return NO_POLICY;
  let slash = load<i32>(context, CONTEXT_HAS_PREFIXES) ? canonicalEnding(pending.path, end) : end;
  for (let tried = 0; slash < end && tried < MAX_PREFIXES; tried++) {
    const policy = load<i32>(prefixMemo(url, slash + 1), PATH_POLICY);
    if (policy === ASK_PATH) break;
    if (policy !== NO_POLICY) return policy;
    slash = find(slash + 1, end, SLASH);
  }
  return load<i32>(pathMemo(url, end), PATH_POLICY);
}
