import { spawnSync } from 'node:child_process';
import { expect, test } from 'vitest';
import { cli } from '../support/cli.js';
import { ALL_METRICS, requestsLog } from '../support/prometheus.js';

const AWKWARD = requestsLog(
  ['%22%7D%0A%5C', '%00%0D%1B', '%FF', '%F0%9F%98%80', ''].map((value, at) => ({
    url: `/a"b?userId=${value}`,
    referer: 'https://example.com/',
    user_agent: `curl \ud800 ${at}`,
    duration_ms: at ? 10 ** at : null,
  })),
);

test.each([
  ['every metric and awkward labels', AWKWARD, '--by url,referrer-host,agent,param:userId --per hour'],
  ['no rows', '', '--by total'],
])('promtool accepts %s', async (_, input, flags) => {
  const args = [...flags.split(' '), '--metrics', ALL_METRICS, '--output-format', 'prometheus'];
  const { status, stdout } = await cli(args, { input });
  expect(status).toBe(0);
  const checked = spawnSync('promtool', ['check', 'metrics'], { input: stdout, encoding: 'utf8' });
  expect(checked).toMatchObject({ status: 0, stdout: '', stderr: '' });
});
