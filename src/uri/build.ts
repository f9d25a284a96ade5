// Makes a URI from components, or from another URI with some of them changed.
import { checkChoice, withoutIndexAndArray } from './arguments.js';
import { type Separate, withChanges } from './components.js';
import { isScheme, joinAuthority, joinParts } from './split.js';
import { COMPONENT_NAMES, type ComponentName, type Components, invalid, parse, type Uri, type UriLike } from './uri.js';

const DELIMITERS = { userinfo: /[/?#@]/, host: /[/?#@]/, path: /[?#]/, query: /#/ } as const;

/**
 * Puts escaped components together. It throws rather than let one spill into another.
 *
 * @example
 * String(build({ scheme: 'https', host: 'example.com', path: '/a' })); // 'https://example.com/a'
 */
export function build(components: Components): Uri {
  return assemble(withChanges({}, components));
}

function assemble(components: Separate): Uri {
  const { scheme, userinfo, port, query, fragment } = components;
  let { host, path = '' } = components;
  if (scheme !== undefined && !isScheme(scheme))
    throw invalid('scheme', 'it must be a letter, then letters, digits, + - or .');
  for (const [name, delimiter] of Object.entries(DELIMITERS)) {
    const found = delimiter.exec(components[name as keyof typeof DELIMITERS] ?? '');
    if (found) throw invalid(name, `"${found[0]}" must be escaped`);
  }
  if (port !== undefined && !/^\d*$/.test(port)) throw invalid('port', 'it must be digits');

  if (host === undefined) {
    if (userinfo !== undefined || port !== undefined) throw invalid('host', 'userinfo and port need one');
    if (path.startsWith('//')) throw invalid('path', 'with no host it cannot start with //');
    if (scheme === undefined && /^[^/]*:/.test(path)) path = `./${path}`;
  } else {
    if (/^[\da-f.]*:[\da-f.]*:[\da-f.:]*$/i.test(host)) host = `[${host}]`;
    if (host.includes(':') && !/^\[[^\]]*\]$/.test(host)) throw invalid('host', 'the port is a component of its own');
    if (path !== '' && !path.startsWith('/')) path = `/${path}`;
  }
  const authority = host === undefined ? undefined : joinAuthority({ userinfo, host, port });
  return parse(joinParts({ scheme, authority, path, query, fragment }));
}

/**
 * A component that is given as undefined is removed.
 *
 * @example
 * String(replace('http://example.com/a', { scheme: 'https' })); // 'https://example.com/a'
 */
export function replace(uri: UriLike, changes: Components): Uri {
  return assemble(withChanges(parse(uri), changes));
}

/**
 * Leaving out the host also leaves out userinfo and port. Leaving out the user keeps the password.
 *
 * @example
 * String(omit('https://me@example.com/a#b', 'userinfo', 'fragment')); // 'https://example.com/a'
 */
export function omit(uri: UriLike, ...names: readonly ComponentName[]): Uri {
  const changes: Record<string, undefined> = {};
  for (const name of withoutIndexAndArray([uri, ...names])
    .slice(1)
    .flat()) {
    checkChoice(name, 'a component', COMPONENT_NAMES);
    changes[name] = undefined;
  }
  const dropsAuthority = ['authority', 'host', 'hostname'].some((name) => name in changes);
  return replace(uri, dropsAuthority ? { ...changes, userinfo: undefined, host: undefined, port: undefined } : changes);
}
