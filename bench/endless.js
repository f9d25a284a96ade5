// The section on input that does not end: --every runs under load for minutes, while its memory is watched.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { createInterface } from 'node:readline';
import { setTimeout as sleep } from 'node:timers/promises';
import { tableHead, tableRow, verdict } from './measure.js';
import { minutes, URLTALLY } from './setting.js';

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
