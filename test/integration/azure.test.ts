// The ways to reach Azure. What it shares with other stores is in the contract suite.
// @module-tag slow
import { once } from 'node:events';
import { createServer, request } from 'node:http';
import { join } from 'node:path';
import { ContainerSASPermissions } from '@azure/storage-blob';
import { afterAll, beforeAll, expect, onTestFinished, test } from 'vitest';
import { cli, messages } from '../support/cli.js';
import { folderWith } from '../support/files.js';
import { azureStore, FEW_WORKERS } from '../support/stores.js';
import { TimedLog } from '../support/timed-log.js';

let store;
beforeAll(async () => {
  store = await azureStore();
  await store.put('logs/a', '/a\n');
});
afterAll(() => store?.close());

const signature = async (permissions) => {
  const expiresOn = new Date(Date.now() + 600_000);
  const url = await store.container.generateSasUrl({
    permissions: ContainerSASPermissions.parse(permissions),
    expiresOn,
  });
  return new URL(url).search.slice(1);
};
const withAccount = (env) => ({
  AZURE_STORAGE_ACCOUNT: store.account,
  AZURE_STORAGE_SERVICE_ENDPOINT: store.endpoint,
  ...env,
});
const outcome = async (args, env) => {
  const run = await cli([...args, ...FEW_WORKERS], { env });
  return run.status === 0 ? run.stdout : messages(run, 'error').join();
};

test('an account key, or a signature by itself or in a connection string, reads a container', async () => {
  const token = await signature('rl');
  for (const env of [
    withAccount({ AZURE_STORAGE_KEY: store.key }),
    withAccount({ AZURE_STORAGE_SAS_TOKEN: `?${token}` }),
    { AZURE_STORAGE_CONNECTION_STRING: `BlobEndpoint=${store.endpoint};SharedAccessSignature=${token}` },
  ])
    expect(await outcome(['az://bucket/logs'], env)).toBe('1\t/a\n');
});

test('one exact name needs no permission to list', async () => {
  const env = withAccount({ AZURE_STORAGE_SAS_TOKEN: await signature('r') });
  expect(await outcome(['az://bucket/logs/a'], env)).toBe('1\t/a\n');
  expect(await outcome(['az://bucket/logs'], env)).toMatch(/may not be listed.*permissions/);
});

test('--anonymous reads a public container only', async () => {
  expect(await outcome(['az://bucket/logs/', '--anonymous'], store.env)).toMatch(/permissions/);
  await store.container.setAccessPolicy('container');
  expect(await outcome(['az://bucket/logs/', '--anonymous'], withAccount())).toBe('1\t/a\n');
  await store.container.setAccessPolicy();
});

test('an append blob is read, and an archived blob is told as that', async () => {
  const appended = store.container.getAppendBlobClient('appended');
  await appended.create();
  for (const line of ['/a\n', '/b\n']) await appended.appendBlock(line, line.length);
  expect(await outcome(['az://bucket/appended'], store.env)).toBe('1\t/a\n1\t/b\n');

  await store.put('cold', '/a\n');
  await store.container.getBlobClient('cold').setAccessTier('Archive');
  expect(await outcome(['az://bucket/cold'], store.env)).toMatch(/^az:\/\/bucket\/cold: .*Restore it/);
});

test('wrong settings are told, without the secret in them', async () => {
  expect(await outcome(['az://other/logs'], store.env)).toMatch(/no such bucket.*AZURE_STORAGE_CONNECTION_STRING/);
  expect(await outcome(['az://bucket/logs'], {})).toMatch(/no storage account is named.*AZURE_STORAGE_ACCOUNT/);
  const invalid = await outcome(['az://bucket/logs'], { AZURE_STORAGE_CONNECTION_STRING: 'AccountKey=hunter2' });
  expect([/not valid/.test(invalid), invalid.includes('hunter2')]).toEqual([true, false]);
});

test("a failed run replaces an earlier run's summary in a container", async () => {
  const flags = ['--summary', 'az://bucket/out/summary.json'];
  await outcome(['az://bucket/logs/a', ...flags], store.env);
  const message = await outcome(['az://bucket/missing', ...flags], store.env);
  const summary = await store.container.getBlobClient('out/summary.json').downloadToBuffer();
  expect(JSON.parse(summary)).toEqual({ failed: true, error: { code: 'INPUT_UNREADABLE', message } });
});

/** Gives the environment of a way to the store on which `beforeRead` is awaited before each read of a blob. */
async function interrupted(beforeRead) {
  const proxy = createServer(async (incoming, answer) => {
    const { method, url, headers } = incoming;
    if (method === 'GET' && !url.includes('comp=list')) await beforeRead();
    request(new URL(url, store.endpoint), { method, headers }, (response) =>
      response.pipe(answer.writeHead(response.statusCode, response.headers)),
    ).end();
  });
  await once(proxy.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => void proxy.close().closeAllConnections());
  const endpoint = `http://127.0.0.1:${proxy.address().port}/${store.account}`;
  return withAccount({ AZURE_STORAGE_SERVICE_ENDPOINT: endpoint, AZURE_STORAGE_KEY: store.key });
}

test('of a blob that is appended to while it is read, the listed length counts, and a total adds the rest later', async () => {
  const [blob, log] = [store.container.getAppendBlobClient('live/PT1H.json'), new TimedLog('json')];
  const append = (text) => blob.appendBlock(text, text.length);
  await blob.create();
  await append(log.lines(5));
  const env = await interrupted(() => append(log.lines(1)));
  expect(await outcome(['az://bucket/live/'], env)).toBe(log.total(5));

  const args = ['az://bucket/live/', '--state', join(folderWith(), 'state')];
  for (const _ of ['new', 'grown']) {
    const listed = log.total();
    expect(await outcome(args, env)).toBe(listed);
  }
  const [whole, line] = [log.total(), log.lines(1)];
  await append(line.slice(0, 20));
  expect(await outcome(args, store.env)).toBe(whole);
  await append(line.slice(20));
  expect(await outcome(args, store.env)).toBe(log.total());
});

test('an append blob that is replaced while it is read fails the run', async () => {
  const blob = store.container.getAppendBlobClient('replaced');
  await blob.create();
  await blob.appendBlock('/a\n', 3);
  const env = await interrupted(() => store.put('replaced', '/b\n/c\n'));
  expect(await outcome(['az://bucket/replaced'], env)).toMatch(/ETag has changed/);
});
