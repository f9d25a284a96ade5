import { tmpdir } from 'node:os';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { inputOptions } from '../../src/config/input-options.js';
import { openInput } from '../../src/decode/open.js';
import { LineCleaner } from '../../src/engine/worker/line-cleaner.js';
import { SharedMemory } from '../../src/engine/worker/messages.js';
import { TaskRunner } from '../../src/engine/worker/task-runner.js';
import * as any from '../support/arbitraries.js';
import { LOG_WRITERS, logOf } from '../support/log-writers.js';
import { runs } from '../support/scale.js';

const GOOD = {
  scheme: 'https',
  host: 'h.example',
  path: '/a',
  query: '',
  method: 'GET',
  status: 200,
  bytes: 1,
  time: 1797760000,
};

function blockOf(text, layout) {
  const buffer = new SharedArrayBuffer(text.length);
  Buffer.from(buffer).write(text, 'latin1');
  return { kind: 'block', input: 0, name: 'log', layout, buffer, length: text.length };
}

const comparable = ({ stats, listed: { urls, requestsByRule } }) => [
  stats,
  Buffer.from(urls).toString('latin1'),
  requestsByRule,
];

/** Each block is cleaned both ways. The table is so small that it is emptied on the way. */
async function expectSame(job, layout, texts) {
  const setup = {
    job: { ...job, listsUrls: true },
    tableBytes: 20_000,
    tempDir: tmpdir(),
    keepsRejects: true,
    usesKernel: true,
    shared: new SharedMemory().memory,
  };
  const [fast, slow] = [new TaskRunner(setup), new LineCleaner(job, true)];
  let counted = 0;
  for (const text of texts) {
    const lines = blockOf(text, layout);
    const answer = await fast.run({ ...lines, output: new SharedArrayBuffer(64) });
    expect(comparable(answer)).toEqual(comparable(await slow.run(lines)));
    counted += answer.stats[0].counts.counted;
  }
  return counted;
}

const jobOf = async (config, select = {}) => ({
  config,
  input: await inputOptions(config),
  select,
  by: ['url'],
  metrics: [],
});

test.each(['combined', 'DataStream 2 JSON', 'ALB'])(
  'a worker and the main thread clean damaged %s lines alike',
  { tags: 'slow' },
  async (name) => {
    const writer = LOG_WRITERS[name];
    const { layout } = await openInput(Buffer.from(logOf(writer, Array(30).fill(GOOD))), 'log', {});
    const select = fc.constantFrom({}, {}, { status: ['2xx'] }, { path: ['/a*'] });
    const lines = fc.array(fc.tuple(any.request, any.damage), { minLength: 100, maxLength: 100 });
    let counted = 0;
    const property = fc.asyncProperty(any.config, select, lines, async (config, selection, items) => {
      const text = items
        .map(([request, damage]) => `${damage(Buffer.from(writer.line(request)).toString('latin1'))}\n`)
        .join('');
      counted += await expectSame(await jobOf(config, selection), layout, [text, text]);
    });
    await fc.assert(property, any.seeded(25));
    expect(counted).toBeGreaterThan(runs(1000));
  },
);

test('URLs longer than the room for a list of them keep their place', async () => {
  const { layout } = await openInput(Buffer.from('/a\n'), 'log', {});
  const text = [1, 15_000, 300_000, 2, 200_000, ...Array(40).fill(15_000)]
    .map((length) => `/${'^'.repeat(length)}\n`)
    .join('');
  expect(await expectSame(await jobOf({}), layout, [text])).toBe(45);
});
