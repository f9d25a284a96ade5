// Servers for tests, on loopback: in this process through the library, or as the built command.
import { request as httpRequest } from 'node:http';
import { join } from 'node:path';
import { serve } from 'urltally';
import { onTestFinished } from 'vitest';
import { startCli } from './cli.js';
import { folderWith } from './files.js';

export const accessLine = (path, { status = 200, time = '10:00:00', seconds = '0.010' } = {}) =>
  `192.0.2.77 - - [20/Dec/2025:${time} +0000] "GET ${path} HTTP/1.1" ${status} 5 "-" "curl/8.5.0" ${seconds}\n`;

/** Unlike `fetch`, it sends any header, such as a browser's. */
export function ask(url, { method = 'GET', headers, body } = {}) {
  return new Promise((resolve, reject) => {
    const sent = httpRequest(url, { method, headers, agent: false }, (reply) => {
      const chunks = [];
      reply.on('data', (chunk) => chunks.push(chunk)).on('error', reject);
      reply.on('end', () =>
        resolve({ status: reply.statusCode, headers: reply.headers, text: Buffer.concat(chunks).toString() }),
      );
    });
    sent.on('error', reject).end(body);
  });
}

const clientOf = (url) => ({
  url,
  push: async (body, name = 'web', headers = {}) =>
    (await ask(`${url}/logs/${name}`, { method: 'POST', headers, body })).status,
  rows: async (query = '') => (await ask(`${url}/rows?format=tsv${query}`)).text,
});

export async function serverWith(options = {}, inputs = []) {
  const state = options.state ?? join(folderWith(), 'state');
  const warnings = [];
  const logger = { info() {}, warn: (_, message) => warnings.push(message) };
  const server = await serve(inputs, { listen: '127.0.0.1:0', workers: 1, logger, ...options, state });
  onTestFinished(() => server.close());
  return { ...clientOf(server.url), close: server.close, state, warnings };
}

/** `done` resolves when its process has ended. */
export async function serverProcess(args, options) {
  const { child, seen, done } = startCli(['serve', '--listen', '127.0.0.1:0', ...args], options);
  const url = await new Promise((resolve, reject) => {
    child.stderr.on('data', () => {
      const found = /"url":"([^"]+)"/.exec(seen.stderr);
      if (found) resolve(found[1]);
    });
    done.then(({ stderr }) => reject(new Error(stderr)));
  });
  const stop = (signal) => child.kill(signal) && done;
  return { ...clientOf(url), child, seen, done, stop };
}
