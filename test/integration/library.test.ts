import { closeSync, openSync, readdirSync, readFileSync, readlinkSync } from 'node:fs';
import { join } from 'node:path';
import { PassThrough, Readable, Transform } from 'node:stream';
import { text } from 'node:stream/consumers';
import { gzipSync } from 'node:zlib';
import { expect, test } from 'vitest';
import { canonicalize, createCleanStream, tally } from '../../src/index.js';
import { start } from '../support/cli.js';
import { folderWith, linesOf, ROOT } from '../support/files.js';

const BIG = linesOf(300_000, (index) => `https://www.example.com/some/long/path/${index}`);

async function rowsOf({ rows }) {
  const all = [];
  for await (const row of rows) all.push(row);
  return all;
}

test('tally takes paths and Readables, with the config beside or among its options', async () => {
  const inputs = [join(folderWith({ a: '/a?x=1\n/b\n' }), 'a'), Readable.from(['/a?y', '=2\n'])];
  const result = await tally(inputs, { config: { strip: ['x'] }, strip: ['y'], top: 1 });
  expect([result.summary, await rowsOf(result)]).toMatchObject([
    { lines: 3, counted: 3, distinct: 2 },
    [{ url: '/a', count: 2 }],
  ]);
  await expect(rowsOf(result)).rejects.toMatchObject({ code: 'INVALID_OPTION' });
});

test.each([
  [['/no/such/file'], {}, 'INPUT_UNREADABLE', '/no/such/file'],
  [[7], {}, 'INVALID_OPTION', 'a path, a Readable'],
  [[Buffer.from('/a')], {}, 'INVALID_OPTION', 'Readable.from'],
  [[], { wokers: 2 }, 'INVALID_OPTION', '"workers"'],
  [[], { workers: 0 }, 'INVALID_OPTION', 'workers'],
  [[], { preset: 'max' }, 'INVALID_CONFIG', 'preset'],
  [[], { signal: AbortSignal.abort() }, 'ABORTED', 'aborted'],
])('tally(%j, %j) fails with its code', (inputs, options, code, words) =>
  expect(tally(inputs, options)).rejects.toMatchObject({ code, message: expect.stringContaining(words) }),
);

