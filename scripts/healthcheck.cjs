// The image's health check. The image also runs batch jobs, which have nothing to ask and so are always healthy. Its
// argument is a file with the container's command line, as /proc/1/cmdline has it, also under `docker run --init`.
const { readFileSync } = require('node:fs');
const { parseArgs } = require('node:util');

const TIMEOUT_MS = 8000;
const LOOPBACK_OF = { '': '127.0.0.1', '0.0.0.0': '127.0.0.1', '::': '::1' };

function fail(cause) {
  console.error(cause);
  process.exit(1);
}

const words = readFileSync(process.argv[2], 'utf8').split('\0');
const args = words.slice(words.findIndex((word) => /(?:^|\/)(?:urltally|cli\.cjs)$/.test(word)) + 1);
const options = { listen: { type: 'string' }, 'tls-cert': { type: 'string' } };
const { listen = '127.0.0.1:8080', 'tls-cert': certificate } = parseArgs({ args, options, strict: false }).values;
const [, host, port] = /^\[?(.*?)\]?:?(\d+)$/.exec(listen) ?? [];

// With port 0, only the server knows where it listens.
if (args[0] === 'serve' && Number(port) > 0) {
  // The certificate is for the server's public name, and nothing secret is sent.
  const target = { host: LOOPBACK_OF[host] ?? host, port, path: '/healthz', rejectUnauthorized: false };
  require(certificate ? 'node:https' : 'node:http')
    .get({ ...target, agent: false, timeout: TIMEOUT_MS }, ({ statusCode }) =>
      statusCode === 200 ? process.exit(0) : fail(`/healthz answered ${statusCode}`),
    )
    .on('timeout', () => fail('/healthz did not answer'))
    .on('error', (error) => fail(error.message));
}
