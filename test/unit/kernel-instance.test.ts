import { tmpdir } from 'node:os';
import { expect, test } from 'vitest';
import { ValueColumns } from '../../src/aggregate/columns.js';
import { Table } from '../../src/aggregate/table.js';
import { Scratch } from '../../src/util/scratch.js';
import { Kernel } from '../../src/wasm/kernel.js';
import * as abi from '../../workers/kernel/abi.js';
import { count } from '../support/count.js';

test('a callback that was not provided throws', () => {
  const kernel = new Kernel({}, 0);
  // A comment is left to the reference parser.
  const length = kernel.bytes.write('# a comment\n', abi.INPUT);
  expect(() => kernel.exports.scan(abi.INPUT, abi.INPUT + length)).toThrow(/readWithReference.*did not provide/);
});

test('the memory of a released kernel goes to the next of the same size, and only to that one', () => {
  const tableOf = (budgetBytes) =>
    new Table({ columns: new ValueColumns([]), budgetBytes, scratch: new Scratch(tmpdir()) }).kernel;
  const first = tableOf(1 << 20);
  first.release();
  const shared = [tableOf(2 << 20), tableOf(1 << 20), tableOf(1 << 20)].map(
    ({ bytes }) => bytes.buffer === first.bytes.buffer,
  );
  expect(shared).toEqual([false, true, false]);
});

test('nothing that a released kernel held reaches the next count', async ({ onTestFinished }) => {
  const { release } = Kernel.prototype;
  const buffers = [];
  Kernel.prototype.release = function () {
    this.bytes.fill(0x31);
    buffers.push(this.bytes.buffer);
    release.call(this);
  };
  onTestFinished(() => {
    Kernel.prototype.release = release;
  });
  const line = (target, status, size) =>
    `10.0.0.1 - - [20/Dec/2026:10:00:00 +0000] "GET ${target} HTTP/1.1" ${status} ${size} "-" "curl"\n`;
  const log = line('/a?gclid=1', 200, 5) + line('/./a', 404, 7) + line('/b', 200, 1);
  for (let run = 0; run < 2; run++) {
    const { rows, summary } = await count(log, { metrics: ['bytes', 'status'] });
    expect(rows).toMatchObject([
      { url: '/a', count: 2, bytes: 12, status_2xx: 1, status_4xx: 1, status_5xx: 0 },
      { url: '/b', count: 1, bytes: 1, status_2xx: 1, status_4xx: 0, status_5xx: 0 },
    ]);
    expect(summary.rules.map(({ requests }) => requests)).toEqual([1, 1]);
  }
  expect(buffers[1] === buffers[0]).toBe(true);
});
