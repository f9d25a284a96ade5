// What can go wrong between urltally and an object store, what to tell the user, and when to try again.
import { setTimeout as sleep } from 'node:timers/promises';
import { causeOf, errorOf } from '../../util/errors.js';
import { option } from '../../util/messages.js';

/** Each kind of fault, with the error codes by which S3 and Azure name it, and the statuses that mean it otherwise. */
const ANSWERS = {
  busy: { codes: /^(?:SlowDown|ServerBusy|TooManyRequests|RequestLimitExceeded)$/, statuses: [429, 503] },
  broken: { codes: /^(?:RequestTimeout|OperationTimedOut|InternalError)$/, statuses: [408, 500, 502, 504] },
  expired: {
    codes:
      /^(?:ExpiredToken|TokenRefreshRequired|InvalidToken|InvalidAccessKeyId|RequestTimeTooSkewed|AuthenticationFailed|InvalidAuthenticationInfo)$/,
    statuses: [],
  },
  archived: { codes: /^(?:InvalidObjectState|BlobArchived|BlobBeingRehydrated|NotRestored)$/, statuses: [] },
  noBucket: { codes: /^(?:NoSuchBucket|ContainerNotFound|InvalidBucketName|InvalidResourceName)$/, statuses: [] },
  missing: { codes: /^(?:NoSuchKey|BlobNotFound)$/, statuses: [404] },
  denied: { codes: /^(?:AccessDenied|Authorization\w+)$/, statuses: [401, 403] },
  changed: {
    codes: /^(?:PreconditionFailed|ConditionNotMet|ConditionalRequestConflict|BlobAlreadyExists)$/,
    statuses: [412, 416],
  },
  unsupported: { codes: /^NotImplemented$/, statuses: [501] },
} satisfies Record<string, { codes: RegExp; statuses: readonly number[] }>;

export type FaultKind = keyof typeof ANSWERS | 'stalled' | 'cutListing' | 'checksum' | 'noCredentials' | 'other';

export class StoreFault extends Error {
  constructor(
    readonly kind: FaultKind,
    cause: string,
  ) {
    super(cause.replace(/\.$/, ''));
  }
}

export const isFault = (error: unknown, ...kinds: FaultKind[]): error is StoreFault =>
  error instanceof StoreFault && kinds.includes(error.kind);

const MAX_MESSAGE_LENGTH = 300;

/** For an answer with an error status. */
export function faultOfAnswer(status: number, code = '', message = ''): StoreFault {
  const kinds = Object.entries(ANSWERS) as [FaultKind, { codes: RegExp; statuses: readonly number[] }][];
  const [kind = 'other'] =
    kinds.find(([, { codes }]) => codes.test(code)) ??
    kinds.find(([, { statuses }]) => statuses.includes(status)) ??
    [];
  const [words = ''] = message.slice(0, MAX_MESSAGE_LENGTH).split('\n');
  return new StoreFault(kind, `the store answered ${status}${code && ` ${code}`}${words && `: ${words}`}`);
}

/** For a request that got no whole answer. */
export function faultOfConnection(error: unknown): StoreFault {
  const cause = causeOf(error instanceof AggregateError ? error.errors[0] : error);
  // Another try would meet the same certificate.
  return new StoreFault(/certificate/i.test(cause) ? 'other' : 'broken', cause.split('\n')[0] ?? '');
}

/** The settings that say where a store is and who we are, by scheme. */
const SETTINGS: Record<string, { place: string; credentials: string }> = {
  s3: { place: 'AWS_REGION or AWS_ENDPOINT_URL', credentials: 'AWS_PROFILE or AWS_ACCESS_KEY_ID' },
  az: {
    place: 'AZURE_STORAGE_CONNECTION_STRING or AZURE_STORAGE_ACCOUNT',
    credentials: 'AZURE_STORAGE_CONNECTION_STRING or AZURE_STORAGE_KEY',
  },
};

