import { addCounts, noCounts } from '../engine/job/line-accounts.js';
import { type Accounts, byUse, type RuleUse } from '../engine/summary.js';

const nameOf = ({ rule, source }: Omit<RuleUse, 'requests'>) => `${rule}\n${source}`;

/** The accounts of several runs as those of one. */
export function addAccounts(all: readonly Accounts[]): Accounts {
  const counts = noCounts();
  const formats: Record<string, number> = {};
  const rules = new Map<string, RuleUse>();
  for (const accounts of all) {
    addCounts(counts, accounts);
    for (const [format, inputs] of Object.entries(accounts.formats)) formats[format] = (formats[format] ?? 0) + inputs;
    for (const use of accounts.rules)
      rules.set(nameOf(use), { ...use, requests: use.requests + (rules.get(nameOf(use))?.requests ?? 0) });
  }
  const unused = new Map(all.flatMap((accounts) => accounts.unusedRules).map((rule) => [nameOf(rule), rule]));
  return {
    ...counts,
    hops: all.reduce((total, accounts) => total + (accounts.hops ?? 0), 0),
    inputs: all.reduce((total, accounts) => total + accounts.inputs, 0),
    inputsBeforeSince: all.reduce((total, accounts) => total + (accounts.inputsBeforeSince ?? 0), 0),
    formats,
    unread: all.flatMap((accounts) => accounts.unread),
    rules: [...rules.values()].sort(byUse),
    unusedRules: [...unused].filter(([name]) => !rules.has(name)).map(([, rule]) => rule),
    warnings: [...new Set(all.flatMap((accounts) => accounts.warnings))],
  };
}
