// Makes keys and raw URLs fit to show: masked, of bounded length, and different where they differ.
import { textInKey } from '../../../aggregate/cursor.js';
import type { Dimension, Dimensions } from '../../../aggregate/dimensions.js';
import { isByUrl, isOfRequest, KEY_SEPARATOR, NONE, splitDimension } from '../../../aggregate/dimensions.js';
import { loggedUrl } from '../../../aggregate/raw-urls.js';
import { MAX_CUT_LENGTH, maskedRawUrl } from '../../../analysis/url-rows.js';
import type { Job } from '../../../engine/job/job.js';
import { Canonicalizer } from '../../../normalize/canonicalizer.js';
import { Invalid } from '../../../normalize/draft.js';
import { MASK, type MaskOf, maskSecrets, numberedMasks } from '../../../normalize/secrets.js';
import { unescaped } from '../../../normalize/value-kinds.js';
import { type ByteString, toBytes } from '../../../uri/bytes.js';
import { detach } from '../../../util/memoize.js';

/** Of a longer key, only the two ends are held. */
export const MAX_KEY_LABEL = 1200;
const MAX_RAW_URL_LABEL = 400;
/** Masking takes time and memory for each segment and pair, so those that start after this many bytes are left out. */
const MAX_MASKED = 8000;
/** Each number is remembered, so URLs that are full of secrets must not get them without end. */
const MAX_NUMBERED = 40_000;

export const isShortened = (label: string): boolean => label.includes(`…${MASK}`);
export const isMasked = (label: string): boolean => /(?<!…)\*\*\*/.test(label);

/** A value has one number on the whole page, however it is escaped, and whether it stands in a path or a query. */
function pageMasks(): MaskOf {
  const numbered = numberedMasks();
  return (secret, name) => {
    const [value, start] = [unescaped(secret), `${unescaped(name)}=`];
    return numbered(value.startsWith(start) ? value.slice(start.length) : value, start);
  };
}

function rationed(maskOf: MaskOf): MaskOf {
  let left = MAX_NUMBERED;
  return (secret, name) => (left-- > 0 ? maskOf(secret, name) : MASK);
}

/** The start of a URL without its last piece, as a secret that was cut in two might not be recognized. */
const wholePieces = (start: string) =>
  start.slice(0, Math.max(...[...'/?&'].map((mark) => start.lastIndexOf(mark))) + 1);

/** Each word is masked as a URL is, since a token or a URL may stand anywhere among them. */
const maskWords: typeof maskSecrets = (text, masking) => text.replace(/\S+/g, (word) => maskSecrets(word, masking));

/** Whether it would be masked in a query. */
function isSecretParameter(name: string, value: string): boolean {
  const query = `?${new URLSearchParams([[name, value.slice(0, MAX_MASKED)]])}`.replaceAll('+', '%20');
  return maskSecrets(query) !== query;
}

/** A key as it is shown: a text for each dimension. */
export type Label = readonly string[];

export class Labels {
  private readonly gaps = numberedMasks();
  private readonly masks = pageMasks();
  private readonly keyMasks = rationed(this.masks);
  private readonly rawUrlMasks = rationed(this.masks);
  private readonly canonicalizer: Canonicalizer | undefined;

  constructor(
    job: Job | undefined,
    private readonly by: Dimensions,
  ) {
    this.canonicalizer = job && new Canonicalizer(job.config);
  }

  ofKey(key: string, by = this.by): Label {
    const values = key.split(KEY_SEPARATOR);
    return by.map((name, at) => this.ofValue(name, values[at] ?? ''));
  }

  private ofValue(name: Dimension, value: string): string {
    if (!isOfRequest(name)) return this.masked(value, maskSecrets);
    const [text, [, parameter]] = [textInKey(value), splitDimension(name)];
    if (text === NONE) return NONE;
    if (parameter && isSecretParameter(parameter, text)) return this.keyMasks(toBytes(text), parameter);
    // An address that was asked for is no secret, although IPv6 looks like a token.
    return this.masked(text, name === 'client' ? String : name === 'referrer' ? maskSecrets : maskWords);
  }

  private masked(key: string, mask: typeof maskSecrets): string {
    const toNextPiece = key.slice(MAX_MASKED).search(/[/?&]/);
    if ((toNextPiece < 0 ? key.length : toNextPiece) > MAX_CUT_LENGTH)
      return this.start(mask(wholePieces(key.slice(0, MAX_MASKED))), key, MAX_KEY_LABEL);
    if (toNextPiece >= 0) return this.start(mask(key.slice(0, MAX_MASKED + toNextPiece)), key, MAX_KEY_LABEL);
    if (key.length > MAX_KEY_LABEL) return this.ends(mask(key), key, MAX_KEY_LABEL);
    return detach(mask(key, { maskOf: this.keyMasks }));
  }

  /** For a key that may yet lose its place. A short one takes no number until then, and a long one is not held. */
  later(key: string, by = this.by): () => Label {
    if (key.length <= MAX_KEY_LABEL) return () => this.ofKey(key, by);
    return constant(this.ofKey(key, by));
  }

  /** `packed` is not empty, and `key` is that of its row. */
  ofRawUrl(packed: string, key: string): string {
    if (!this.canonicalizer) return MASK;
    const { raw, isWhole } = loggedUrl(key, packed);
    const url = isWhole ? raw : wholePieces(raw);
    const cleaned = isByUrl(this.by) ? key : this.canonicalizer.clean(url);
    const canonical = cleaned instanceof Invalid ? '' : cleaned.toString();
    const masked = maskedRawUrl(url, canonical, this.canonicalizer.book, this.rawUrlMasks);
    if (!isWhole) return this.start(masked, packed, MAX_RAW_URL_LABEL);
    return this.fitted(masked, raw);
  }

  /** A raw URL that the audit shows. */
  ofExample(raw: ByteString, canonical: string): string {
    return this.canonicalizer
      ? this.fitted(maskedRawUrl(raw, canonical, this.canonicalizer.book, this.masks), raw)
      : MASK;
  }

  private fitted(masked: string, raw: ByteString): string {
    return masked.length > MAX_RAW_URL_LABEL ? this.ends(masked, raw, MAX_RAW_URL_LABEL) : detach(masked);
  }

  private start(masked: string, whole: string, length: number): string {
    return detach(masked.slice(0, length) + this.gapFor(whole));
  }

  private ends(masked: string, whole: string, length: number): string {
    const tail = Math.max(length * 0.75, masked.length - length * 0.25);
    return detach(masked.slice(0, length * 0.75) + this.gapFor(whole) + masked.slice(tail));
  }

  /** It is numbered, as what was cut out may be all that differs. */
  private gapFor(whole: string): string {
    return `…${this.gaps(whole, '…')}…`;
  }
}

/** Made outside the class, where it cannot keep the key alive. */
const constant = (label: Label) => () => label;
