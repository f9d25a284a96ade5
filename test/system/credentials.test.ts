// The built command has its own bundles of the cloud SDKs, so each way to find credentials is tried on it. Every service is a
// mock on loopback, and the store takes only the credentials that the mock gives.
import { execFileSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import { once } from 'node:events';
import { chmodSync, readFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { createServer as createSecureServer } from 'node:https';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { preloading, spawnCli } from '../support/cli.js';
import { folderWith } from '../support/files.js';
import { KEY_ID, SECRET } from '../support/s3-server.js';
import { s3With } from '../support/stores.js';

const LATER = new Date(Date.now() + 7_200_000);
const json = JSON.stringify;

async function listening(server) {
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => void server.close().closeAllConnections());
  return `127.0.0.1:${server.address().port}`;
}

async function expectCount(location, cwd, env) {
  const all = { ...preloading('loopback-only.cjs'), HOME: cwd, ...env };
  const { stdout, stderr } = await spawnCli([location, '--workers', '1'], { cwd, env: all });
  expect(stdout, stderr).toBe('1\t/a\n');
}

const KEYS = { AccessKeyId: KEY_ID, SecretAccessKey: SECRET, SessionToken: 't', Token: 't', Expiration: LATER };
const CAMEL_KEYS = { accessKeyId: KEY_ID, secretAccessKey: SECRET, sessionToken: 't' };
const ROLE = 'arn:aws:iam::123456789012:role/reader';
const cacheName = (algorithm, text) => `${createHash(algorithm).update(text).digest('hex')}.json`;
const withProfile = (settings, files) => ({ files: { '.aws/config': `[default]\n${settings}\n`, ...files } });

async function awsServices(request, response) {
  const action = new URLSearchParams(String(Buffer.concat(await request.toArray()))).get('Action');
  if (action) {
    const keys = Object.entries(JSON.parse(json(KEYS))).map(([name, value]) => `<${name}>${value}</${name}>`);
    const result = `<${action}Result><Credentials>${keys.join('')}</Credentials></${action}Result>`;
    response.end(`<${action}Response>${result}</${action}Response>`);
  } else if (request.url.startsWith('/federation/'))
    response.end(json({ roleCredentials: { ...CAMEL_KEYS, expiration: Number(LATER) } }));
  else response.end(/\/(?:token|security-credentials\/)$/.test(request.url) ? 'reader' : json(KEYS));
}

const AWS_WAYS = {
  'a named profile': () => ({
    files: { '.aws/credentials': `[logs]\naws_access_key_id=${KEY_ID}\naws_secret_access_key=${SECRET}\n` },
    env: { AWS_PROFILE: 'logs' },
  }),
  'a process': () => withProfile('credential_process=cat keys', { keys: json({ Version: 1, ...KEYS }) }),
  'an assumed role': () =>
    withProfile(`role_arn=${ROLE}\nsource_profile=own\n[profile own]\naws_access_key_id=a\naws_secret_access_key=b`),
  'a web identity': () => ({ files: { jwt: 'jwt' }, env: { AWS_ROLE_ARN: ROLE, AWS_WEB_IDENTITY_TOKEN_FILE: 'jwt' } }),
  SSO: (url) =>
    withProfile(
      `sso_session=work\nsso_account_id=1\nsso_role_name=reader\n[sso-session work]\nsso_region=us-east-1\nsso_start_url=${url}`,
      { [`.aws/sso/cache/${cacheName('sha1', 'work')}`]: json({ accessToken: 't', expiresAt: LATER }) },
    ),
  'aws login': () =>
    withProfile('login_session=me', {
      [`.aws/login/cache/${cacheName('sha256', 'me')}`]: json({
        accessToken: { ...CAMEL_KEYS, accountId: '1', expiresAt: LATER },
        ...{ clientId: 'c', refreshToken: 'r', dpopKey: 'k' },
      }),
    }),
  "a container's service": (url) => ({ env: { AWS_CONTAINER_CREDENTIALS_FULL_URI: `${url}/keys` } }),
  "an instance's metadata": (url) => ({
    env: { AWS_EC2_METADATA_SERVICE_ENDPOINT: url, AWS_EC2_METADATA_DISABLED: undefined },
  }),
};

test.each(Object.keys(AWS_WAYS))('S3 is read with credentials from %s', async (way) => {
  const store = await s3With({ 'logs/a': '/a\n' });
  const url = `http://${await listening(createServer(awsServices))}`;
  const { files, env } = AWS_WAYS[way](url);
  const endpoints = { AWS_ENDPOINT_URL: url, AWS_ENDPOINT_URL_S3: store.url, AWS_REGION: 'us-east-1' };
  await expectCount('s3://bucket/logs/', folderWith(files), { ...endpoints, ...env });
});

const TOKEN = 'granted';
const BLOB = '<Blob><Name>logs/a</Name><Properties><Content-Length>3</Content-Length></Properties></Blob>';
const LISTING = `<EnumerationResults><Blobs>${BLOB}</Blobs><NextMarker/></EnumerationResults>`;

/** Entra ID, a managed identity's service, and a container that needs their token. */
function azureServices({ url, headers }, response) {
  response.setHeader('content-type', url.includes('comp=list') ? 'application/xml' : 'application/json');
  const authority = `https://${headers.host}/adfs`;
  if (url.endsWith('/openid-configuration')) {
    const names = ['authorization_endpoint', 'token_endpoint', 'end_session_endpoint', 'jwks_uri'];
    response.end(json({ issuer: authority, ...Object.fromEntries(names.map((name) => [name, `${authority}/token`])) }));
  } else if (url.includes('/token')) {
    const expiry = { expires_in: 7200, expires_on: Math.floor(LATER / 1000) };
    response.end(json({ access_token: TOKEN, token_type: 'Bearer', resource: 'https://storage.azure.com', ...expiry }));
  } else if (headers.authorization !== `Bearer ${TOKEN}`) response.writeHead(403).end();
  else response.end(url.includes('comp=list') ? LISTING : '/a\n');
}

// With any other tenant, the client would ask Microsoft whether it knows the authority.
const APP = { AZURE_TENANT_ID: 'adfs', AZURE_CLIENT_ID: 'app' };
const only = (name, env) => ({ AZURE_TOKEN_CREDENTIALS: name, ...env });

const AZURE_WAYS = {
  'a client secret': () => only('EnvironmentCredential', { ...APP, AZURE_CLIENT_SECRET: 'secret' }),
  'a client certificate': () => only('EnvironmentCredential', { ...APP, AZURE_CLIENT_CERTIFICATE_PATH: 'both' }),
  'a workload identity': () => only('WorkloadIdentityCredential', { ...APP, AZURE_FEDERATED_TOKEN_FILE: 'jwt' }),
  "an App Service's identity": (url) =>
    only('ManagedIdentityCredential', { IDENTITY_ENDPOINT: `${url}/token`, IDENTITY_HEADER: 'header' }),
  "a machine's identity": (url) => only('ManagedIdentityCredential', { AZURE_POD_IDENTITY_AUTHORITY_HOST: url }),
  'the Azure CLI, further down the chain': () => only('dev'),
};

test.each(Object.keys(AZURE_WAYS))('Azure is read with a token from %s', async (way) => {
  const az = `#!/bin/sh\necho '${json({ accessToken: TOKEN, expires_on: Math.floor(LATER / 1000) })}'\n`;
  const cwd = folderWith({ jwt: 'jwt', az });
  chmodSync(join(cwd, 'az'), 0o755);
  const request = 'req -x509 -newkey rsa:2048 -nodes -keyout - -subj /CN=test -addext subjectAltName=IP:127.0.0.1';
  execFileSync('sh', ['-c', `openssl ${request} > both`], { cwd, stdio: 'pipe' });
  const both = readFileSync(join(cwd, 'both'));
  const url = `https://${await listening(createSecureServer({ key: both, cert: both }, azureServices))}`;
  await expectCount('az://bucket/logs/', cwd, {
    AZURE_STORAGE_SERVICE_ENDPOINT: `${url}/account`,
    AZURE_AUTHORITY_HOST: url,
    NODE_EXTRA_CA_CERTS: join(cwd, 'both'),
    ...(way.includes('CLI') && { PATH: cwd }),
    ...AZURE_WAYS[way](url),
  });
});
