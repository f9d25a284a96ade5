// Reads the routes of an OpenAPI file, or of what `urltally routes` printed.
import { routeTokens } from '../template/routes.js';
import { causeOf, UrltallyError } from '../util/errors.js';
import { readTextFile } from './input-options.js';

/** The largest public APIs take about 10. */
const MOST_MIB = 32;

type Node = Readonly<Record<string, unknown>>;

const asNode = (value: unknown): Node => (typeof value === 'object' && value !== null ? (value as Node) : {});

async function parsed(text: string): Promise<unknown> {
  try {
    // Far quicker than the parser of YAML, which would take it too.
    return JSON.parse(text);
  } catch {
    return (await import('yaml')).parse(text, {
      logLevel: 'error',
      prettyErrors: true,
      uniqueKeys: false,
      maxAliasCount: -1,
    });
  }
}

/** The paths of OpenAPI 3's servers. A variable stands for its default, and for each of its other values. */
function basePathsOf(servers: unknown): string[] {
  return (Array.isArray(servers) ? servers : []).map(asNode).flatMap(({ url, variables }) => {
    const path = String(url ?? '').replace(/^[^/]*\/\/[^/]*/, '');
    const urls = Object.entries(asNode(variables)).reduce(
      (some, [name, variable]) => {
        const values = [asNode(variable).default ?? [], asNode(variable).enum ?? []].flat();
        return [...new Set(some.flatMap((each) => values.map((value) => each.replaceAll(`{${name}}`, String(value)))))];
      },
      [path],
    );
    return urls.map((each) => each.replace(/^[^/]*\/\/[^/]*|^\.?(?=\/|$)/, '').replace(/^(?=[^/])/, '/'));
  });
}

/** OpenAPI allows any name for a parameter, and Amazon's `{proxy+}` is the rest of the path. */
const asTemplate = (path: string) =>
  path
    .replace(/[?#].*/s, '')
    .replaceAll(' ', '%20')
    .replace(
      /\{([^{}]*?)(\+|=[^{}]*)?\}/g,
      (_, name: string, mark) => `{${mark ? '+' : ''}${name.replace(/\W/g, '_')}}`,
    );

function routesOfApi({ paths, basePath, servers }: Node): string[] {
  const usual = typeof basePath === 'string' ? [basePath] : basePathsOf(servers);
  return Object.entries(asNode(paths)).flatMap(([path, item]) => {
    if (path.startsWith('x-')) return [];
    const own = [item, ...Object.values(asNode(item))].flatMap((each) => basePathsOf(asNode(each).servers));
    const bases = [...(asNode(item).servers ? [] : usual.length > 0 ? usual : ['']), ...own];
    return bases.map((base) => asTemplate(base.replace(/\/+$/, '') + path));
  });
}

export async function routesIn(file: string): Promise<string[]> {
  const refusal = (problem: string) => new UrltallyError('INVALID_CONFIG', `${file}: ${problem}`);
  const text = await readTextFile(file, MOST_MIB);
  const document = asNode(
    await parsed(text).catch((error: unknown) => {
      throw refusal(
        `it is not valid YAML or JSON: ${causeOf(error).split('\n')[0]?.replace(/:$/, '')}. Check it with an OpenAPI editor`,
      );
    }),
  );
  const { openapi, swagger, paths, routes } = document;
  const isApi = /^[23](?:\.|$)/.test(String(openapi ?? swagger));
  if (!isApi && !Array.isArray(routes))
    throw refusal(
      'it is not OpenAPI 2 or 3, and has no list of routes. Name such a file, or the output of urltally routes',
    );
  if (isApi && '$ref' in asNode(paths)) throw refusal('its paths are in another file. Bundle it into one first');
  const found = isApi ? routesOfApi(document) : (routes as unknown[]).map(String);
  if (isApi && found.length === 0) throw refusal('it has no paths. Check that it is the whole description');
  for (const route of found) {
    try {
      routeTokens(route);
    } catch (error) {
      throw refusal(causeOf(error));
    }
  }
  return [...new Set(found)];
}
