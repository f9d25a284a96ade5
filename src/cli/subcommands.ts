// Each command as the command line offers it: its arguments, its groups of flags, and its exit status.
import { count, countWindows, deliverWindows } from '../commands/count.js';
import { deliver, type Finished } from '../commands/deliver.js';
import type { Invocation } from '../commands/invocation.js';
import type { Group } from '../config/kinds.js';
import type { RunStats } from '../engine/stats-collector.js';
import { outputFormatsWhere } from '../output/formats.js';
import { logDifference } from './log.js';

export const EXIT = { done: 0, failed: 1, misused: 2, partial: 3 } as const;

export interface Subcommand {
  readonly name: string;
  readonly argument: string;
  readonly summary: string;
  readonly groups: readonly Group[];
  readonly ownHelp?: Record<string, string>;
  readonly examples: readonly string[];
  /** It runs until a signal, and needs no input. */
  readonly isServer?: boolean;
  /** Gives the line stats that it read, or else its exit status. */
  execute(args: readonly string[], invocation: Invocation): Promise<RunStats | number>;
}

const LOGS = '[input...]';
const READING: readonly Group[] = ['rules', 'input', 'select', 'file'];
const ROWS: readonly Group[] = ['format', 'grouping', 'top', 'rows', 'measures'];
const ACCOUNTING: readonly Group[] = ['summary', 'rejectsFile', 'accounting', 'failures', 'logging'];

const orStdin = (inputs: readonly string[]) => (inputs.length > 0 ? inputs : ['-']);

const deliverAndClose = (finished: Finished, invocation: Invocation) =>
  deliver(finished, invocation).finally(finished.result.close);

export const COUNT: Subcommand = {
  name: 'count',
  argument: LOGS,
  summary: 'print each canonical URL with its count (the default)',
  groups: [...READING, 'routing', ...ROWS, ...ACCOUNTING, 'resources', 'stores', 'save', 'schedule', 'total'],
  examples: [
    'urltally access.log --top 20',
    'urltally access.log --by endpoint --metrics latency,errors --rank-by p95',
    'urltally logs/ --status 404 --by url,referrer -o broken-links.csv',
    'urltally logs/ --strip session -o report.html',
    "urltally 'logs/*.gz' --fields stream.json --status 2xx --top 20",
    'zcat access.log.gz | urltally --strip session --by path',
    'tail -F access.log | urltally --every 10s --pages --top 5',
    'urltally s3://bucket/akamai/ --state total/ -o report.html',
  ],
  async execute(inputs, invocation) {
    const { every } = invocation.options;
    if (every === undefined) return deliverAndClose(await count(orStdin(inputs), invocation), invocation);
    return deliverWindows(await countWindows(orStdin(inputs), every, invocation), invocation);
  },
};

