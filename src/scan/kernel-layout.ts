import * as abi from '../../workers/kernel/abi.js';
import {
  type ByRole,
  type Delimited,
  type Layout,
  ROLES,
  type Role,
  roleEntries,
  type Syntax,
} from '../formats/records/layout.js';
import { USUAL_AGENT_PLACE } from '../formats/syntaxes/combined.js';
import { isIndex } from '../formats/syntaxes/json.js';
import type { Kernel } from '../kernel/kernel.js';
import type { Job } from './job.js';
import { METRICS } from './metrics.js';
import { neededByOptions, rolesFor } from './needed-fields.js';

/** Fields that take few values, so that the kernel can remember what each combination means. */
const CONTEXT_ROLES: readonly Role[] = ['host', 'altHost', 'proto', 'port', 'tls', 'method', 'status', 'kind', 'hop'];
const COMBINED_ROLES: readonly Role[] = ['target', 'host', 'method', 'status', 'time', 'bytes', 'agent'];
const MAX_WANTED_JSON_KEYS = abi.MAX_JSON_KEYS - 1;

/** The fields that a job needs, beside those of the URL. */
export interface Wanted {
  /** Those that take few values, and join the context. */
  readonly inContext: readonly Role[];
  /** Those that are read for each line. */
  readonly details: readonly Role[];
}

export function wantedBy(job: Job): Wanted {
  const measured = job.metrics.flatMap((metric): readonly Role[] => METRICS[metric].roles);
  const roles = [...measured, ...neededByOptions(job).map(({ role }) => role)].flatMap(rolesFor);
  const isDetail = (role: Role) => role === 'time' || role === 'date' || role === 'bytes';
  return { inContext: roles.filter((role) => !isDetail(role)), details: roles.filter(isDetail) };
}

/** The roles that the kernel has to find in a layout, or undefined when it cannot read that layout. */
export function kernelRoles({ syntax, dialect }: Layout, { inContext, details }: Wanted): readonly Role[] | undefined {
  if (dialect.layer === 'unless-decoded' || (dialect.decoded ?? 'path') !== 'path') return undefined;
  const needed: readonly Role[] = ['target', 'request', 'query', ...CONTEXT_ROLES, ...inContext, ...details];
  const neededOf = <T>(byRole: ByRole<T>) => roleEntries(byRole).filter(([role]) => needed.includes(role));
  if (inContext.includes('agent') && !findsAgent(syntax)) return undefined;
  let roles: readonly Role[] = [];
  if (syntax.kind === 'list') roles = ['target'];
  if (syntax.kind === 'combined') roles = COMBINED_ROLES.filter((role) => needed.includes(role));
  if (syntax.kind === 'delimited' && isSimplyDelimited(syntax)) roles = neededOf(syntax.columns).map(([role]) => role);
  if (syntax.kind === 'json' && !syntax.notation) {
    const paths = neededOf(syntax.variants[0] ?? {});
    if (areSimplePaths(paths.map(([, path]) => path))) roles = paths.map(([role]) => role);
  }
  return roles.includes('target') && !roles.includes('request') ? roles : undefined;
}

/** In the order in which the kernel writes them into a context. */
export const contextRoles = (roles: readonly Role[], { inContext }: Wanted): Role[] =>
  ROLES.filter((role) => roles.includes(role) && (CONTEXT_ROLES.includes(role) || inContext.includes(role)));

function findsAgent(syntax: Syntax): boolean {
  if (syntax.kind === 'combined') return syntax.agentPlace === USUAL_AGENT_PLACE;
  return syntax.kind !== 'json' || syntax.variants[0]?.agent !== undefined;
}

function isSimplyDelimited({ padded, quotes, watched = [] }: Delimited): boolean {
  return !padded && quotes !== 'backslash' && watched.length <= abi.MAX_WATCHED;
}

function areSimplePaths(all: readonly (readonly string[])[]): boolean {
  const joined = all.map((path) => `${path.join('\n')}\n`);
  const overlap = joined.some((path, index) => joined.some((other, at) => at !== index && other.startsWith(path)));
  const isSimple = (key: string) => key !== '' && key.length <= abi.MAX_JSON_KEY_BYTES && !isIndex(key);
  return !overlap && all.flat().length <= MAX_WANTED_JSON_KEYS && all.flat().every(isSimple);
}

/** Tells the kernel how to read a layout. */
export function teachLayout(
  kernel: Kernel,
  layout: Layout,
  roles: readonly Role[],
  dialectId: number,
  wanted: Wanted,
): void {
  const { syntax, dialect } = layout;
  const delimited = syntax.kind === 'delimited' ? syntax : undefined;
  const traits = [
    dialect.target === 'path' && abi.SLASH_OPTIONAL,
    dialect.target === 'hosted' && abi.HOST_IN_TARGET,
    dialect.caretIsEmpty && abi.CARET_IS_EMPTY,
    dialect.layer && abi.ESCAPED_AGAIN,
    delimited?.openEnded && abi.OPEN_ENDED,
    delimited?.quotes === 'wrap' && abi.QUOTES_WRAP,
    delimited?.quotes === 'enclose' && abi.QUOTES_ENCLOSE,
    syntax.kind === 'combined' && syntax.vhost === 'expected' && abi.VHOST,
    dialect.decoded && abi.DECODED_PATH,
    syntax.kind === 'json' && syntax.late && abi.LATE_KEYS,
    wanted.details.includes('time') && abi.NEEDS_TIME,
    wanted.details.includes('bytes') && abi.NEEDS_SIZE,
  ].reduce<number>((bits, trait) => bits | (trait || 0), 0);
  const contextBits = contextRoles(roles, wanted).reduce((bits, role) => bits | (1 << ROLES.indexOf(role)), 0);
  const kinds = {
    list: abi.LIST,
    delimited: abi.DELIMITED,
    combined: abi.COMBINED,
    json: abi.JSON_OBJECT,
    pattern: abi.LIST,
    expression: abi.LIST,
  };
  kernel.exports.setLayout(kinds[syntax.kind], traits, contextBits, dialectId);
  const needed = <T>(byRole: ByRole<T>) => roleEntries(byRole).filter(([role]) => roles.includes(role));
  if (delimited) teachColumns(kernel, delimited, needed(delimited.columns));
  if (syntax.kind === 'json') teachKeys(kernel, needed(syntax.variants[0] ?? {}));
}

function teachColumns(kernel: Kernel, { delimiter, width, watched = [] }: Delimited, columns: [Role, number][]): void {
  const wanted = columns.map(([role, column]) => [ROLES.indexOf(role), column]);
  kernel.words.set(wanted.flat(), abi.WANTED_COLUMNS / 4);
  kernel.words.set(watched.flat(), abi.WATCHED_COLUMNS / 4);
  kernel.exports.setColumns(delimiter.charCodeAt(0), width, wanted.length, watched.length);
}

function teachKeys(kernel: Kernel, paths: [Role, readonly string[]][]): void {
  kernel.exports.clearJsonKeys();
  const numbers = new Map<string, number>();
  for (const [role, path] of paths) {
    let parent = 0;
    for (const [depth, key] of path.entries()) {
      const id = `${parent} ${key}`;
      const leafRole = depth === path.length - 1 ? ROLES.indexOf(role) : -1;
      parent = numbers.get(id) ?? kernel.exports.addJsonKey(parent, kernel.offer(key), leafRole);
      numbers.set(id, parent);
    }
  }
}
