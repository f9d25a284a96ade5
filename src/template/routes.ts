// Finds the route of a path for `--by route`: the best of the configured templates, or the path with `{id}` for its
// ids.
import { toBytes } from '../uri/bytes.js';
import { escapeByte, normalizeEscapes } from '../uri/percent.js';
import { type Alphabet, bestPath, Graph } from './match.js';
import { invalidTemplate, levelOf, type Token, tokenize } from './syntax.js';

const ID_SEGMENT =
  /(?<=\/)(?:\d+|[\da-f]{8}(?:-[\da-f]{4}){3}-[\da-f]{12}|(?=[a-f]*\d)[\da-f]{16,})(?=(?:\.[a-z][a-z\d]{0,4})?(?:\/|$))/gi;

/** In a real path, a segment may hold more than expansion would write, such as `@` or `:`. */
const ANY_IN_SEGMENT: Alphabet = (character, allowsReserved) => allowsReserved || character !== '/';

interface Route {
  readonly label: string;
  /** Lower wins. */
  readonly rank: number;
}

/** Routes by their leading segments, so that a path is compared with few of them. */
class Branch {
  readonly literal = new Map<string, Branch>();
  /** Segments with variables, by the literal pieces around them. */
  readonly patterns = new Map<string, { readonly pieces: readonly string[]; readonly branch: Branch }>();
  /** The best route that ends here. */
  route: Route | undefined;
  /** Routes that go on from here with an operator, and need the full matcher. */
  readonly tails: (Route & { readonly graph: Graph; readonly literals: readonly string[] })[] = [];

  child(pieces: readonly string[]): Branch {
    const key = pieces.join('/');
    if (pieces.length === 1) return this.literal.get(key) ?? (this.literal.set(key, new Branch()).get(key) as Branch);
    if (!this.patterns.has(key)) this.patterns.set(key, { pieces, branch: new Branch() });
    return this.patterns.get(key)?.branch as Branch;
  }
}

/** A route's tokens as they match a canonical path. Expressions for the query or fragment play no part. */
export function routeTokens(route: string): Token[] {
  const tokens = tokenize(route, route.includes('{') ? 'rfc6570' : 'colon');
  if (!/^(?:\/|\{[/+])/.test(route)) throw invalidTemplate(route, 0, 'a route is a path, so it must start with /');
  const mark = route.search(/(?<!\{)[?#]/);
  if (mark >= 0) throw invalidTemplate(route, mark, 'a route is matched on the path alone');
  return tokens.flatMap((token): Token[] => {
    if (typeof token === 'string') return [normalizeEscapes(toBytes(token))];
    return ['?', '&', '#'].includes(token.operator.symbol) ? [] : [token];
  });
}

/** Gives a path's route: the template with the most literal characters, or else the path with `{id}` for its ids. */
export function routeFinder(routes: readonly string[]): (path: string) => string {
  const routeOf = routeMatcher(routes);
  return (path) => routeOf(path) ?? path.replace(ID_SEGMENT, '{id}');
}

/** Like `routeFinder`, but a path that matches no template has no route. */
export function routeMatcher(routes: readonly string[]): (path: string) => string | undefined {
  const parsed = routes.map((route) => {
    const tokens = routeTokens(route);
    const literals = tokens.filter((token): token is string => typeof token === 'string');
    return { tokens, literals, label: toBytes(route).replace(/[^!-~]/g, escapeByte) };
  });
  const root = new Branch();
  parsed.sort((a, b) => b.literals.join('').length - a.literals.join('').length);
  for (const [rank, { tokens, literals, label }] of parsed.entries()) {
    const { segments, isWhole } = leadingSegments(tokens);
    const branch = segments.reduce((parent, pieces) => parent.child(pieces), root);
    if (isWhole) branch.route ??= { label, rank };
    else branch.tails.push({ label, rank, literals, graph: new Graph(tokens) });
  }
  return (path) => search(root, path, 0, undefined)?.label;
}

/**
 * Each segment as the literal pieces around its variables, up to the first expression that is not a simple `{name}`.
 */
function leadingSegments(tokens: readonly Token[]): { segments: string[][]; isWhole: boolean } {
  const segments: string[][] = [];
  let pieces = [''];
  for (const token of tokens) {
    if (typeof token !== 'string') {
      if (levelOf(token) > 1) return { segments, isWhole: false };
      pieces.push('');
      continue;
    }
    const [first = '', ...others] = token.split('/');
    pieces[pieces.length - 1] += first;
    for (const other of others) {
      segments.push(pieces);
      pieces = [other];
    }
  }
  return { segments: [...segments, pieces], isWhole: true };
}

const beats = (route: Route, found: Route | undefined) => !found || route.rank < found.rank;

function search(branch: Branch, path: string, start: number, before: Route | undefined): Route | undefined {
  let found = before;
  if (start > path.length) return branch.route && beats(branch.route, found) ? branch.route : found;
  const slash = path.indexOf('/', start);
  const end = slash < 0 ? path.length : slash;
  const segment = path.slice(start, end);
  const literal = branch.literal.get(segment);
  if (literal) found = search(literal, path, end + 1, found);
  for (const { pieces, branch: next } of branch.patterns.values()) {
    if (fits(segment, pieces)) found = search(next, path, end + 1, found);
  }
  for (const tail of branch.tails) {
    const mayFit = beats(tail, found) && tail.literals.every((text) => path.includes(text));
    if (mayFit && bestPath(tail.graph, path, ANY_IN_SEGMENT)) found = tail;
  }
  return found;
}

/** Each variable takes at least one character, so `/users/` is not a user. */
function fits(segment: string, pieces: readonly string[]): boolean {
  const first = pieces[0] as string;
  const last = pieces.at(-1) as string;
  if (!segment.startsWith(first) || !segment.endsWith(last)) return false;
  let position = first.length;
  for (let index = 1; index < pieces.length - 1; index++) {
    const piece = pieces[index] as string;
    const at = segment.indexOf(piece, position + 1);
    if (at <= position) return false;
    position = at + piece.length;
  }
  return position < segment.length - last.length;
}
