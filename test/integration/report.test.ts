import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { cli } from '../support/cli.js';
import { countsOf, folderWith, linesOf } from '../support/files.js';
import { request } from '../support/responses.js';

const [MINUTE, DAY] = [60_000, 86_400_000];
const HTML = ['--output-format', 'html'];

async function report(input, flags = [], options = {}) {
  const { status, stdout, stderr } = await cli([...flags, ...HTML], { input, ...options });
  expect(status, stderr).toBe(0);
  return stdout;
}

const textOf = (markup) =>
  markup
    .replace(/<(style|script)>.*?<\/\1>|<\/?(?:i|mark|a|code|wbr)\b[^>]*>/gs, '')
    .replace(/<[^>]*>/g, ' ')
    .replace(/&#(\d+);/g, (_, code) => String.fromCharCode(code))
    .replace(/\s+/g, ' ')
    .trim();
/** From the element with this id to the next end tag of this kind. */
const partOf = (page, id, tag = 'section') => new RegExp(`id="${id}"[^>]*>(.*?)</${tag}>`, 's').exec(page)?.[1];
const barsOf = (page, id) =>
  [...partOf(page, id, 'ol').matchAll(/<li>(.*?)<b>(.*?)<\/b>/gs)].map(([, label, value]) => [textOf(label), value]);
const tableOf = (page) =>
  [...partOf(page, 'rows', 'table').matchAll(/<tr>(.*?)<\/tr>/gs)].map(([, row]) => textOf(row));
const keysOf = (page) =>
  [...page.matchAll(/<td class="text">.*?<code[^>]*>(.*?)<\/code>/gs)].map(([, key]) => textOf(key));

describe('the headline', () => {
  test('counts raw URLs that differ only in a masked value', async () => {
    const page = await report(`${linesOf(592, (index) => `/a?hdnts=exp=${index}`)}/b\n/b\n`);
    expect(textOf(page)).toContain('593 spellings became 2 URLs');
    expect(tableOf(page)[1]).toMatch(/^592 99.7% \/a .* and 588 more 592$/);
  });

  test('gives the period and the inputs', async () => {
    const cwd = folderWith({ a: request('/a'), b: request('/a', { after: DAY }), c: '/a\n' });
    expect(textOf(await report('', ['a', 'b', 'c'], { cwd }))).toMatch(
      /2026-03-10 01:00:00 to 2026-03-11 01:00:00 UTC · 3 inputs \(2 cloudflare, 1 list/,
    );
  });

  test('counts the raw URLs of groups too', async () => {
    const page = await report('/a?x=1\n/a?x=2\n/a\n/a?x=1&gclid=G\n', ['--by', 'path']);
    expect(textOf(page)).toContain('4 spellings became 1 path');
    expect(textOf(page)).toContain('/a?x=1&gclid=***1');
  });
});

describe('the top lists', () => {
  const REQUESTS = Array.from({ length: 3000 }, (_, index) => ({
    path: `/${(index * index) % 211}`,
    bytes: index % 7,
    status: [200, 404, 403][index % 3],
    cache: index % 5 < 2 ? 'miss' : 'hit',
    after: (index % 4) * DAY,
  }));
  const LOG = linesOf(REQUESTS.length, (index) =>
    request(`${REQUESTS[index].path}?gclid=${index % 9}`, REQUESTS[index]),
  );
  const topTen = (weightOf, unit = '') =>
    [...countsOf(REQUESTS.flatMap((each) => Array(Number(weightOf(each))).fill(each.path)))]
      .sort(([a, m], [b, n]) => n - m || (a < b ? -1 : 1))
      .slice(0, 10)
      .map(([path, value]) => [`https://h.example${path}`, value + unit]);

  test.each([
    [[]],
    [['--per', 'day']],
    [['--top', '1', '--rank-by', 'bytes']],
    [['--min-count', '999', '--sort', 'url']],
  ])('are of all rows and the whole time under %j', async (flags) => {
    const page = await report(LOG, flags);
    expect(barsOf(page, 'top-requests')).toEqual(topTen(() => 1));
    expect(barsOf(page, 'top-bytes')).toEqual(topTen(({ bytes }) => bytes, ' B'));
    expect(barsOf(page, 'top-cache_misses')).toEqual(topTen(({ cache }) => cache === 'miss'));
    expect(barsOf(page, 'top-status_404')).toEqual(topTen(({ status }) => status === 404));
    const spellings = new Set(REQUESTS.map(({ path }, index) => `${path} ${index % 9}`)).size;
    expect(textOf(page)).toContain(`${spellings.toLocaleString('en')} spellings became 106 URLs`);
  });

  test('are left out for fields that the input lacks', async () => {
    const page = await report('/a\n');
    expect(page.match(/id="top-\w+"/g)).toEqual(['id="top-requests"']);
    expect(textOf(page)).toContain('no sizes, cache results or statuses');
    expect(textOf(page)).toContain('These inputs have no times');
    expect(textOf(page)).not.toMatch(/Bytes served|Cache hits|404s/);
  });

  test('tell a measured zero from a missing field', async () =>
    expect(textOf(await report(request('/a')))).toContain('No request missed the cache. No request got a 404.'));

  test('name a long start that all share only once', async () => {
    const page = await report('http://h.example/some/folder/a\nhttp://h.example/some/folder/b\n');
    expect(textOf(partOf(page, 'top'))).toContain('All in http://h.example/some/folder By requests of 2 …/a 1 50% …/b');
  });
});

describe('URLs too long to show', () => {
  const folders = (count) => 'folder/'.repeat(count);

  test('keep both ends, with their secrets masked', async () => {
    const rows = textOf(partOf(await report(`/start/${folders(500)}end?password=hunter2\n`), 'rows'));
    expect(rows).toMatch(/\/start\/folder.*….*folder\/end\?password=\*\*\*/);
    expect(rows).not.toContain('hunter2');
  });

  test('keep only their start if they are huge, and still look different', async () => {
    const page = await report(linesOf(2, (index) => `/a;password=hunter2/${folders(5000)}${index}`));
    expect(page).not.toContain('hunter2');
    const labels = textOf(partOf(page, 'rows')).match(/\/a;password=\*\*\*\/[a-z/…]+…\*\*\*\d…(?= )/g);
    expect(new Set(labels).size).toBe(2);
  });
});

describe('requests over time', () => {
  test('are exact, with the empty steps', async () => {
    const log = [0, 0, 1, 1, 1, 40].map((minutes) => request('/a', { after: minutes * MINUTE })).join('\n');
    const time = partOf(await report(log), 'time');
    const counts = [...time.matchAll(/<b>(\d+)<\/b>/g)].map(([, count]) => Number(count));
    expect(counts).toEqual([2, 3, ...Array(38).fill(0), 1]);
    expect(textOf(time)).toContain('Requests per minute, in UTC. The most were 3, at 2026-03-10 01:01.');
  });

  test('say how many had no time', async () => {
    const cwd = folderWith({ a: request('/a'), b: '/a\n/b\n' });
    expect(textOf(await report('', ['a', 'b'], { cwd }))).toContain('Left out: 2 requests without a time');
  });
});

test('hosts add up over schemes and ports', async () => {
  const urls = ['http://a/1', 'http://a/2', 'http://a.b/', 'http://a:81/', 'https://a/', 'https://a.b/', '/x'];
  expect(barsOf(await report(urls.join('\n')), 'hosts')).toEqual([
    ['a', '4'],
    ['a.b', '2'],
    ['(no host)', '1'],
  ]);
});

test("a rule's bar is as long as its share of all requests", async () => {
  const page = await report(linesOf(200, (index) => (index < 3 ? '/a?gclid=1' : '/a')));
  expect(partOf(page, 'rules', 'ol')).toMatch(/1\.5%.*width="1\.50%"/s);
});

describe('the findings', () => {
  const pages = (sizeOf) =>
    linesOf(120, (index) => request(`/list/${index % 10}?page=${index % 3}`, { bytes: sizeOf(index % 10, index % 3) }));

  test('start with a rule that merged responses of different sizes, and its undo', async () => {
    const page = await report(
      pages((list, number) => 5000 + list * 100 + number * 20_000),
      ['--strip', 'page'],
    );
    expect(textOf(partOf(page, 'doubts'))).toMatch(
      /strip page may merge.* bytes https:.*\?page=\*\*\*.*keep: \[page\]/,
    );
    expect(page.indexOf('id="doubts"')).toBeLessThan(page.indexOf('id="time"'));
  });

  test('do not take equal sizes for proof', async () => {
    const page = await report(
      pages((list) => 5000 + list * 1000),
      ['--strip', 'page'],
    );
    expect(textOf(partOf(page, 'doubts'))).toMatch(/None found.*evidence, not proof/);
    expect(textOf(partOf(page, 'rules', 'ol'))).toContain('same sizes');
  });

  test('give the next rule with the rows that it would merge', async () => {
    const page = await report(linesOf(60, (index) => `/${index % 4}?nocache=${1_700_000_000_000 + index * 7919}`));
    expect(textOf(partOf(page, 'next'))).toMatch(/merge 56 rows 60 URLs would become 4.*strip: \[nocache\]/);
  });
});

describe('the table', () => {
  test('shows the commonest raw URLs of a row, with what was stripped masked', async () => {
    const page = await report('/a?mine=x\n/a?mine=x\n/a?mine=y\n/./a\n/a\n', ['--strip', 'mine']);
    expect(tableOf(page)[1]).toBe('5 100% /a 2 /a?mine=***1 1 /a 1 /./a 1 /a?mine=***2 4');
  });

  test('leaves rows under --min-count out of what the filter searches, and masks the others', async () => {
    const page = await report(`${linesOf(1001, (index) => `/${1000 + index}?password=SECRET`).repeat(2)}/rare\n`, [
      '--min-count',
      '2',
    ]);
    expect(textOf(partOf(page, 'further-rows', 'div'))).toBe('2 /2000?password=***1');
  });

  test('gives a secret one number, however it is escaped', async () =>
    expect(tableOf(await report('/a?password=%78\n'))[1]).toBe('1 100% /a?password=***1 1 /a?password=***1 1'));

  test('tells rows apart that differ only in a secret', async () =>
    expect(keysOf(await report('/a?token=x\n/a?token=y\n/a?token=y\n/b?token=x\n', ['--preset', 'minimal']))).toEqual([
      '/a?token=***1',
      '/a?token=***2',
      '/b?token=***2',
    ]));

  test.each([
    [500, 0],
    [400, 400],
    [20_000, 0],
    [20_000, 20_000],
  ])('tells URLs apart that share %i characters before and %i after what differs', async (before, after) => {
    const page = await report(linesOf(3, (index) => `/${'a'.repeat(before)}-${index}-${'z'.repeat(after)}`));
    expect(new Set(keysOf(page)).size).toBe(3);
    expect(new Set(barsOf(page, 'top-requests').map(([url]) => url)).size).toBe(3);
  });

  test('has the statuses and the columns that were asked for, and no others', async () => {
    const page = await report(request('/a', { status: 404 }), ['--metrics', 'bytes']);
    expect(tableOf(page)[0]).toBe('Requests Share URL Spellings Bytes 4xx');
  });

  test('has the rows of each period with their own raw URLs', async () => {
    const log = [request('/a'), request('/a', { after: DAY }), request('/./a', { after: DAY })].join('\n');
    const [, first, second] = tableOf(await report(log, ['--per', 'day']));
    expect(first).toBe('2026-03-10 1 33.3% https://h.example/a 1 1');
    expect(second).toMatch(/^2026-03-11 2 66.7% .* 2 2$/);
  });
});

/** A line of the combined format, with a latency in seconds after it. */
const combined = (
  target,
  { status = 200, referrer = '-', agent = 'curl', client = '192.0.2.1', ms = 1, minute = 0 } = {},
) =>
  `${client} - - [10/Mar/2026:${new Date(minute * MINUTE).toISOString().slice(11, 19)} +0000] "GET ${target} HTTP/1.1" ${status} 5 "${referrer}" "${agent}" rt=${(ms / 1000).toFixed(3)}\n`;

describe('by dimensions of the request', () => {
  test('each has a column, and a spelling in two rows is not passed off as two', async () => {
    const log =
      combined('/a?q=caf%C3%A9+~').repeat(2) + combined('/a', { status: 404, client: '2001:db8:85a3::8a2e:370:7334' });
    const page = await report(log, ['--by', 'path,status,param:q,client']);
    expect(textOf(page)).toContain('3 requests, 2 combinations of path, status, value of q and client');
    expect(tableOf(page)[0]).toBe('Requests Share Path Status Value of q Client Spellings 2xx 4xx');
    expect(barsOf(page, 'top-requests')).toEqual([
      ['/a · 200 · café ~ · 192.0.2.1', '2'],
      ['/a · 404 · (none) · 2001:db8:85a3::8a2e:370:7334', '1'],
    ]);
  });

  test.each(['param:token', 'url,referrer', 'agent,param:next', 'param:q,param:email'])(
    'no secret, address or control is shown by %s',
    async (by) => {
      const target = '/a?token=SECRET&next=/b%3Fsig%3DSECRET&email=SECRET&q=%E2%80%AE%E2%80%8F%1B%0Bx/eyJSECRET';
      const referrer = 'https://SECRET@r.example/?password=SECRET';
      const log = combined(target, { status: 404, referrer, agent: 'app eyJSECRET key=SECRET' });
      expect(await report(log, ['--by', by])).not.toMatch(/SECRET|192\.0\.2|\p{Bidi_Control}|(?!\n)\p{Cc}/u);
    },
  );

  test('secrets are told apart, and plain values are left whole', async () => {
    const agent = 'Mozilla/5.0 (X11; Linux x86_64; rv:144.0) Gecko/20100101 Firefox/144.0 (+http://b.example/bot.html)';
    const log = ['&token=x', '&token=y', ''].map((pair) => combined(`/?utm_campaign=spring+sale${pair}`, { agent }));
    const page = await report(log.join(''), ['--by', 'param:token,param:utm_campaign,agent']);
    expect(barsOf(page, 'top-requests')).toEqual(
      ['(none)', '***1', '***2'].map((token) => [`${token} · spring sale · ${agent}`, '1']),
    );
  });

  test('the last of many minutes still has its rows', { tags: 'slow' }, async () => {
    const log = linesOf(1440 * 4, (index) => combined(`/${index % 4}`, { minute: index >> 2 }).trim());
    expect(tableOf(await report(log, ['--per', 'minute'])).at(-1)).toMatch(/^2026-03-10T23:59Z 1 /);
  });
});

describe('what is slow or failing', () => {
  const from = (page) => ({ status: 404, referrer: `https://r.example/${page}` });
  const LOG = [
    combined('/once', { ms: 9000 }),
    ...[100, 100, 100, 100, 1600].map((ms, minute) => combined(`/spiky?gclid=${minute}`, { ms, minute })),
    combined('/steady', { ms: 500 }).repeat(5),
    combined('/steady', { ms: 500, status: 503 }).repeat(3),
    ...['a', 'b', 'b?utm_source=x', 'c', 'd'].map((page, minute) =>
      combined(`/gone?gclid=${minute}`, { ...from(page), minute }),
    ),
    combined('/gone', { status: 404 }),
    combined('/gone', { ...from('fine'), status: 200 }),
    combined('/old', from('a')),
  ].join('');
  const listOf = (page, id) => textOf(partOf(page, id, 'ol'));
  const expectSums = (page) => {
    expect(listOf(page, 'top-time_spent')).toMatch(/of 15 s \/once 9 s 60% Of 1 request \/steady 4 s .* \/spiky 2 s /);
    expect(listOf(page, 'top-status_5xx')).toMatch(/of 3 \/steady 3 100% 37.5% of its 8 requests$/);
  };

  test.each([[[]], [['--per', 'minute']]])('is listed unasked under %j', async (flags) => {
    const page = await report(LOG, flags);
    expect(listOf(page, 'top-mean')).toMatch(
      /latency \/steady 500 ms Of 8 requests \/spiky 400 ms Of 5 requests \/gone 1 ms Of 7 requests$/,
    );
    expectSums(page);
    expect(page).not.toContain('192.0.2.1');
  });

  test.each([[[]], [['--per', 'minute']], [['--by', 'status,method', '--metrics', 'clients,latency']]])(
    'has the referrers of each 404 under %j',
    async (flags) =>
      expect(listOf(await report(LOG, flags), 'links').replaceAll('https://r.example', '')).toBe(
        'Who links to the 404s of 6 with a referrer /gone 5 83.3% 2 from /b 1 from /a 1 from /c and 1 more referrer /old 1 16.7% 1 from /a',
      ),
  );

  test('goes by the metrics that were asked for, also in a saved tally', { tags: 'slow' }, async () => {
    const cwd = folderWith({ log: LOG });
    const counting = ['log', '--metrics', 'latency,errors', '--per', 'minute'];
    for (const flags of [
      counting,
      [...counting, '--save', 'saved'],
      ['merge', 'saved'],
      [...counting, '--state', 'state'],
    ]) {
      const page = await report('', [...flags, '--rank-by', 'p95'], { cwd });
      expect(barsOf(page, 'top-p95')).toEqual([
        ['/spiky', '1.6 s'],
        ['/steady', '500 ms'],
        ['/gone', '1 ms'],
      ]);
      expectSums(page);
      const [header, first] = tableOf(page);
      expect(header).toContain('Errors Error rate Latency p50 Latency p95 Latency p99 Latency max Latency sum');
      expect(first).toMatch(/\/once .*0.0000( 9 s){5}$/);
    }
  });

  test('is left out until the latency has a unit, and a message names the flag', async () => {
    const input = linesOf(5, () => '{"url":"/a","status":200,"latency":20}');
    const { status, stdout, stderr } = await cli(HTML, { input });
    expect([status, /--latency-unit/.test(stderr), partOf(stdout, 'troubles')]).toEqual([0, true, undefined]);
    expect(barsOf(await report(input, ['--latency-unit', 'ms']), 'top-mean')).toEqual([['/a', '20 ms']]);
  });
});

describe('the endpoints', () => {
  const line = (method, path, status, seconds) =>
    `192.0.2.1 - - [20/Dec/2026:10:00:00 +0000] "${method} ${path} HTTP/1.1" ${status} 5 "-" "-" ${seconds}`;
  const log =
    linesOf(6, (id) => line('GET', `/orders/${id}?gclid=${id}`, 200, '0.010')) +
    linesOf(4, (id) => line('DELETE', `/orders/${id}`, id ? 204 : 503, id ? '0.020' : '0.100'));
  const rowsOf = (page) => [...partOf(page, 'endpoints').matchAll(/<tr>(.*?)<\/tr>/gs)].map(([, row]) => textOf(row));

  test.each([[[]], [['--by', 'path', '--per', 'hour']], [['--by', 'endpoint']]])(
    'have errors and latency under %j',
    async (flags) =>
      expect(rowsOf(await report(log, flags))).toEqual([
        'Requests Endpoint Errors Error rate Mean Time spent',
        '6 GET /orders/{id} 10 ms 60 ms',
        '4 DELETE /orders/{id} 1 25% 40 ms 160 ms',
      ]),
  );

  test('have percentiles where those were counted, and no method from a tally by URL', async () => {
    const cwd = folderWith({ log });
    await cli(['log', '--save', 'saved', '--metrics', 'latency'], { cwd });
    expect(rowsOf(await report('', ['merge', 'saved'], { cwd }))).toEqual([
      'Requests Endpoint p95 Time spent',
      '10 /orders/{id} 100 ms 220 ms',
    ]);
  });
});

describe('from a saved tally', () => {
  test('it says what is missing and which flag adds it', async () => {
    const cwd = folderWith({ log: request('/a') });
    await cli(['log', '--save', 'saved', '--metrics', 'bytes'], { cwd });
    const page = await report('', ['merge', 'saved'], { cwd });
    for (const words of [
      '1 request to 1 URL',
      '--metrics cache',
      '--metrics status',
      '--per hour',
      'keeps no spellings',
    ])
      expect(textOf(page)).toContain(words);
    expect(barsOf(page, 'top-bytes')).toEqual([['https://h.example/a', '100 B']]);
  });

  test("it does not pass off one run's raw URLs as all", async () => {
    const cwd = folderWith({ a: '/./a\n', b: '/a?gclid=1\n' });
    await cli(['a', '--state', 'state'], { cwd });
    const page = await report('', ['b', '--state', 'state'], { cwd });
    expect(textOf(page)).toContain('2 requests to 1 URL');
    expect(tableOf(page)).toEqual(['Requests Share URL', '2 100% /a 1 /a?gclid=***1']);
  });
});

test.each([[[]], [['--preset', 'minimal']], [['--preset', 'aggressive', '--keep-fragment']], [['--by', 'path']]])(
  'no secret is shown under %j',
  async (flags) => {
    const urls = [
      'http://SECRET:SECRET@h/',
      '/a?hdnts=SECRET&token=SECRET',
      '/a?autho=SECRET',
      '/hdntl=SECRET/a;jsessionid=SECRET',
      '/?u=http://SECRET@h/%3Fsig=SECRET',
      '/#SECRET',
      'http://SECRET@h:x/',
      '/?X-Amz-Credential=SECRET&X-Amz-Signature=SECRET',
      `/a?token=${'SECRET'.repeat(2000)}`,
      `http://${'SECRET'.repeat(2000)}@h/`,
    ];
    const run = await cli([...HTML, ...flags], { input: urls.join('\n') });
    expect(run.stdout).toContain('/a');
    expect(run.stdout + run.stderr).not.toContain('SECRET');
  },
);

test('the page is the same however the work is shared out', { tags: 'slow' }, async () => {
  const log = linesOf(12_000, (index) =>
    request(`/${index % 997}?token=${index % 5}&gclid=${index}`, { bytes: index % 13, after: index * 1000 }),
  );
  const cwd = folderWith({ log: log + request('/old', { after: -20_000 * DAY }) });
  const one = await report('', ['log', '--workers', '1'], { cwd });
  expect(one).toContain('1 request dated far earlier');
  expect(await report('', ['log', '--workers', '3'], { cwd })).toBe(one);
});

test('the page is bounded in size', { tags: 'slow' }, async () => {
  const page = await report(
    linesOf(20_000, (index) => `http://h${index}.example/${'a'.repeat(600)}?p${index}=1&utm_x`),
  );
  expect(page).toContain('1,000 of 20,000 rows');
  expect(page.length).toBeLessThan(2_200_000);
});

test('no lines still make a page', async () =>
  expect(await report('')).toMatch(/No request was counted.*All 0 lines.*<\/html>\n$/s));

test('the findings of a large log are the same from a thread of their own', { tags: 'slow' }, async () => {
  const lineOf = (index) =>
    `192.0.2.1 - - [20/Dec/2026:10:00:00 +0000] "GET /p${index % 500}?cb=${index % 9001}&gclid=${index} HTTP/1.1" 200 ${2000 + (index % 500) * 40} "-" "a"\n`;
  const log = join(folderWith({ log: Array.from({ length: 210_000 }, (_, index) => lineOf(index)).join('') }), 'log');
  const pageWith = async (workers) =>
    (await cli([log, '--output-format', 'html', '--memory', '2G', '--workers', workers])).stdout;
  const page = await pageWith('2');
  expect(page).toContain('210,000 spellings became 210,000 URLs');
  expect(page).toContain('strip gclid');
  expect(page === (await pageWith('1'))).toBe(true);
});
