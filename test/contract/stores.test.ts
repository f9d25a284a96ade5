// What holds for every store.

import { createHash } from 'node:crypto';
import { gzipSync } from 'node:zlib';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { cli, messages } from '../support/cli.js';
import { countsOf, folderWith, linesOf, tsvOf } from '../support/files.js';
import { startMain } from '../support/in-process.js';
import { azureStore, FEW_WORKERS, fileStore, s3rverStore, s3Store } from '../support/stores.js';
import { TimedLog } from '../support/timed-log.js';

const STORES = { files: fileStore, S3: s3Store, s3rver: s3rverStore, Azurite: azureStore };
const ODD_NAMES = ['a b', 'a+b', 'a%20b', 'a&b=c', 'a#b', "a'(b)!", 'größe', '日志/a', 'a;b,c@d', 'deep/er/still'];
const MORE_THAN_A_PAGE = 1010;

// Other people's servers are slow to start and to answer.
const optionsFor = (name) => ({ tags: ['s3rver', 'Azurite'].includes(name) ? ['slow'] : [] });

function contract(name) {
  let store;
  const at = (key) => `${store.root}/${key}`;
  const run = (args, options) => cli([...args, ...FEW_WORKERS], { env: store.env, ...options });
  const putAll = async (objects) => {
    const entries = Object.entries(objects);
    while (entries.length > 0) await Promise.all(entries.splice(0, 20).map((entry) => store.put(...entry)));
  };

  beforeAll(async () => {
    store = await STORES[name]();
    await putAll({
      'logs/a.log': '/a\n/both\n',
      'logs/more/b.gz': gzipSync('/b\n/both\n'),
      'logs/empty': '',
      'logs/.hidden': '/hidden\n',
      'logs/.git/config': '/hidden\n',
      'logs/Akamai_access_verification_1.txt': 'not a log',
      'logs-other/c': '/c\n',
    });
  });
  afterAll(() => store?.close());

  test.each(['logs', 'logs/'])('%s is all logs below it, and none beside it', async (folder) => {
    const { stdout, stderr } = await run([at(folder), '-q', '--summary', '/dev/stderr']);
    expect([stdout, JSON.parse(stderr).inputs]).toEqual(['2\t/both\n1\t/a\n1\t/b\n', 3]);
  });

  test('an exact name is that one input, and an input that is named twice counts once', async () => {
    expect((await run([at('logs/a.log')])).stdout).toBe('1\t/a\n1\t/both\n');
    expect((await run([at('logs/a.log'), at('logs'), at('logs/more')])).stdout).toBe('2\t/both\n1\t/a\n1\t/b\n');
  });

  test('a name that matches nothing is one clear error', async () => {
    const failed = await run([at('logs'), at('typo')]);
    expect([failed.status, failed.stdout]).toEqual([1, '']);
    expect(messages(failed, 'error')).toEqual([expect.stringMatching(/typo: cannot be read: no .*Check/)]);
  });

  test('names with odd characters are read, and go to the shard that their name below the folder gives', async () => {
    await putAll(Object.fromEntries(ODD_NAMES.map((odd, index) => [`odd/${odd}`, `/${index}\n`])));
    const shardOf = (odd) => createHash('sha256').update(odd).digest().readUInt32BE() % 2;
    for (const shard of [0, 1]) {
      const expected = ODD_NAMES.flatMap((odd, index) => (shardOf(odd) === shard ? [`/${index}`] : []));
      expect((await run([at('odd'), '--shard', `${shard}/2`])).stdout).toBe(tsvOf(countsOf(expected)));
    }
  });

  test('more inputs than a page of the listing, and large ones among them, are each read once', {
    tags: 'slow',
  }, async () => {
    const small = Array.from({ length: MORE_THAN_A_PAGE }, (_, file) => `/small/${file % 300}\n`);
    const large = linesOf(300_000, (index) => `/large/${index % 5000}?gclid=${index}`);
    await putAll({
      ...Object.fromEntries(small.map((line, file) => [`many/${file % 7}/${file}.gz`, gzipSync(line)])),
      'many/3/large.log': large,
      'many/5/large.gz': gzipSync(large, { level: 0 }),
    });
    const lines = (small.join('') + large + large).replace(/\?.*/g, '');
    expect((await cli([at('many'), '--memory', '300M'], { env: store.env })).stdout).toBe(
      tsvOf(countsOf(lines.trimEnd().split('\n'))),
    );
  });

  test('clean keeps the order of the names', async () => {
    expect((await run(['clean', at('logs')])).stdout).toBe('/a\n/both\n/b\n/both\n');
  });

  test('it takes outputs and saved tallies, but not in place of an input', { tags: 'slow' }, async () => {
    await run([at('logs'), '--save', at('saved/1.tally'), '-o', at('out/1.csv')]);
    await run([at('logs-other'), '--save', at('saved/2.tally')]);
    expect(String(await store.get('out/1.csv'))).toBe('count,url\n2,/both\n1,/a\n1,/b\n');
    expect((await run(['merge', at('saved')])).stdout).toBe('2\t/both\n1\t/a\n1\t/b\n1\t/c\n');

    const refused = await run([at('logs'), '-o', at('logs/a.log')]);
    expect([refused.status, messages(refused, 'error')]).toEqual([2, [expect.stringMatching(/overwrite an input/)]]);
    expect(String(await store.get('logs/a.log'))).toBe('/a\n/both\n');
  });

  test.skipIf(name === 'files')(
    'an output in a bucket that is not there is refused before the input ends',
    async () => {
      const missing = store.root.replace(/[^/]+$/, 'missing');
      const { done } = startMain(['-o', `${missing}/out.tsv`], { env: store.env });
      expect(messages(await done, 'error')).toEqual([expect.stringMatching(/cannot be written.*no such bucket/)]);
    },
  );

  // Our own S3 server takes no uploads in parts.
  test.skipIf(name === 'S3')('a large output arrives whole', { tags: 'slow' }, async () => {
    const input = linesOf(200_000, (index) => `/a/path/that/needs/several/parts/${index}`);
    await run(['-o', at('out/large.tsv')], { input });
    expect(String(await store.get('out/large.tsv')) === tsvOf(countsOf(input.trimEnd().split('\n')))).toBe(true);
  });

  test('a running total takes only the inputs that are new', async () => {
    const cwd = folderWith();
    await store.put('daily/1', '/a\n');
    await run([at('daily'), '--state', 'state'], { cwd });
    await store.put('daily/2', '/a\n/b\n');
    expect((await run([at('daily'), '--state', 'state'], { cwd })).stdout).toBe('2\t/a\n1\t/b\n');
  });

  // s3rver cannot hold a state.
  test.skipIf(name === 's3rver')('a state may lie in the folder of its logs', async () => {
    await store.put('nested/1', '/a\n');
    await run([at('nested'), '--state', at('nested/state')]);
    await store.put('nested/2', '/b\n');
    expect(await run([at('nested'), '--state', at('nested/state/')])).toMatchObject({
      status: 0,
      stdout: '1\t/a\n1\t/b\n',
    });
  });

  test('an input that grew, was compressed or was copied adds only its new lines', { tags: 'slow' }, async () => {
    const [log, options] = [new TimedLog(), { cwd: folderWith() }];
    const [first, more] = [log.lines(50), log.lines(20)];
    await store.put('growing/a', first);
    await run([at('growing'), '--state', 'state'], options);
    await putAll({ 'growing/a': first + more, 'growing/b.gz': gzipSync(first), 'growing/c': log.lines(5) });
    const again = await run([at('growing'), '--state', 'state'], options);
    expect([again.stdout, messages(again, 'warn')]).toEqual([log.total(), [expect.stringContaining('copies')]]);
  });

  test('it holds a state that runs add to at the same time, unless it ignores conditional writes', {
    tags: 'slow',
  }, async () => {
    const log = new TimedLog();
    const hours = [0, 1, 2, 3];
    await putAll(Object.fromEntries(hours.map((hour) => [`hours/${hour}`, log.lines(500)])));
    const runs = await Promise.all(
      hours.map((hour) => run([at(`hours/${hour}`), at('hours/0'), '--state', at('total')])),
    );
    const last = await run([at('hours/0'), '--state', at('total/')]);
    if (name === 's3rver')
      expect([last.status, messages(last, 'error')]).toEqual([
        2,
        [expect.stringMatching(/ignores conditional writes/)],
      ]);
    else expect([runs.map(({ status }) => status), last.stdout]).toEqual([[0, 0, 0, 0], log.total()]);
  });
}

for (const name of Object.keys(STORES)) describe(name, optionsFor(name), () => contract(name));
