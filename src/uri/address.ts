// IP addresses and ports. They are apart from host names, whose tables a browser bundle should get only if it needs them.
const OCTET = '(?:25[0-5]|2[0-4]\\d|1\\d\\d|[1-9]?\\d)';
const IPV4 = new RegExp(`^${OCTET}(?:\\.${OCTET}){3}$`);

export const isIpv4 = (host: string): boolean => IPV4.test(host);

/** A bracketed address in RFC 5952 form, or undefined when it is not one. */
export function normalizeIpv6(host: string): string | undefined {
  if (!/^\[[0-9A-Fa-f:.]{2,45}\]$/.test(host)) return undefined;
  // Runtimes disagree on what may stand in the IPv4 address at the end, but on nothing else.
  if (host.includes('.') && !isIpv4(host.slice(host.lastIndexOf(':') + 1, -1))) return undefined;
  try {
    return new URL(`http://${host}`).hostname;
  } catch {
    return undefined;
  }
}

/** The port as a number; undefined when it is not one from 0 to 65535. */
export function portNumber(port: string): number | undefined {
  return /^\d+$/.test(port) && Number(port) <= 65535 ? Number(port) : undefined;
}
