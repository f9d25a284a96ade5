// The sections that measure the server: how fast it takes batches, and whether it stays flat over a long time.
import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { readdirSync, readFileSync, rmSync } from 'node:fs';
import { Agent, request } from 'node:http';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { gzipSync } from 'node:zlib';
import {
  digestOf,
  Failure,
  lines,
  minutes,
  ours,
  ROOT,
  rounds,
  runOnce,
  scratch,
  tableHead,
  tableRow,
  verdict,
} from './harness.js';
import { load } from './logs.js';
import { median } from './verdict.js';

const BATCH_LINES = 10_000;
const SENDERS = 8;
const SMALL_BATCHES = 300;
const agent = new Agent({ keepAlive: true });

async function ask(url, body) {
  const [reply] = await once(request(url, { method: body ? 'POST' : 'GET', agent }).end(body), 'response');
  const text = Buffer.concat(await reply.toArray()).toString('latin1');
  if (reply.statusCode !== 200) throw new Failure(`${url} answered ${reply.statusCode}: ${text}`);
  return text;
}

/** Gives `use` a server with a new state. */
async function withServe(flags, use) {
  const state = join(scratch, 'served');
  rmSync(state, { recursive: true, force: true });
  const args = [join(ROOT, 'dist/cli.cjs'), 'serve', '--state', state, '--listen', '127.0.0.1:0', ...flags];
  const child = spawn(process.execPath, args, { stdio: ['ignore', 'ignore', 'pipe'], env: {} });
  try {
    const [first] = await once(child.stderr, 'data');
    child.stderr.resume();
    return await use({ url: JSON.parse(first).url, pid: child.pid, state });
  } finally {
    if (child.kill('SIGKILL')) await once(child, 'close');
  }
}

const lineOf = (path, time = Date.now()) =>
  `{"time":"${new Date(time).toISOString()}","method":"GET","url":"${path}","status":200}\n`;
const linesOf = (count, line) => Array.from({ length: count }, (_, index) => line(index)).join('');

/** From the start of the process to the last byte of its rows, as a count is timed. */
async function secondsToPush(bodies, digest) {
  const start = performance.now();
  return withServe([], async ({ url }) => {
    const left = [...bodies];
    const send = async () => {
      while (left.length > 0) await ask(`${url}/logs`, left.shift());
    };
    await Promise.all(Array.from({ length: SENDERS }, send));
    const rows = await ask(`${url}/rows?format=tsv`);
    const seconds = (performance.now() - start) / 1000;
    if (digestOf(rows) !== digest) throw new Failure('wrong counts from the server');
    return seconds;
  });
}

/** The median and the slowest but one in a hundred, in milliseconds. A read now and then makes checkpoints a part of it. */
const answerTimes = (urls) =>
  withServe([], async ({ url }) => {
    await ask(`${url}/logs/first`, linesOf(urls, (index) => `/products/${index}/details\n`) || '\n');
    await ask(`${url}/metrics`);
    const times = [];
    for (let batch = 0; batch < SMALL_BATCHES; batch++) {
      const reading = batch % 10 === 0 && ask(`${url}/metrics`);
      const start = performance.now();
      await ask(
        `${url}/logs`,
        linesOf(2, (index) => lineOf(`/new/${batch}/${index}`)),
      );
      times.push(performance.now() - start);
      await reading;
    }
    return [median(times), times.sort((a, b) => b - a)[SMALL_BATCHES / 100]];
  });

export async function push() {
  tableHead('Pushing', ['Run', 'Time', 'Baseline', 'Ratio', 'Target']);
  const data = await load({ gzip: true, files: Math.ceil(lines / BATCH_LINES) });
  const bodies = readdirSync(data.logs).map((name) => readFileSync(join(data.logs, name)));
  const pairs = [];
  for (let round = 0; round < rounds; round++)
    pairs.push([await secondsToPush(bodies, data.all.digest), runOnce(ours(data)).wall]);
  const ratio = median(pairs.map(([pushed, counted]) => pushed / counted));
  const [pushed, counted] = [0, 1].map((side) => `${median(pairs.map((pair) => pair[side])).toFixed(2)} s`);
  tableRow(
    `${bodies.length} gzip batches from ${SENDERS} senders`,
    pushed,
    counted,
    `${ratio.toFixed(2)}x`,
    verdict('1.5x', ratio <= 1.5),
  );

  const [empty, full] = [await answerTimes(0), await answerTimes(1_000_000)];
  const shown = ([usual, slow]) => `${usual.toFixed(1)} ms, p99 ${slow.toFixed(1)} ms`;
  const growth = full[0] / empty[0];
  tableRow(
    'Two lines, with a million URLs in the state',
    shown(full),
    shown(empty),
    `${growth.toFixed(2)}x`,
    verdict('1.5x', growth <= 1.5),
  );
}

const TENTHS = 10;
const SOAK = { batchLines: 1000, everyMs: 50, newEvery: 20 };
const MOST_GROWTH = 1.2;

export async function retention() {
  tableHead('Retention', ['Lines', 'In each tenth', 'Peaks, MiB', 'Target']);
  const batches = Math.round((minutes * 60_000) / SOAK.everyMs);
  const peaks = { memory: Array(TENTHS).fill(0), disk: Array(TENTHS).fill(0) };
  await withServe(['--per', 'minute', '--retain', '3m'], async ({ url, pid, state }) => {
    const start = performance.now();
    for (let batch = 0; batch < batches; batch++) {
      await sleep(Math.max(0, start + batch * SOAK.everyMs - performance.now()));
      const pathOf = (index) =>
        index % SOAK.newEvery ? `/usual/${(batch * 7 + index) % 20_000}` : `/once/${batch}/${index}`;
      await ask(`${url}/logs`, gzipSync(linesOf(SOAK.batchLines, (index) => lineOf(pathOf(index)))));
      if (batch % 300 === 0) await ask(`${url}/metrics`);
      if (batch % 20 > 0) continue;
      const tenth = Math.floor((batch * TENTHS) / batches);
      const memory = /VmRSS:\s*(\d+)/.exec(readFileSync(`/proc/${pid}/status`, 'latin1'))[1];
      // Files come and go while they are measured.
      const disk = Number.parseInt(execFileSync('sh', ['-c', 'du -sk "$0" 2> /dev/null; true', state]), 10);
      for (const [name, kib] of Object.entries({ memory, disk }))
        peaks[name][tenth] = Math.max(peaks[name][tenth], kib / 1024);
    }
    const [, accepted] = /pushed_lines_total{outcome="counted"} (\d+)/.exec(await ask(`${url}/metrics`));
    if (Number(accepted) !== batches * SOAK.batchLines) throw new Failure('the server has not counted every line');
  });
  for (const [name, values] of Object.entries(peaks)) {
    // The total fills up in its first four minutes.
    const growth = Math.max(...values.slice(7)) / Math.max(...values.slice(4, 7));
    const target = verdict(
      `the last three peak at ${growth.toFixed(2)}x the three before, ${MOST_GROWTH}x allowed`,
      growth <= MOST_GROWTH,
    );
    tableRow(
      (batches * SOAK.batchLines).toLocaleString('en'),
      name,
      values.map((mib) => mib.toFixed(mib < 50 ? 1 : 0)).join(', '),
      target,
    );
  }
}
