// The other ways to do the job, each as a capable user would write it. $OUT is the output file.

import { execFileSync } from 'node:child_process';
import { existsSync, rmSync } from 'node:fs';
import { COLUMNS } from './formats.js';
import { isInstalled, NODE, pathOf, quote } from './harness.js';

const AWK_FIELDS = {
  structured: { separator: ' ', url: 'o = "https://" $9; p = "/" $11; q = $22' },
  json: { separator: '"', url: 'o = "https://" $36; p = "/" $44; q = $88' },
  combined: { separator: ' ', url: 'o = ""; split($7, t, "?"); p = t[1]; q = t[2]' },
  w3c: { separator: '\\t', url: 'if (/^#/) next; o = "https:/"; split($5, t, "?"); p = t[1]; q = t[2]' },
};

const awkProgram = (url) => `{
  ${url}
  if (index(p, "/.")) { gsub("/[.]/", "/", p); gsub("/[^/]+/[.][.]/", "/", p) }
  if (q == "-") q = ""
  if (q != "") { q = "&" q; gsub(/&(utm_[^&=]*|gclid|fbclid|msclkid|hdnts)=[^&]*/, "", q); sub(/^&/, "?", q) }
  n[o p q]++
} END { for (u in n) print n[u] "\\t" u }`;

/** A rival's rules are rough, but it must at least have counted every line. */
const countsAll = (lines) => (text) =>
  text.split('\n').reduce((total, row) => total + (Number.parseInt(row, 10) || 0), 0) === lines;

export function duckdb({ format, logs, lines }) {
  if (!existsSync(new URL('node_modules/@duckdb/node-api', import.meta.url)))
    execFileSync('npm', ['ci'], { cwd: new URL('.', import.meta.url), stdio: ['ignore', 'ignore', 'inherit'] });
  return {
    name: 'DuckDB',
    command: `${NODE} ${quote(pathOf('duckdb.js'))} ${format} ${quote(logs)} "$OUT" ${COLUMNS.join(' ')}`,
    check: countsAll(lines),
  };
}

/** Copies the bucket's logs into a folder of its own, and queries that. `env` points to the bucket. */
export function rcloneThenDuckdb({ format, lines }, env, copy) {
  if (!isInstalled('rclone')) return undefined;
  const flags = `--config '' --s3-provider Other --s3-env-auth --s3-list-version 2 --s3-endpoint ${env.AWS_ENDPOINT_URL}`;
  const { command, check } = duckdb({ format, lines, logs: copy });
  return {
    name: 'rclone and DuckDB',
    command: `rclone copy --transfers 128 ${flags} :s3:bucket/logs ${quote(copy)} && ${command}`,
    check,
    env,
    prepare: () => rmSync(copy, { recursive: true, force: true }),
  };
}

const gunzip = () => (isInstalled('pigz') ? 'pigz -dc' : 'gzip -dc');

export function mawk({ format, logs, lines, gzip }) {
  if (!isInstalled('mawk')) return undefined;
  const { separator, url } = AWK_FIELDS[format];
  const program = `mawk -F '${separator}' ${quote(awkProgram(url))}`;
  const count = gzip ? `${gunzip()} ${quote(logs)}/* | ${program}` : `${program} ${quote(logs)}/*`;
  return {
    name: 'mawk',
    command: `${count} | LC_ALL=C sort -S 1G -k1,1nr -k2 > "$OUT"`,
    check: countsAll(lines),
    rounds: 1,
  };
}

/** It can only keep or drop the whole query, so its rows are not comparable; its other panels are switched off. */
export function goaccess({ format, logs }) {
  if (format !== 'combined' || !isInstalled('goaccess')) return undefined;
  const panels =
    'VISITORS HOSTS OS BROWSERS VISIT_TIMES VIRTUAL_HOSTS REFERRERS REFERRING_SITES KEYPHRASES STATUS_CODES REMOTE_USER CACHE_STATUS GEO_LOCATION';
  const flags = `--log-format=COMBINED --no-query-string --no-progress --max-items=10000000 ${panels.replace(/\S+/g, '--ignore-panel=$&')}`;
  return { name: 'GoAccess', command: `goaccess ${quote(logs)}/* ${flags} -o csv > "$OUT"`, rounds: 1 };
}

/** Only reading, or only inflating on every core. */
export function floor({ logs, gzip, files }) {
  const inflate = `ls -d ${quote(logs)}/* | xargs -P "$(nproc)" -n ${Math.ceil(files / 16)} ${gunzip()} > /dev/null`;
  return { name: 'floor', command: gzip ? inflate : `wc -l ${quote(logs)}/*` };
}
