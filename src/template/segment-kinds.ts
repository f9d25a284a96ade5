// What one segment of a path looks like: a file, an id, a word of an API, or a name. learn-routes.ts weighs these looks.
import assets from '../../config/assets.json' with { type: 'json' };
import words from '../../config/route-words.json' with { type: 'json' };

/** A segment, apart from what may stand around a parameter, as in `@name`, `7.json` and `7:cancel`. */
export interface Parts {
  readonly prefix: string;
  readonly stem: string;
  readonly suffix: string;
  /** Its extension is that of a page or a static file, and not of a format in which an API answers. */
  readonly isFile: boolean;
}

const IMAGES = new Set(assets.images);
const FORMATS = new Set('json xml csv atom rss yaml yml ics diff patch'.split(' '));
const PAGES = new Set('html htm shtml xhtml php asp aspx jsp cgi pl cfm do md'.split(' '));
const OTHER_FILES =
  'txt pdf doc docx xls xlsx ppt pptx ps zip gz tgz tar bz2 xz rar 7z exe dmg apk deb rpm iso bin jar whl mpg mpeg xbm au sql bak env';
const FILES = new Set([...Object.values(assets).flat(), ...PAGES, ...OTHER_FILES.split(' ')]);
/** One endpoint serves a picture in any format. */
export const ANY_IMAGE = '.{ext}';
/** Players ask for a stream in pieces, which differ only in the number at the end of their name. */
const STREAM_PIECES = new Set('ts m2ts m4s m4f cmfv cmfa cmft aac vtt webvtt'.split(' '));

export function partsOf(segment: string): Parts {
  if (!/[@~.:]/.test(segment)) return { prefix: '', stem: segment, suffix: '', isFile: false };
  const prefix = segment[0] === '@' || segment[0] === '~' ? segment[0] : '';
  const ending = segment.search(/\.[a-z\d]{1,5}$|:[a-z]+$/i);
  const [stem, suffix] = [
    segment.slice(prefix.length, ending < 0 ? undefined : ending),
    ending < 0 ? '' : segment.slice(ending),
  ];
  if (!suffix.startsWith('.')) return { prefix, stem, suffix, isFile: false };
  const extension = suffix.slice(1).toLowerCase();
  const number = STREAM_PIECES.has(extension) ? stem.search(/(?<=\D)\d{1,20}$/) : -1;
  if (number > 0 && !idFormOf(stem))
    return { prefix: prefix + stem.slice(0, number), stem: stem.slice(number), suffix, isFile: true };
  if (FILES.has(extension) && !stem.includes('@'))
    return { prefix, stem, suffix: IMAGES.has(extension) ? ANY_IMAGE : suffix, isFile: true };
  if (FORMATS.has(extension)) return { prefix, stem, suffix, isFile: false };
  return { prefix, stem: stem + suffix, suffix: '', isFile: false };
}

export const isPage = ({ suffix }: Parts): boolean => PAGES.has(suffix.slice(1).toLowerCase());

/** The forms of an id, each with the name of its parameter. Nobody would name an endpoint like a sure one. */
const ID_FORMS = [
  { name: 'id', isSure: true, form: /^(?:\d{5,}|[\da-f]{8}(?:-[\da-f]{4}){3}-[\da-f]{12}|\d+(?:(?:,|%2C)\d+)+)$/i },
  { name: 'id', isSure: false, form: /^-?\d+$/ },
  { name: 'date', isSure: false, form: /^\d{4}-\d\d(?:-\d\d(?:T[\d:.%AZ+-]+)?)?$/ },
  { name: 'version', isSure: false, form: /^v?\d+\.\d+\.\d+(?:[-+.][\w.]+)?$/ },
  { name: 'hash', isSure: true, form: /^(?:sha\d+(?::|%3A))?(?=[a-f]*\d)[\da-f]{32,}$/i },
  { name: 'id', isSure: true, form: /^(?=[a-f]*\d)[\da-f]{16,}$/i },
  { name: 'id', isSure: false, form: /^(?=[a-f]*\d)[\da-f]{6,}$/i },
  { name: 'email', isSure: true, form: /^[^@]+(?:@|%40)[\w-]+(?:\.[\w-]+)+$/ },
  { name: 'id', isSure: false, form: /^[A-Za-z]{1,6}[-_]?\d{4,}(?:-\d+)*$/ },
] as const;

export interface IdForm {
  readonly name: string;
  readonly isSure: boolean;
}

const SWITCHES = /(?<=[a-z])[A-Z\d]|(?<=[A-Z])\d|(?<=\d)[A-Za-z]/g;

/** Random letters and digits change their kind far more often than those of `oauth2` or `getUserV2` do. */
function randomForm(stem: string): IdForm | undefined {
  const random = stem.replace(/^[a-z]{1,8}_(?=[\dA-Za-z]{8,}$)/, '');
  if (!/^[\w-]{6,}$/.test(random) || !/\d/.test(random) || /^[a-z\d]+(?:[-_][a-z\d]+)+$/.test(random)) return undefined;
  const switches = random.match(SWITCHES)?.length ?? 0;
  if (switches < 3 || switches * 5 < random.length) return undefined;
  return { name: 'id', isSure: random.length >= 14 && switches * 3 >= random.length };
}

export const idFormOf = (stem: string): IdForm | undefined =>
  /[\d@]/.test(stem) ? (ID_FORMS.find(({ form }) => form.test(stem)) ?? randomForm(stem)) : undefined;

const [RESERVED, VERBS, NOUNS, NAMED_MEMBERS] = [words.reserved, words.verbs, words.nouns, words.namedMembers].map(
  (list) => new Set(list),
) as [Set<string>, Set<string>, Set<string>, Set<string>];

export const singularOf = (word: string): string =>
  word.replace(/ies$/, 'y').replace(/(?<=ss|x|ch|sh|tus)es$|(?<![su])s$/, '');

/** Such as `me`, `new` or `v2`, which applications keep their users from taking as a name. */
export const isReserved = (stem: string): boolean =>
  RESERVED.has(stem) || /^v\d+(?:\.\d+|(?:alpha|beta)\d*)?$/.test(stem);

/** Whether a programmer would choose it: it has only the usual words of APIs, or starts with a verb, or is written as code is. */
export function looksLikeCode(stem: string): boolean {
  const [first = '', ...rest] = stem.split(/[-_.]|(?<=[a-z])(?=[A-Z])/).map((word) => word.toLowerCase());
  const isUsual = (word: string) =>
    RESERVED.has(word) || VERBS.has(word) || NOUNS.has(word) || NOUNS.has(singularOf(word));
  if (VERBS.has(first) || (isUsual(first) && rest.every(isUsual))) return true;
  return rest.length > 0 && (VERBS.has(rest.at(-1) as string) || /^[a-z.]{2,}(?:[A-Z][a-z]{2,})+$/.test(stem));
}

/** Such as `users` or `tags`: what follows it is most often a name. */
export const hasNamedMembers = (segment: string): boolean => NAMED_MEMBERS.has(singularOf(segment));
