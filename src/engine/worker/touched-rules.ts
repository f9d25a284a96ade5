import type { Rule, Trace } from '../../normalize/rule.js';

/** The rules that touched one URL, each once. */
export class TouchedRules implements Trace {
  ids: number[] = [];

  clear(): this {
    if (this.ids.length > 0) this.ids = [];
    return this;
  }

  changed({ id }: Rule): void {
    if (!this.ids.includes(id)) this.ids.push(id);
  }

  kept(_name: string, rule: Rule | undefined): void {
    if (rule) this.changed(rule);
  }
}
