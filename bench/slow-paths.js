// Each format, option and command against the plain count of the same requests.
import { rmSync } from 'node:fs';
import { dirname } from 'node:path';
import { quote, race, seconds, tableHead, tableRow, verdict } from './measure.js';
import { formatOf } from './other-formats.js';
import { SELECTIONS } from './selections.js';
import { configFlag, hasTotals, lines, load, ours, output, rounds, URLTALLY } from './setting.js';
import { HOSTS, WORDS } from './traffic.js';

const METRICS = '--metrics bytes,status,cache,time';

/** A fifth of them apply to paths of the workload. They keep what would stay anyway, so the counts are known. */
const pathRules = (count, hostOf) =>
  Array.from({ length: count }, (_, index) => {
    const section = index % 5 ? `/section${index}` : ['/products', '/images', '/api/v2'][index % 3];
    const path = `${section}/${WORDS[(index >> 2) % WORDS.length]}/*`;
    return { host: hostOf?.(index), path, strip: [`session${index}`, `cb${index}_*`], keep: ['imwidth', 'page'] };
  });

export function options() {
  tableHead('Options and commands', ['Run', 'Time', 'Plain count', 'Ratio', 'Target']);
  const plain = load({ hasSelections: true });
  const compare = (name, run, target) => {
    const [base, own] = race([ours(plain), run], rounds, output);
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
  const withRules = (rules) => ours(plain, configFlag('path-rules.json', { rules }));

  compare('`clean`', command('clean', '', plain.cleaned), 2);
  compare('500 rules with a `path`', withRules(pathRules(500)), 1.5);
  compare('5,000 of them over 5,000 hosts', withRules(pathRules(5000, (at) => HOSTS[at] ?? `site${at}.example.org`)));
  const headline = `became ${plain.all.rows.toLocaleString('en')} URLs`;
  compare(
    'The report',
    ours(plain, '--output-format html', (page) => page.includes(headline)),
    3,
  );
  const isAudited = (text) =>
    JSON.parse(text).rules.some(({ rule, requests }) => rule === 'strip gclid' && requests === plain.clickIds);
  compare('`audit`', command('audit', '--json', isAudited), 3);
  compare(`\`${METRICS}\``, ours(plain, METRICS, hasTotals({ 0: lines, 2: plain.served, 9: plain.hits })), 1.5);
  compare('`--per day`', ours(plain, '--per day', hasTotals({ 1: lines })), 1.5);
  for (const flags of Object.keys(SELECTIONS))
    compare(`\`${flags}\``, ours(plain, flags, plain.selections[flags].digest), 1.5);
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

/** Each workload is removed once it is timed, as together they take 30 GB. */
export function formats() {
  tableHead('Formats and wrappers', ['Input', 'Size', 'Time', 'Plain count', 'Ratio', 'For each byte', 'Target']);
  for (const [name, spec, judge] of [
    ...LAYOUTS.map((format) => [format, { format }, byTime]),
    ...NEWER_FORMATS.map((format) => [format, { format }, byByte]),
    ...WRAPPERS.map((wrapper) => [`combined in ${wrapper}`, { format: 'combined', wrapper }, byByte]),
  ]) {
    const [data, plain] = [load(spec), load({ hasSelections: true })];
    const { input } = formatOf(spec.format);
    const [base, own] = race(
      [ours(plain), ours(data, input && configFlag('input.json', { input }))],
      Math.min(rounds, 3),
      output,
    );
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
    rmSync(dirname(data.logs), { recursive: true });
  }
}

/** Each input has its format detected by itself, which is most of the work where inputs are tiny. */
export function detection() {
  const shape = { gzip: true, lines: lines / 20, files: lines / 2000 };
  tableHead('Detection', [`${shape.files} files of 100 lines`, 'Time', 'Structured', 'Ratio']);
  const plain = load(shape);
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
    const run = ours(load({ ...shape, ...spec }), input && configFlag('input.json', { input }));
    const [base, own] = race([ours(plain), run], Math.min(rounds, 3), output);
    tableRow(name, seconds(own), seconds(base), `${own.ratio.toFixed(2)}x`);
  }
}
