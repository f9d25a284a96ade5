// What release 0.3 stored must open whole. It wrote the fixtures from the eight requests in logs/, and they are never
// written again. The expected values are worked out from those lines.
import { cpSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { cli } from '../../support/cli.js';
import { folderWith, ROOT } from '../../support/files.js';
import { samplesIn } from '../../support/prometheus.js';
import { ask, serverWith } from '../../support/server.js';
import { words } from '../support.js';

const FIXTURES = join(ROOT, 'test/fixtures/release-0.3');
const LOGS = [1, 2, 3].map((number) => readFileSync(join(FIXTURES, `logs/${number}.log`), 'utf8'));
const [HEADER] = LOGS[0].split(/(?<=\n)/);
const NEW_LINE = '2026-12-21 10:30:00 192.0.2.1 POST /CART 200 100 -\n';

const BY_ENDPOINT = '-c config.yaml --exclude-path /health --by endpoint --metrics errors,latency,clients';
const tsv = (...rows) => rows.map((row) => `${row.join('\t')}\n`).join('');
const USERS = [4, 'GET /users/{id}', 1, '0.2500', 20, 40, 40, 40, 100, 3];
const SAVED = tsv(USERS, [2, 'POST /cart', 1, '0.5000', 50, 150, 150, 150, 200, 1]);
const WITH_NEW_LINE = tsv(USERS, [3, 'POST /cart', 1, '0.3333', 100, 150, 150, 150, 300, 2]);

function workFolder(files) {
  const cwd = folderWith({ 'new.log': HEADER + NEW_LINE, ...files });
  cpSync(FIXTURES, cwd, { recursive: true });
  return cwd;
}

async function outputOf(line, cwd = workFolder()) {
  const { status, stdout, stderr } = await cli(words(line), { cwd });
  expect(status, stderr).toBe(0);
  return stdout;
}

// The logs were pushed to the stream `web`, and the server was killed. Its total is in three files. The second batch is in
// the total and still has its file. The third is only in its file, and needs the stream's sample for its header.
describe("a killed server's state, in format 3,", () => {
  test('opens whole with no flags', async () => {
    expect(await outputOf('merge saved/server')).toBe(SAVED);
  });

  test('is carried on by a count', async () => {
    expect(await outputOf(`new.log ${BY_ENDPOINT} --state saved/server`)).toBe(WITH_NEW_LINE);
  });

  test("is carried on by a server, with its stream's layout and its counters", async () => {
    const cwd = workFolder();
    const { url, push, rows } = await serverWith({
      state: join(cwd, 'saved/server'),
      config: join(cwd, 'config.yaml'),
      excludePath: '/health',
      by: 'endpoint',
      metrics: ['errors', 'latency', 'clients'],
    });
    expect([await push(NEW_LINE), await rows()]).toEqual([200, WITH_NEW_LINE]);
    expect(samplesIn((await ask(`${url}/metrics`)).text)).toMatchObject({
      'requests_total{endpoint="GET /users/{id}"}': 4,
      'requests_total{endpoint="POST /cart"}': 3,
      'request_duration_seconds_bucket{endpoint="POST /cart",le="0.1"}': 2,
    });
  });
});

test('a tally of endpoints, latencies and clients opens whole, and merges with a fresh one', async () => {
  const cwd = workFolder();
  expect(await outputOf('merge saved/endpoints.tally', cwd)).toBe(SAVED);
  await outputOf(`new.log ${BY_ENDPOINT} --save new.tally`, cwd);
  expect(await outputOf('merge saved/endpoints.tally new.tally', cwd)).toBe(WITH_NEW_LINE);
});

test('a state of minutes knows its log, and which periods have expired', async () => {
  const late = '2026-12-20 09:50:00 192.0.2.1 GET /late 200 1 -\n';
  const cwd = workFolder({ 'all.log': LOGS.join('') + late + NEW_LINE });
  const flags = '-c config.yaml --by status,referrer,client --per minute --timezone Europe/Berlin';
  expect(await outputOf(`all.log ${flags} --state saved/state`, cwd)).toBe(
    tsv(
      ['2026-12-21T11:00+01:00', 1, 200, '(none)', '2001:db8::1'],
      ['2026-12-21T11:10+01:00', 1, 503, '(none)', '2001:db8::1'],
      ['2026-12-21T11:20+01:00', 1, 200, '(none)', '192.0.2.1'],
      ['2026-12-21T11:30+01:00', 1, 200, '(none)', '192.0.2.1'],
    ),
  );
});
