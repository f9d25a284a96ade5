// Starts each kind of store. A store has a `root` for locations, the `env` that reaches it, `put`, `get` and `close`.
import { spawn } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { BlobServiceClient } from '@azure/storage-blob';
import { onTestFinished } from 'vitest';
import { ROOT } from './files.js';
import { CLEAN_ENV } from './in-process.js';
import { S3Server } from './s3-server.js';
import { IS_LONG } from './scale.js';

/** Any run on a bucket starts its workers, which is most of what a small one costs. */
export const FEW_WORKERS = IS_LONG ? [] : ['--workers', '1'];

const newFolder = () => mkdtempSync(join(tmpdir(), 'urltally-store-'));
const remove = (folder) => rmSync(folder, { recursive: true, force: true, maxRetries: 3 });

/** Starts a Node program, and waits until it prints its address. */
async function startServer(args, env = {}) {
  const child = spawn(process.execPath, ['--no-deprecation', ...args], {
    cwd: ROOT,
    env: { ...CLEAN_ENV, ...env },
    stdio: ['ignore', 'pipe', 'inherit'],
  });
  const url = await new Promise((resolve, reject) => {
    child.on('exit', () => reject(new Error(`${args.join(' ')} ended`)));
    child.stdout.on('data', (text) => {
      const [found] = /https?:\/\/127\.0\.0\.1:[1-9]\d*/.exec(text) ?? [];
      if (found) resolve(found);
    });
  });
  return { url, stop: () => child.kill('SIGKILL') };
}

export async function fileStore() {
  const root = newFolder();
  const put = (key, body) => {
    mkdirSync(dirname(join(root, key)), { recursive: true });
    writeFileSync(join(root, key), body);
  };
  for (const folder of ['out', 'saved']) mkdirSync(join(root, folder));
  return { root, env: {}, put, get: (key) => readFileSync(join(root, key)), close: () => remove(root) };
}

export async function s3Store() {
  const server = await new S3Server().start();
  const [put, get] = [(key, body) => server.objects.put(key, body), (key) => server.objects.get(key).body];
  return { root: 's3://bucket', env: server.env, put, get, close: () => server.close() };
}

/** An S3 server with these objects, which lasts for one test. */
export async function s3With(objects = {}) {
  const server = await new S3Server().start();
  onTestFinished(() => server.close());
  for (const [key, body] of Object.entries(objects)) server.objects.put(key, body);
  return server;
}

/** Someone else's S3, so that our client is not tested only against our own idea of one. */
export async function s3rverStore() {
  const folder = newFolder();
  const options = {
    address: '127.0.0.1',
    port: 0,
    silent: true,
    directory: folder,
    configureBuckets: [{ name: 'bucket' }],
  };
  const script = `new (require('s3rver'))(${JSON.stringify(options)}).run().then(({ port }) => console.log('http://127.0.0.1:' + port))`;
  // It makes its page tokens with DES.
  const { url, stop } = await startServer(['--openssl-legacy-provider', '-e', script]);
  const send = async (key, request) =>
    Buffer.from(
      await (await fetch(`${url}/bucket/${key.split('/').map(encodeURIComponent).join('/')}`, request)).arrayBuffer(),
    );
  return {
    root: 's3://bucket',
    env: { ...new S3Server().env, AWS_ENDPOINT_URL: url, AWS_ACCESS_KEY_ID: 'S3RVER', AWS_SECRET_ACCESS_KEY: 'S3RVER' },
    put: (key, body) => send(key, { method: 'PUT', body }),
    get: send,
    close() {
      stop();
      remove(folder);
    },
  };
}

/** Microsoft's emulator, with an account of its own. */
export async function azureStore() {
  const [account, key] = ['tests', randomBytes(32).toString('base64')];
  const flags =
    '--blobHost 127.0.0.1 --blobPort 0 --inMemoryPersistence --disableTelemetry --skipApiVersionCheck --silent';
  const { url, stop } = await startServer(['node_modules/azurite/dist/src/blob/main.js', ...flags.split(' ')], {
    AZURITE_ACCOUNTS: `${account}:${key}`,
  });
  const endpoint = `${url}/${account}`;
  const connection = `DefaultEndpointsProtocol=http;AccountName=${account};AccountKey=${key};BlobEndpoint=${endpoint}`;
  const container = BlobServiceClient.fromConnectionString(connection).getContainerClient('bucket');
  await container.create();
  return {
    root: 'az://bucket',
    env: { AZURE_STORAGE_CONNECTION_STRING: connection },
    put: (name, body) => container.getBlockBlobClient(name).uploadData(Buffer.from(body)),
    get: (name) => container.getBlobClient(name).downloadToBuffer(),
    close: stop,
    ...{ account, key, endpoint, container },
  };
}
