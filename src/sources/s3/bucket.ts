// Amazon S3, and every store that speaks its protocol.
import type { Readable } from 'node:stream';
import type { S3ClientConfig } from '@aws-sdk/client-s3';
import {
  DeleteObjectCommand,
  HeadObjectCommand,
  ListObjectsV2Command,
  PutObjectCommand,
  S3Client,
} from '@aws-sdk/client-s3';
import { Upload } from '@aws-sdk/lib-storage';
import { causeOf } from '../../util/errors.js';
import type { StoredObject } from '../contract/source.js';
import type { Access, Bucket, BucketSettings, Page, PageRequest } from '../objects/bucket.js';
import { MOST_BYTES_AT_ONCE, partBytesFor, WRONG_MD5 } from '../objects/bucket.js';
import { faultOfAnswer, faultOfConnection, StoreFault } from '../objects/faults.js';

const CONNECT_TIMEOUT_MS = 10_000;
const IDLE_TIMEOUT_MS = 60_000;
const DEFAULT_REGION = 'us-east-1';

const UNSIGNED: S3ClientConfig = {
  credentials: { accessKeyId: '', secretAccessKey: '' },
  signer: { sign: async (request) => request },
};

const UPLOAD_ATTEMPTS = 5;
const IF_FREE = { IfNoneMatch: '*' };

/** Where the SDK sent a request that succeeded, and how it signed it. */
interface Route {
  readonly origin: string;
  readonly pathPrefix: string;
  readonly region: string | undefined;
  readonly service: string;
}

export class S3Bucket implements Bucket {
  private client: Promise<S3Client> | undefined;
  private route: Route | undefined;
  private readonly request: { Bucket: string; RequestPayer: 'requester' | undefined };

  constructor(
    name: string,
    private readonly settings: BucketSettings,
  ) {
    this.request = { Bucket: name, RequestPayer: settings.requesterPays ? 'requester' : undefined };
  }

  list({ prefix, token, most }: PageRequest, abortSignal: AbortSignal): Promise<Page> {
    return this.withClient(async (client) => {
      const input = { ...this.request, Prefix: prefix, ContinuationToken: token, MaxKeys: most };
      const page = await client.send(new ListObjectsV2Command(input), { abortSignal });
      const { Contents = [], IsTruncated, NextContinuationToken, KeyCount = 0 } = page;
      const cut = (how: string) => new StoreFault('cutListing', `the store sent a page of the listing that ${how}`);
      const nextToken = IsTruncated === false ? undefined : NextContinuationToken || undefined;
      if (IsTruncated === undefined && !nextToken) throw cut('does not say whether it is the last');
      if (IsTruncated && !nextToken && !(most && Contents.length >= most))
        throw cut('is not the last, but has no token to go on with');
      if (Contents.length < Math.min(KeyCount, most ?? KeyCount)) throw cut('has fewer keys than it says');
      const objects = Contents.map(({ Key: key, Size: size, ETag: etag, LastModified }) => {
        if (key === undefined || size === undefined) throw cut('lacks a key or a size');
        return { key, size, etag, modified: LastModified?.getTime() };
      });
      return { objects, nextToken };
    });
  }

  describe(key: string, abortSignal: AbortSignal): Promise<StoredObject> {
    return this.withClient(async (client) => {
      const head = await client.send(new HeadObjectCommand({ ...this.request, Key: key }), { abortSignal });
      if (head.ContentLength === undefined) throw new StoreFault('other', 'the store does not give its size');
      return { key, size: head.ContentLength, etag: head.ETag, modified: head.LastModified?.getTime() };
    });
  }

  access(): Promise<Access> {
    return this.withClient(async ({ config }) => {
      const { origin, pathPrefix, region = await config.region(), service } = this.route as Route;
      const headers: Record<string, string> = { 'x-amz-checksum-mode': 'ENABLED' };
      if (this.settings.requesterPays) headers['x-amz-request-payer'] = 'requester';
      if (this.settings.anonymous) return { origin, pathPrefix, query: '', headers };

      // A directory bucket is read with the credentials of a session.
      const isDirectory = service === 's3express';
      const own = await config.credentials();
      const { accessKeyId, secretAccessKey, sessionToken } = isDirectory
        ? await config.s3ExpressIdentityProvider.getS3ExpressIdentity(own, { Bucket: this.request.Bucket })
        : own;
      if (sessionToken) headers[isDirectory ? 'x-amz-s3session-token' : 'x-amz-security-token'] = sessionToken;
      const signing = { region, service, accessKeyId, secretAccessKey, clockOffset: config.systemClockOffset };
      return { origin, pathPrefix, query: '', headers, signing };
    });
  }

  forgetCredentials(): void {
    this.client = this.client?.then(({ config }) => this.connect(config.systemClockOffset));
    this.client?.catch(() => {});
  }

