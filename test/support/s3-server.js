// A small S3 on loopback, for tests and the benchmark. Unlike s3rver it is fast, checks signatures, keeps to conditional
// writes, and can be made to misbehave. It has one bucket, named "bucket".
import { createHash, createHmac } from 'node:crypto';
import { once } from 'node:events';
import { createServer } from 'node:http';
import { devNull } from 'node:os';

const PAGE_KEYS = 1000;
export const KEY_ID = 'TESTKEY';
export const SECRET = 'test-secret';

const escaped = (text) => text.replace(/[<>&"\r\n]/g, (mark) => `&#${mark.charCodeAt(0)};`);
const element = (name, text) => (text === undefined ? '' : `<${name}>${escaped(String(text))}</${name}>`);

export const refusal = (status, code, message = code) => ({
  status,
  headers: {},
  body: `<Error>${element('Code', code)}${element('Message', message)}</Error>`,
});

export function storedObject(content, { modified = Date.now(), headers = {} } = {}) {
  const body = Buffer.from(content);
  return { body, modified, headers, etag: `"${createHash('md5').update(body).digest('hex')}"` };
}

/** The objects of a bucket. The server needs only `get` and `sortedKeys`, so a benchmark can make them up. */
export class Objects extends Map {
  put(key, content, more) {
    this.keysInOrder = undefined;
    return this.set(key, storedObject(content, more)).get(key);
  }

  delete(key) {
    this.keysInOrder = undefined;
    return super.delete(key);
  }

  get sortedKeys() {
    this.keysInOrder ??= [...this.keys()].sort((a, b) => Buffer.from(a).compare(Buffer.from(b)));
    return this.keysInOrder;
  }
}

export class S3Server {
  objects = new Objects();
  delayMs = 0;
  /** S3 may end a page of a listing early, which lets a test have several pages of few objects. */
  pageKeys = PAGE_KEYS;
  /** The secret of each key id. With null, requests need no signature. */
  secrets = new Map([[KEY_ID, SECRET]]);
  /**
   * Is given each request, with `kind` (list, get, head, put or delete) and `key`, and a function that gives the right
   * answer. An answer has `status`, `headers` and `body`. With `cutAt` the connection ends after that many bytes of the
   * body, and with `stallAt` it stays silent from there. `drop` ends it before any answer.
   */
  meddle = (_, rightAnswer) => rightAnswer();
  inFlight = 0;
  mostInFlight = 0;

  async start(server = createServer()) {
    this.server = server.on('request', (request, response) => this.serve(request, response));
    server.keepAliveTimeout = 60_000;
    await once(server.listen({ port: 0, host: '127.0.0.1', backlog: 4096 }), 'listening');
    this.port = server.address().port;
    this.url = `http://127.0.0.1:${this.port}`;
    return this;
  }

  close() {
    this.server.close().closeAllConnections();
  }

  /** Points the AWS SDK here, and nowhere else. */
  get env() {
    return {
      AWS_ENDPOINT_URL: this.url,
      AWS_ACCESS_KEY_ID: KEY_ID,
      AWS_SECRET_ACCESS_KEY: SECRET,
      AWS_EC2_METADATA_DISABLED: 'true',
      AWS_CONFIG_FILE: devNull,
      AWS_SHARED_CREDENTIALS_FILE: devNull,
    };
  }

  async serve(incoming, response) {
    this.mostInFlight = Math.max(this.mostInFlight, ++this.inFlight);
    const request = requestOf(incoming);
    // An upload that is cut stores nothing.
    if (request.kind === 'put') request.body = await incoming.toArray().then(Buffer.concat, () => undefined);
    const answer = await this.meddle(request, () => this.refuse(request) ?? this.answer(request));
    if (this.delayMs > 0) await new Promise((resolve) => setTimeout(resolve, this.delayMs));
    this.inFlight--;
    if (answer.drop) return response.destroy();
    const body = typeof answer.body === 'string' ? Buffer.from(answer.body) : (answer.body ?? Buffer.alloc(0));
    const length = answer.headers['transfer-encoding'] ? undefined : { 'content-length': body.length };
    response.writeHead(answer.status, { ...length, ...answer.headers });
    const end = answer.cutAt ?? answer.stallAt;
    if (end === undefined) response.end(body);
    else response.write(body.subarray(0, end), () => answer.cutAt === undefined || response.destroy());
  }

  refuse(request) {
    if (request.bucket !== 'bucket') return refusal(404, 'NoSuchBucket');
    if (!this.secrets) return undefined;
    if (!request.keyId) return refusal(403, 'AccessDenied');
    if (!this.secrets.has(request.keyId)) return refusal(400, 'ExpiredToken');
    const isSigned = request.headers.authorization.endsWith(signatureOf(request, this.secrets.get(request.keyId)));
    return isSigned ? undefined : refusal(403, 'SignatureDoesNotMatch');
  }

  answer({ kind, key, query, headers, body }) {
    if (kind === 'list') return { status: 200, headers: {}, body: this.page(query) };
    const object = this.objects.get(key);
    if (!object && (kind === 'get' || kind === 'head' || headers['if-match'])) return refusal(404, 'NoSuchKey');
    if ((headers['if-match'] ?? object?.etag) !== object?.etag || (headers['if-none-match'] === '*' && object))
      return refusal(412, 'PreconditionFailed');
    if (body && headers['content-md5'] && headers['content-md5'] !== createHash('md5').update(body).digest('base64'))
      return refusal(400, 'BadDigest');
    if (kind === 'put')
      return body ? { status: 200, headers: { etag: this.objects.put(key, body).etag } } : { drop: true };
    if (kind === 'delete') return { status: 204, headers: {}, wasThere: this.objects.delete(key) };

    const about = { etag: object.etag, 'last-modified': new Date(object.modified).toUTCString() };
    const [, first, last] = /^bytes=(\d+)-(\d*)$/.exec(headers.range ?? '') ?? [];
    if (first === undefined) return { status: 200, headers: { ...about, ...object.headers }, body: object.body };
    const part = object.body.subarray(Number(first), last ? Number(last) + 1 : undefined);
    const range = `bytes ${first}-${Number(first) + part.length - 1}/${object.body.length}`;
    return { status: 206, headers: { ...about, 'content-range': range }, body: part };
  }

  page(query) {
    const keys = this.objects.sortedKeys;
    const prefix = query.get('prefix') ?? '';
    const token = query.get('continuation-token');
    const start = firstFrom(keys, Buffer.from(token ?? prefix, token ? 'base64' : 'utf8'));
    const most = Math.min(this.pageKeys, Number(query.get('max-keys') ?? PAGE_KEYS));
    const isListed = (index) => index < keys.length && keys.at(index).startsWith(prefix);
    let [end, contents] = [start, ''];
    for (; end < start + most && isListed(end); end++) {
      const { body, etag, modified } = this.objects.get(keys.at(end));
      const facts = {
        Key: keys.at(end),
        LastModified: new Date(modified).toISOString(),
        ETag: etag,
        Size: body.length,
      };
      contents += `<Contents>${Object.entries(facts)
        .map((fact) => element(...fact))
        .join('')}</Contents>`;
    }
    const next = isListed(end) ? Buffer.from(keys.at(end)).toString('base64') : undefined;
    const head =
      element('KeyCount', end - start) + element('IsTruncated', !!next) + element('NextContinuationToken', next);
    return `<?xml version="1.0" encoding="UTF-8"?><ListBucketResult>${head}${contents}</ListBucketResult>`;
  }
}

function requestOf({ method, url, headers }) {
  const [path, search] = url.split('?');
  const [, bucket, ...names] = path.split('/');
  const key = decodeURIComponent(names.join('/'));
  const [, keyId, scope] = /Credential=([^/]+)\/([^,]+)/.exec(headers.authorization ?? '') ?? [];
  const kind = method === 'GET' && key === '' ? 'list' : method.toLowerCase();
  return { method, kind, bucket, key, query: new URLSearchParams(search), headers, keyId, scope };
}

function firstFrom(keys, bytes) {
  let [low, high] = [0, keys.length];
  while (low < high) {
    const middle = (low + high) >> 1;
    if (Buffer.from(keys.at(middle)).compare(bytes) < 0) low = middle + 1;
    else high = middle;
  }
  return low;
}

/** AWS Signature Version 4, from the decoded key and query, as S3 works it out. */
function signatureOf({ method, bucket, key, query, headers, scope }, secret) {
  const encoded = (text) =>
    encodeURIComponent(text).replace(/[!'()*]/g, (mark) => `%${mark.charCodeAt(0).toString(16).toUpperCase()}`);
  const hmac = (secretSoFar, text) => createHmac('sha256', secretSoFar).update(text).digest();
  const [, names] = /SignedHeaders=([^,]+)/.exec(headers.authorization);
  const request = [
    method,
    `/${bucket}/${key.split('/').map(encoded).join('/')}`,
    [...query]
      .sort(([a], [b]) => (a < b ? -1 : 1))
      .map((pair) => pair.map(encoded).join('='))
      .join('&'),
    ...names.split(';').map((name) => `${name}:${headers[name]}`),
    '',
    names,
    headers['x-amz-content-sha256'],
  ].join('\n');
  const text = ['AWS4-HMAC-SHA256', headers['x-amz-date'], scope, createHash('sha256').update(request).digest('hex')];
  return hmac(scope.split('/').reduce(hmac, `AWS4${secret}`), text.join('\n')).toString('hex');
}
