// One request as a line of each format, and inside each wrapper. Most use the writers that the tests use.

import { commonTime, iso, requestLine, target } from '../test/support/log-parts.js';
import { LOG_WRITERS } from '../test/support/log-writers.js';
import { WRAPPER_WRITERS } from '../test/support/wrapper-writers.js';
import { WORDS } from './traffic.js';

export const COLUMNS = `version cp reqId reqTimeSec bytes cliIP statusCode proto reqHost reqMethod reqPath reqPort
  rspContentLen rspContentType UA tlsOverheadTimeMSec tlsVersion objSize uncompressedSize overheadBytes totalBytes queryStr
  accLang cookie range referer xForwardedFor maxAgeSec reqEndTimeMSec errorCode turnAroundTimeMSec transferTimeMSec
  dnsLookupTimeMSec customField cacheStatus edgeIP country city`.split(/\s+/);

const AGENTS = [
  'Mozilla/5.0 (Windows NT 10.0; Win64; x64) AppleWebKit/537.36 Chrome/141.0 Safari/537.36',
  'Mozilla/5.0 (iPhone; CPU iPhone OS 19_1 like Mac OS X) Mobile/15E148',
  'Mozilla/5.0 (X11; Linux x86_64; rv:144.0) Gecko/20100101 Firefox/144.0',
  'Mozilla/5.0 (Macintosh; Intel Mac OS X 10_15_7) Version/19.1 Safari/605.1.15',
  'Mozilla/5.0 (compatible; Googlebot/2.1)',
].map((agent) => ({ plain: agent, escaped: agent.replaceAll(' ', '%20') }));
const PLACES = [
  ['US', 'ASHBURN'],
  ['DE', 'FRANKFURT'],
  ['JP', 'TOKYO'],
  ['BR', 'SAOPAULO'],
];
const STATUSES = [200, 200, 200, 200, 200, 200, 200, 206, 304, 404];
/** Four million lines run from this noon into the next day. */
export const START = Date.UTC(2026, 11, 20, 12);

export function details(index, random) {
  return {
    time: START + index * 20,
    client: `10.${random.below(256)}.${random.below(256)}.${random.below(256)}`,
    status: random.pick(STATUSES),
    bytes: 200 + random.below(90_000),
    agent: random.pick(AGENTS),
    hit: random.next() < 0.85,
    referer: random.next() < 0.3 ? `https://www.example.com/${random.pick(WORDS)}` : '-',
  };
}

function values({ host, path, query, type }, { time, client, status, bytes, agent, referer, hit }, random) {
  const front = [
    1,
    804211,
    random.hex(8),
    (time / 1000).toFixed(3),
    bytes,
    client,
    status,
    'HTTPS',
    host,
    'GET',
    path.slice(1),
    443,
  ];
  const middle = [
    bytes,
    type,
    agent.escaped,
    random.below(40),
    'TLSv1.3',
    bytes,
    '-',
    312,
    bytes + 312,
    query || '-',
    'en-US',
    '-',
    '-',
  ];
  const timing = [referer, '-', 3600, random.below(9), '-', random.below(120), random.below(30), '-', '-'];
  return [...front, ...middle, ...timing, Number(hit), `192.0.2.${random.below(64)}`, ...random.pick(PLACES)];
}

const targetOf = ({ path, query }) => (query ? `${path}?${query}` : path);

export const FORMATS = {
  structured: { line: (...request) => values(...request).join(' ') },
  json: { line: (...request) => `{${values(...request).map((value, column) => `"${COLUMNS[column]}":"${value}"`)}}` },
  combined: {
    hasHost: false,
    line(request, { time, client, status, bytes, agent, referer }) {
      const [, day, month, year, clock] = new Date(time).toUTCString().split(' ');
      return `${client} - - [${day}/${month}/${year}:${clock} +0000] "GET ${targetOf(request)} HTTP/1.1" ${status} ${bytes} "${referer}" "${agent.plain}"`;
    },
  },
  w3c: {
    header:
      '#Fields: date time cs-ip cs-method cs-uri sc-status sc-bytes time-taken cs(Referer) cs(User-Agent) cs(Cookie)\n',
    line(request, { time, client, status, bytes, agent, referer }) {
      const [date, clock] = new Date(time).toISOString().split(/[T.]/);
      return [
        date,
        clock,
        client,
        'GET',
        `/${request.host}${targetOf(request)}`,
        status,
        bytes,
        0,
        `"${referer}"`,
        `"${agent.plain}"`,
        '"-"',
      ].join('\t');
    },
  },
  list: { line: (request) => `https://${request.host}${targetOf(request)}` },
};

const WITH_HOST = ['host'];
const MORE_WRITERS = {
  logFormat: {
    has: WITH_HOST,
    input: {
      logFormat:
        '$remote_addr $host [$time_local] "$request" $status $body_bytes_sent "$http_referer" "$http_user_agent" $request_time',
    },
    line: (r) =>
      `${r.client} ${r.host} [${commonTime(r)}] "${requestLine(r)}" ${r.status} ${r.bytes} "${r.referer}" "${r.agent}" 0.004`,
  },
  'quoted CSV': {
    has: WITH_HOST,
    header: ['"Timestamp","Client","Method","URL","Status","Bytes","User Agent"'],
    line: (r) =>
      `"${[iso(r), r.client, r.method, `https://${r.host}${target(r)}`, r.status, r.bytes, r.agent].join('","')}"`,
  },
  'inferred text': {
    has: WITH_HOST,
    line: (r) => `${iso(r)} edge-7 ${r.status} ${r.method} ${r.host} ${target(r)} ${r.bytes} "${r.agent}" ${r.client}`,
  },
  'inferred JSON': {
    has: WITH_HOST,
    line: (r) =>
      JSON.stringify({
        at: iso(r),
        who: r.client,
        site: r.host,
        verb: r.method,
        what: target(r),
        code: r.status,
        ua: r.agent,
      }),
  },
};

const asRequest = ({ host, path, query }, { time, agent, client, status, bytes, referer, hit }) => ({
  scheme: 'https',
  method: 'GET',
  time: Math.floor(time / 1000),
  agent: agent.plain,
  host,
  path,
  query,
  client,
  status,
  bytes,
  referer,
  hit,
});

/** What a format's lines look like, and what urltally needs to be told of them. */
export function formatOf(name) {
  if (FORMATS[name]) return FORMATS[name];
  const { has, header = [], input, line, scheme } = MORE_WRITERS[name] ?? LOG_WRITERS[name];
  return {
    hasHost: has.includes('host'),
    scheme,
    input,
    header: header.map((text) => `${text}\n`).join(''),
    line: (resource, details) => line(asRequest(resource, details)),
  };
}

/** A file is written in parts, and only the first keeps the wrapper's header. */
export function wrapped(text, wrapper, isFirst) {
  const write = WRAPPER_WRITERS[wrapper];
  return write(text.split('\n').slice(0, -1)).slice(isFirst ? 0 : write([]).length);
}
