// The server's face to the network: its routes, its limits, and stopping without dropping what it has accepted.
import { once } from 'node:events';
import { createServer, type IncomingMessage, type RequestListener, type Server, type ServerResponse } from 'node:http';
import { createServer as createTlsServer } from 'node:https';
import type { AddressInfo } from 'node:net';
import { Readable } from 'node:stream';
import { pipeline } from 'node:stream/promises';
import { Condition } from '../util/async.js';
import { causeOf, UrltallyError } from '../util/errors.js';
import { MAX_BATCH_BYTES } from '../util/limits.js';
import { type Logger, option } from '../util/messages.js';
import type { Access } from './access.js';
import { type Intake, Refusal } from './intake.js';
import type { Page, Pages } from './pages.js';
import { fastlyChallenge, type Reply, type Sender, senderOf } from './senders.js';

/** Of each kind, this many requests are served at a time, and the next gets 503. */
const MOST_AT_ONCE = { push: 256, read: 32 };
/** Beyond these, a connection is closed without an answer. */
const MOST_CONNECTIONS = 2048;
const TIMEOUTS = { headersTimeout: 20_000, requestTimeout: 900_000, connectionsCheckingInterval: 2000 };
/** Longer than a load balancer keeps a connection, so that it is the one to close it. */
const KEEP_ALIVE_MS = 75_000;
/** For a client that neither sends nor reads. */
const IDLE_MS = 60_000;
const RETRY_AFTER_SECONDS = 5;
/** After a signal, how long the bodies that are still arriving may take. */
const GRACE_MS = 10_000;

const STREAM_NAME = /^[A-Za-z\d][\w.-]{0,99}$/;
const EVERY_REPLY = {
  'cache-control': 'no-store',
  'x-content-type-options': 'nosniff',
  'x-frame-options': 'DENY',
  'cross-origin-resource-policy': 'same-origin',
};

export interface Site {
  readonly access: Access;
  readonly intake: Intake;
  readonly pages: Pages;
  readonly fastlyServices: readonly string[];
  readonly tls: { readonly cert: Buffer; readonly key: Buffer } | undefined;
  readonly logger: Logger;
  now(): number;
}

const plainReply = (status: number, text: string): Reply => ({
  status,
  headers: { 'content-type': 'text/plain; charset=utf-8' },
  body: text.endsWith('\n') ? text : `${text}\n`,
});

export class HttpServer {
  url = '';
  /** How many pushes got each status other than 200. */
  readonly refused: Record<string, number> = { 400: 0, 401: 0, 403: 0, 408: 0, 413: 0, 503: 0 };
  private readonly server: Server;
  private readonly underWay = { push: new Set<IncomingMessage>(), read: new Set<IncomingMessage>() };
  private readonly change = new Condition();
  private isStopping = false;

  constructor(private readonly site: Site) {
    const listener: RequestListener = (request, response) =>
      void this.route(request, response).catch((error: unknown) => {
        site.logger.warn({}, `a request could not be answered: ${causeOf(error)}`);
        if (response.headersSent) response.destroy();
        else this.send(request, response, plainReply(503, 'the answer cannot be made for now'));
      });
    this.server = site.tls
      ? createTlsServer({ ...TIMEOUTS, ...site.tls, handshakeTimeout: TIMEOUTS.headersTimeout }, listener)
      : createServer(TIMEOUTS, listener);
    // A sender that asks first is told to go on only once it has been let in.
    this.server.on('checkContinue', listener);
    this.server.maxConnections = MOST_CONNECTIONS;
    this.server.keepAliveTimeout = KEEP_ALIVE_MS;
  }

  async listen({ host, port }: { host: string; port: number }): Promise<void> {
    await once(this.server.listen(port, host), 'listening').catch((error: unknown) => {
      throw new UrltallyError(
        'INVALID_OPTION',
        `cannot listen on ${host}:${port}: ${causeOf(error)}. Give another address in ${option('listen')}`,
      );
    });
    this.server.on('error', (error) => this.site.logger.warn({}, `a connection could not be taken: ${causeOf(error)}`));
    const own = (this.server.address() as AddressInfo).port;
    this.url = `${this.site.tls ? 'https' : 'http'}://${host.includes(':') ? `[${host}]` : host}:${own}`;
  }

  /** Resolves when every batch that has arrived has its answer. */
  async stop(): Promise<void> {
    this.isStopping = true;
    this.server.close();
    const cut = () => {
      for (const request of this.underWay.push) if (!request.complete) request.destroy();
    };
    const timer = setTimeout(cut, GRACE_MS);
    await this.change.until(() => this.underWay.push.size === 0);
    clearTimeout(timer);
    this.server.closeAllConnections();
    await this.change.until(() => this.underWay.read.size === 0);
  }

