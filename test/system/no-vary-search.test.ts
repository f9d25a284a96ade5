import { once } from 'node:events';
import { createServer } from 'node:http';
import { expect, onTestFinished, test } from 'vitest';
import { CACHE_CONFIGS } from '../../src/analysis/cache-config.js';
import { launchChromium } from '../support/chromium.js';

test("Chromium's cache reuses a response across the listed parameters, and no others", async () => {
  const line = CACHE_CONFIGS['no-vary-search']([
    { loggedNames: ['cb', 'CB'], scopes: [{}] },
    { loggedNames: ['caf%C3%A9%5B%5D'], scopes: [{}] },
  ]);
  const [name, value] = line.trimEnd().split(': ');
  // Each response says which request it was made for.
  const server = createServer(({ url }, response) => {
    const header = url.startsWith('/with?') ? { [name]: value } : {};
    response.writeHead(200, { 'Content-Type': 'text/plain', 'Cache-Control': 'max-age=600', ...header }).end(url);
  }).listen(0, '127.0.0.1');
  onTestFinished(() => void server.close());
  await once(server, 'listening');
  const browser = await launchChromium({ loopback: true });
  onTestFinished(() => browser.close());
  const page = await browser.newPage();
  await page.goto(`http://127.0.0.1:${server.address().port}/`);
  const get = (url) => page.evaluate(async (target) => (await fetch(target)).text(), url);

  const first = '/with?id=1&cb=1';
  for (const url of [
    first,
    '/with?id=1&cb=2',
    '/with?CB=3&id=1',
    '/with?id=1&caf%C3%A9%5B%5D=4',
    '/with?id=1&cb',
    '/with?id=1',
  ])
    expect(await get(url), url).toBe(first);
  for (const url of ['/with?id=2&cb=1', '/with?id=1&Cb=1', '/with?id=1&cbx=1', '/without?cb=1', '/without?cb=2'])
    expect(await get(url)).toBe(url);
});
