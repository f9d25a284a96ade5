// The benchmark's verdict, on made-up times: it has to catch a real loss, and seldom report one that is not there.
import { expect, test } from 'vitest';
import { seeded } from '../../bench/traffic.js';
import { judge, ROUNDS } from '../../bench/verdict.js';

const pair = (cpu, wall = cpu, speed = 1) => ({
  baseline: { cpu: speed, wall: speed },
  build: { cpu: cpu * speed, wall: wall * speed },
});
const repeated = (times, make) => Array.from({ length: times }, (_, index) => make(index));
const statusOf = (pairs) => judge([pairs]).workloads[0].status;

test('a slow workload needs more rounds before it is a loss', () => {
  expect(statusOf(repeated(ROUNDS.first, () => pair(1.5)))).toBe('suspect');
  expect(statusOf(repeated(ROUNDS.toConfirm, () => pair(1.5)))).toBe('loss');
});

test('CPU time or wall time alone makes a loss', () => {
  expect(statusOf(repeated(ROUNDS.toConfirm, () => pair(1.2, 1)))).toBe('loss');
  expect(statusOf(repeated(ROUNDS.toConfirm, () => pair(1, 1.2)))).toBe('loss');
});

test('a gain, a tiny loss and one wild run all pass', () => {
  expect(statusOf(repeated(ROUNDS.toConfirm, () => pair(0.5)))).toBe('ok');
  expect(statusOf(repeated(ROUNDS.toConfirm, () => pair(1.02)))).toBe('ok');
  expect(statusOf(repeated(ROUNDS.toConfirm, (round) => pair(round ? 1 : 5)))).toBe('ok');
});

test('the same slowdown is a loss on a steady machine and unclear on a noisy one', () => {
  const around = (swing) => repeated(ROUNDS.most, (round) => pair(1.1 * swing ** ((round % 5) - 2)));
  expect(statusOf(around(1.01))).toBe('loss');
  expect(statusOf(around(1.2))).toBe('unclear');
});

test('a loss too small for one workload is caught if all have it', () => {
  const { workloads, overall } = judge(repeated(20, () => repeated(ROUNDS.first, (round) => pair(1.03 + round / 100))));
  expect(workloads.map(({ status }) => status)).toEqual(repeated(20, () => 'ok'));
  expect(overall.status).toBe('loss');
});

/** A whole run on a machine whose speed drifts twofold, with a few percent of jitter and a stall in one run of 30. */
function simulate(seed, slowdownOfFirst) {
  const random = seeded(seed);
  const jitter = () => Math.exp((random.next() + random.next() - 1) * 0.1) * (random.below(30) ? 1 : 1.5);
  const draw = (slowdown) =>
    pair((slowdown * jitter()) / jitter(), (slowdown * jitter()) / jitter(), 1 + random.next());
  const next = (index) => draw(index === 0 ? slowdownOfFirst : 1);
  const samples = repeated(25, (index) => repeated(ROUNDS.first, () => next(index)));
  for (;;) {
    const { workloads, overall } = judge(samples);
    if (workloads.every(({ status }) => status !== 'suspect'))
      return [...workloads, overall].some(({ status }) => status === 'loss');
    for (const [index, { status }] of workloads.entries()) if (status === 'suspect') samples[index].push(next(index));
  }
}

test('of 50 noisy runs, few report a false loss and nearly all catch 15% in one workload', { tags: 'slow' }, () => {
  const losses = (slowdown) => repeated(50, (seed) => simulate(seed, slowdown)).filter(Boolean).length;
  expect(losses(1)).toBeLessThanOrEqual(1);
  expect(losses(1.15)).toBeGreaterThanOrEqual(47);
});
