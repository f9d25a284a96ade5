// The sections that run for long: many inputs, totals of millions of inputs, and input that does not end.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { copyFileSync, mkdirSync, readdirSync, readFileSync, rmSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { setTimeout as sleep } from 'node:timers/promises';
import { cached, sourceOf } from './cache.js';
import {
  digestOf,
  Failure,
  lines,
  memory,
  minutes,
  ours,
  quote,
  race,
  rounds,
  runOnce,
  scratch,
  seconds,
  tableHead,
  tableRow,
  URLTALLY,
  verdict,
  withServer,
} from './harness.js';
import { load } from './logs.js';
import { rcloneThenDuckdb } from './rivals.js';

const SMALL_LINES = 100;
/** About 4 MB before gzip. */
const FULL_LINES = 12_500;
const BUCKET = { logs: 's3://bucket/logs/', all: {} };
const SEEDS = [1, 2, 3, 4, 5];

const many = (number) => Math.round(number).toLocaleString('en');

/** Serves a workload's files, `times` over, while `use` runs. */
const withBucket = ({ logs, files }, { times = 1, seed = '' }, use) =>
  withServer(['files', logs, files * times, seed], use);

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
  const tiny = await load({ gzip: true, files: Math.ceil(lines / SMALL_LINES) });
  const [few, files] = race([ours(await load({ gzip: true, files: 16 })), ours(tiny)], rounds);
  row('16 gzip files', 16, few);
  const inTime = verdict(`${files.ratio.toFixed(2)}x as long, 1.8x allowed`, files.ratio <= 1.8);
  row(`the same lines in ${many(tiny.files)}`, tiny.files, files, inTime);

  const small = await load({ lines: Math.ceil(lines / 4), gzip: true, files: Math.ceil(lines / 4 / SMALL_LINES) });
  await againstCopying(small, 2);
  await againstCopying(await load({ gzip: true, files: Math.ceil(lines / FULL_LINES) }));
  await withinMemory(small);
  await underFaults(small);
}

