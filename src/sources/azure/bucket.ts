// A container of Azure Blob Storage.
import type { Readable } from 'node:stream';
import type { TokenCredential } from '@azure/identity';
import type { BlobGetPropertiesResponse, ContainerClient } from '@azure/storage-blob';
import { BlobServiceClient, ContainerSASPermissions, StorageSharedKeyCredential } from '@azure/storage-blob';
import { causeOf } from '../../util/errors.js';
import { bareEtag, type StoredObject } from '../contract/source.js';
import type { Access, Bucket, BucketSettings, Page, PageRequest } from '../objects/bucket.js';
import { MOST_BYTES_AT_ONCE, partBytesFor, WRONG_MD5 } from '../objects/bucket.js';
import { faultOfAnswer, faultOfConnection, StoreFault } from '../objects/faults.js';

const UPLOAD_ATTEMPTS = 5;
/** Azure would send 5,000, which its client needs tens of megabytes to read. */
const PAGE_OBJECTS = 1000;
const SIGNATURE_MS = 60 * 60 * 1000;
const TOKEN_SCOPE = 'https://storage.azure.com/.default';
const API_VERSION = '2023-11-03';

export class AzureBucket implements Bucket {
  private client: Promise<ContainerClient> | undefined;
  /** Asking for a token can start a program, so it is kept for half its life. */
  private granted: { access: Access; until: number } | undefined;

  constructor(
    private readonly name: string,
    private readonly settings: BucketSettings,
  ) {}

  list({ prefix, token, most = PAGE_OBJECTS }: PageRequest, abortSignal: AbortSignal): Promise<Page> {
    return this.withClient(async (client) => {
      const pages = client
        .listBlobsFlat({ prefix, abortSignal })
        .byPage({ maxPageSize: most, ...(token && { continuationToken: token }) });
      for await (const { segment, continuationToken } of pages) {
        // The last page has an empty marker.
        if (continuationToken === undefined) break;
        const objects = segment.blobItems.map(({ name, properties }) => {
          const object = objectOf(name, properties);
          if (!object) throw new StoreFault('cutListing', 'the store listed an object without its size');
          return object;
        });
        return { objects, nextToken: continuationToken || undefined };
      }
      throw new StoreFault(
        'cutListing',
        'the store sent a page of the listing that does not say whether it is the last',
      );
    });
  }

  describe(key: string, abortSignal: AbortSignal): Promise<StoredObject> {
    return this.withClient(async (client) => {
      const object = objectOf(key, await client.getBlobClient(key).getProperties({ abortSignal }));
      if (!object) throw new StoreFault('other', 'the store does not give its size');
      return object;
    });
  }

  async access(): Promise<Access> {
    if (!this.granted || Date.now() > this.granted.until) this.granted = await this.withClient(grant);
    return this.granted.access;
  }

  forgetCredentials(): void {
    this.client = this.granted = undefined;
  }

  async upload(key: string, body: Readable, partBytes: number): Promise<void> {
    try {
      const client = await connect(this.name, this.settings, UPLOAD_ATTEMPTS);
      await client.getBlockBlobClient(key).uploadStream(body, partBytes, 1);
    } catch (error) {
      throw faultOf(error);
    }
  }

  async tryWriting(key: string, abortSignal: AbortSignal): Promise<void> {
    // A block is no part of the blob until it is committed. Its id is as long as those of `upload`, as Azure requires.
    const id = Buffer.alloc(48, '0').toString('base64');
    const options = { abortSignal, transactionalContentMD5: WRONG_MD5 };
    await this.withClient((client) => client.getBlockBlobClient(key).stageBlock(id, ' ', 1, options));
  }

  async create(key: string, body: Readable, size: number): Promise<void> {
    const options = { conditions: { ifNoneMatch: '*' } };
    await this.withClient((client) => {
      const blob = client.getBlockBlobClient(key);
      return size > MOST_BYTES_AT_ONCE
        ? blob.uploadStream(body, partBytesFor(size), 1, options)
        : blob.upload(() => body, size, options);
    });
  }

  async remove(key: string): Promise<void> {
    await this.withClient((client) => client.getBlobClient(key).deleteIfExists());
  }

  /** Microsoft's client has nothing to close. */
  close(): void {}

