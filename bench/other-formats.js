// The same requests in other formats and inside wrappers, mostly by the writers that the tests use.
import { commonTime, iso, requestLine, target } from '../test/support/log-parts.js';
import { LOG_WRITERS } from '../test/support/log-writers.js';
import { WRAPPER_WRITERS } from '../test/support/wrapper-writers.js';
import { FORMATS } from './lines.js';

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
