// The table of rules that a user can switch on. One entry gives a rule its config key, its flag, its place in the
// canonicalizer, its line in `explain` and the summary, and its turn in the differential tests.
import type { ByteString } from '../uri/bytes.js';
import { wwwPrefix } from '../uri/domain.js';
import { decodeEscapes, lowerOutsideEscapes } from '../uri/percent.js';
import { pairName } from '../uri/split.js';
import { sortFew } from '../util/sort-few.js';

/** A `pair` is one `name=value` of the query. */
export const URL_PARTS = ['host', 'path', 'pair', 'query', 'fragment'] as const;
export type UrlPart = (typeof URL_PARTS)[number];

export interface RuleDefinition {
  /** For the schema and `--help`. */
  readonly help: string;
  readonly part: UrlPart;
  /**
   * Gives the part's new text. It is called once the part is otherwise canonical, so a query has lost its tracking
   * parameters by then. A pair can only stay or, by becoming empty, go. A rule without this is read from the settings.
   */
  apply?(text: ByteString): ByteString;
  /** It can uncover work for itself or another such rule, so these run last, and again until none changes the text. */
  readonly repeats?: boolean;
  /**
   * The kernel's callbacks show it all that the rule does. While any other rule is on, the kernel has every new URL
   * cleaned by the reference path, even one that looks canonical.
   */
  readonly isKernelSafe?: boolean;
}

export const INDEX_FILE = /^(?:index|default)\.(?:html?|shtml|xhtml|php|aspx?|jsp|cfm|cgi)$/i;

export const RULES = {
  stripWww: {
    help: 'drop www., ww2. and the like from the host',
    part: 'host',
    apply: (host) => host.slice(wwwPrefix(host).length),
    // The kernel asks about each origin.
    isKernelSafe: true,
  },
  collapseSlashes: {
    help: 'write // in a path as /',
    part: 'path',
    apply: (path) => path.replace(/\/{2,}/g, '/'),
  },
  stripTrailingSlash: {
    help: 'drop the / at the end of a path',
    part: 'path',
    apply: (path) => (path.length > 1 && path.endsWith('/') ? path.slice(0, -1) : path),
    // As in `/a/index.html/`.
    repeats: true,
  },
  stripIndex: {
    help: 'drop index.html, default.aspx and the like at the end of a path',
    part: 'path',
    apply(path) {
      const name = path.lastIndexOf('/') + 1;
      return INDEX_FILE.test(path.slice(name)) ? path.slice(0, name) : path;
    },
    repeats: true,
  },
  lowercasePath: { help: 'write the path in lower case', part: 'path', apply: lowerOutsideEscapes },
  dropQuery: {
    help: 'drop every query parameter that keep or only does not name',
    part: 'pair',
    // It goes by a parameter's name alone, and the kernel asks about each name.
    isKernelSafe: true,
  },
  dropBlankPairs: {
    help: 'drop query pairs that are only spaces',
    part: 'pair',
    apply: (pair) => (/^ +$/.test(decodeEscapes(pair)) ? '' : pair),
  },
  sortQuery: {
    help: 'sort query parameters by name',
    part: 'query',
    apply(query) {
      if (!query.includes('&')) return query;
      const pairs = query.split('&').map((pair) => ({ pair, name: pairName(pair) }));
      return sortFew(pairs, (a, b) => Number(a.name > b.name) - Number(a.name < b.name))
        .map(({ pair }) => pair)
        .join('&');
    },
  },
  keepFragment: {
    help: 'keep the #fragment',
    part: 'fragment',
    // The kernel never takes a URL with a `#` for canonical.
    isKernelSafe: true,
  },
} as const satisfies Record<string, RuleDefinition>;

/** The name of a rule in this table. */
export type Switch = keyof typeof RULES;

export const switchNames = (): Switch[] => Object.keys(RULES) as Switch[];

export const ruleNamed = (name: string): RuleDefinition | undefined => RULES[name as Switch];
