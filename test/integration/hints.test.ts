// Mistakes that are easy to make get a message that leads on.
import { symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { build } from 'esbuild';
import { expect, test } from 'vitest';
import { SUBCOMMANDS } from '../../src/cli/subcommands.js';
import { cli, messages, shell, start } from '../support/cli.js';
import { folderWith, linesOf, ROOT } from '../support/files.js';
import { accessLine } from '../support/server.js';

const run = (line, files) => cli(line.split(' '), { cwd: folderWith({ log: '/a\n', ...files }) });

test.each([
  ['sugest log', 2, /"sugest" is neither a command nor a file\. Did you mean: urltally suggest$/],
  ['sugest --json log', 2, /Did you mean: urltally suggest$/],
  ['-q dif log log', 2, /Did you mean: urltally diff$/],
  ['Explain /a', 2, /Did you mean: urltally explain$/],
  ['log clean', 2, /a command goes first\. Did you mean: urltally clean$/],
  ['hlep', 2, /Did you mean: urltally help$/],
  ['help sugest', 2, /^there is no command "sugest"\. Did you mean: urltally help suggest$/],
  ['help frobnicate', 2, /The commands are count, clean, diff, .*help$/],
  ['logs', 1, /^logs: cannot be read/],
  ['log --format csv', 2, /--format says how logs are read\. To write the rows as csv, use --output-format csv$/],
  ['log -f json', 2, /use --output-format json$/],
  ['log --format=parquet', 2, /use --output-format parquet$/],
  ['merge log --format csv', 2, /use --output-format csv$/],
  ['log --json', 2, /unknown option '--json'.* use --output-format json$/],
  ['log --sort p95', 2, /For the highest p95 first, use --rank-by p95$/],
  ['log --metrics p95', 2, /use --rank-by p95$/],
  ['missing.csv --format csv', 1, /that you may read it$/],
])('urltally %s', async (line, status, message) => {
  const outcome = await run(line);
  expect([outcome.status, messages(outcome, 'error')]).toEqual([status, [expect.stringMatching(message)]]);
});

test('a file may be named nearly like a command', async () => {
  expect(await run('sugest', { sugest: '/a\n' })).toMatchObject({ status: 0, stdout: '1\t/a\n' });
});

test('the first screen of the help lists the commands', async () => {
  const lines = (await run('--help')).stdout.split('\n').slice(0, 24);
  const listed = lines.flatMap((line) => /^ {2}([a-z]+) /.exec(line)?.[1] ?? []);
  expect(listed).toEqual(
    expect.arrayContaining(['count', 'clean', 'diff', 'explain', 'audit', 'suggest', 'merge', 'inspect', 'help']),
  );
});

test.each(['--help', 'help diff', '--version', 'explain /a', 'inspect /a'])(
  '%s into a closed pipe is no fault',
  async (line) => {
    const closed = await shell(`mkfifo pipe; exec 3<>pipe 4>pipe 3<&-; urltally ${line} >&4`, { cwd: folderWith() });
    expect(closed).toMatchObject({ status: 0, stderr: '' });
  },
);

test('a config may use an anchor any number of times, but not to grow without bound', { tags: 'slow' }, async () => {
  const rules = linesOf(500, (index) => `  - { host: h${index}.test, strip: *shared }`);
  const files = {
    'many.yaml': `keep: &shared [a, b]\nrules:\n${rules}`.replace('keep', 'unwrap'),
    log: 'http://h499.test/?b=1&c=2\n',
  };
  expect(await run('log -c many.yaml', files)).toMatchObject({ status: 0, stdout: '1\thttp://h499.test/?c=2\n' });

  const doubling = `l0: &l0 [a]\n${linesOf(60, (level) => `l${level + 1}: &l${level + 1} [*l${level}, *l${level}]`)}`;
  for (const config of [doubling, 'strip: &self [*self]\n']) {
    const refused = await run('log -c config.yaml', { 'config.yaml': config });
    expect([refused.status, messages(refused, 'error')]).toEqual([
      2,
      [expect.stringMatching(/config\.yaml.*aliases written out/)],
    ]);
  }
});

test.each(['esm', 'cjs'])('an app that bundles tally as %s is told what to do', { tags: 'slow' }, async (format) => {
  const outfile = join(folderWith({ log: '/a\n' }), format === 'esm' ? 'app.mjs' : 'app.cjs');
  const contents = `import { canonicalize, tally } from 'urltally';
    console.log(canonicalize('http://www.bücher.example/./a', { stripWww: true }));
    tally('log').catch(({ code, message }) => console.log(code, message));`;
  await build({
    stdin: { contents, resolveDir: ROOT },
    bundle: true,
    platform: 'node',
    format,
    outfile,
    logLevel: 'silent',
  });
  expect(await start(process.execPath, [outfile], { cwd: join(outfile, '..') }).done).toMatchObject({
    stderr: '',
    stdout: expect.stringMatching(/^http:\/\/xn--bcher-kva.example\/a\nWORKER_FAILED .* Mark it as external/),
  });
});

test.each(['', ...SUBCOMMANDS.map(({ name }) => `${name} `)])('%s-h is one screen, with examples', async (command) => {
  const { stdout } = await run(`${command}-h`);
  const lines = stdout.trimEnd().split('\n');
  expect([lines.length <= 24, lines.filter(({ length }) => length > 80)]).toEqual([true, []]);
  expect(stdout).toMatch(/Examples:\n {2}.*urltally .*All flags: urltally /s);
});

test.each([
  ['-q clean log', '/a?s=1\n/a?s=2\n'],
  ['--strip s -q clean log', '/a\n/a\n'],
  ['--strip clean count log --top 1', '1\t/a?s=1\n'],
  ['--strip=s -qo - clean log', '/a\n/a\n'],
  ['--json -q explain /b', expect.stringContaining('"canonical":"/b"')],
  ['--strip s -- clean log', '/a\n/a\n'],
  ['-qo- log clean', '1\t/a?s=1\n1\t/a?s=2\n1\t/file\n'],
])('flags may stand before the command: %s', async (line, stdout) => {
  expect(await run(line, { log: '/a?s=1\n/a?s=2\n', clean: '/file\n' })).toMatchObject({ status: 0, stdout });
});

test('--log-level warn hides the information lines, and keeps the warnings', async () => {
  const outcome = await run('log --min-count 5 --log-level warn', { log: '/a\n' });
  expect([messages(outcome, 'info'), messages(outcome, 'warn')]).toEqual([[], [expect.stringContaining('no row')]]);
});

test('a list of paths without leading slashes is refused with the flag that reads it', async () => {
  const log = 'docs/a.html\nimg/b.png?gclid=1\n';
  expect(messages(await run('log', { log }), 'error')).toEqual([
    expect.stringContaining('--base https://www.example.com/'),
  ]);
  expect((await run('log --base https://www.example.com/', { log })).stdout).toBe(
    '1\thttps://www.example.com/docs/a.html\n1\thttps://www.example.com/img/b.png\n',
  );
});

test('npm start shows the top rows, and commands to try next that work', { tags: 'slow' }, async () => {
  const startWith = (args, env) => start(process.execPath, ['scripts/start.js', ...args], { cwd: ROOT, env }).done;
  const { stdout, stderr } = await startWith([]);
  expect([stdout.split('\n').length < 24, stderr]).toEqual([true, '']);
  const cwd = folderWith({ 'YOUR.log': '/a\n' });
  symlinkSync(join(ROOT, 'sample-logs'), join(cwd, 'sample-logs'));
  const next = [...stdout.matchAll(/npm start -- (.*)/g)].map(([, line]) => line.split(' '));
  const outcomes = await Promise.all(next.map((args) => startWith(args, { INIT_CWD: cwd })));
  expect(outcomes.map(({ status }) => status)).toEqual([0, 0, 0, 0]);
});

test('a log beside its compressed copy is warned of, unless a running total counts it once', async () => {
  const log = accessLine('/a') + accessLine('/b');
  const files = {
    'in/a.log': log,
    'in/a.log.1': log.repeat(2),
    'in/a.log.1.gz': gzipSync(log.repeat(3)),
    'in/a.log.gz': gzipSync(log),
  };
  const copies = async (line) =>
    messages(await run(line, files), 'warn').filter((text) => text.includes('both are counted'));
  expect(await copies('in')).toEqual([expect.stringMatching(/^in\/a\.log\.gz: it may be a copy of in\/a\.log,/)]);
  expect(await copies('in/a.log in/a.log.gz --state state')).toEqual([]);
});
