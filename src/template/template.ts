// The public `Template` object, and `parseTemplate`, which makes one.
import { checkChoice, checkText, isNumeric, isRecord, type Optional, readOptions } from '../uri/arguments.js';
import { trimEnd } from '../uri/bytes.js';
import { isUri, parse } from '../uri/uri.js';
import { expand, expandPartly, lookUp, readVariables, type Variables } from './expand.js';
import { bestPath, Graph, type MatchedValue, STRICT, sameUri, valuesOf } from './match.js';
import { isExpression, levelOf, print, STYLES, type Style, styleOf, type Token, tokenize } from './syntax.js';

/** An immutable RFC 6570 template. */
export interface Template {
  /** In RFC 6570 syntax, whichever style it was written in. */
  readonly pattern: string;
  /** The names that are still open, each once, in order. */
  readonly variables: readonly string[];
  /** The lowest level of RFC 6570 that has all the syntax in it. */
  readonly level: 1 | 2 | 3 | 4;
  expand(variables?: Variables): string;
  /** A template with these variables settled and the others open. `null` settles one as absent. */
  expandPartly(variables: Variables): Template;
  /** The variables that expand to this URI, or null when there are none. */
  match(uri: string): Record<string, MatchedValue> | null;
  /** Appends templates as paths, with one slash between them. */
  concat(...others: readonly (Template | string)[]): Template;
  toString(): string;
}

class ParsedTemplate implements Template {
  readonly pattern: string;
  readonly variables: readonly string[];
  readonly level: Template['level'];
  readonly #tokens: readonly Token[];
  /** Values that could not be written in, as the `a` of `{a,b}`, wait here. */
  readonly #settled: Variables;
  readonly #names: readonly string[];
  #graph: Graph | undefined;

  constructor(tokens: readonly Token[], settled: Variables = {}) {
    const expressions = tokens.filter(isExpression);
    this.#tokens = tokens;
    this.#settled = settled;
    this.#names = expressions.flatMap(({ variables }) => variables.map(({ name }) => name));
    this.pattern = print(tokens);
    this.variables = Object.freeze([...new Set(this.#names)].filter((name) => lookUp(settled, name) === undefined));
    this.level = Math.max(1, ...expressions.map(levelOf)) as Template['level'];
    Object.freeze(this);
  }

  expand(variables?: Variables): string {
    return expand(this.#tokens, { ...readVariables(variables, this.variables), ...this.#settled });
  }

  expandPartly(variables: Variables): Template {
    const settled = { ...readVariables(variables, this.variables), ...this.#settled };
    return new ParsedTemplate(expandPartly(this.#tokens, settled), settled);
  }

  match(given: string): Record<string, MatchedValue> | null {
    const uri = typeof given === 'string' ? given : String(parse(given));
    this.#graph ??= new Graph(this.#tokens);
    const captures = bestPath(this.#graph, uri, STRICT);
    const values = captures && valuesOf(captures);
    if (!values) return null;
    // Where a name stands twice, the place that shows the most of it comes last, and wins.
    const shown = ({ maxLength }: { maxLength: number | undefined }) => maxLength ?? Number.MAX_SAFE_INTEGER;
    const open = values.filter(([{ name }]) => this.variables.includes(name)).sort(([a], [b]) => shown(a) - shown(b));
    const variables = Object.fromEntries(open.map(([{ name }, value]) => [name, value]));
    return this.#expandsTo(variables, uri) ? variables : null;
  }

  concat(...others: readonly (Template | string)[]): Template {
    const templates = [this, ...others.map(toTemplate)];
    const settled = Object.assign({}, ...templates.map((template) => template.#settled));
    return new ParsedTemplate(templates.map((template) => template.#tokens).reduce(joinAsPaths), settled);
  }

  toString(): string {
    return this.pattern;
  }

  /** The graph cannot see that two places of one name agree, or that an object would reorder numeric keys. */
  #expandsTo(variables: Variables, uri: string): boolean {
    if (this.#names.length === this.variables.length && this.level < 4) return true;
    try {
      return sameUri(this.expand(variables), uri);
    } catch {
      return false;
    }
  }
}

function joinAsPaths(left: readonly Token[], right: readonly Token[]): Token[] {
  const last = left.at(-1);
  const [first, ...rest] = right;
  if (last === undefined || first === undefined) return [...left, ...right];
  const opener = typeof first === 'string' ? first.charAt(0) : first.operator.first;
  if (opener === '?' || opener === '#' || opener === '&') return [...left, ...right];
  const end = typeof last === 'string' ? trimEnd(last, '/') : last;
  const start = typeof first === 'string' ? [`/${first.replace(/^\/+/, '')}`] : opener === '/' ? [first] : ['/', first];
  return [...left.slice(0, -1), end, ...start, ...rest].filter((token) => token !== '');
}

function read(pattern: unknown, style?: Style): ParsedTemplate {
  checkText(pattern, 'a template', 'INVALID_TEMPLATE');
  return new ParsedTemplate(tokenize(pattern, style ?? styleOf(pattern)));
}

function toTemplate(given: unknown): ParsedTemplate {
  if (given instanceof ParsedTemplate) return given;
  if (isNumeric(given) || isUri(given)) return read(String(given));
  // A template from another copy of this package is known by its pattern.
  return read(isRecord(given) ? (given.pattern ?? given) : given);
}

/**
 * Reads an RFC 6570 template, or one in the colon style (`/users/:id`) if it has no braces.
 * An invalid one throws, with the position of the fault.
 *
 * @example
 * const template = parseTemplate('/users/{id}{.format}');
 * template.expand({ id: 7, format: 'json' }); // '/users/7.json'
 * template.match('/users/7.json'); // { id: '7', format: 'json' }
 */
export function parseTemplate(pattern: string, ...rest: Optional<{ readonly style?: Style }>): Template {
  const { style } = readOptions(rest, { style: (value, name) => checkChoice(value, name, STYLES) });
  return read(pattern, style);
}
