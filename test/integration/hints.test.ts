// Mistakes that are easy to make get a message that leads on.
import { join } from 'node:path';
import { build } from 'esbuild';
import { expect, test } from 'vitest';
import { cli, messages, shell, start } from '../support/cli.js';
import { folderWith, linesOf, ROOT } from '../support/files.js';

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

test('a config may use an anchor any number of times, but not to grow without bound', async () => {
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

test.each(['esm', 'cjs'])('an app that bundles tally as %s is told what to do', async (format) => {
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
