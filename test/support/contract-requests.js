// The requests that every format is tried with.
import { vi } from 'vitest';
import { Interpreter } from '../../src/engine/worker/interpreter.js';
import { agentOf, clientOf, numberOf, referrerOf } from '../../src/formats/records/values.js';
import { count } from './count.js';
import { countsOf, tsvOf } from './files.js';

export const START = 1797760000;
export const REQUESTS = [
  [{ path: '/a/./b', query: 'x=1&gclid=2' }, '/a/b?x=1'],
  [{ path: '/a/b', query: 'x=1', status: 304, hit: false }, '/a/b?x=1'],
  [{ path: '/a/b', query: 'x=1', scheme: 'http' }, '/a/b?x=1'],
  [{ path: '/', method: 'POST', status: 503 }, '/'],
  [{ path: '/%7eme/a%2fb%20c,d', query: 'q=a+b%26c', host: 'img.example.org' }, '/~me/a%2Fb%20c,d?q=a+b%26c'],
  [{ path: '/café', query: 'autho=1&file=2' }, '/caf%C3%A9'],
].map(([request, canonical], index) => ({
  ...{ scheme: 'https', host: 'www.example.com', query: '', method: 'GET', status: 200, hit: true },
  ...{ bytes: 100 * (index + 1), time: START + index, canonical, ...request },
}));

/** The same requests, each with an agent. The last sent none. */
export const AGENT_REQUESTS = [
  'Mozilla/5.0 (X11; Linux x86_64) AppleWebKit/537.36 (KHTML, like Gecko) Chrome/140.0.0.0 Safari/537.36',
  'Mozilla/5.0 (compatible; Googlebot/2.1; +http://www.google.com/bot.html)',
  'curl/8.5.0',
  'My%20App/2.0 (C++; 100% sure)',
  'Café/1.0 ("naïve"; C:\\Apps; 日本語)',
  '',
].map((agent, index) => ({ ...REQUESTS[index], agent }));

/** The same requests with a referrer, a client and a latency in milliseconds. The second sent no referrer. */
export const TIMED_REQUESTS = [
  ['https://search.example.net/', '192.0.2.10', 12],
  ['', '198.51.100.7', 250],
  ["https://blog.example.org/a%20b/it's?q=100%25+c&r=%2F", '2001:db8::7', 1500],
  ['android-app://com.example.mail/', '2001:db8:0:1::80', 61_250],
  ['https://www.example.com/list,a;b', '203.0.113.255', 3],
  ['http://example.org/', '192.0.2.10', 1000],
].map(([referrer, client, latency], index) => ({ ...REQUESTS[index], agent: 'curl/8.5.0', referrer, client, latency }));

/** The agent of a request, as far as a writer's format keeps it. A plus before a bot's URL can still be told. */
export const agentIn = ({ losesPluses }, { agent }) => (losesPluses ? agent.replace(/\+(?!http)/g, ' ') : agent);

/** The canonical URL of a request, as far as a writer's format logs it. */
export function urlIn({ isDecoded, has, scheme: fixedScheme = 'https' }, { scheme, host, canonical }) {
  const origin = has.includes('host') ? `${has.includes('scheme') ? scheme : fixedScheme}://${host}` : '';
  // What a server has decoded cannot be told from a delimiter any more.
  return (
    origin + (isDecoded ? canonical.replace('%2F', '/').replace('%26', isDecoded === 'path' ? '%26' : '&') : canonical)
  );
}

export const tsvIn = (writer, requests = REQUESTS) =>
  tsvOf(countsOf(requests.map((request) => urlIn(writer, request))));

/** The fields and the dialect of each request of a small log, as the reference parser reads it. */
async function recordsIn(log, input) {
  const interpret = vi.spyOn(Interpreter.prototype, 'interpret');
  try {
    await count(log, { config: { input }, tuning: { usesKernel: false } });
    return interpret.mock.calls.filter((_, call) => 'url' in interpret.mock.results[call].value);
  } finally {
    interpret.mockRestore();
  }
}

/** The decoded agent of each; undefined where it has no such field. */
export const agentsReadFrom = async (log, input) =>
  (await recordsIn(log, input)).map(([fields, dialect]) =>
    fields.agent === undefined ? undefined : agentOf(fields, dialect),
  );

/** The referrer, the client and the milliseconds of each, with the layout's own note of its latency. */
export async function extrasReadFrom(log, input, unit) {
  const records = await recordsIn(log, input);
  const { latency } = records[0][1];
  const told = unit ? { latency: { ...latency, unit } } : {};
  return {
    referrer: records.map((record) => referrerOf(...record)),
    client: records.map((record) => clientOf(...record)),
    latency: records.map(([fields, dialect]) => numberOf('latency', fields, { ...dialect, ...told }) / 1e6),
    ...latency,
  };
}
