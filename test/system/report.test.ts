import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { launchChromium } from '../support/chromium.js';
import { cli } from '../support/cli.js';
import { folderWith } from '../support/files.js';

const MARKUP = '<img src=x onerror=alert(1)>';
let browser;

beforeAll(async () => {
  browser = await launchChromium();
});
afterAll(() => browser?.close());

async function open(files, flags = [], options = {}) {
  const cwd = folderWith(files);
  expect((await cli([...Object.keys(files), '-o', 'report.html', ...flags], { cwd })).status).toBe(0);
  const page = await browser.newPage(options);
  const url = pathToFileURL(join(cwd, 'report.html')).href;
  const events = [];
  page.on('request', (request) => request.url() === url || events.push(request.url()));
  for (const event of ['console', 'pageerror', 'dialog'])
    page.on(event, (detail) => events.push(`${event}: ${detail.text?.() ?? detail}`));
  await page.goto(url);
  const keys = () =>
    page
      .locator('#rows tbody tr:visible')
      .evaluateAll((rows) => rows.map((row) => row.querySelector('code').textContent));
  return { page, events, keys };
}

const LOG = { log: `${'/b\n'.repeat(10)}${'/./c?gclid=1\n'.repeat(9)}/a\n` };

test('rows sort and filter by keyboard alone, and no request leaves the page', async () => {
  const { page, events, keys } = await open(LOG);
  const tab = async (times) => {
    for (let left = times; left > 0; left--) await page.keyboard.press('Tab');
  };
  expect(await keys()).toEqual(['/b', '/c', '/a']);
  await page.getByLabel('Filter').focus();
  await page.keyboard.type('C');
  expect([await keys(), await page.getByRole('status').textContent()]).toEqual([['/c'], '1 shown']);
  await page.keyboard.press('Backspace');
  await tab(2);
  await page.keyboard.press('Enter');
  expect(await keys()).toEqual(['/a', '/c', '/b']);
  await tab(2);
  await page.keyboard.press('Space');
  expect([await keys(), await page.locator('[aria-sort=ascending]').textContent()]).toEqual([
    ['/a', '/b', '/c'],
    'URL',
  ]);

  const rawUrl = page.locator('#rows').getByText('/./c?gclid=***1');
  expect(await rawUrl.isVisible()).toBe(false);
  await tab(2);
  await page.keyboard.press('Enter');
  expect([await rawUrl.isVisible(), events]).toEqual([true, []]);
});

test('markup in a URL, a host, a file name or a rule stays text', async () => {
  const log = Buffer.from(`/${MARKUP}</script>\nhttp://a&lt;'b'.example/?<b>=1\nhttp://${MARKUP}/\n/\xe9\n`, 'latin1');
  const { page, events, keys } = await open({ [`${MARKUP}.log`]: log }, ['--strip', '</style><b>']);
  const text = await page.locator('body').textContent();
  for (const literal of [`/${MARKUP}</script>`, `${MARKUP}.log`, 'strip </style><b>']) expect(text).toContain(literal);
  expect(await keys()).toContain("http://a&lt;'b'.example/?%3Cb%3E=1");
  expect([await page.locator('img').count(), await page.locator('script').count(), events]).toEqual([0, 1, []]);
});

test('each dimension sorts on its own, all are filtered, and what clients sent stays text', async () => {
  const line = (path, agent) =>
    `192.0.2.1 - - [10/Mar/2026:01:00:00 +0000] "GET ${path} HTTP/1.1" 404 5 "javascript:alert(1)" "${agent}"\n`;
  const log = line('/a', `z${MARKUP}`) + line('/b', 'curl');
  const { page, events, keys } = await open({ log }, ['--by', 'url,agent,referrer'], {
    viewport: { width: 380, height: 700 },
  });
  await page.getByRole('button', { name: 'User agent' }).click();
  expect(await keys()).toEqual(['/b', '/a']);
  await page.getByLabel('Filter').fill('/a onerror');
  expect(await keys()).toEqual(['/a']);
  expect([await page.locator('img, a:not([href^="#"])').count(), events]).toEqual([0, []]);
  expect(await page.evaluate(() => document.documentElement.scrollWidth)).toBeLessThanOrEqual(380);
});

test('it follows the light or dark setting, and fits a phone', async () => {
  const brightness = async (colorScheme) => {
    const { page } = await open(LOG, [], { colorScheme, viewport: { width: 380, height: 700 } });
    expect(await page.evaluate(() => document.documentElement.scrollWidth)).toBeLessThanOrEqual(380);
    return page.evaluate(() => Number(getComputedStyle(document.body).backgroundColor.match(/\d+/)[0]));
  };
  expect([(await brightness('light')) > 200, (await brightness('dark')) < 50]).toEqual([true, true]);
});

test('on a phone, a long URL is shown whole', async () => {
  const url = `https://www.example.com/${'folder/'.repeat(12)}page.html`;
  const { page } = await open({ log: `${url}\n` }, [], { viewport: { width: 360, height: 700 } });
  const { x, width, height } = await page.locator('#rows tbody code').boundingBox();
  expect([x + width <= 360, width > 250, height > 30]).toEqual([true, true, true]);
  expect(await page.locator('#rows tbody code').textContent()).toBe(url);
});
