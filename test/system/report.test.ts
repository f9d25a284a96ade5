import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from 'vitest';
import { launchChromium } from '../support/chromium.js';
import { cli } from '../support/cli.js';
import { folderWith, linesOf } from '../support/files.js';
import { request } from '../support/responses.js';

const MARKUP = '<img src=x onerror=alert(1)>';
const [MINUTE, DAY] = [60_000, 86_400_000];
let browser;

beforeAll(async () => {
  browser = await launchChromium();
});
afterAll(() => browser?.close());

async function open(files, flags = [], options = {}) {
  const cwd = folderWith(files);
  expect((await cli([...Object.keys(files), '-o', 'report.html', ...flags], { cwd })).status).toBe(0);
  return visit(cwd, options);
}

async function visit(cwd, options) {
  const page = await browser.newPage(options);
  onTestFinished(() => page.close());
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
  const search = async (text) => {
    await page.getByLabel('Filter').fill(text);
    const further = await page.locator('#further code:visible').allTextContents();
    return { status: await page.getByRole('status').textContent(), found: [...(await keys()), ...further] };
  };
  return { page, events, keys, search };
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
  await tab(4);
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

const numbered = (count) => linesOf(count, (index) => `/p/${String(index).padStart(5, '0')}`);

describe('the filter', () => {
  test('finds rows beyond the table, and says how many it did not search', async () => {
    const { page, search, events } = await open({
      log: `${numbered(12_000)}${numbered(1000)}${numbered(1000)}/z\n/z\n`,
    });
    expect(await search('/z')).toEqual({ status: '0 shown, and 1 more below the table', found: ['/z'] });
    expect((await search('/p/04998')).found).toEqual(['/p/04998']);
    expect(await search('/p/04999')).toEqual({ status: 'No match in 5,000 of 12,001 rows', found: [] });
    expect(await page.textContent('#searched')).toMatch(/Not searched: 7,001 other rows.*-o rows.tsv.*--path/);
    expect((await search('/p/03')).found).toHaveLength(100);
    expect([await page.textContent('#further h3'), events]).toEqual(['Beyond the table the first 100 of 1,000', []]);
  });

  test('has no more rows than a short table, but points to the lists', async () => {
    const { search } = await open({ log: numbered(50) }, ['--top', '2']);
    expect((await search('00005')).status).toBe('No match in 2 of 50 rows, but see Top URLs above');
    expect((await search('00040')).status).toBe('No match in 2 of 50 rows');
  });

  test('finds a spelling, and opens its row', async () => {
    const { page, search } = await open(LOG);
    expect((await search('gclid')).found).toEqual(['/c']);
    expect(await page.locator('#rows li code').isVisible()).toBe(true);
    expect((await search('nothing')).status).toBe('No match in all 3 rows');
    expect(await page.locator('#rows details[open]').count()).toBe(0);
  });

  test('finds a pasted URL by its path, where a part is masked or was stripped', async () => {
    const urls = ['https://h.example/a?password=hunter2', 'https://h.example/reset/eyJhbGciOiJIUzI1NiJ9/go'];
    const { page, search } = await open({ log: `${urls.join('\n')}\nhttps://other.example/a\nhttps://h.example/b\n` });
    expect(await search(urls[0])).toEqual({
      status: 'No exact match. By path alone: 1 shown',
      found: ['https://h.example/a?password=***1'],
    });
    expect((await search(urls[1])).found).toEqual(['https://h.example/reset/***1/go']);
    expect((await search('/b?utm_source=x')).found).toEqual(['https://h.example/b']);
    for (const other of ['/reset/x/stop', '/reset/x/y/go']) expect((await search(other)).found).toEqual([]);
    expect(await page.textContent('#searched')).toContain('Not searched: masked values.');
    expect(await page.content()).not.toMatch(/hunter2|eyJhbG/);
  });

  test('finds the middle of a long URL, and admits to a cut in a longer one', async () => {
    const around = (word, count) => `/${'folder/'.repeat(count)}${word}${'/folder'.repeat(count)}`;
    const { page, search } = await open({ log: `${around('needle', 60)}\n/x${around('pin', 200)}\n` });
    expect((await search('needle')).status).toBe('1 shown');
    expect((await search(`/x${around('pin', 200)}`)).status).toBe('No exact match. By path alone: 1 shown');
    expect(await page.textContent('#searched')).toContain('Not searched: what was cut from very long URLs.');
  });

  test('finds a period, and a URL that is in no period of the table', async () => {
    const day = (after) => linesOf(1100, (index) => request(`/p/${1000 + index}`, { after }));
    const { page, search } = await open({ log: day(0) + day(DAY) }, ['--per', 'day']);
    expect((await search('2026-03-11 /p/1000')).status).toBe('1 shown');
    expect((await search('/p/2099')).found).toEqual(['https://h.example/p/2099']);
    expect(await page.textContent('#further td')).toBe('2 requests');
    expect((await search('/q')).status).toBe('No match in 2,000 of 2,200 rows or the totals of all 1,100 URLs');
  });
});

describe('URLs in other scripts', () => {
  const WORDS = ['/статья', '/日本語'];
  const log = `${WORDS.map(encodeURI).join('\n')}\nhttp://xn--bcher-kva.example/\n`;

  test('are decoded, and found in either form', async () => {
    const { page, search } = await open({ log });
    expect(await page.locator('#top code').allTextContents()).toEqual(expect.arrayContaining(WORDS));
    for (const text of ['СТАТ', encodeURI('тат'), '%d1%81%d1']) expect((await search(text)).found).toEqual(['/статья']);
    expect((await search('bücher.example')).found).toEqual(['http://xn--bcher-kva.example/']);
  });

  test('are decoded beyond the table too, where markup stays text', async () => {
    const { page, search, events } = await open({ log: `${numbered(1000).repeat(2)}${log}/日本/&lt;b\n` });
    expect([(await search('日本')).found, events]).toEqual([['/日本語', '/日本/&lt;b'], []]);
    expect(await page.locator('#further code').first().getAttribute('title')).toBe(encodeURI('/日本語'));
  });

  test('keep the escapes of what is invisible, reserved or not UTF-8', async () => {
    const escapes = '%E2%80%AE%E2%80%8B%C2%85%E3%85%A4%EF%BC%8F%2F%20%25%FF%ED%A0%80';
    expect(await (await open({ log: `/%C3%A9${escapes}\n` })).keys()).toEqual([`/é${escapes}`]);
  });

  test('keep their segments in order where they read from right to left', async () => {
    const { page } = await open({ log: `${encodeURI('/אחת/שתיים')}\n` });
    const leftOf = async (word) => (await page.locator('#rows').getByText(word, { exact: true }).boundingBox()).x;
    expect(await leftOf('אחת')).toBeLessThan(await leftOf('שתיים'));
  });
});

test.each([true, false])('a button copies the exact URL, or says why not (clipboard API: %s)', async (hasApi) => {
  const long = `/c/${'я'.repeat(20)}/${'folder/'.repeat(80)}`;
  const log = `/a/я\n/b?password=hunter2\n${long}\n/d/${'folder/'.repeat(300)}\n`;
  const { page } = await open({ log });
  if (!hasApi) await page.evaluate(() => Object.defineProperty(navigator, 'clipboard', { value: undefined }));
  const copied = async (place) => {
    const button = page.locator('#rows .copy').nth(place);
    await button.click();
    await expect.poll(() => button.getAttribute('aria-label')).not.toBe('Copy');
    const label = await button.getAttribute('aria-label');
    await page.getByLabel('Filter').press('Control+V');
    const text = await page.getByLabel('Filter').inputValue();
    await page.getByLabel('Filter').fill('');
    return [label, text];
  };
  expect(await copied(0)).toEqual(['Copied', '/a/%D1%8F']);
  expect(await copied(1)).toEqual(['Copied, but masked', '/b?password=***1']);
  expect(await copied(2)).toEqual(['Copied', encodeURI(long)]);
  expect((await copied(3))[0]).toBe('Copied, but shortened');
});

test('the snippets take the place of the keys that a config has, and lose none of their entries', async () => {
  const sized = (name) =>
    linesOf(120, (n) =>
      request(`/${name}/${n % 10}?${name}=${n % 3}`, { bytes: 5000 + (n % 10) * 100 + (n % 3) * 20_000 }),
    );
  const noisy = linesOf(60, (n) => request(`/${n % 4}?nocache=${1_700_000_000_000 + n * 7919}&old=1&gclid=kept`));
  const unchanged = 'strip: [page, part]\n';
  const cwd = folderWith({
    log: sized('page') + sized('part') + noisy,
    config: `${unchanged}keep: [gclid]\nrules:\n  - host: "*.example"\n    strip: [old]\n`,
  });
  await cli(['log', '-c', 'config', '-o', 'report.html'], { cwd });
  const snippets = (await (await visit(cwd)).page.locator('pre').allTextContents()).join('');
  expect(snippets.match(/(?<=# Replace any ")\w+/g)).toEqual(['keep', 'rules']);
  writeFileSync(join(cwd, 'config'), unchanged + snippets);
  const rows = (await cli(['log', '-c', 'config'], { cwd })).stdout.trim().split('\n');
  expect([rows.length, rows[0]]).toEqual([30 + 30 + 4, '15\thttps://h.example/0?gclid=kept']);
});

test('the page names its first inputs and its filters, without secrets or addresses', async () => {
  const line = '192.0.2.1 - - [10/Mar/2026:01:00:00 +0000] "GET /a HTTP/1.1" 200 5\n';
  const names = ['a.log?sv=SECRET&sig=SECRET', ...'bcdefg'];
  const cwd = folderWith(Object.fromEntries(names.map((name) => [name, line.replace('/a', `/${name[0]}`)])));
  const filters = '--status 2xx,404 --pages --client 192.0.2.0/24 --since 2026-03-01'.split(' ');
  const textAfter = async (args) => {
    await cli([...args, '-o', 'report.html'], { cwd });
    const { page } = await visit(cwd);
    expect(await page.content()).not.toMatch(/SECRET|192\.0\.2/);
    return page.textContent('#run');
  };
  const counted = await textAfter([...names, 'gone?sig=SECRET', '--keep-going', ...filters]);
  expect(counted).toContain('From a.log?sv=***&sig=***, b, c, d, e and 3 more');
  await cli(['b', ...filters, '--save', 'saved'], { cwd });
  const merged = await textAfter(['merge', 'saved']);
  expect(merged).toContain('From saved');
  for (const flag of ['--status 2xx, 404', '--pages', '--client (1 range)', '--since 2026-03-01T00:00:00Z'])
    for (const text of [counted, merged]) expect(text).toContain(flag);
  expect(await textAfter(['b'])).toBe('From b · No filters');
});

test('a masked value has one number in the findings and in the table', async () => {
  const bytesOf = (list, value) => 5000 + list * 100 + value * 20_000;
  // The busiest row takes the first numbers. The size of a response, and its count, tell which value it had.
  const log = [0, 1, 2].flatMap((value) => [
    linesOf(50, () => request(`/busy?page=other${value}`)),
    linesOf(10 * (4 + value), (n) => request(`/list/${n % 10}?page=${value}`, { bytes: bytesOf(n % 10, value) })),
  ]);
  const { page } = await open({ log: log.join('') }, ['--strip', 'page']);
  const sizes = await page.locator('.pair b').allTextContents();
  const urls = await page.locator('.pair code').allTextContents();
  const counts = sizes.map((size) => 4 + Math.floor(Number(size.replace(/\D/g, '')) / 20_000));
  expect(urls).toHaveLength(2);
  expect(await page.locator('#rows li').allTextContents()).toEqual(
    expect.arrayContaining(urls.map((url, at) => counts[at] + url)),
  );
});

test('sorting and filtering show the first rows', async () => {
  const { page } = await open({ log: numbered(300) });
  const box = page.getByRole('region', { name: 'Rows', exact: true });
  for (const act of [() => page.getByRole('button', { name: 'URL' }).click(), () => page.fill('#filter', 'p')]) {
    await box.evaluate((element) => element.scrollTo(0, 2000));
    await act();
    expect(await box.evaluate((element) => element.scrollTop)).toBe(0);
  }
});

test.each([1280, 300])('the focus stays clear of the header at a width of %i', async (width) => {
  const log = linesOf(100, (index) => request(`/${index}?gclid=1`));
  const { page } = await open({ log }, ['--metrics', 'bytes,cache'], { viewport: { width, height: 600 } });
  await page.locator('#rows summary').last().focus();
  for (let step = 0; step < 40; step++) {
    await page.keyboard.press('Shift+Tab');
    const clearance = await page.evaluate(
      () =>
        document.activeElement.getBoundingClientRect().top -
        document.querySelector('#rows thead').getBoundingClientRect().bottom,
    );
    expect(clearance).toBeGreaterThanOrEqual(0);
  }
});

test('lines dated far from the rest are stated, and do not flatten the chart', async () => {
  const dated = (time) => `${request('/a', { after: Date.parse(time) - Date.UTC(2026, 2, 10, 1) })}\n`;
  const log = linesOf(600, (n) => request('/a', { after: (n % 60) * MINUTE }));
  const { page } = await open({ log: dated('1970-01-01T00:00:05Z') + log + dated('2099-01-01T00:00:00Z').repeat(2) });
  expect(await page.locator('.steps b').allTextContents()).toEqual(Array(60).fill('10'));
  expect(await page.textContent('#time p')).toContain(
    'Left out: 1 request dated far earlier (1970-01-01 00:00:05) and 2 requests dated far later (2099-01-01 00:00:00).',
  );
});
