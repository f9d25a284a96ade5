const RULES_OFFSET = 72;
const MAX_RULES_A_LINE = 16;
export const PENDING_BYTES = RULES_OFFSET + MAX_RULES_A_LINE * 4;

/** A line's key while it waits in the batch. The ids of the rules that dropped parameters from it follow it. */
@unmanaged
export class Pending {
  size: f64;
  time: f64;
  updateOps: usize;
  key: usize;
  path: usize;
  end: usize;
  /** Where raw URLs are kept: its URL with the whole query. */
  logged: usize;
  loggedEnd: usize;
  hash: u32;
  /** No option or rule applies to it, so it is canonical if its origin is and its bytes need no repair. */
  isTrusted: bool;
  hasCanonicalOrigin: bool;
  ruleCount: i32;
  lineStart: usize;
  lineEnd: usize;
  line: i32;

  rule(index: i32): u32 {
    return load<u32>(changetype<usize>(this) + (index << 2), RULES_OFFSET);
  }

  /** A rule counts once for a line. False when there is no room for another. */
  addRule(rule: u32): bool {
    for (let index = 0; index < this.ruleCount; index++) if (this.rule(index) === rule) return true;
    if (this.ruleCount === MAX_RULES_A_LINE) return false;
    store<u32>(changetype<usize>(this) + (this.ruleCount++ << 2), rule, RULES_OFFSET);
    return true;
  }
}