function againstCopying(data, target) {
  return withBucket(data, {}, (env) => {
    const contenders = [fromBucket(data, env), rcloneThenDuckdb(data, env, join(scratch, 'copy'))];
    const [own, rival] = race(contenders.filter(Boolean), rounds);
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
    const [result] = await withBucket(data, { times }, (env) => race([fromBucket(data, env, { times, flags })], 1));
    const rate = times / result.seconds;
    firstRate ??= rate;
    const targets = [
      flags && verdict('256 MiB', result.mib <= 256),
      times === 100 && verdict(`${(rate / firstRate).toFixed(2)}x the rate, 0.8x wanted`, rate >= firstRate * 0.8),
    ];
    row(`${many(data.files * times)} objects ${flags}`, data.files * times, result, targets.filter(Boolean).join('; '));
  }
}

/** Some runs may fail, but none may give other counts. */
async function underFaults(data) {
  let exact = 0;
  for (const seed of SEEDS) {
    let hasFailed = false;
    const [result] = await withBucket(data, { seed }, (env) => {
      const { command, check } = fromBucket(data, env);
      const orFailed = `${command} || { [ $? = 1 ] && [ ! -e "$OUT" ] && echo failed > "$OUT"; }`;
      const isRight = (text) => {
        hasFailed = text === 'failed\n';
        return hasFailed || check(text);
      };
      return race([{ command: orFailed, env, check: isRight }], 1);
    });
    row(
      `${many(data.files)} objects with faults, seed ${seed}`,
      data.files,
      result,
      hasFailed ? 'failed, with no output' : 'exact',
    );
    if (!hasFailed) exact++;
  }
  if (exact === 0) throw new Failure('every run with faults failed');
}

const HOURS = 50;
const AN_HOUR = Math.ceil(lines / 400) * 10;
const [KNOWN, MORE] = [HOURS * AN_HOUR, AN_HOUR / 10];
const [LINES, URLS] = [10, AN_HOUR];
const BOUND = '--memory 256M';

const hourName = (hour) => String(hour).padStart(3, '0');
const tallyOf = (folder, hour) => quote(join(folder, `${hourName(hour)}.tally`));

/** The lines go round the URLs, so each has the same count. */
const isTotalOf = (objects) => (text) =>
  text ===
  Array.from(
    { length: URLS },
    (_, url) => `${(objects * LINES) / URLS}\thttps://www.example.com/p/${String(url).padStart(6, '0')}\n`,
  ).join('');

function measure(name, contender, more = () => '') {
  const [result] = race([contender], 1);
  tableRow(
    name,
    seconds(result),
    memory(result),
    [verdict('256 MiB', result.mib <= 256), more()].filter(Boolean).join('; '),
  );
}

export function longTotals() {
  const bucket = ['hours', KNOWN + MORE, AN_HOUR, LINES, URLS];
  return withServer(bucket, async (env) => {
    const saveHour = (folder, hour) => ({
      command: `${URLTALLY} s3://bucket/logs/${hourName(hour)}/ --save ${tallyOf(folder, hour)} ${BOUND} -o "$OUT"`,
      check: isTotalOf(AN_HOUR),
      env,
    });
    const saved = await cached('hours', [bucket, sourceOf('bucket-server.js')], (folder) => {
      for (let hour = 0; hour < HOURS; hour++) {
        console.error(`saving hour ${hour + 1} of ${HOURS}`);
        runOnce(saveHour(folder, hour));
      }
    });
    tableHead('Long totals', ['Workload', 'Time', 'Peak RSS', 'Target']);
    measure(`\`--save\` of ${many(AN_HOUR)} objects`, saveHour(scratch, 0));
    merges(saved);
    states(env);
  });
}

function merges(saved) {
  const talliesOf = (hours) => Array.from({ length: hours }, (_, hour) => tallyOf(saved, hour)).join(' ');
  const merge = (hours, flags) => `${URLTALLY} merge ${talliesOf(hours)} ${flags} ${BOUND} -o "$OUT"`;
  const [day, all] = [quote(join(scratch, 'day')), quote(join(scratch, 'all'))];
  measure(`merge of 24 such tallies`, { command: merge(24, `--save ${day}`), check: isTotalOf(24 * AN_HOUR) });
  measure(
    'that merge, with one hour again',
    {
      command: `! ${URLTALLY} merge ${day} ${tallyOf(saved, 17)} ${BOUND} 2> "$OUT"`,
      check: (text) => text.includes('would be counted twice'),
    },
    () => 'refused',
  );
  measure(`merge of ${HOURS} such tallies`, { command: merge(HOURS, `--save ${all}`), check: isTotalOf(KNOWN) });
}

function states(env) {
  const state = join(scratch, 'state');
  const prepare = () => {
    rmSync(state, { recursive: true, force: true });
    mkdirSync(state);
    copyFileSync(join(scratch, 'all'), join(state, 'total-000001.tally'));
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
/** It is whole seconds, so that each lasting URL comes as often as the others. */
const BLOCKS = (Math.round(minutes * 60) * 1000) / BLOCK_MS;
const PARTS = 10;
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
  if (status !== 0) throw new Failure(`urltally ${flags} ended with status ${status}`);
  return totals;
}

function checkTotals(totals) {
  const expectedOf = (url) => (url.startsWith('/new/') ? 1 : BLOCKS / LASTING.length);
  const isRight = [...totals].every(([url, count]) => count === expectedOf(url));
  if (!isRight || totals.size !== LASTING_URLS + (BLOCKS * BLOCK_LINES) / NEW_EVERY) throw new Failure('wrong counts');
}

export async function endless() {
  tableHead('Endless input', ['Flags', 'Lines', 'Time', 'Peak RSS in each tenth, MiB', 'Target']);
  const peaks = Array(PARTS).fill(0);
  const start = performance.now();
  const flags = '--every 1s';
  const spans = await totalsOf(flags, async (block, pid) => {
    await sleep(Math.max(0, start + block * BLOCK_MS - performance.now()));
    const [, kib] = /VmRSS:\s*(\d+)/.exec(readFileSync(`/proc/${pid}/status`, 'latin1'));
    const part = Math.floor((block * PARTS) / BLOCKS);
    peaks[part] = Math.max(peaks[part], Math.round(kib / 1024));
  });
  const seconds = (performance.now() - start) / 1000;
  checkTotals(spans);
  const whole = await totalsOf('');
  if (whole.size !== spans.size || [...whole].some(([url, count]) => spans.get(url) !== count))
    throw new Failure('the spans do not add up to one count');
  const half = PARTS / 2;
  const growth = Math.max(...peaks.slice(-half)) / Math.max(...peaks.slice(0, half));
  tableRow(
    `\`${flags}\``,
    (BLOCKS * (BLOCK_LINES + BLOCK_LINES / NEW_EVERY)).toLocaleString('en'),
    `${seconds.toFixed(0)} s`,
    peaks.join(', '),
    verdict(`the second half peaks at ${growth.toFixed(2)}x the first, ${MOST_GROWTH}x allowed`, growth <= MOST_GROWTH),
  );
}
