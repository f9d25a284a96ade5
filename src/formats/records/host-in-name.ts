// Finds a site's name in the path of its log, for servers that write a file for each site and no host in its lines.
import { splitDomain } from '../../uri/domain.js';
import { UrltallyError } from '../../util/errors.js';
import { option } from '../../util/messages.js';

const LOG_WORD = '(?:access|acc|ssl|tls|https?|logs?|requests?|combined|nginx|apache2?|httpd|bytes)';
const BEFORE = new RegExp(`^(?:${LOG_WORD}[._-]|\\d[\\d-]{5,}[._-])+`);
/** Such as `-access.log.2.gz` or `_2026-12-01.json`. */
const AFTER = new RegExp(
  `(?:[._-](?:${LOG_WORD}|\\d+|[a-z]{3}-\\d{4}|(?:nd)?jsonl?|txt|[ct]sv|gz|zst|br|zip|tar|old|parquet))+$`,
);
const RESERVED_SUFFIX = /\.(?:test|example|localhost|internal|local|lan)$/;

function hostIn(part: string): string | undefined {
  const name = part.toLowerCase().replace(AFTER, '');
  // `access.example.com.log` is a log of example.com, but `nginx.org.log` is one of nginx.org.
  return [name.replace(BEFORE, ''), name].find((host) => {
    const { hasKnownSuffix, domain } = splitDomain(host);
    return /^[a-z\d-]+(?:\.[a-z\d-]+)+$/.test(host) && domain && (hasKnownSuffix || RESERVED_SUFFIX.test(host));
  });
}

/** In the file's own name, or else in that of the nearest folder. */
export function hostInName(path: string): string {
  const host = path.split(/[/\\]/).map(hostIn).findLast(Boolean);
  if (host) return host;
  throw new UrltallyError(
    'NEEDS_OPTION',
    `${option('hostFromName')} finds no host in this name. Name the file or its folder like shop.example.com-access.log`,
  );
}