  private async withClient<T>(use: (client: ContainerClient) => Promise<T>): Promise<T> {
    this.client ??= connect(this.name, this.settings, 1);
    try {
      return await use(await this.client);
    } catch (error) {
      throw faultOf(error);
    }
  }
}

type Properties = Pick<BlobGetPropertiesResponse, 'contentLength' | 'etag' | 'lastModified' | 'createdOn' | 'blobType'>;

/** Azure Monitor appends to the blob of the current hour. */
function objectOf(key: string, properties: Properties): StoredObject | undefined {
  const { contentLength: size, etag, lastModified, createdOn, blobType } = properties;
  if (size === undefined) return undefined;
  const appendedSince = blobType === 'AppendBlob' ? createdOn?.getTime() : undefined;
  return { key, size, etag: etag && `"${bareEtag(etag)}"`, modified: lastModified?.getTime(), appendedSince };
}

/** From the variables that Azure's own command line reads, and failing a key or a token, from Microsoft Entra ID. */
async function connect(name: string, { anonymous }: BucketSettings, maxTries: number): Promise<ContainerClient> {
  const { env } = process;
  const options = { retryOptions: { maxTries, retryDelayInMs: 200 } };
  const containerAt = (url: string, credential?: StorageSharedKeyCredential | TokenCredential) =>
    new BlobServiceClient(url, credential, options).getContainerClient(name);
  const account = env.AZURE_STORAGE_ACCOUNT || env.AZURE_STORAGE_ACCOUNT_NAME;
  const key = env.AZURE_STORAGE_KEY || env.AZURE_STORAGE_ACCOUNT_KEY;
  const endpoint = env.AZURE_STORAGE_SERVICE_ENDPOINT || (account && `https://${account}.blob.core.windows.net`);
  try {
    if (env.AZURE_STORAGE_CONNECTION_STRING) {
      const service = BlobServiceClient.fromConnectionString(env.AZURE_STORAGE_CONNECTION_STRING, options);
      return anonymous ? containerAt(service.url.replace(/\?.*/, '')) : service.getContainerClient(name);
    }
    if (!endpoint) throw new StoreFault('other', 'no storage account is named');
    if (anonymous) return containerAt(endpoint);
    if (account && key) return containerAt(endpoint, new StorageSharedKeyCredential(account, key));
    if (env.AZURE_STORAGE_SAS_TOKEN)
      return containerAt(`${endpoint}?${env.AZURE_STORAGE_SAS_TOKEN.replace(/^\?/, '')}`);
    return containerAt(endpoint, new (await import('@azure/identity')).DefaultAzureCredential());
  } catch (error) {
    // The client's own message might quote a secret.
    throw error instanceof StoreFault ? error : new StoreFault('other', 'the storage settings are not valid');
  }
}

function faultOf(error: unknown): StoreFault {
  if (error instanceof StoreFault) return error;
  const { name = '', statusCode = 0, code, details } = error as AzureError;
  if (/Authentication|Credential/.test(name)) return new StoreFault('noCredentials', 'no credentials could be found');
  if (code === 'PARSE_ERROR' && statusCode < 300) return new StoreFault('broken', 'the answer is cut or is not XML');
  return statusCode < 300
    ? faultOfConnection(error)
    : faultOfAnswer(statusCode, code ?? details?.errorCode, causeOf(error));
}

interface AzureError {
  readonly name?: string;
  readonly statusCode?: number;
  readonly code?: string;
  readonly details?: { readonly errorCode?: string };
}

/** An account's key becomes a short-lived signature that can only read, and an identity becomes its token. */
async function grant(client: ContainerClient): Promise<{ access: Access; until: number }> {
  const { credential } = client;
  const token = 'getToken' in credential ? await credential.getToken(TOKEN_SCOPE) : undefined;
  const expiry = token?.expiresOnTimestamp ?? Date.now() + SIGNATURE_MS;
  const permissions = ContainerSASPermissions.parse('r');
  const { origin, pathname, search } = new URL(
    credential instanceof StorageSharedKeyCredential
      ? await client.generateSasUrl({ permissions, expiresOn: new Date(expiry) })
      : client.url,
  );
  const headers = { 'x-ms-version': API_VERSION, ...(token && { authorization: `Bearer ${token.token}` }) };
  return { access: { origin, pathPrefix: `${pathname}/`, query: search, headers }, until: (Date.now() + expiry) / 2 };
}