const DS2 = '1 7 1a 1797760000 10 192.0.2.1 200 HTTPS h.example GET a 443';
test.each([
  ['/a\n', { status: 200 }, /so status cannot be applied\. Leave out status$/],
  ['/a\n', { since: '2026-12-20', until: '2026-12-19' }, /^until must be later than since\./],
  ['/a\n', { tempDir: 'no/such/folder' }, /^tempDir no\/such\/folder is not a folder/],
  ['/a\nx y\n', { maxRejects: 0 }, /more than maxRejects: '0' allows.*See them with onReject; .* input\.format,/],
  [`${DS2} a=1 b=1\n`, {}, /if it is column 13: input\.fields: '-,/],
])("an error names the library's options, not flags (%#)", async (log, options, words) => {
  const { message } = await tally(Readable.from([log]), options).catch((error) => error);
  expect(message).toMatch(words);
  expect(message).not.toMatch(/--|[\0-\x1f]/);
});

test("warnings, rejects and the clean stream name the library's options too", async () => {
  const said = [];
  const hear = (_, message) => said.push(message);
  const log = Buffer.from('url,time\n/\xe9,1797760000\n/a,1797760000\n/b,never\n', 'latin1');
  const options = {
    since: '2026-12-20',
    logger: { info: hear, warn: hear },
    onReject: ({ reason }) => said.push(reason),
  };
  const { summary } = await tally(Readable.from([log]), options);
  expect(summary.warnings[0]).toContain('name it with input.encoding');
  expect(said).toEqual(
    expect.arrayContaining([summary.warnings[0], 'its time cannot be read, and since or until needs it']),
  );
  await expect(text(createCleanStream().end('Dear reader\n'))).rejects.toThrow('input.format');
});

test("a stream's own error fails the tally", async () => {
  const stream = new PassThrough();
  const counting = tally([stream]);
  stream.write('/a\n');
  stream.destroy(new TypeError('the socket broke'));
  await expect(counting).rejects.toMatchObject({
    code: 'INPUT_UNREADABLE',
    message: expect.stringContaining('the socket broke'),
  });
});

test('a signal ends a tally that is waiting for input', async () => {
  const [stream, controller] = [new PassThrough(), new AbortController()];
  const counting = tally([stream], { signal: controller.signal });
  await new Promise((resolve) => stream.write(BIG, resolve));
  controller.abort();
  await expect(counting).rejects.toMatchObject({ code: 'ABORTED' });
});

test.skipIf(process.platform !== 'linux')(
  'leaving the loop early closes the spill files',
  { tags: 'slow' },
  async () => {
    const openFiles = () => readdirSync('/proc/self/fd').length;
    const [log, before] = [join(folderWith({ BIG }), 'BIG'), openFiles()];
    const { rows } = await tally(log, { memory: '160M' });
    expect(openFiles()).toBeGreaterThan(before);
    for await (const _ of rows) break;
    await expect.poll(openFiles).toBeLessThanOrEqual(before);
  },
);

test.skipIf(process.platform !== 'linux').each([
  ['plain', BIG],
  ['packed', gzipSync(BIG.repeat(3), { level: 0 })],
])('a tally that is aborted or fails leaves no input open (%s)', { tags: 'slow' }, async (_, content) => {
  const folder = folderWith({ a: content, b: content, c: content, damaged: gzipSync(BIG).subarray(0, 99) });
  const [a, b, c, damaged] = ['a', 'b', 'c', 'damaged'].map((name) => join(folder, name));
  const openInputs = () =>
    readdirSync('/proc/self/fd').filter((fd) => {
      try {
        return readlinkSync(`/proc/self/fd/${fd}`).startsWith(folder);
      } catch {
        return false;
      }
    });
  for (const inputs of [[a], [a, b, c]]) {
    const controller = new AbortController();
    const watch = setInterval(() => openInputs().length > 0 && controller.abort());
    const counting = tally(inputs, { signal: controller.signal }).finally(() => clearInterval(watch));
    await expect(counting).rejects.toMatchObject({ code: 'ABORTED' });
    expect(openInputs()).toEqual([]);
  }
  await expect(tally([damaged, a, b, c])).rejects.toMatchObject({ code: 'INPUT_CORRUPT' });
  expect(openInputs()).toEqual([]);
});

test("the output '-' goes through the program's process.stdout, also where that is a file", async () => {
  const program = `
    const write = process.stdout.write.bind(process.stdout);
    process.stdout.write = (bytes, done) => write('seen: ' + Buffer.from(bytes), done);
    const { tally } = await import('urltally');
    await tally(process.argv[1], { output: '-' });`;
  const folder = folderWith({ log: '/a\n/a\n' });
  const stdout = openSync(join(folder, 'out'), 'w');
  await start(process.execPath, ['--input-type=module', '-e', program, join(folder, 'log')], { cwd: ROOT, stdout })
    .done;
  closeSync(stdout);
  expect(readFileSync(join(folder, 'out'), 'utf8')).toBe('seen: 2\t/a\n');
});

test('importing starts no thread and prints nothing, and a program ends by itself after a tally', {
  tags: 'slow',
}, async () => {
  const program = `
    let threads = 0;
    process.on('worker', () => threads++);
    const { tally } = await import('urltally');
    await Promise.all([import('urltally/uri'), import('urltally/template'), new Promise(setImmediate)]);
    console.log(threads);
    const { summary } = await tally(process.argv[1], { workers: 2 });
    console.log(threads, summary.distinct);`;
  const { done } = start(process.execPath, ['--input-type=module', '-e', program, join(folderWith({ BIG }), 'BIG')], {
    cwd: ROOT,
  });
  expect(await done).toMatchObject({ status: 0, stdout: '0\n2 300000\n', stderr: '' });
});

test('canonicalize can be given to map', () => expect(['/a?', '/./b'].map(canonicalize)).toEqual(['/a', '/b']));

test('the clean stream is a Transform that reports rejects and a summary', async () => {
  const events = [];
  const stream = createCleanStream({ strip: ['x'] }, { onReject: ({ line }) => events.push(line) }).on(
    'summary',
    ({ counted }) => events.push(counted),
  );
  expect(stream).toBeInstanceOf(Transform);
  expect([await text(stream.end('/a?x\n/b\nbad line\n/c\n/d')), events]).toEqual(['/a\n/b\n/c\n/d\n', [3, 4]]);
  await expect(text(createCleanStream().end('Dear reader\n'))).rejects.toMatchObject({ code: 'UNKNOWN_FORMAT' });
  expect(await text(createCleanStream().end())).toBe('');
});

test('the clean stream takes no more than is read from it', { tags: 'slow' }, async () => {
  const chunk = linesOf(1000, (index) => `/${'long/'.repeat(10)}${index}`);
  const cleaning = () => {
    const source = Readable.from(Array(600).fill(chunk), { objectMode: false });
    const taken = { chunks: 0 };
    source.on('data', () => taken.chunks++);
    return [source.pipe(createCleanStream({}, { workers: 1, memory: '256M' })), taken];
  };
  // While its twin cleans the whole input, the stream that nobody reads has had the chance to do so too.
  const [[unread, taken], [twin]] = [cleaning(), cleaning()];
  await text(twin);
  expect(taken.chunks).toBeLessThan(150);
  expect((await text(unread)).length).toBe(chunk.length * 600);
});
