// Components overlap: the authority holds the userinfo, which holds the password. This file applies changes to any of
// them to the seven that do not overlap.
import { checkChoice, isAbsent, isNumeric, isRecord, wrongType } from './arguments.js';
import { splitAuthority, splitUserinfo, withoutBrackets } from './split.js';
import { COMPONENT_NAMES, type ComponentName, type Components, invalid } from './uri.js';

/** A key with no value removes its component. */
type Changes = { [Name in ComponentName]?: string | undefined };

export type Separate = Omit<Changes, 'authority' | 'user' | 'password' | 'hostname'>;

/** A narrower component is applied after the one that holds it. */
export function withChanges(start: Separate, given: Components): Separate {
  const changes = readChanges(given);
  const { authority, user, password, hostname, ...separate } = changes;
  // A spread Uri brings its old authority along, whichever of the parts was changed or taken out.
  const isSpread = 'host' in changes || ('userinfo' in changes && 'port' in changes);
  const setsAuthority = 'authority' in changes && !isSpread;
  const result = { ...start, ...(setsAuthority && partsOfAuthority(authority)), ...separate };

  if ('hostname' in changes && hostname !== (result.host && withoutBrackets(result.host))) result.host = hostname;
  if (user?.includes(':')) throw invalid('user', '":" must be escaped');
  const login = splitUserinfo(result.userinfo);
  if ('user' in changes) login.user = user;
  if ('password' in changes) login.password = password;
  result.userinfo = login.password === undefined ? login.user : `${login.user ?? ''}:${login.password}`;
  return result;
}

const partsOfAuthority = (authority: string | undefined): Separate =>
  authority === undefined ? { userinfo: undefined, host: undefined, port: undefined } : splitAuthority(authority);

function readChanges(given: unknown): Changes {
  if (!isRecord(given)) throw wrongType('INVALID_URL', 'the components', 'an object', given);
  for (const name of Object.keys(given)) checkChoice(name, 'a component', COMPONENT_NAMES);
  const names = COMPONENT_NAMES.filter((name) => name in given);
  return Object.fromEntries(names.map((name) => [name, textOf(name, given[name])]));
}

function textOf(name: ComponentName, value: unknown): string | undefined {
  if (isAbsent(value)) return undefined;
  const isNumberAllowed = name === 'port' || name === 'query' || name === 'fragment';
  const isQuery = name === 'query' && value instanceof URLSearchParams;
  if (typeof value === 'string' || (isNumberAllowed && isNumeric(value)) || isQuery) return String(value);
  throw wrongType('INVALID_URL', `the ${name}`, 'a string', value);
}
