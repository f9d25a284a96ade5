// The sections that time urltally against other programs, and each format and option against a plain count.
import { execSync, spawnSync } from 'node:child_process';
import { cpSync, writeFileSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { cached } from './cache.js';
import { COLUMNS, formatOf } from './formats.js';
import {
  configFlag,
  hasTotals,
  lines,
  memory,
  NODE,
  ours,
  pathOf,
  quote,
  race,
  rounds,
  scratch,
  seconds,
  tableHead,
  tableRow,
  URLTALLY,
  verdict,
} from './harness.js';
import { FIVE_LINES, isAudit, isReport, load, METRICS, pathRules, routes, SELECTIONS, warm } from './logs.js';
import { duckdb, floor, goaccess, mawk } from './rivals.js';
import { HOSTS } from './traffic.js';

export async function speed() {
  tableHead('Speed', [
    'Workload',
    'Rows',
    'urltally',
    'Lines/s',
    'Peak RSS',
    'DuckDB',
    'Its RSS',
    'Ratio',
    'Target',
    'mawk',
    'GoAccess',
    'Floor',
  ]);
  for (const [name, spec, target] of [
    ['DataStream 2 structured', { hasAnswers: true }, 3.5],
    ['combined', { format: 'combined' }, 3.5],
    ['DataStream 2 JSON', { format: 'json' }, 2.3],
    ['Log Delivery Service W3C', { format: 'w3c' }],
    ['structured, 16 gzip files', { gzip: true, files: 16 }, 2.3],
    ['structured, 2,000 gzip files', { gzip: true, files: 2000 }, 1.5],
    ['every URL distinct', { allDistinct: true }, 1],
  ]) {
    const data = await load(spec);
    const contenders = [ours(data), duckdb(data), floor(data), mawk(data), goaccess(data)].filter(Boolean);
    const [own, duck, ...others] = race(contenders, rounds);
    const other = (tool) => others.filter((result) => result.name === tool).map(seconds)[0] ?? '';
    tableRow(
      `${name} (${(data.bytes / 1e9).toFixed(1)} GB)`,
      data.all.rows.toLocaleString('en'),
      ...[seconds(own), `${(lines / own.seconds / 1e6).toFixed(1)} M`, memory(own), seconds(duck), memory(duck)],
      ...[`${duck.ratio.toFixed(2)}x`, target ? verdict(`${target}x`, duck.ratio >= target) : ''],
      ...['mawk', 'GoAccess', 'floor'].map(other),
    );
  }

  const plain = await load({ hasAnswers: true });
  const check = hasTotals({ 1: lines, 3: plain.served, 10: plain.hits });
  const byDay = ours(plain, '--per day --metrics bytes,status,cache,time', check);
  const [own, duck] = race([byDay, { ...duckdb({ ...plain, format: 'metrics' }), check }], rounds);
  tableRow(
    ...['structured, all metrics by day', '', seconds(own), '', memory(own), seconds(duck), memory(duck)],
    ...[`${duck.ratio.toFixed(2)}x`, verdict('2x', duck.ratio >= 2), '', '', ''],
  );
}

export async function costs() {
  tableHead('Workers, streams and options', ['Comparison', 'Times', 'Result', 'Target']);
  const pair = (name, first, second, describe, many = rounds) => {
    const [base, other] = race([first, second], many);
    tableRow(name, `${seconds(other)} against ${seconds(base)}`, ...describe(other));
  };
  const atLeast =
    (target) =>
    ({ ratio }) => [`${(1 / ratio).toFixed(2)}x as fast`, verdict(`${target}x`, 1 / ratio >= target)];
  const atMost =
    (target) =>
    ({ ratio }) => [`${ratio.toFixed(2)}x as long`, target ? verdict(`${target}x`, ratio <= target) : ''];
  const busy = ({ cores }) => [`${cores.toFixed(2)} cores busy`, ''];

  const many = await load({ gzip: true, files: 16 });
  const plain = await load({ hasAnswers: true });
  pair('two workers against one, plain', ours(plain, '--workers 1'), ours(plain, '--workers 2'), atLeast(1.7));
  pair('two workers against one, 16 gzip files', ours(many, '--workers 1'), ours(many, '--workers 2'), atLeast(1.7));
  pair('one gzip file against 16', ours(many), ours(await load({ gzip: true })), busy);
  pair(
    'a pipe against the file',
    ours(plain),
    { ...ours(plain), command: `cat ${quote(plain.logs)}/* | ${URLTALLY} -o "$OUT"` },
    busy,
  );

  const hosts = [...HOSTS, ...Array.from({ length: 200 - HOSTS.length }, (_, index) => `*.site${index}.example.org`)];
  const rules = hosts.map((host, index) => ({ host, strip: [`session${index}`, `cb${index}_*`] }));
  pair('200 per-host rules', ours(plain), ours(plain, configFlag({ rules })), atMost(1.3));
  pair(
    '`--by route`, 500 routes',
    ours(plain),
    ours(plain, `--by route ${configFlag({ routes: routes(500) })}`, plain.routed),
    atMost(1.5),
  );

  const five = join(scratch, 'five.txt');
  writeFileSync(five, FIVE_LINES.text);
  const tiny = { command: `${URLTALLY} ${quote(five)} > "$OUT"`, check: (text) => text === FIVE_LINES.counts };
  const extra = ({ extraMs }) => [`${Math.round(extraMs)} ms more`, verdict('100 ms', extraMs <= 100)];
  pair('five lines against `node -e 0`', { command: `${NODE} -e 0` }, tiny, extra, rounds * 8);
}

export async function size() {
  tableHead('Size', ['Workload', 'Time', 'Peak RSS', 'Target']);
  const few = Math.min(rounds, 3);
  const distinct = (times) => load({ format: 'list', allDistinct: true, lines: lines * times });
  const label = (times) => `${(lines * times) / 1e6} million distinct URLs`;

  const twice = await distinct(2);
  const [ample, tight] = race([ours(twice, '--memory 8G'), ours(twice, '--memory 384M')], few);
  tableRow(`${label(2)}, \`--memory 8G\``, seconds(ample), memory(ample), '');
  const inTime = verdict(`${tight.ratio.toFixed(2)}x as long, 3x allowed`, tight.ratio <= 3);
  tableRow(
    `${label(2)}, \`--memory 384M\``,
    seconds(tight),
    memory(tight),
    `${verdict('384 MiB', tight.mib <= 384)}; ${inTime}`,
  );
  const [huge] = race([ours(await distinct(5), '--memory 384M')], 1);
  tableRow(`${label(5)}, \`--memory 384M\``, seconds(huge), memory(huge), verdict('384 MiB', huge.mib <= 384));

  const combined = await load({ format: 'combined' });
  const copies = await cached('tenfold', basename(dirname(combined.logs)), (folder) => {
    for (let copy = 0; copy < 10; copy++) cpSync(combined.logs, join(folder, `${copy}`), { recursive: true });
  });
  warm(copies);
  const tenfold = (flags) => ours({ logs: copies, all: combined.tenfold }, flags);
  const [tenTimes, once, alone] = race(
    [tenfold('--workers 2'), ours(combined, '--workers 2'), tenfold('--workers 1')],
    few,
  );
  tableRow(`${lines / 1e6} million combined lines`, seconds(once), memory(once), '');
  const linear = verdict(`${(1 / once.ratio).toFixed(1)}x as long, 11x allowed`, 1 / once.ratio <= 11);
  tableRow('ten copies of them', seconds(tenTimes), memory(tenTimes), linear);
  const scales = verdict(`two are ${alone.ratio.toFixed(2)}x as fast, 1.7x wanted`, alone.ratio >= 1.7);
  tableRow('ten copies, one worker', seconds(alone), memory(alone), scales);
}

export async function options() {
  tableHead('Options and commands', ['Run', 'Time', 'Plain count', 'Ratio', 'Target']);
  const plain = await load({ hasAnswers: true });
  const compare = (name, run, target) => {
    const [base, own] = race([ours(plain), run], rounds);
    tableRow(
      name,
      seconds(own),
      seconds(base),
      `${own.ratio.toFixed(2)}x`,
      target ? verdict(`${target}x`, own.ratio <= target) : '',
    );
  };
  const command = (name, flags, check) => ({
    command: `${URLTALLY} ${name} ${quote(plain.logs)} ${flags} -o "$OUT"`,
    check,
  });
  const withRules = (rules) => ours(plain, configFlag({ rules }));

  compare('`clean`', command('clean', '', plain.cleaned), 2);
  compare('500 rules with a `path`', withRules(pathRules(500)), 1.5);
  compare('5,000 of them over 5,000 hosts', withRules(pathRules(5000, (at) => HOSTS[at] ?? `site${at}.example.org`)));
  compare('The report', ours(plain, '--output-format html', isReport(plain)), 3);
  compare('`audit`', command('audit', '--json', isAudit(plain)), 3);
  compare(`\`${METRICS}\``, ours(plain, METRICS, plain.answers[METRICS]), 1.5);
  compare('`--per day`', ours(plain, '--per day', hasTotals({ 1: lines })), 1.5);
  for (const flags of Object.keys(SELECTIONS)) compare(`\`${flags}\``, ours(plain, flags, plain.answers[flags]), 1.5);
}

export async function questions() {
  tableHead('Dimensions and metrics', ['Run', 'Time', 'Plain count', 'Ratio', 'Target']);
  const plain = await load({ hasAnswers: true });
  const parts = ['turnAroundTimeMSec', 'transferTimeMSec'].map((name) => `$${COLUMNS.indexOf(name) + 1}`).join('+');
  const spent = Number(execSync(`awk '{ sum += ${parts} } END { printf "%.0f", sum }' ${quote(plain.logs)}/*`));
  const byRoute = `--by route ${configFlag({ routes: routes(500) })}`;
  const requests = { 0: lines };
  for (const [name, flags, totals, target] of [
    ['--by route --metrics latency,errors', `${byRoute} --metrics latency,errors`, { ...requests, 2: 0, 8: spent }, 2],
    ['--by endpoint --metrics latency,errors', '', { ...requests, 2: 0, 8: spent }, 2],
    ['--metrics latency', '', { ...requests, 6: spent }],
    ['--by status,referrer', '', requests],
    ['--by url,bot', '', requests],
    ['--by param:utm_campaign', '', requests],
    ['--by host --metrics clients', '', requests],
  ]) {
    const run = ours(plain, `--fields ${COLUMNS} ${flags || name}`, hasTotals(totals));
    const [base, own] = race([ours(plain), run], rounds);
    const met = target ? verdict(`${target}x`, own.ratio <= target) : '';
    tableRow(`\`${name}\``, seconds(own), seconds(base), `${own.ratio.toFixed(2)}x`, met);
  }
}

const LAYOUTS = ['logFormat', 'ALB', 'Squid', 'quoted CSV'];
const NEWER_FORMATS = [
  ...['Classic ELB', 'S3 access log', 'CloudFront real-time', 'Azure Application Gateway v2', 'HAProxy', 'Envoy'],
  ...['Traefik JSON', 'Nginx Proxy Manager', 'Heroku router', 'IIS, no header', 'Zeek', 'LTSV', 'logfmt'],
  ...['inferred text', 'inferred JSON'],
];
const WRAPPERS = [
  'Docker json-file',
  'CRI',
  'syslog 3164',
  'syslog 5424',
  'Filebeat',
  'Splunk CSV export',
  'Compose v2, colour',
];

const byTime = ({ ratio }) => verdict('1.5x', ratio <= 1.5);
const byByte = ({ perByte }) => verdict('2x for each byte', perByte <= 2);

export async function formats() {
  tableHead('Formats and wrappers', ['Input', 'Size', 'Time', 'Plain count', 'Ratio', 'For each byte', 'Target']);
  for (const [name, spec, judge] of [
    ...LAYOUTS.map((format) => [format, { format }, byTime]),
    ...NEWER_FORMATS.map((format) => [format, { format }, byByte]),
    ...WRAPPERS.map((wrapper) => [`combined in ${wrapper}`, { format: 'combined', wrapper }, byByte]),
  ]) {
    const [data, plain] = [await load(spec), await load({ hasAnswers: true })];
    const { input } = formatOf(spec.format);
    const [base, own] = race([ours(plain), ours(data, input && configFlag({ input }))], Math.min(rounds, 3));
    const perByte = (own.ratio * plain.bytes) / data.bytes;
    const ratios = [own.ratio, perByte].map((ratio) => `${ratio.toFixed(2)}x`);
    tableRow(
      name,
      `${(data.bytes / 1e9).toFixed(1)} GB`,
      seconds(own),
      seconds(base),
      ...ratios,
      judge({ ratio: own.ratio, perByte }),
    );
  }
}

/** Each input has its format detected by itself, which is most of the work where inputs are tiny. */
export async function detection() {
  const shape = { gzip: true, lines: Math.ceil(lines / 20), files: Math.ceil(lines / 2000) };
  tableHead('Detection', [`${shape.files} files of 100 lines`, 'Time', 'Structured', 'Ratio']);
  const plain = await load(shape);
  for (const [name, spec] of [
    ...['combined', 'logFormat', 'Classic ELB', 'LTSV', 'inferred JSON', 'inferred text'].map((format) => [
      format,
      { format },
    ]),
    ...['Docker json-file', 'syslog 5424'].map((wrapper) => [
      `combined in ${wrapper}`,
      { format: 'combined', wrapper },
    ]),
  ]) {
    const { input } = formatOf(spec.format);
    const run = ours(await load({ ...shape, ...spec }), input && configFlag({ input }));
    const [base, own] = race([ours(plain), run], Math.min(rounds, 3));
    tableRow(name, seconds(own), seconds(base), `${own.ratio.toFixed(2)}x`);
  }
}

/** At full size, these are the 100 sites of docs/development/advice.md. */
export function advice() {
  console.log('\nAdvice\n');
  const args = [pathOf('advice.js'), Math.ceil(lines / 40_000), 2001];
  if (spawnSync(process.execPath, args, { stdio: 'inherit' }).status !== 0) process.exitCode = 1;
}
