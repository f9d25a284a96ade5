import { S3Client, type S3ClientConfig } from '@aws-sdk/client-s3';
import { causeOf } from '../../util/errors.js';
import type { BucketSettings } from '../objects/bucket.js';
import { faultOfAnswer, faultOfConnection, StoreFault } from '../objects/faults.js';

const CONNECT_TIMEOUT_MS = 10_000;
const IDLE_TIMEOUT_MS = 60_000;
const DEFAULT_REGION = 'us-east-1';

const UNSIGNED: S3ClientConfig = {
  credentials: { accessKeyId: '', secretAccessKey: '' },
  signer: { sign: async (request) => request },
};

/** Credentials, region and endpoint come from the AWS SDK's usual settings, in the environment or in its files. */
export async function connect({ anonymous }: BucketSettings, overrides: S3ClientConfig): Promise<S3Client> {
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

export function faultOf(error: unknown): StoreFault {
  if (error instanceof StoreFault) return error;
  const { name = '', $metadata } = error as { name?: string; $metadata?: { httpStatusCode?: number } };
  if (name.endsWith('ProviderError')) return new StoreFault('noCredentials', causeOf(error));
  const status = $metadata?.httpStatusCode ?? 0;
  // The SDK has these words for an answer that gives no code or no message.
  const known = (text: string) => (/^(?:Unknown|Error$|\d+$)/.test(text) ? '' : text);
  return status < 300 ? faultOfConnection(error) : faultOfAnswer(status, known(name), known(causeOf(error)));
}
