import type { TokenCredential } from '@azure/identity';
import { BlobServiceClient, type ContainerClient, StorageSharedKeyCredential } from '@azure/storage-blob';
import { causeOf } from '../../util/errors.js';
import type { BucketSettings } from '../objects/bucket.js';
import { faultOfAnswer, faultOfConnection, StoreFault } from '../objects/faults.js';

/** From the variables that Azure's own command line reads, and failing a key or a token, from Microsoft Entra ID. */
export async function connect(name: string, { anonymous }: BucketSettings, maxTries: number): Promise<ContainerClient> {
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

export function faultOf(error: unknown): StoreFault {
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
