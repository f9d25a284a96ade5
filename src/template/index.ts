// URI templates (RFC 6570): what urltally/template exports. Routes are matched by the same code.
export { type ErrorCode, UrltallyError } from '../util/errors.js';
export type { Value, Variables } from './expand.js';
export type { MatchedValue } from './match.js';
export { parseTemplate, type Template } from './template.js';
