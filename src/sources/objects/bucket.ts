// The interface of a bucket. objects/ holds what all object stores share: listing, downloading and retrying. s3/ and
// azure/ add only the few calls of this interface, each through its vendor's client.
import type { Readable } from 'node:stream';
import { MIB } from '../../util/limits.js';
import type { StoredObject } from '../contract/source.js';

/** An S3 bucket or an Azure container. Each call is one try, and throws a `StoreFault`. */
export interface Bucket {
  /** One page of the objects whose keys start with a prefix. */
  list(request: PageRequest, signal: AbortSignal): Promise<Page>;
  describe(key: string, signal: AbortSignal): Promise<StoredObject>;
  /** Call it only after `list` or `describe` has succeeded. */
  access(): Promise<Access>;
  /** Makes the calls that follow get new credentials. */
  forgetCredentials(): void;
  /** The client does its own retries. */
  upload(key: string, body: Readable, partBytes: number): Promise<void>;
  /**
   * Sends an empty write with `WRONG_MD5`. A store checks the permission first and then refuses the write, so that nothing
   * is stored.
   */
  tryWriting(key: string, signal: AbortSignal): Promise<void>;
  /** Writes an object only if its key is free. Otherwise the fault is `changed`. */
  create(key: string, body: Readable, size: number): Promise<void>;
  remove(key: string): Promise<void>;
  close(): void;
}

export const WRONG_MD5 = Buffer.alloc(16);

/** What S3 and Azure take in one request. */
export const MOST_BYTES_AT_ONCE = 5000 * MIB;
/** The least that S3 takes. */
const LEAST_PART_BYTES = 5 * MIB;
const MAX_PARTS = 10_000;

export const partBytesFor = (size: number): number => Math.max(LEAST_PART_BYTES, Math.ceil(size / MAX_PARTS));

export interface PageRequest {
  readonly prefix: string;
  readonly token?: string | undefined;
  readonly most?: number | undefined;
}

export interface Page {
  readonly objects: readonly StoredObject[];
  /** Undefined on the last page. */
  readonly nextToken: string | undefined;
}

/**
 * All that a thread needs to fetch a bucket's objects by plain HTTP. A vendor's client takes three times the CPU time
 * for each request, and tens of megabytes in each thread.
 */
export interface Access {
  /** Such as `https://example.com:9000`. */
  readonly origin: string;
  /** What comes before a key in the path, and after it. */
  readonly pathPrefix: string;
  readonly query: string;
  readonly headers: Readonly<Record<string, string>>;
  /** Set where each request needs an AWS signature, version 4. */
  readonly signing?: Signing | undefined;
}

export interface Signing {
  readonly region: string;
  readonly service: string;
  readonly accessKeyId: string;
  readonly secretAccessKey: string;
  /** How far the store's clock is ahead of ours, in milliseconds. */
  readonly clockOffset: number;
}

/** Access, with how often it had been renewed, so that many requests that fail together cause only one renewal. */
export interface Credentials extends Access {
  readonly renewals: number;
}

export interface BucketSettings {
  readonly anonymous?: boolean | undefined;
  readonly requesterPays?: boolean | undefined;
}

/** Splits `scheme://bucket/key`. `root` is all before the key's slash, with the scheme in lower case. */
export function splitUrl(url: string): { root: string; bucket: string; key: string } {
  const [, scheme = '', bucket = '', key = ''] = /^(\w+):\/\/([^/]*)\/?(.*)$/s.exec(url) ?? [];
  return { root: `${scheme.toLowerCase()}://${bucket}`, bucket, key };
}
