import { addCounts, noCounts } from '../engine/job/line-stats.js';
import { byUse, type RuleUse, type RunStats } from '../engine/summary.js';

const nameOf = ({ rule, source }: Omit<RuleUse, 'requests'>) => `${rule}\n${source}`;

/** The stats of several runs as those of one. */
export function addStats(all: readonly RunStats[]): RunStats {
  const counts = noCounts();
  const formats: Record<string, number> = {};
  const rules = new Map<string, RuleUse>();
  for (const stats of all) {
    addCounts(counts, stats);
    for (const [format, inputs] of Object.entries(stats.formats)) formats[format] = (formats[format] ?? 0) + inputs;
    for (const use of stats.rules)
      rules.set(nameOf(use), { ...use, requests: use.requests + (rules.get(nameOf(use))?.requests ?? 0) });
  }
  const unused = new Map(all.flatMap((stats) => stats.unusedRules).map((rule) => [nameOf(rule), rule]));
  return {
    ...counts,
    hops: all.reduce((total, stats) => total + (stats.hops ?? 0), 0),
    inputs: all.reduce((total, stats) => total + stats.inputs, 0),
    inputsBeforeSince: all.reduce((total, stats) => total + (stats.inputsBeforeSince ?? 0), 0),
    formats,
    unread: all.flatMap((stats) => stats.unread),
    rules: [...rules.values()].sort(byUse),
    unusedRules: [...unused].filter(([name]) => !rules.has(name)).map(([, rule]) => rule),
    warnings: [...new Set(all.flatMap((stats) => stats.warnings))],
  };
}
