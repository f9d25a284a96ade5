import { expect, test } from 'vitest';
import { cli, messages, script } from '../support/cli.js';
import { folderWith, linesOf } from '../support/files.js';

const FIREFOX = 'Mozilla/5.0 (X11; Linux x86_64; rv:128.0) Gecko/20100101 Firefox/128.0';
const GOOGLEBOT = 'Mozilla/5.0 (compatible; Googlebot/2.1; +http://www.google.com/bot.html)';

const combined = (path, agent = FIREFOX, status = 200) =>
  `192.0.2.1 - - [20/Dec/2026:10:00:00 +0000] "GET ${path} HTTP/1.1" ${status} 5 "-" "${agent}"\n`;
const pathsIn = ({ stdout }) => stdout.match(/\/.*/g) ?? [];

test.each([
  [
    ['--path', '/a/*'],
    ['/a/./b?x=/c', '/c/../a/', '/a', '/A/b', '/c?/a/'],
    ['/a/', '/a/b?x=/c'],
  ],
  [
    ['--path', '/a', '--path', '*.html'],
    ['/a?q', '/ab', '/x/y.html', '/y.html/z'],
    ['/a?q', '/x/y.html'],
  ],
  [['--path', '/a,b'], ['/a', '/a,b'], ['/a,b']],
  [['--path', '/café/*'], ['/caf%c3%a9/1', '/cafe/1'], ['/caf%C3%A9/1']],
  [['--path', '/Shop/*', '--lowercase-path'], ['/SHOP/x', '/x'], ['/shop/x']],
  [['--path', '/a*', '--exclude-path', '*/old/*'], ['/a/old/1', '/a/new/1', '/b'], ['/a/new/1']],
  [
    ['--pages'],
    ['/', '/a.html', '/b.PNG', '/c.css?v=1', '/d.js;v=2', '/e.js/', '/f?x=.js', '/g.m3u8', '/h.woff2', '/i.pdf', '/js'],
    ['/', '/a.html', '/e.js/', '/f?x=.js', '/i.pdf', '/js'],
  ],
])('%j goes by the canonical path', async (flags, given, expected) => {
  const input = given.map((path) => combined(path)).join('');
  expect(pathsIn(await cli(flags, { input }))).toEqual(expected);
  expect(pathsIn(await cli(['clean', ...flags], { input })).sort()).toEqual(expected);
});

test.each([
  [['--agent', 'FIREFOX'], ['/person']],
  [
    ['--agent', 'x11; linux', '--agent', 'curl/'],
    ['/person', '/script'],
  ],
  [
    ['--exclude-agent', 'mozilla'],
    ['/none', '/script'],
  ],
  [
    ['--bots', 'only'],
    ['/crawler', '/script'],
  ],
  [
    ['--bots', 'exclude'],
    ['/none', '/person'],
  ],
])('%j goes by the user agent', async (flags, expected) => {
  const agents = { '/person': FIREFOX, '/crawler': GOOGLEBOT, '/script': 'curl/8.5.0', '/none': '-' };
  const input = Object.entries(agents).map(([path, agent]) => combined(path, agent));
  expect(pathsIn(await cli(flags, { input: input.join('') }))).toEqual(expected);
});

test('a request that is neither a hit nor a miss passes neither cache filter', async () => {
  const input = linesOf(3, (index) => JSON.stringify({ url: `/${index}`, cache: ['HIT', 'MISS', 'Error'][index] }));
  expect(pathsIn(await cli(['--cache', 'hit'], { input }))).toEqual(['/0']);
  expect(pathsIn(await cli(['--cache', 'miss'], { input }))).toEqual(['/1']);
});

test.each([
  ['--bots exclude', 'has no agent field, so --bots cannot be applied'],
  ['--exclude-agent bot', 'has no agent field, so --exclude-agent cannot be applied'],
  ['--cache hit', 'has no cache field, so --cache cannot be applied'],
  ['--path api/*', '--path: the path "api/*" must start with / or *'],
  ['--agent ', '--agent cannot be ""'],
])('%s is refused', async (flags, problem) => {
  const run = await cli(flags.split(' '), { input: combined('/a').replace(/ "-" .*/, '') });
  expect([run.status, messages(run, 'error')]).toEqual([2, [expect.stringContaining(problem)]]);
});

test.each([
  ['{json: {path: page}}', '{"page":"/a","status":200}', 'add it to input.json'],
  ['{format: logfmt, json: {path: page}}', 'page=/a status=200', 'add it to input.json'],
  ['{fields: [path, "-"]}', '/a 200', 'name the columns with --fields'],
])('a filter on a field that %s leaves out says how to name it', async (layout, line, remedy) => {
  const cwd = folderWith({ 'own.yaml': `input: ${layout}\n`, 'own.log': `${line}\n` });
  const run = await cli(['own.log', '-c', 'own.yaml', '--status', '2xx'], { cwd });
  expect([run.status, messages(run, 'error')]).toEqual([2, [expect.stringContaining(remedy)]]);
});

test.each([
  ['--status 5xx', '--status left out "200", "404"'],
  ['--method POST', '--method left out "GET"'],
  [
    '--status 404 --path /x/*',
    '--path left out "/b" (a pattern must match the whole path, as /api/* does); --status left out "200"',
  ],
  ['clean --agent chrome', '--agent left out (not logged), "curl/8"'],
  ['--since 2027-01-01', '--since or --until left out times from 2026-12-20T10:00:00.000Z to 2026-12-20T10:00:00.000Z'],
])('when %s leaves nothing, a warning shows what was there', async (flags, hint) => {
  const run = await cli(flags.split(' '), { input: combined('/a', 'curl/8') + combined('/b', '-', 404) });
  expect([run.status, run.stdout, messages(run, 'warn')]).toEqual([0, '', [`no request passed the filters: ${hint}`]]);
});

test('tallies whose paths differ only in letter case are not merged', async () => {
  const cwd = folderWith({ one: '/a\n', two: '/A\n' });
  const run = await script('urltally one --path /a --save 1; urltally two --path /A --save 2; urltally merge 1 2', {
    cwd,
  });
  expect([run.status, messages(run, 'error')]).toEqual([
    1,
    [expect.stringContaining('path is ["/A"] instead of ["/a"]')],
  ]);
});

test('a small JSON log without user agents is refused alone, but not among others that have them', async () => {
  const record = (reqPath, UA) => `${JSON.stringify({ reqHost: 'a.test', reqPath, UA })}\n`;
  const cwd = folderWith({ none: record('probe'), some: record('person', 'Firefox') + record('robot', 'Googlebot') });
  const together = await cli(['none', 'some', '--exclude-agent', 'bot'], { cwd });
  expect(together.stdout).toBe('1\thttps://a.test/person\n1\thttps://a.test/probe\n');
  expect(messages(together, 'warn')).toEqual([expect.stringContaining('none: its first records have no user agent')]);
  expect(await cli(['none', '--exclude-agent', 'bot'], { cwd })).toMatchObject({ status: 2, stdout: '' });
});
