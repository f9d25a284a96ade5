// Turns what the rules did to a raw URL into traits, so that sizes/ can tell which rule a difference in size is due to.
import type { Canonicalizer } from '../normalize/canonicalizer.js';
import { comparableName } from '../normalize/name-patterns.js';
import type { Rule, Trace } from '../normalize/rule.js';
import type { ByteString } from '../uri/bytes.js';
import { normalizeEscapes } from '../uri/percent.js';
import { pairName } from '../uri/split.js';
import { detach } from '../util/memoize.js';
import type { Traits } from './sizes/comparisons.js';

/**
 * One thing that a rule does. A rule that strips parameters has a trait for each name, as one name may be its only
 * fault.
 */
export interface RuleTrait {
  readonly rule: Rule;
  /** As it was first seen, in ASCII. */
  readonly name?: string;
}

/** Further names share their rule's own trait. */
const MAX_NAMES = 500;
const MAX_NAME_LENGTH = 100;

/** Tells what each rule takes out of a URL, which is what sets that raw URL apart from the others of its row. */
export class RuleTraits implements Trace {
  /** By number. The first are the rules' own. */
  readonly all: RuleTrait[];
  private readonly byName = new Map<string, number>();
  private traits = new Map<number, string>();

  constructor(private readonly canonicalizer: Canonicalizer) {
    this.all = canonicalizer.book.rules.map((rule) => ({ rule }));
  }

  of(raw: ByteString): Traits {
    this.traits = new Map();
    this.canonicalizer.clean(raw, this);
    return this.traits;
  }

  changed({ id }: Rule, _url: unknown, before?: string, after = ''): void {
    if (before !== undefined) this.note(id, changedPart(before, after));
  }

  stripped(rule: Rule, pair: string): void {
    const name = pairName(pair);
    const key = `${rule.id} ${comparableName(name)}`;
    if (!this.byName.has(key) && this.byName.size < MAX_NAMES && name.length <= MAX_NAME_LENGTH)
      this.byName.set(detach(key), this.all.push({ rule, name: detach(normalizeEscapes(name)) }) - 1);
    this.note(this.byName.get(key) ?? rule.id, normalizeEscapes(pair));
  }

  kept(): void {}

  private note(trait: number, text: string): void {
    const earlier = this.traits.get(trait);
    this.traits.set(trait, earlier === undefined ? text : `${earlier}&${text}`);
  }
}

/** `before`, without the start and the end that it shares with `after`. */
function changedPart(before: string, after: string): string {
  const most = Math.min(before.length, after.length);
  let [start, end] = [0, 0];
  while (start < most && before[start] === after[start]) start++;
  while (start + end < most && before.at(-1 - end) === after.at(-1 - end)) end++;
  return before.slice(start, before.length - end);
}