/** The others are loaded only when they are called, which keeps the start short. */
export const SUBCOMMANDS: readonly Subcommand[] = [
  COUNT,
  {
    name: 'clean',
    argument: LOGS,
    summary: 'print one canonical URL a record, as they arrive',
    groups: [...READING, 'routing', 'columns', 'format', ...ACCOUNTING, 'resources', 'stores'],
    ownHelp: { outputFormat: outputFormatsWhere(({ needsAllRows }) => !needsAllRows).join(', ') },
    examples: [
      'tail -f access.log | urltally clean',
      'urltally clean logs/ --columns time,url,status,latency -o requests.parquet',
    ],
    execute: async (inputs, invocation) => (await import('../commands/clean.js')).clean(orStdin(inputs), invocation),
  },
  {
    name: 'diff',
    argument: LOGS,
    summary: 'print the URLs whose counts differ between two inputs, or around a time',
    groups: [
      ...READING,
      'routing',
      'format',
      'grouping',
      'top',
      'measures',
      'changes',
      ...ACCOUNTING,
      'resources',
      'stores',
    ],
    ownHelp: {
      top: 'only the n largest changes',
      rankBy: 'the number whose largest change comes first',
      outputFormat: outputFormatsWhere(({ isReport, needsCells }) => !isReport && !needsCells).join(', '),
    },
    examples: [
      'urltally diff before/ after/ --pages --only removed',
      'urltally diff monday.tally tuesday.tally --top 20',
      'urltally diff logs/ --at 2026-12-20T14:00Z --by route --rank-by p95',
      'urltally diff sitemap.xml logs/ --agent googlebot --only removed',
    ],
    async execute(inputs, invocation) {
      const { diff, deliverDifference } = await import('../commands/diff.js');
      const difference = await diff(
        invocation.options.at ? [orStdin(inputs)] : inputs.map((input) => [input]),
        invocation,
      );
      const summary = await deliverDifference(difference, invocation).finally(difference.close);
      logDifference(invocation.logger, summary);
      return summary.old.unread.length + summary.new.unread.length > 0 ? EXIT.partial : EXIT.done;
    },
  },
  {
    name: 'serve',
    argument: LOGS,
    summary: 'keep a total of logs that are pushed or that grow, and show it over HTTP',
    groups: [...READING, 'routing', ...ROWS, ...ACCOUNTING, 'resources', 'stores', 'total', 'server'],
    ownHelp: {
      state: 'the local folder of the total',
      top: 'only the n highest rows, and n series (default: 1000)',
    },
    examples: [
      'urltally serve --state total/',
      'urltally serve /var/log/nginx --state total/ --by endpoint --metrics errors',
      "urltally serve --state total/ --per hour --retain 7d -o 'out/{period}.csv'",
    ],
    isServer: true,
    async execute(inputs, invocation) {
      const server = await (await import('../commands/serve.js')).serve(inputs, invocation);
      const { signal } = invocation.options;
      if (!signal?.aborted) await new Promise((resolve) => signal?.addEventListener('abort', resolve));
      await server.close();
      return EXIT.done;
    },
  },
  {
    name: 'routes',
    argument: LOGS,
    summary: "learn an application's routes, and print them as a config",
    groups: [...READING, 'routing', 'json', 'top', ...ACCOUNTING, 'resources', 'stores'],
    ownHelp: { top: 'list this many routes (default: 1000)' },
    examples: ['urltally routes access.log -o routes.yaml', 'urltally routes saved.tally --routes openapi.yaml'],
    execute: async (inputs, invocation) =>
      (await (await import('../commands/routes.js')).routes(orStdin(inputs), invocation)).summary,
  },
  {
    name: 'explain',
    argument: '[url...]',
    summary: 'show each step and rule that changes a URL',
    groups: ['rules', 'json', 'logging'],
    examples: [
      "urltally explain 'https://example.com/a/../b?utm_source=x&id=1'",
      'head urls.txt | urltally explain -c urltally.yaml',
    ],
    async execute(urls, invocation) {
      const areValid = await (await import('../commands/explain.js')).explain(orStdin(urls), invocation);
      return areValid ? EXIT.done : EXIT.failed;
    },
  },
  {
    name: 'audit',
    argument: LOGS,
    summary: 'check by response sizes whether the rules merge different pages',
    groups: [...READING, 'json', ...ACCOUNTING, 'resources', 'stores'],
    examples: ['urltally audit logs/ -c urltally.yaml', 'urltally audit logs/ --strip page --json'],
    execute: async (inputs, invocation) =>
      (await (await import('../commands/advice.js')).audit(orStdin(inputs), invocation)).summary,
  },
  {
    name: 'suggest',
    argument: LOGS,
    summary: 'find parameters worth stripping, and options worth turning on',
    groups: [...READING, 'json', 'emit', 'top', ...ACCOUNTING, 'resources', 'stores'],
    ownHelp: { top: 'list this many parameters (default: 25)' },
    examples: ['urltally suggest logs/ -o noise.yaml', 'urltally suggest logs/ --emit akamai -o rule.json'],
    execute: async (inputs, invocation) =>
      (await (await import('../commands/advice.js')).suggest(orStdin(inputs), invocation)).summary,
  },
  {
    name: 'merge',
    argument: '<tally...>',
    summary: 'add up saved tallies',
    groups: ['file', ...ROWS, 'summary', 'logging', 'resources', 'stores', 'save'],
    examples: ['urltally merge shards/*.tally -o counts.parquet'],
    async execute(tallies, invocation) {
      const { merge } = await import('../commands/merge.js');
      return deliverAndClose(await merge(tallies, invocation), invocation);
    },
  },
  {
    name: 'inspect',
    argument: '[url...]',
    summary: "print a URL's components as JSON",
    groups: ['rules', 'logging'],
    examples: ["urltally inspect 'https://www.example.co.uk/a/b.html?x=1'"],
    async execute(urls, invocation) {
      await (await import('../commands/explain.js')).inspect(orStdin(urls), invocation);
      return EXIT.done;
    },
  },
];
