import { Readable } from 'node:stream';
import { text } from 'node:stream/consumers';
import { gzipSync } from 'node:zlib';
import { describe, expect, test } from 'vitest';
import { createCleanStream } from '../../src/index.js';
import {
  AGENT_REQUESTS,
  agentIn,
  agentsReadFrom,
  extrasReadFrom,
  REQUESTS,
  START,
  TIMED_REQUESTS,
  tsvIn,
  urlIn,
} from '../support/contract-requests.js';
import { count } from '../support/count.js';
import { casesFor } from '../support/format-matrix.js';
import { LOG_WRITERS, logOf } from '../support/log-writers.js';

const STORED_FORMS = [
  ['with a byte-order mark', (log) => `\ufeff${log}`],
  ['with CRLF', (log) => log.replaceAll('\n', '\r\n')],
  ['with CR', (log) => log.replaceAll('\n', '\r')],
  ['with no last line end', (log) => log.slice(0, -1)],
  ['with blank lines', (log) => `\n${log.replaceAll('\n', '\n\n')}`],
  ['as UTF-16LE', (log) => Buffer.from(`\ufeff${log}`, 'utf16le')],
  ['as UTF-16BE without a mark', (log) => Buffer.from(log, 'utf16le').swap16()],
  ['as gzip', (log) => gzipSync(log)],
];

describe.each(Object.entries(LOG_WRITERS))('%s', (name, writer) => {
  const { has, input, format, header = [], trailer = [] } = writer;
  const config = { input };
  const log = logOf(writer, REQUESTS);
  const expected = (requests) => tsvIn(writer, requests);

  test('is detected, counted and accounted for', async () => {
    const { tsv, summary } = await count(log, { config });
    expect(tsv).toBe(expected());
    const skipped = header.length + trailer.length;
    expect(summary).toMatchObject({ lines: 6 + skipped, counted: 6, skipped, rejected: 0, formats: { [format]: 1 } });
  });

  test('is cleaned in order', async () => {
    expect(await text(Readable.from([log]).pipe(createCleanStream(config)))).toBe(
      REQUESTS.map((request) => `${urlIn(writer, request)}\n`).join(''),
    );
  });

  test.each(casesFor(name, STORED_FORMS))('is the same %s', async (_name, store) => {
    const { tsv, summary } = await count(store(log), { config, chunkBytes: 61 });
    expect([tsv, summary.rejected]).toEqual([expected(), 0]);
  });

  test('joined to itself counts double', async () => {
    const { tsv, summary } = await count(`${log}\ufeff${log}`, { config });
    expect([tsv, summary.rejected]).toEqual([expected([...REQUESTS, ...REQUESTS]), 0]);
  });

  test('rejects or skips a line that is no record, and goes on', async () => {
    const lines = log.split('\n');
    lines.splice(header.length + 2, 0, 'not a record');
    const { tsv, rejects } = await count(lines.join('\n'), { config });
    expect(tsv).toBe(expected());
    const reject = { input: 'log', line: header.length + 3, reason: expect.any(String), text: 'not a record' };
    expect(rejects).toEqual(writer.skipsOtherLines ? [] : [reject]);
  });

  test.each([
    ['status', { status: ['3xx', '503'] }, [1, 3]],
    ['method', { method: ['POST'] }, [3]],
    ['host', { host: ['*.example.org'] }, [4]],
    ['time', { since: (START + 1) * 1000, until: (START + 3) * 1000 }, [1, 2]],
  ])('filters by %s, or says that it cannot', async (field, select, chosen) => {
    const counting = count(log, { config, select });
    if (!has.includes(field))
      return expect(counting).rejects.toMatchObject({ code: 'NEEDS_OPTION', message: expect.stringContaining(field) });
    const { tsv, summary } = await counting;
    expect([tsv, summary.filtered]).toEqual([expected(chosen.map((index) => REQUESTS[index])), 6 - chosen.length]);
  });

  test('gives back the user agents, if it logs them', async () => {
    const agents = await agentsReadFrom(logOf(writer, AGENT_REQUESTS), input);
    if (!has.includes('agent')) return expect(agents).toEqual(AGENT_REQUESTS.map(() => undefined));
    expect(agents.map((agent) => agent ?? '')).toEqual(AGENT_REQUESTS.map((request) => agentIn(writer, request)));
  });

  test('gives back the referrers, clients and latencies, if it logs them', async () => {
    const { lacks = [], unit } = writer;
    const read = await extrasReadFrom(logOf(writer, TIMED_REQUESTS), input, unit);
    for (const [field, none] of Object.entries({ referrer: '', client: '', latency: Number.NaN }))
      expect(read[field], field).toEqual(
        TIMED_REQUESTS.map((request) => (lacks.includes(field) ? none : request[field])),
      );
    expect(read.label === undefined).toBe(lacks.includes('latency'));
    if (unit) expect(read.unit).toBe(undefined);
  });

  test('groups by those, and sums the latencies', async () => {
    const { lacks = [], unit: latencyUnit } = writer;
    const by = ['total', 'client', 'referrer-host'].filter((name) => !lacks.includes(name.replace('-host', '')));
    const options = { config: { input: { ...input, latencyUnit } }, by, metrics: ['latency'] };
    const { rows } = await count(logOf(writer, [TIMED_REQUESTS[2], TIMED_REQUESTS[2]]), options);
    const wanted = { total: 'total', client: '2001:db8::7', 'referrer-host': 'blog.example.org' };
    expect(rows.map((row) => by.map((name) => row[name]))).toEqual([by.map((name) => wanted[name])]);
    if (!lacks.includes('latency')) expect(rows[0].latency_sum).toBe(3000);
  });

  test('gives the metrics that it has, and warns of the others', async () => {
    const { rows, summary } = await count(log, { config, by: 'path', metrics: ['bytes', 'status', 'cache', 'time'] });
    const wanted = {
      bytes: { bytes: 600 },
      status: { status_2xx: 2, status_3xx: 1, status_other: 0 },
      cache: { cache_hits: 2, cache_misses: 1 },
      time: { first_seen: '2026-12-20T09:46:40.000Z', last_seen: '2026-12-20T09:46:42.000Z' },
    };
    for (const [metric, values] of Object.entries(wanted)) {
      if (has.includes(metric)) expect(rows[0]).toMatchObject({ path: '/a/b', count: 3, ...values });
      expect(
        summary.warnings.some((warning) => warning.includes(`no ${metric} field`)),
        metric,
      ).toBe(!has.includes(metric));
    }
  });
});
