// Fetches objects by plain HTTP, with an AWS signature where one is needed. `Access` in bucket.ts says why no vendor's
// client is used.
import http, { type ClientRequest, type IncomingHttpHeaders, type IncomingMessage } from 'node:http';
import https from 'node:https';
import aws4 from 'aws4';
import { KIB } from '../../util/limits.js';
import type { Access } from './bucket.js';
import { faultOfAnswer, faultOfConnection, StoreFault } from './faults.js';

const EMPTY_BODY_SHA256 = 'e3b0c44298fc1c149afbf4c8996fb92427ae41e4649b934ca495991b7852b855';
const MAX_ERROR_BYTES = 16 * KIB;
const AGENT_OPTIONS = { keepAlive: true, maxFreeSockets: 1024 };

export interface ObjectRequest {
  readonly method: 'GET' | 'HEAD';
  readonly key: string;
  readonly headers: Readonly<Record<string, string>>;
  /** How long the store may be silent. */
  readonly timeoutMs: number;
}

/** Sends one thread's requests for objects, over connections that it keeps open. */
export class HttpClient {
  private readonly agents = { http: new http.Agent(AGENT_OPTIONS), https: new https.Agent(AGENT_OPTIONS) };
  private readonly urls = new Map<string, URL>();

  send(access: Access, { method, key, headers, timeoutMs }: ObjectRequest): Exchange {
    const url = this.urls.get(access.origin) ?? new URL(access.origin);
    this.urls.set(access.origin, url);
    const path = access.pathPrefix + escapedKey(key) + access.query;
    const isSecure = url.protocol === 'https:';
    const request = (isSecure ? https : http).request({
      agent: isSecure ? this.agents.https : this.agents.http,
      host: url.hostname.replace(/^\[|\]$/g, ''),
      port: url.port,
      method,
      path,
      // Google changes Accept-Encoding on the way in, so the request's own headers stay out of the signature.
      headers: { ...signedHeaders(access, method, url.host, path), ...headers },
    });
    return new Exchange(request, timeoutMs);
  }

  /** Ends every connection, with the requests on it. */
  close(): void {
    for (const agent of Object.values(this.agents)) agent.destroy();
  }
}

const escapedKey = (key: string) => key.replace(/[^\w./~-]+/g, (text) => escapedStrictly(text));
const escapedStrictly = (text: string) =>
  encodeURIComponent(text).replace(/[!'()*]/g, (mark) => `%${mark.charCodeAt(0).toString(16).toUpperCase()}`);

function signedHeaders({ headers, signing }: Access, method: string, host: string, path: string) {
  if (!signing) return headers;
  const date = new Date(Date.now() + signing.clockOffset).toISOString().replace(/[:-]|\.\d+/g, '');
  const all = { ...headers, host, 'x-amz-date': date, 'x-amz-content-sha256': EMPTY_BODY_SHA256 };
  const { region, service } = signing;
  const request = { method, host, path, region, service, headers: all, doNotEncodePath: true };
  return aws4.sign(request, signing).headers as Record<string, string>;
}

/** One request and its answer. Whatever goes wrong is thrown as a `StoreFault`. */
export class Exchange {
  private response: IncomingMessage | undefined;
  private readonly chunks: Buffer[] = [];
  private hasEnded = false;
  private fault: StoreFault | undefined;
  private wake: (() => void) | undefined;
  /** It runs out only while the reader is waiting. */
  private readonly timer: NodeJS.Timeout;

  constructor(
    private readonly request: ClientRequest,
    timeoutMs: number,
  ) {
    const onError = (error: unknown) => this.fail(faultOfConnection(error));
    this.timer = setTimeout(() => {
      if (this.wake) this.fail(new StoreFault('stalled', `the store was silent for ${timeoutMs / 1000} s`));
    }, timeoutMs);
    request.on('error', onError).on('response', (response) => {
      this.response = response;
      response.on('error', onError).on('end', () => {
        this.hasEnded = true;
        this.wake?.();
      });
      response.on('data', (chunk: Buffer) => {
        if (this.chunks.push(chunk) > 1) response.pause();
        this.wake?.();
      });
      this.wake?.();
    });
    request.end();
  }

  /** Throws unless the status is that of a success. */
  async head(): Promise<{ status: number; headers: IncomingHttpHeaders }> {
    while (!this.response) await this.news();
    const { statusCode: status = 0, headers } = this.response;
    if (status === 200 || status === 206) return { status, headers };
    let text = '';
    for (let chunk = await this.next(); chunk && text.length < MAX_ERROR_BYTES; chunk = await this.next())
      text += chunk;
    const [code, message] = [/<Code>([^<]*)/, /<Message>([^<]*)/].map((element) => element.exec(text)?.[1]);
    throw faultOfAnswer(status, code ?? headers['x-ms-error-code']?.toString(), message);
  }

  /** The next chunk of the body, or undefined at its end. */
  async next(): Promise<Buffer | undefined> {
    while (this.chunks.length === 0 && !this.hasEnded) await this.news();
    return this.chunks.shift();
  }

  close(): void {
    clearTimeout(this.timer);
    if (!this.hasEnded) this.request.destroy();
  }

  private async news(): Promise<void> {
    if (this.fault) throw this.fault;
    this.timer.refresh();
    this.response?.resume();
    await new Promise<void>((resolve) => (this.wake = resolve));
    this.wake = undefined;
  }

  private fail(fault: StoreFault): void {
    this.fault ??= fault;
    this.wake?.();
  }
}
