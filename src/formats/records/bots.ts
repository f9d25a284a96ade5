// Tells bots from browsers by their user agents, and names them.
import { createRequire } from 'node:module';

export const botLibrary = () => createRequire(import.meta.url)('isbot') as typeof import('isbot');

const ADDRESSES = /\+?(?:https?:\/\/|www\.)[^\s;)]*|[^\s;(]+@[^\s;)]*/gi;
/** A version ends a name, as does the punctuation of a comment. */
const BETWEEN_NAMES = /\/[^\s;(),]*|[;(),[\]]| - | v?\d[\d.]*(?= |$)/;

/** Such as `Googlebot`, without its version. Empty for a browser. Most bots hide the name among a browser's words. */
export function botNameOf(agent: string): string {
  const match = botLibrary().isbotMatch(agent)?.trim().toLowerCase();
  if (match === undefined) return '';
  const names = agent
    .replace(ADDRESSES, ';')
    .split(BETWEEN_NAMES)
    .map((name) => name.trim())
    .filter((name) => name !== '');
  const compatible = names.findIndex((name) => /^compatible$/i.test(name));
  return (
    names.find((name) => /bot\b|spider|crawler|slurp/i.test(name)) ??
    (compatible < 0 || names[compatible + 1] === 'MSIE' ? undefined : names[compatible + 1]) ??
    (names[0] === 'Mozilla' ? names.findLast((name) => name.toLowerCase().includes(match)) : undefined) ??
    names[0] ??
    agent
  );
}
