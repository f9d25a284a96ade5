// Who may push, and who may read.
import { createHash, timingSafeEqual } from 'node:crypto';
import type { IncomingHttpHeaders } from 'node:http';
import { isIP } from 'node:net';
import { UrltallyError } from '../util/errors.js';
import { option } from '../util/messages.js';

export type Purpose = 'push' | 'read';

export const TOKEN_VARIABLES = { push: 'URLTALLY_PUSH_TOKEN', read: 'URLTALLY_READ_TOKEN' } as const;

const isLoopback = (host: string) =>
  host === 'localhost' || host === '::1' || (isIP(host) === 4 && host.startsWith('127.'));

/** Digests have one length, so comparing them shows nothing of a token's. */
const digestOf = (text: string) => createHash('sha256').update(text).digest();

function tokensIn({ authorization = '', 'x-amz-firehose-access-key': key }: IncomingHttpHeaders): string[] {
  const [, scheme = '', value = ''] = /^(bearer|basic) +(.*)$/i.exec(authorization) ?? [];
  const pair = Buffer.from(value, 'base64').toString();
  return [/^basic$/i.test(scheme) ? pair.slice(pair.indexOf(':') + 1) : value, typeof key === 'string' ? key : ''];
}

export class Access {
  private readonly digests: Record<Purpose, Buffer | undefined>;

  /** With `isOpen`, the user has chosen to do without tokens. */
  constructor(
    tokens: Record<Purpose, string | undefined>,
    listenHost: string,
    private readonly isOpen: boolean,
  ) {
    const [push, read] = [tokens.push, tokens.read].map((token) =>
      token?.trim() ? digestOf(token.trim()) : undefined,
    );
    this.digests = { push, read };
    if (!isOpen && !isLoopback(listenHost) && !(push && read))
      throw new UrltallyError(
        'INVALID_OPTION',
        `others can reach ${listenHost}, so set ${TOKEN_VARIABLES.push} and ${TOKEN_VARIABLES.read}, or give ${option('noAuth')}`,
      );
  }

  /** Undefined where the request may go on. */
  refusalOf(purpose: Purpose, headers: IncomingHttpHeaders): { status: 401 | 403; message: string } | undefined {
    const digest = this.digests[purpose];
    if (
      digest &&
      !tokensIn(headers)
        .map((token) => timingSafeEqual(digestOf(token), digest))
        .includes(true)
    )
      return {
        status: 401,
        message: `the token is missing or wrong. Send ${TOKEN_VARIABLES[purpose]} as a Bearer token or a Basic password`,
      };
    // A browser sends a password that it has been given also for a page of another site.
    if (isFromOtherSite(purpose, headers))
      return { status: 403, message: 'a page of another site may not use this server' };
    // Another site can make its own name lead here, and its page is then of the same origin.
    const name = (headers.host ?? '').replace(/:\d+$|[[\]]/g, '').toLowerCase();
    if (!digest && !this.isOpen && name !== '' && !isIP(name) && !/(?:^|\.)localhost$/.test(name))
      return { status: 403, message: `without a token it answers only to localhost. Set ${TOKEN_VARIABLES[purpose]}` };
    return undefined;
  }
}

function isFromOtherSite(purpose: Purpose, headers: IncomingHttpHeaders): boolean {
  const { origin, host, 'sec-fetch-site': site, 'sec-fetch-dest': destination } = headers;
  // A link may lead to the report. The other site cannot see what is shown.
  if (purpose === 'read' && destination === 'document') return false;
  if (site !== undefined) return site !== 'same-origin' && site !== 'none';
  return origin !== undefined && origin.replace(/^https?:\/\//, '') !== host;
}
