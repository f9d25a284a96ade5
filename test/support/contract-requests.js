// The requests that every format is tried with.
import { vi } from 'vitest';
import { Interpreter } from '../../src/engine/worker/interpreter.js';
import { agentOf } from '../../src/formats/records/values.js';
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

/** The decoded agent of each record of a small log, as the reference parser reads it; undefined where it has no such field. */
export async function agentsReadFrom(log, input) {
  const interpret = vi.spyOn(Interpreter.prototype, 'interpret');
  try {
    await count(log, { config: { input }, tuning: { usesKernel: false } });
    return interpret.mock.calls
      .filter((_, call) => 'url' in interpret.mock.results[call].value)
      .map(([fields, dialect]) => (fields.agent === undefined ? undefined : agentOf(fields, dialect)));
  } finally {
    interpret.mockRestore();
  }
}
