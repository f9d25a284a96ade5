import { isIpv4 } from '../../uri/address.js';
import type { ByteString } from '../../uri/bytes.js';
import { splitDomain } from '../../uri/domain.js';
import { share } from './format.js';
import { hostPrefix } from './request-url.js';

/** Endings of private and reserved host names, which the Public Suffix List leaves out. */
const PRIVATE_SUFFIX = /\.(?:internal|local|lan|corp|test|example|invalid)$/;

/** Whether a log's targets are `/host/path`, as Log Delivery Service writes them, and not `/jquery.min.js`. */
export function hasHostPrefixes(targets: readonly ByteString[]): boolean {
  const paths = targets.filter((target) => target.startsWith('/'));
  if (share(paths, (path) => hostPrefix(path) !== undefined) < 0.9) return false;
  return paths.some((path) => {
    const prefix = hostPrefix(path) ?? '';
    const host = prefix.replace(/:\d+$/, '').toLowerCase();
    const isHost = isIpv4(host) || PRIVATE_SUFFIX.test(host) || splitDomain(host).hasKnownSuffix;
    return isHost && path[prefix.length + 1] === '/';
  });
}
