import { createHash } from 'node:crypto';
import { join } from 'node:path';
import { memory, race, seconds, tableHead, tableRow, verdict } from './measure.js';
import { rcloneThenDuckdb } from './rivals.js';
import { folder, lines, load, ours, output, rounds, withServer } from './setting.js';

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
