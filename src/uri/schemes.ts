// Schemes and ports: what is known of each scheme, such as its default port. This file must not import host.ts, whose
// Unicode tables would add 240 KB to a browser bundle of urltally/template.

export interface Scheme {
  readonly defaultPort?: number | undefined;
  /** A URI of this scheme is invalid without a host. */
  readonly needsHost?: boolean;
  /** The query is not a list of `name=value` pairs, so nothing in it may be dropped or moved. */
  readonly structuredQuery?: boolean;
}

/** Schemes of the user's own, such as `{ redis: { defaultPort: 6379 } }`. */
export type CustomSchemes = Readonly<Record<string, { readonly defaultPort?: number | undefined }>>;

const server = (defaultPort: number): Scheme => ({ defaultPort, needsHost: true });
const opaque: Scheme = { structuredQuery: true };

const BUILT_IN = new Map<string, Scheme>([
  ['http', server(80)],
  ['https', server(443)],
  ['ws', server(80)],
  ['wss', server(443)],
  ['ftp', server(21)],
  ['ldap', { defaultPort: 389, structuredQuery: true }],
  ['ldaps', { defaultPort: 636, structuredQuery: true }],
  ['file', {}],
  ['feed', {}],
  ['mailto', {}],
  ['urn', opaque],
  ['tel', opaque],
  ['sms', opaque],
  ['news', opaque],
  ['data', opaque],
  ['javascript', opaque],
]);

/** What is known of a lower-case scheme. */
export function findScheme(name: string, custom?: CustomSchemes): Scheme | undefined {
  const builtIn = BUILT_IN.get(name);
  for (const key in custom) {
    if (key.toLowerCase() === name)
      return { ...builtIn, defaultPort: custom[key]?.defaultPort ?? builtIn?.defaultPort };
  }
  return builtIn;
}

/** The port as a number; undefined when it is not one from 0 to 65535. */
export function portNumber(port: string): number | undefined {
  return /^\d+$/.test(port) && Number(port) <= 65535 ? Number(port) : undefined;
}
