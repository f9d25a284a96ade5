// Senders retry while the server is killed, its disk fills and connections are cut. Each batch must count exactly once.
import { rmSync, writeFileSync } from 'node:fs';
import { connect } from 'node:net';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { gzipSync } from 'node:zlib';
import { expect, test } from 'vitest';
import { seeded } from '../../bench/traffic.js';
import { cli, preloading } from '../support/cli.js';
import { countsOf, folderWith, tsvOf } from '../support/files.js';
import { IS_LONG } from '../support/scale.js';
import { firehoseRequest } from '../support/senders.js';
import { accessLine, ask, serverProcess } from '../support/server.js';

const SENDERS = 4;
const FAULTS = ['kill', 'full disk', 'kill', 'bad batch', 'read', 'full disk', 'read', 'kill'];

function batchOf(random, number) {
  const paths = Array.from({ length: 1 + random.below(random.pick([3, 300, 3000])) }, () => `/p/${random.below(200)}`);
  const text = [...paths, `/batch/${number}`].map((path) => accessLine(path)).join('');
  const request = random.pick([
    { method: 'POST', body: Buffer.from(text) },
    { method: 'PUT', body: gzipSync(text) },
    firehoseRequest([text], { id: `batch-${number}` }),
  ]);
  return { paths: [...paths, `/batch/${number}`], text, request };
}

/** Sends some or all of a request, and leaves without its answer. */
function sendAndCut(url, { headers = {}, body }, share) {
  const head = Object.entries({ ...headers, host: 'localhost', 'content-length': body.length }).map((pair) =>
    pair.join(': '),
  );
  const socket = connect(new URL(url).port, '127.0.0.1').on('error', () => {});
  socket.write(`POST /logs/web HTTP/1.1\r\n${head.join('\r\n')}\r\n\r\n`);
  socket.write(body.subarray(0, body.length * share), () => socket.destroy());
}

test.each(IS_LONG ? [1, 2, 3, 4, 5, 6, 7, 8] : [1, 2])('seed %d', { tags: 'slow', timeout: 180_000 }, async (seed) => {
  const random = seeded(seed);
  const cwd = folderWith();
  const fullDisk = join(cwd, 'full');
  const start = () =>
    serverProcess(['--state', 'state'], { cwd, env: { ...preloading('full-disk.cjs'), FULL_DISK: fullDisk } });
  let server = await start();
  const [batches, statuses] = [[], new Set()];
  let isOver = false;

  async function send(own) {
    while (!isOver) {
      const batch = batchOf(own, batches.length);
      batches.push(batch);
      if (own.below(3) === 0) sendAndCut(server.url, batch.request, own.pick([0.5, 1]));
      // Now and then the answer is lost, and a batch that got 200 is sent again.
      for (let left = 1 + Number(own.below(4) === 0); left > 0; ) {
        const { status } = await ask(`${server.url}/logs/web`, batch.request).catch(() => ({ status: 'no answer' }));
        statuses.add(status);
        if (status === 200) left--;
        else await sleep(20);
      }
    }
  }
  const sending = Array.from({ length: SENDERS }, (_, sender) => send(seeded(seed * 100 + sender)));

  for (const fault of [...FAULTS.slice(seed), ...FAULTS.slice(0, seed)]) {
    const before = batches.length;
    while (batches.length < before + 4) await sleep(1 + random.below(30));
    const reading = fault === 'bad batch' || random.below(2) ? undefined : server.rows().catch(() => {});
    await sleep(random.below(40));
    if (fault === 'kill') server = await server.stop('SIGKILL').then(start);
    if (fault === 'read') await server.rows();
    if (fault === 'bad batch') await server.push(accessLine('/never') + 'what\n'.repeat(9));
    if (fault === 'full disk') {
      writeFileSync(fullDisk, '');
      await Promise.all([server.rows(), sleep(200)]);
      rmSync(fullDisk);
    }
    await reading;
  }
  isOver = true;
  await Promise.all(sending);

  const expected = tsvOf(countsOf(batches.flatMap(({ paths }) => paths)));
  expect([...statuses].sort()).toEqual([200, 503, 'no answer']);
  expect(await server.rows()).toBe(expected);
  await server.stop('SIGKILL');
  expect((await cli(['merge', 'state'], { cwd })).stdout).toBe(expected);
  expect((await cli([], { input: batches.map(({ text }) => text).join('') })).stdout).toBe(expected);
});