  async upload(key: string, body: Readable, partSize: number, condition?: typeof IF_FREE): Promise<void> {
    let client: S3Client | undefined;
    try {
      client = await connect(this.settings, { maxAttempts: Number(process.env.AWS_MAX_ATTEMPTS) || UPLOAD_ATTEMPTS });
      await new Upload({
        client,
        params: { ...this.request, ...condition, Key: key, Body: body },
        partSize,
        queueSize: 1,
      }).done();
    } catch (error) {
      throw faultOf(error);
    } finally {
      client?.destroy();
    }
  }

  async tryWriting(key: string, abortSignal: AbortSignal): Promise<void> {
    const input = { ...this.request, ...IF_FREE, Key: key, Body: '', ContentMD5: WRONG_MD5.toString('base64') };
    await this.withClient((client) => client.send(new PutObjectCommand(input), { abortSignal }));
    // This store checks no checksums.
    await this.remove(key).catch(() => {});
  }

  async create(key: string, body: Readable, size: number): Promise<void> {
    if (size > MOST_BYTES_AT_ONCE) return this.upload(key, body, partBytesFor(size), IF_FREE);
    const input = { ...this.request, ...IF_FREE, Key: key, Body: body, ContentLength: size };
    await this.withClient((client) => client.send(new PutObjectCommand(input)));
  }

  async remove(key: string): Promise<void> {
    await this.withClient((client) => client.send(new DeleteObjectCommand({ ...this.request, Key: key })));
  }

  close(): void {
    this.client?.then((client) => client.destroy()).catch(() => {});
  }

  private async withClient<T>(use: (client: S3Client) => Promise<T>): Promise<T> {
    this.client ??= this.connect(0);
    try {
      return await use(await this.client);
    } catch (error) {
      throw faultOf(error);
    }
  }

  private async connect(systemClockOffset: number): Promise<S3Client> {
    const region = this.route?.region;
    const client = await connect(this.settings, { maxAttempts: 1, systemClockOffset, ...(region && { region }) });
    client.middlewareStack.add(
      (next, context) => async (args) => {
        const answer = await next(args);
        if (!/^(?:ListObjectsV2|HeadObject)Command$/.test(context.commandName ?? '')) return answer;
        const { Key = '' } = args.input as { Key?: string };
        const before = this.route?.region ?? (await client.config.region());
        this.route = routeOf(args.request as SentRequest, Key, context.endpointV2?.properties?.authSchemes?.[0]);
        // The SDK follows a redirect to another region, but does not remember it.
        if ((this.route.region ?? before) !== before) this.forgetCredentials();
        return answer;
      },
      { step: 'deserialize', priority: 'high' },
    );
    return client;
  }
}

interface SentRequest {
  readonly protocol: string;
  readonly hostname: string;
  readonly port?: number;
  readonly path: string;
}

function routeOf(sent: SentRequest, key: string, scheme?: { signingRegion?: string; signingName?: string }): Route {
  const { protocol, hostname, port, path } = sent;
  const folders = (key === '' ? path.replace(/\/?$/, '/') : path).split('/');
  return {
    origin: `${protocol}//${hostname}${port ? `:${port}` : ''}`,
    pathPrefix: `${folders.slice(0, -key.split('/').length).join('/')}/`,
    region: scheme?.signingRegion,
    service: scheme?.signingName ?? 's3',
  };
}

/** Credentials, region and endpoint come from the AWS SDK's usual settings, in the environment or in its files. */
async function connect({ anonymous }: BucketSettings, overrides: S3ClientConfig): Promise<S3Client> {
  const { config } = new S3Client();
  const endpoint = await config.serviceConfiguredEndpoint?.();
  const options = {
    region: await config.region().catch(() => DEFAULT_REGION),
    followRegionRedirects: true,
    // A file of credentials may have been written anew since the last client read it.
    ignoreCache: true,
    // Other stores seldom have a name for each bucket, or take the checksums that S3 itself does.
    ...(endpoint && {
      forcePathStyle: !/\.amazonaws\.com\b/.test(endpoint),
      requestChecksumCalculation: 'WHEN_REQUIRED' as const,
    }),
    // Its own notices would be lines on stderr that are not JSON.
    logger: { debug() {}, info() {}, warn() {}, error() {} },
    requestHandler: { connectionTimeout: CONNECT_TIMEOUT_MS, socketTimeout: IDLE_TIMEOUT_MS },
    ...(anonymous && UNSIGNED),
    ...overrides,
  };
  return new S3Client(options);
}

function faultOf(error: unknown): StoreFault {
  if (error instanceof StoreFault) return error;
  const { name = '', $metadata } = error as { name?: string; $metadata?: { httpStatusCode?: number } };
  if (name.endsWith('ProviderError')) return new StoreFault('noCredentials', causeOf(error));
  const status = $metadata?.httpStatusCode ?? 0;
  // The SDK has these words for an answer that gives no code or no message.
  const known = (text: string) => (/^(?:Unknown|Error$|\d+$)/.test(text) ? '' : text);
  return status < 300 ? faultOfConnection(error) : faultOfAnswer(status, known(name), known(causeOf(error)));
}
