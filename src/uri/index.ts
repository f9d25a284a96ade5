// The URI toolkit (RFC 3986 and 3987): what urltally/uri exports. It does no I/O, and holds no opinion on what to
// strip.
export { type ErrorCode, UrltallyError } from '../util/errors.js';
export {
  display,
  effectivePort,
  type HostParts,
  hostParts,
  origin,
  type PathParts,
  pathParts,
  requestTarget,
  site,
} from './derived.js';
export {
  decodeForm,
  encodeForm,
  encodeQuery,
  escapeComponent,
  type Pair,
  queryPairs,
  unescapeComponent,
} from './escaping.js';
export { type ExtractOptions, extract, parseLoose } from './extract.js';
export { defaultPort, equals, normalize, type SchemeOptions } from './normalize.js';
export { parent, relative, resolve, root } from './references.js';
export {
  type FileOptions,
  type FtpParts,
  fromFilePath,
  ftpParts,
  type LdapParts,
  ldapParts,
  type MailtoParts,
  mailtoParts,
  toFilePath,
} from './scheme-parts.js';
export {
  build,
  type ComponentName,
  type Components,
  joinPath,
  omit,
  parse,
  replace,
  type Uri,
  type UriLike,
} from './uri.js';
export { isValid, type ValidateOptions, validate } from './validate.js';
