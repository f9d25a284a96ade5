// Nginx Proxy Manager's access log.
import { expressionFormat } from '../parsers/expression.js';
import { unescapeBackslashes } from '../parsers/quoting.js';
import type { Fields } from '../records/layout.js';
import type { Vendor } from '../records/vendor.js';

const log = expressionFormat({
  names: ['nginx-proxy-manager'],
  record: [
    // Only proxied hosts log the cache result and the upstream's status, of which there may be a list.
    /^\[(?<time>[^\]]+)\] (?:(?<cache>\S+) [-\d,: ]+? )?(?<status>\d{3}) - /,
    /(?<method>\S+) (?<proto>https?) (?<host>\S*) "(?<target>[^"]*)" \[Client (?<client>[^\]]*)\] \[Length (?<bytes>\d+)\]/,
    // The compression ratio and maybe the upstream server come before the user agent.
    /(?:(?: \[[^\]]*\])* "(?<agent>[^"]*)"(?: "(?<referrer>[^"]*)")?)?/,
  ],
});

function deriveFields(fields: Fields): undefined {
  fields.target = unescapeBackslashes(fields.target ?? '');
  fields.agent &&= unescapeBackslashes(fields.agent);
  fields.referrer &&= unescapeBackslashes(fields.referrer);
}

export const nginxProxyManager: Vendor = { formats: [{ ...log, quirks: { deriveFields, escapeMark: '\\' } }] };
