import * as abi from '../../../workers/kernel/abi.js';
import type { Kernel } from '../../wasm/kernel.js';

const MAX_SETS = 8192;

/**
 * Requests by rule. The kernel adds to one counter for each rule that it applied itself, and to one more for the whole
 * set of rules that the canonicalizer applied to the key. Counter 0 is for no rule, so rules start at 1.
 */
export class RuleCounters {
  private readonly counts: Float64Array;
  private readonly sets = new Map<string, number>();

  static needed(rules: number): number {
    return 1 + rules + MAX_SETS;
  }

  constructor(
    kernel: Kernel,
    private readonly rules: number,
  ) {
    this.counts = new Float64Array(kernel.bytes.buffer, abi.RULE_COUNTERS, RuleCounters.needed(rules));
  }

  static counterOfRule(id: number): number {
    return id + 1;
  }

  /** Undefined when there are too many different sets. */
  counterOf(ids: readonly number[]): number | undefined {
    if (ids.length <= 1) return RuleCounters.counterOfRule(ids[0] ?? -1);
    const key = ids.join();
    if (!this.sets.has(key) && this.sets.size < MAX_SETS) this.sets.set(key, 1 + this.rules + this.sets.size);
    return this.sets.get(key);
  }

  add(ids: readonly number[], requests = 1): void {
    const { counts } = this;
    for (const id of ids) {
      const counter = RuleCounters.counterOfRule(id);
      counts[counter] = (counts[counter] as number) + requests;
    }
  }

  /** Those of the rules that touched any, by rule id. It then starts again from zero. */
  take(): Map<number, number> {
    const { counts } = this;
    for (const [key, counter] of this.sets) if (counts[counter]) this.add(key.split(',').map(Number), counts[counter]);
    const taken = new Map<number, number>();
    for (const [id, requests] of counts.subarray(1, 1 + this.rules).entries())
      if (requests > 0) taken.set(id, requests);
    counts.fill(0);
    return taken;
  }
}
