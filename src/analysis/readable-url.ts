// URLs for a person to read, in the report and in the terminal's table.
import { type Dimension, isOfRequest } from '../aggregate/dimensions.js';
import { ESCAPED_CHARACTER, unescapeSome } from '../uri/escaping.js';
import { rememberTexts } from '../util/memoize.js';

const ESCAPES_BEYOND_ASCII = /(?:%[89a-f][\da-f]){2,}/gi;
const VISIBLE = /[\p{L}\p{M}\p{N}\p{P}\p{S}]/u;
/** ASCII, blanks that count as letters or symbols, the ellipsis of a shortened URL, and strokes that pass for a slash. */
const MISLEADING = /[\0-\x7f\p{Default_Ignorable_Code_Point}\u2800\ufffc\ufffd\u{1d159}…⁄∕╱⟋⧸]/u;
const DELIMITER = /[/\\?#&=%@*]/;

const isSafe = (character: string) =>
  VISIBLE.test(character) && !MISLEADING.test(character) && !DELIMITER.test(character.normalize('NFKC'));

/** Words come back in many URLs, and their characters in many words. */
const readableCharacter = rememberTexts((escaped) => unescapeSome(escaped, isSafe));
const readableWord = rememberTexts((escaped) => escaped.replace(ESCAPED_CHARACTER, readableCharacter));

/** Decodes the escapes of visible characters beyond ASCII, except those that look like a URL's delimiters. */
export const readableUrl = (url: string): string => url.replace(ESCAPES_BEYOND_ASCII, readableWord);

/** The values of other dimensions are text already, in which `%41` is no escape. */
export const holdsUrls = (name: Dimension): boolean => !isOfRequest(name) || name === 'referrer' || name === 'endpoint';

export const readableValue = (name: Dimension | undefined, value: string): string =>
  value.includes('%') && name && holdsUrls(name) ? readableUrl(value) : value;
