// The sections that run for long: many inputs, totals of millions of inputs, and input that does not end.

import { spawn } from 'node:child_process';
import { createHash } from 'node:crypto';
import { once } from 'node:events';
import { copyFileSync, existsSync, mkdirSync, readdirSync, readFileSync, rmSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { setTimeout as sleep } from 'node:timers/promises';
import {
  folder,
  lines,
  load,
  memory,
  minutes,
  ours,
  output,
  quote,
  race,
  rounds,
  seconds,
  tableHead,
  tableRow,
  URLTALLY,
  verdict,
  withServer,
} from './harness.js';
import { rcloneThenDuckdb } from './rivals.js';

const SMALL_LINES = 100;
/** About 4 MB before gzip. */
const FULL_LINES = 12_500;
const BUCKET = { logs: 's3://bucket/logs/', all: {} };
const SEEDS = [1, 2, 3, 4, 5];

const many = (number) => Math.round(number).toLocaleString('en');
const digestOf = (text) => createHash('sha256').update(text, 'latin1').digest('hex');

/** Serves a workload's files, `times` over, while `use` runs. */
const withBucket = ({ logs, files }, { times = 1, seed = '' }, use) =>
  withServer('bucket-server.js', [logs, files * times, seed], use);

const isTimesOver =
  ({ all }, times) =>
  (text) =>
    digestOf(text.replace(/^\d+/gm, (count) => count / times)) === all.digest;

const fromBucket = (data, env, { times = 1, flags = '' } = {}) => ({
  ...ours(BUCKET, flags, isTimesOver(data, times)),
  env,
});

function row(name, inputs, result, target = '') {
  tableRow(name, seconds(result), many(inputs / result.seconds), memory(result), target);
}

export async function manyInputs() {
  tableHead('Many inputs', ['Workload', 'Time', 'Inputs a second', 'Peak RSS', 'Target']);
  const tiny = load({ gzip: true, files: lines / SMALL_LINES });
  const [few, files] = race([ours(load({ gzip: true, files: 16 })), ours(tiny)], rounds, output);
  row('16 gzip files', 16, few);
  const inTime = verdict(`${files.ratio.toFixed(2)}x as long, 1.8x allowed`, files.ratio <= 1.8);
  row(`the same lines in ${many(tiny.files)}`, tiny.files, files, inTime);

  const small = load({ lines: lines / 4, gzip: true, files: lines / 4 / SMALL_LINES });
  await againstCopying(small, 2);
  await againstCopying(load({ gzip: true, files: Math.ceil(lines / FULL_LINES) }));
  await withinMemory(small);
  await underFaults(small);
}

function againstCopying(data, target) {
  return withBucket(data, {}, (env) => {
    const contenders = [fromBucket(data, env), rcloneThenDuckdb(data, env, join(folder, 'copy'))];
    const [own, rival] = race(contenders.filter(Boolean), rounds, output);
    row(`${many(data.files)} objects of ${many(data.lines / data.files)} lines`, data.files, own);
    if (!rival) return tableRow('rclone, then DuckDB', 'needs rclone', '', '', '');
    const ratio = `${rival.ratio.toFixed(2)}x as long`;
    row(
      'rclone, then DuckDB',
      data.files,
      rival,
      target ? verdict(`${ratio}, ${target}x wanted`, rival.ratio >= target) : ratio,
    );
  });
}

async function withinMemory(data) {
  let firstRate;
  for (const [times, flags] of [
    [10, '--memory 256M'],
    [100, '--memory 256M'],
    [10, ''],
  ]) {
    const [result] = await withBucket(data, { times }, (env) =>
      race([fromBucket(data, env, { times, flags })], 1, output),
    );
    const rate = times / result.seconds;
    firstRate ??= rate;
    const targets = [
      flags && verdict('256 MiB', result.mib <= 256),
      times === 100 && verdict(`${(rate / firstRate).toFixed(2)}x the rate, 0.8x wanted`, rate >= firstRate * 0.8),
    ];
    row(`${many(data.files * times)} objects ${flags}`, data.files * times, result, targets.filter(Boolean).join('; '));
  }
}

/** A run may fail, but it may not give other counts. */
async function underFaults(data) {
  for (const seed of SEEDS) {
    let hasFailed = false;
    const [result] = await withBucket(data, { seed }, (env) => {
      const { command, check } = fromBucket(data, env);
      const orFailed = `${command} || { [ $? = 1 ] && [ ! -e "$OUT" ] && echo failed > "$OUT"; }`;
      const isRight = (text) => {
        hasFailed = text === 'failed\n';
        return hasFailed || check(text);
      };
      return race([{ command: orFailed, env, check: isRight }], 1, output);
    });
    row(
      `${many(data.files)} objects with faults, seed ${seed}`,
      data.files,
      result,
      hasFailed ? 'failed, with no output' : 'exact',
    );
  }
}

const HOURS = 50;
const AN_HOUR = lines / 40;
const [KNOWN, MORE] = [HOURS * AN_HOUR, AN_HOUR / 10];
const [LINES, URLS] = [10, AN_HOUR];
const BOUND = '--memory 256M';

const home = join(folder, `hours-${lines}`);
const hourName = (hour) => String(hour).padStart(3, '0');
const tallyOf = (hour) => join(home, `${hourName(hour)}.tally`);
const talliesOf = (hours) => Array.from({ length: hours }, (_, hour) => quote(tallyOf(hour))).join(' ');

/** The lines go round the URLs, so each has the same count. */
const isTotalOf = (objects) => (text) =>
  text ===
  Array.from(
    { length: URLS },
    (_, url) => `${(objects * LINES) / URLS}\thttps://www.example.com/p/${String(url).padStart(6, '0')}\n`,
  ).join('');

function measure(name, contender, more = () => '') {
  const [result] = race([contender], 1, output);
  tableRow(
    name,
    seconds(result),
    memory(result),
    [verdict('256 MiB', result.mib <= 256), more()].filter(Boolean).join('; '),
  );
}

export function longTotals() {
  return withServer('hours-server.js', [KNOWN + MORE, AN_HOUR, LINES, URLS], (env) => {
    mkdirSync(home, { recursive: true });
    const saveHour = (hour) => ({
      command: `${URLTALLY} s3://bucket/logs/${hourName(hour)}/ --save ${quote(tallyOf(hour))} ${BOUND} -o "$OUT"`,
      check: isTotalOf(AN_HOUR),
      env,
    });
    for (let hour = 1; hour < HOURS; hour++) {
      if (existsSync(tallyOf(hour))) continue;
      console.error(`saving hour ${hour} of ${HOURS}`);
      race([saveHour(hour)], 1, output);
    }
    tableHead('Long totals', ['Workload', 'Time', 'Peak RSS', 'Target']);
    measure(`\`--save\` of ${many(AN_HOUR)} objects`, saveHour(0));
    merges();
    states(env);
  });
}

function merges() {
  const merge = (hours, flags) => `${URLTALLY} merge ${talliesOf(hours)} ${flags} ${BOUND} -o "$OUT"`;
  const [day, all] = [quote(join(home, 'day')), quote(join(home, 'all'))];
  measure(`merge of 24 such tallies`, { command: merge(24, `--save ${day}`), check: isTotalOf(24 * AN_HOUR) });
  measure(
    'that merge, with one hour again',
    {
      command: `! ${URLTALLY} merge ${day} ${quote(tallyOf(17))} ${BOUND} 2> "$OUT"`,
      check: (text) => text.includes('would be counted twice'),
    },
    () => 'refused',
  );
  measure(`merge of ${HOURS} such tallies`, { command: merge(HOURS, `--save ${all}`), check: isTotalOf(KNOWN) });
}

function states(env) {
  const state = join(home, 'state');
  const prepare = () => {
    rmSync(state, { recursive: true, force: true });
    mkdirSync(state);
    copyFileSync(join(home, 'all'), join(state, 'total-000001.tally'));
  };
  const bytesAnInput = () => {
    const bytes = statSync(join(state, readdirSync(state)[0])).size / (KNOWN + MORE);
    return verdict(`${bytes.toFixed(1)} bytes an input, under 100 wanted`, bytes < 100);
  };
  for (const [listed, prefix] of [
    ['only those', `${hourName(HOURS)}/`],
    ['all', ''],
  ]) {
    const command = `${URLTALLY} s3://bucket/logs/${prefix} --state ${quote(state)} ${BOUND} -o "$OUT"`;
    measure(
      `a state of ${many(KNOWN)} inputs takes ${many(MORE)} more, listing ${listed}`,
      { command, check: isTotalOf(KNOWN + MORE), env, prepare },
      bytesAnInput,
    );
  }
}

const BLOCK_LINES = 20_000;
const BLOCK_MS = 100;
const LASTING_URLS = 100_000;
/** One line in so many is for a URL that never comes again. */
const NEW_EVERY = 50;
const BLOCKS = (minutes * 60_000) / BLOCK_MS;
const MOST_GROWTH = 1.1;

const lineOf = (path) => `192.0.2.1 - - [20/Dec/2026:10:00:00 +0000] "GET ${path} HTTP/1.1" 200 512 "-" "curl/8"\n`;

/** Every five blocks go once through the lasting URLs. */
const LASTING = Array.from({ length: LASTING_URLS / BLOCK_LINES }, (_, part) =>
  Array.from({ length: BLOCK_LINES }, (_, line) => lineOf(`/p/${part * BLOCK_LINES + line}?gclid=${line}`)).join(''),
).map((text) => Buffer.from(text));
const newLines = (block) =>
  Array.from({ length: BLOCK_LINES / NEW_EVERY }, (_, line) => lineOf(`/new/${block}/${line}`));

/** Gives each URL's total over all rows. `pace` is awaited before each block. */
async function totalsOf(flags, pace) {
  const child = spawn('sh', ['-c', `exec ${URLTALLY} -q ${flags}`], { stdio: ['pipe', 'pipe', 'inherit'] });
  const totals = new Map();
  createInterface({ input: child.stdout }).on('line', (line) => {
    const [count, url] = line.split('\t').slice(-2);
    totals.set(url, (totals.get(url) ?? 0) + Number(count));
  });
  for (let block = 0; block < BLOCKS; block++) {
    await pace?.(block, child.pid);
    child.stdin.write(LASTING[block % LASTING.length]);
    await new Promise((resolve) => child.stdin.write(newLines(block).join(''), resolve));
  }
  child.stdin.end();
  const [status] = await once(child, 'close');
  if (status !== 0) throw new Error(`urltally ${flags} ended with status ${status}`);
  return totals;
}

function checkTotals(totals) {
  const expectedOf = (url) => (url.startsWith('/new/') ? 1 : BLOCKS / LASTING.length);
  const isRight = [...totals].every(([url, count]) => count === expectedOf(url));
  if (!isRight || totals.size !== LASTING_URLS + (BLOCKS * BLOCK_LINES) / NEW_EVERY) throw new Error('wrong counts');
}

export async function endless() {
  tableHead('Endless input', ['Flags', 'Lines', 'Time', 'Peak RSS in each minute, MiB', 'Target']);
  const peaks = Array(minutes).fill(0);
  const start = performance.now();
  const flags = '--every 1s';
  const spans = await totalsOf(flags, async (block, pid) => {
    await sleep(Math.max(0, start + block * BLOCK_MS - performance.now()));
    const [, kib] = /VmRSS:\s*(\d+)/.exec(readFileSync(`/proc/${pid}/status`, 'latin1'));
    const minute = Math.floor((block * minutes) / BLOCKS);
    peaks[minute] = Math.max(peaks[minute], Math.round(kib / 1024));
  });
  const seconds = (performance.now() - start) / 1000;
  checkTotals(spans);
  const whole = await totalsOf('');
  if (whole.size !== spans.size || [...whole].some(([url, count]) => spans.get(url) !== count))
    throw new Error('the spans do not add up to one count');
  const half = Math.ceil(minutes / 2);
  const growth = Math.max(...peaks.slice(-half)) / Math.max(...peaks.slice(0, half));
  tableRow(
    `\`${flags}\``,
    (BLOCKS * (BLOCK_LINES + BLOCK_LINES / NEW_EVERY)).toLocaleString('en'),
    `${seconds.toFixed(0)} s`,
    peaks.join(', '),
    verdict(`the second half peaks at ${growth.toFixed(2)}x the first, ${MOST_GROWTH}x allowed`, growth <= MOST_GROWTH),
  );
}