function remedy(kind: FaultKind, scheme: string): string {
  const { place, credentials } = SETTINGS[scheme] ?? {};
  const payer = scheme === 's3' ? `. A bucket that bills its readers needs ${option('requesterPays')}` : '';
  const remedies: Record<FaultKind, string> = {
    busy: `It stayed too busy. Run again later, or lower ${option('downloads')}`,
    broken: `Check the network and ${place}, and run again`,
    stalled: `Check the network, or lower ${option('downloads')}, and run again`,
    expired: "The credentials are wrong or have expired. Renew them, and check this machine's clock",
    archived: `The object is archived. Restore it, or leave it out with ${option('keepGoing')}`,
    noBucket: `There is no such bucket. Check its name, and ${place}`,
    missing: 'There is no such object. Check its name, and whether it was deleted during the run',
    denied: `Check the credentials and their permissions${payer}`,
    changed: 'The object was replaced while it was read. Run again',
    cutListing: 'Some objects would be missed. Run again, or name narrower prefixes',
    checksum: 'The bytes are damaged. Run again, and if it stays so, upload the object again',
    noCredentials: `Set ${credentials}, or use ${option('anonymous')} for a public bucket`,
    unsupported: `The store lacks something that this needs. Check ${place}`,
    other: `Check ${place}`,
  };
  return remedies[kind];
}

/** A fault's cause and remedy, in words. */
export const explained = ({ message, kind }: StoreFault, url: string): string =>
  `${message}. ${remedy(kind, url.slice(0, url.indexOf(':')).toLowerCase())}`;

/** Any other error is given back as it is. */
export function asUnreadable(error: unknown, url: string): unknown {
  if (!(error instanceof StoreFault)) return error;
  const code = error.kind === 'checksum' ? 'INPUT_CORRUPT' : 'INPUT_UNREADABLE';
  return errorOf({ code, message: `cannot be read: ${explained(error, url)}`, isChange: error.kind === 'changed' });
}

const ATTEMPTS = 10;
/** New credentials help at once, or not at all. */
const RENEWALS = 3;
const FIRST_PAUSE_MS = 25;
/** A store that says it is busy is left alone for longer. */
const FIRST_BUSY_PAUSE_MS = 100;
const LONGEST_PAUSE_MS = 8000;
/** Most stalls are one bad connection, so the first is given up soon. A slow store gets longer each time. */
const FIRST_TIMEOUT_MS = 3000;
const LONGEST_TIMEOUT_MS = 30_000;

export interface RetryHooks {
  readonly signal: AbortSignal;
  /** Called when the store or the network cannot keep up. */
  onOverload(): void;
}

/** The tries of one request. */
export class Retries {
  private failures = 0;
  private stalls = 0;
  private renewals = 0;

  constructor(private readonly hooks: RetryHooks) {}

  /** How long the next try may be silent. */
  get timeoutMs(): number {
    return Math.min(LONGEST_TIMEOUT_MS, FIRST_TIMEOUT_MS * 2 ** this.stalls);
  }

  /** A try that brought some bytes does not count against the limit. */
  noteProgress(): void {
    this.failures = this.renewals = 0;
  }

  /** Waits until the next try is due, or throws if there should be none. */
  async after(error: unknown, renewCredentials: () => void | Promise<void>): Promise<void> {
    const { signal } = this.hooks;
    signal.throwIfAborted();
    if (!isFault(error, 'busy', 'stalled', 'broken', 'cutListing', 'expired')) throw error;
    const { kind } = error;
    if (kind === 'busy' || kind === 'stalled') this.hooks.onOverload();
    if (kind === 'stalled') this.stalls++;
    const isLast = ++this.failures >= (Number(process.env.AWS_MAX_ATTEMPTS) || ATTEMPTS);
    if (kind === 'expired' ? this.renewals++ === RENEWALS : isLast) throw error;
    if (kind === 'expired') await renewCredentials();
    const first = kind === 'busy' ? FIRST_BUSY_PAUSE_MS : FIRST_PAUSE_MS;
    // The random part keeps requests that failed together from coming back together.
    const pauseMs = Math.min(LONGEST_PAUSE_MS, first * 2 ** this.failures) * (0.25 + Math.random() / 2);
    await sleep(pauseMs, undefined, { signal });
  }
}
