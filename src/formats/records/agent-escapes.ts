// Undoes the ways in which loggers keep spaces out of a user agent.
import type { ByteString } from '../../uri/bytes.js';
import { decodeEscapes } from '../../uri/percent.js';
import type { AgentEscapes } from './layout.js';

/** Bots give their page as `; +http://…` or `(+http://…`, so that plus is their own. */
const spacesFromPluses = (text: ByteString) => text.replace(/(?<![+(])\+|\+(?!http)/g, ' ');

/** After one pass, an agent that was escaped once has its spaces back, and one that was escaped twice has not. */
function decodeOnceOrTwice(text: ByteString): ByteString {
  const once = decodeEscapes(text);
  return once.includes('%20') && !once.includes(' ') ? decodeEscapes(once) : once;
}

const hasEscapedSpace = (text: ByteString) => /%(?:25)?20/.test(text);
/** A form's encoding escapes the slash too, and never writes a space as `%20`. */
const isFormEncoded = (text: ByteString) => /%2f/i.test(text) && !hasEscapedSpace(text);

const DECODERS: Record<AgentEscapes, (text: ByteString) => ByteString> = {
  percent: decodeEscapes,
  'percent-or-form': (text) => decodeEscapes(isFormEncoded(text) ? text.replaceAll('+', ' ') : text),
  'percent-once-or-twice': decodeOnceOrTwice,
  plus: (text) =>
    hasEscapedSpace(text) && !/\+(?!http)/.test(text) ? decodeOnceOrTwice(text) : spacesFromPluses(text),
  unknown(text) {
    if (text.includes('+(')) return spacesFromPluses(text);
    return hasEscapedSpace(text) ? decodeOnceOrTwice(text) : text;
  },
};

/** A value that holds a space was never escaped, or was decoded on its way here. */
export function unescapeAgent(text: ByteString, escapes: AgentEscapes | undefined): ByteString {
  return escapes === undefined || text.includes(' ') ? text : DECODERS[escapes](text);
}
