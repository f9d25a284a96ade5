// Punycode (RFC 3492) spells a label in ASCII. Its ASCII characters come first. Each of the others is then a number,
// the "delta", that says which character to insert where.
import { isAscii } from './bytes.js';

const DIGITS = 'abcdefghijklmnopqrstuvwxyz0123456789';
const BASE = DIGITS.length;
const [MIN_THRESHOLD, MAX_THRESHOLD, SKEW, DAMP, FIRST_BIAS] = [1, 26, 38, 700, 72];
const FIRST_NON_ASCII = 0x80;
const LAST_CODE_POINT = 0x10ffff;

/** A digit below its threshold is the last of its number. */
const threshold = (place: number, bias: number) =>
  Math.min(Math.max(BASE * (place + 1) - bias, MIN_THRESHOLD), MAX_THRESHOLD);

/** Section 6.1: the thresholds follow the size of the last delta. */
function nextBias(delta: number, length: number, isFirst: boolean): number {
  const span = BASE - MIN_THRESHOLD;
  let scaled = Math.floor(delta / (isFirst ? DAMP : 2));
  scaled += Math.floor(scaled / length);
  let places = 0;
  for (; scaled > (span * MAX_THRESHOLD) / 2; places++) scaled = Math.floor(scaled / span);
  return BASE * places + Math.floor(((span + 1) * scaled) / (scaled + SKEW));
}

function spell(delta: number, bias: number): string {
  let text = '';
  for (let place = 0, rest = delta; ; place++) {
    const least = threshold(place, bias);
    if (rest < least) return text + DIGITS.charAt(rest);
    text += DIGITS.charAt(least + ((rest - least) % (BASE - least)));
    rest = Math.floor((rest - least) / (BASE - least));
  }
}

export function encodePunycode(label: string): string {
  const codes = Array.from(label, (character) => character.codePointAt(0) as number);
  const ascii = label.replace(/[^\0-\x7f]/g, '');
  const others = [...new Set(codes)].filter((code) => code >= FIRST_NON_ASCII).sort((a, b) => a - b);
  let output = ascii && `${ascii}-`;
  let [length, bias, lastCode, lastPosition] = [ascii.length, FIRST_BIAS, FIRST_NON_ASCII, 0];
  for (const code of others) {
    let position = 0;
    for (const each of codes) {
      if (each === code) {
        length++;
        const delta = (code - lastCode) * length + position - lastPosition;
        output += spell(delta, bias);
        [bias, lastCode, lastPosition] = [nextBias(delta, length, length === ascii.length + 1), code, position + 1];
      }
      if (each <= code) position++;
    }
  }
  return output;
}

/** Undefined for what is not punycode in lower case. */
export function decodePunycode(text: string): string | undefined {
  if (!isAscii(text)) return undefined;
  const firstDelta = text.lastIndexOf('-') + 1;
  const asciiLength = Math.max(firstDelta - 1, 0);
  const characters = [...text.slice(0, asciiLength)];
  let [bias, code, position] = [FIRST_BIAS, FIRST_NON_ASCII, 0];
  for (let at = firstDelta; at < text.length; ) {
    let delta = 0;
    for (let place = 0, weight = 1; ; place++) {
      const digit = at < text.length ? DIGITS.indexOf(text.charAt(at++)) : -1;
      if (digit < 0) return undefined;
      delta += digit * weight;
      if (digit < threshold(place, bias)) break;
      weight *= BASE - threshold(place, bias);
    }
    const length = characters.length + 1;
    code += Math.floor((position + delta) / length);
    // Written this way round, it also refuses NaN, which a very long number gives.
    if (!(code <= LAST_CODE_POINT)) return undefined;
    position = (position + delta) % length;
    characters.splice(position++, 0, String.fromCodePoint(code));
    bias = nextBias(delta, length, length === asciiLength + 1);
  }
  return characters.join('');
}