  private async route(request: IncomingMessage, response: ServerResponse): Promise<void> {
    const { method = '', url = '' } = request;
    const [path = '', query] = url.split(/\?(.*)/s);
    const reply = (status: number, text: string) => this.send(request, response, plainReply(status, text));
    const isOtlp = path === '/v1/logs';
    const [isPush, stream] = /^\/logs(?:\/(.*))?$/s.exec(path) ?? [isOtlp, 'otlp'];
    const { pages } = this.site;
    const page = new Map([
      ['/', () => pages.report()],
      ['/rows', () => pages.rows(new URLSearchParams(query))],
      ['/metrics', () => pages.metrics(this.refused)],
    ]).get(path);
    const isChallenge = path === '/.well-known/fastly/logging/challenge' && this.site.fastlyServices.length > 0;
    if (!isPush && !page && !isChallenge && path !== '/healthz')
      return reply(404, 'there is nothing here. Push to /logs/NAME or /v1/logs, and read /, /rows or /metrics');
    const methods = isPush ? ['POST', 'PUT'] : ['GET', 'HEAD'];
    if (!methods.includes(method)) {
      response.setHeader('allow', methods.join(', '));
      return reply(405, `use ${methods.join(' or ')}`);
    }
    if (isPush) return this.push(request, response, stream || 'logs', senderOf(isOtlp, request.headers));
    if (!page) return reply(200, isChallenge ? fastlyChallenge(this.site.fastlyServices) : 'ok');
    await this.serving('read', request, response, () => this.show(request, response, page())).catch(
      (error: unknown) => {
        if (!(error instanceof Refusal)) throw error;
        reply(error.status, error.message);
      },
    );
  }

  /** It throws a refusal for a request that may not be served, or not now. */
  private async serving(
    purpose: 'push' | 'read',
    request: IncomingMessage,
    response: ServerResponse,
    serve: () => Promise<void>,
  ) {
    const refusal = this.site.access.refusalOf(purpose, request.headers);
    if (refusal?.status === 401) response.setHeader('www-authenticate', 'Basic realm="urltally"');
    if (refusal) throw new Refusal(refusal.status, refusal.message);
    const underWay = this.underWay[purpose];
    if (this.isStopping) throw new Refusal(503, 'the server is stopping');
    if (underWay.size >= MOST_AT_ONCE[purpose]) throw new Refusal(503, 'too many requests are under way');
    underWay.add(request);
    await serve().finally(() => {
      underWay.delete(request);
      this.change.notify();
    });
  }

  private async push(
    request: IncomingMessage,
    response: ServerResponse,
    stream: string,
    sender: Sender,
  ): Promise<void> {
    const answer = (status: Parameters<Sender['reply']>[0], message?: string) =>
      this.send(request, response, sender.reply(status, message, this.site.now()));
    const take = async () => {
      if (!STREAM_NAME.test(stream))
        throw new Refusal(400, "a stream's name starts with a letter or digit, and has up to 100 of those and . _ -");
      if (Number(request.headers['content-length']) > MAX_BATCH_BYTES) throw tooLarge();
      await this.site.intake.push(stream, bodyOf(request, response), sender);
      await answer(200);
    };
    await this.serving('push', request, response, take).catch((error: unknown) => {
      if (!(error instanceof Refusal))
        this.site.logger.warn({ input: stream }, `a batch could not be taken: ${causeOf(error)}`);
      const { status, message } =
        error instanceof Refusal ? error : new Refusal(503, 'the batch cannot be taken for now');
      this.refused[status] = (this.refused[status] ?? 0) + 1;
      return answer(status, message);
    });
  }

  private async show(request: IncomingMessage, response: ServerResponse, making: Promise<Page>): Promise<void> {
    const { type, version, chunks, close } = await making;
    const isKnown = version !== undefined && request.headers['if-none-match'] === `"${version}"`;
    response.writeHead(isKnown ? 304 : 200, {
      ...EVERY_REPLY,
      'content-type': type,
      ...(version && { etag: `"${version}"` }),
    });
    response.setTimeout(IDLE_MS, () => response.destroy());
    // A reader may leave at any time.
    await pipeline(Readable.from(isKnown || request.method === 'HEAD' ? [] : chunks, { highWaterMark: 1 }), response)
      .catch(() => {})
      .finally(close);
  }

  /** Resolves when it has been sent, or cannot be. */
  private send(request: IncomingMessage, response: ServerResponse, { status, headers, body }: Reply): Promise<void> {
    if (status === 503) response.setHeader('retry-after', RETRY_AFTER_SECONDS);
    if (this.isStopping) response.setHeader('connection', 'close');
    response.writeHead(status, { ...EVERY_REPLY, 'content-length': Buffer.byteLength(body), ...headers }).end(body);
    // A sender may not look for an answer until it has sent all, so the rest is read, but not for long.
    if (!request.complete) setTimeout(() => request.resume().complete || request.socket.destroy(), GRACE_MS).unref();
    request.resume();
    return response.closed || response.destroyed
      ? Promise.resolve()
      : new Promise((resolve) => response.once('close', resolve));
  }
}

const tooLarge = () => new Refusal(413, 'the body has more than 1 GiB. Send smaller batches');

async function* bodyOf(request: IncomingMessage, response: ServerResponse): AsyncGenerator<Buffer> {
  if (/100-continue/i.test(request.headers.expect ?? '')) response.writeContinue();
  request.setTimeout(IDLE_MS, () => request.destroy());
  let bytes = 0;
  try {
    for await (const chunk of request.iterator({ destroyOnReturn: false })) {
      bytes += chunk.length;
      if (bytes > MAX_BATCH_BYTES) throw tooLarge();
      yield chunk;
    }
  } catch (error) {
    throw error instanceof Refusal ? error : new Refusal(408, 'the body did not arrive whole');
  } finally {
    request.socket?.setTimeout(0);
  }
}
