// Runs that count only some requests, each with its flags and a model of which requests those are.
import { START } from './lines.js';

const MIDNIGHT = START + 12 * 3_600_000;

export const SELECTIONS = {
  '--status 2xx': (_, { status }) => status < 300,
  '--cache miss': (_, { hit }) => !hit,
  '--bots exclude': (_, { agent }) => !agent.plain.includes('Googlebot'),
  '--agent firefox': (_, { agent }) => agent.plain.includes('Firefox'),
  '--exclude-agent firefox': (_, { agent }) => !agent.plain.includes('Firefox'),
  '--pages': ({ path }) => !/\.(?:js|jpg|ts)$/.test(path),
  "--path '/products/*'": ({ path }) => path.startsWith('/products/'),
  "--exclude-path '/api/*'": ({ path }) => !path.startsWith('/api/'),
  [`--since ${new Date(MIDNIGHT).toISOString()}`]: (_, { time }) => time >= MIDNIGHT,
};
