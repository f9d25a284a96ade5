// A log changes its layout at a random line. Either the counts are right, or a warning names a line of the new layout.
import { expect, test } from 'vitest';
import { seeded } from '../../bench/traffic.js';
import { count } from '../support/count.js';
import { countsOf, tsvOf } from '../support/files.js';
import { IS_LONG } from '../support/scale.js';

const AGENT = 'Mozilla/5.0 (X11; Linux x86_64) Firefox/128.0';
const ISO = '2026-12-20T10:00:00Z';
const targetOf = ({ path, query }) => (query ? `${path}?${query}` : path);
const urlOf = (request) => `https://${request.host}${targetOf(request)}`;
const combined = (r, end = '') =>
  `192.0.2.7 - - [20/Dec/2026:10:00:00 +0000] "GET ${targetOf(r)} HTTP/1.1" ${r.status} 5120 "-" "${AGENT}"${end}`;
const keyed = (write, target, status = 'status') => [
  (r) => write({ time: ISO, host: r.host, method: 'GET', [target]: targetOf(r), [status]: r.status }),
  urlOf,
];
const ltsv = (pairs) =>
  Object.entries(pairs)
    .map((pair) => pair.join(':'))
    .join('\t');
const logfmt = (pairs) =>
  Object.entries(pairs)
    .map(([key, value]) => `${key}="${value}"`)
    .join(' ');
const columns = (r, query, ...more) =>
  [ISO, '192.0.2.7', 'GET', r.path, query || '-', r.status, 5120, ...more].join('\t');
const text = (r, host) => `${ISO} ${host} [web] GET ${targetOf(r)} -> ${r.status}`;

/** For each, its line and the URL that this shows. */
const LAYOUTS = {
  combined: [combined, targetOf],
  'combined, host in front': [(r) => `${r.host} ${combined(r)}`, urlOf],
  'combined, host in quotes behind': [(r) => combined(r, ` "${r.host}"`), urlOf],
  'combined, empty field behind': [(r) => combined(r, ' - 0.012'), targetOf],
  'combined, bare host behind': [(r) => combined(r, ` ${r.host} 0.012`), urlOf],
  json: keyed(JSON.stringify, 'request_uri'),
  'json, keys renamed': keyed(JSON.stringify, 'url', 'status_code'),
  'json, keys of its own': keyed(JSON.stringify, 'wanted', 'response_status_value'),
  cloudflare: [
    (r) => JSON.stringify({ ClientRequestHost: r.host, ClientRequestURI: targetOf(r), EdgeResponseStatus: r.status }),
    urlOf,
  ],
  ltsv: keyed(ltsv, 'uri'),
  'ltsv, keys renamed': keyed(ltsv, 'request_uri', 'status_code'),
  logfmt: keyed(logfmt, 'path'),
  'logfmt, keys renamed': keyed(logfmt, 'url', 'status_code'),
  'columns, empty query': [(r) => columns(r), ({ path }) => path],
  'columns, query': [(r) => columns(r, r.query), targetOf],
  'columns, host appended': [(r) => columns(r, r.query, r.host), urlOf],
  'text, empty host': [(r) => text(r, '-'), targetOf],
  'text, host': [(r) => text(r, r.host), urlOf],
  haproxy: [
    (r) =>
      `192.0.2.7:4000 [20/Dec/2026:10:00:00.440] fe be/s1 0/0/0/4/4 ${r.status} 5120 - - ---- 1/1/0/0/0 0/0 "GET ${targetOf(r)} HTTP/1.1"`,
    targetOf,
  ],
};
const NAMES = Object.keys(LAYOUTS);
/** Each with its next of kin, and with a few strangers. */
const PAIRS = NAMES.flatMap((first, at) =>
  NAMES.filter((second, other) => {
    const isKin = first.split(',')[0] === second.split(',')[0];
    return first !== second && (IS_LONG || isKin || (at + other) % 9 === 0);
  }).map((second) => [first, second]),
);

test.each(PAIRS)('from %s to %s', async (first, second) => {
  const random = seeded(NAMES.indexOf(first) * 100 + NAMES.indexOf(second));
  const change = 101 + random.below(400);
  const requests = Array.from({ length: change + 8 + random.below(300) }, () => ({
    host: random.pick(['shop.example.com', 'www.example.com']),
    path: random.pick(['/', '/a', '/b/c.html']),
    query: random.pick(['', 'id=7&v=2', 'page=3&sort=up']),
    status: random.pick([200, 200, 304, 404]),
  }));
  const layoutAt = (index) => LAYOUTS[index < change ? first : second];
  const log = requests.map((request, index) => `${layoutAt(index)[0](request)}\n`).join('');
  const select = random.pick([{}, { status: ['2xx'] }]);
  const right = requests.flatMap((request, index) =>
    select.status && request.status !== 200 ? [] : layoutAt(index)[1](request),
  );

  const { tsv, logs } = await count(log, { select, tuning: { taskBytes: random.pick([4096, 1 << 20]) } });
  const named = logs.map((message) => Number(/^log: line (\d+)/.exec(message)?.[1])).find(Boolean);
  if (named || tsv !== tsvOf(countsOf(right))) {
    expect(named, logs.join('\n')).toBeGreaterThan(change);
    expect(named).toBeLessThan(change + 9);
  }
});
