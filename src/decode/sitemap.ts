// Rewrites a sitemap as a list of its URLs, one a line. It reads only as much of XML as sitemaps use.
import { type ByteString, toBytes, trimAscii } from '../uri/bytes.js';
import { UrltallyError } from '../util/errors.js';
import { MAX_LINE_BYTES } from '../util/limits.js';

/** A comment, a declaration or a document type. */
const REMARK = /<!--(?:(?!-->).)*-->|<\?(?:(?!\?>).)*\?>|<!DOCTYPE[^>[]*>/.source;
const START = new RegExp(`^(?:\xef\xbb\xbf)?(?:\\s|${REMARK})*<(?:[\\w.-]+:)?(?:urlset|sitemapindex)[\\s/>]`, 's');
/** An angle bracket, white space or a byte-order mark. */
const MAY_START = Buffer.from('< \t\n\r\xef', 'latin1');
const TAG = /<(?<closes>\/?)(?<name>[\w.:-]+)(?:\s(?:[^<>"']|"[^<"]*"|'[^<']*')*?)?(?<isEmpty>\/?)>/.source;
const TOKEN = new RegExp(`(?<text>[^<]+)(?=<)|${TAG}|<!\\[CDATA\\[(?<literal>.*?)\\]\\]>|${REMARK}`, 'sy');
const MAX_DEPTH = 100;
const ENTITIES: Record<string, string> = { amp: '&', lt: '<', gt: '>', quot: '"', apos: "'" };

export const isSitemap = (head: Buffer): boolean =>
  MAY_START.includes(head[0] ?? 0) && START.test(head.toString('latin1'));

const damaged = (fault: string) =>
  new UrltallyError('INPUT_CORRUPT', `the sitemap ${fault}. Download it again, or correct it`);

export async function* sitemapToLines(chunks: AsyncIterable<Buffer>): AsyncGenerator<Buffer> {
  const reader = new SitemapReader();
  for await (const chunk of chunks) yield Buffer.from(reader.push(chunk.toString('latin1')), 'latin1');
  if (!reader.isComplete) throw damaged('is cut short, or is not well-formed XML');
}

class SitemapReader {
  /** The text of a token that is not whole yet. */
  private rest = '';
  /** The elements that are open, the outermost first. */
  private readonly open: string[] = [];
  private url: ByteString | undefined;

  get isComplete(): boolean {
    return this.open.length === 0 && !this.rest.includes('<');
  }

  /** Gives the lines that this text completes. */
  push(more: ByteString): ByteString {
    const xml = this.rest + more;
    let [lines, end] = ['', 0];
    TOKEN.lastIndex = 0;
    for (let token = TOKEN.exec(xml); token; token = TOKEN.exec(xml)) {
      end = TOKEN.lastIndex;
      const { text = '', literal = '', name, closes, isEmpty } = token.groups ?? {};
      if (name && !closes) this.enter(name);
      if (name && (closes || isEmpty)) lines += this.leave(name);
      // The start of an overlong URL is enough for it to be rejected.
      if (this.url !== undefined && this.url.length <= MAX_LINE_BYTES) this.url += withoutEntities(text) + literal;
    }
    this.rest = xml.slice(end);
    if (this.rest.length > MAX_LINE_BYTES || this.open.length > MAX_DEPTH) throw damaged('is not well-formed XML');
    return lines;
  }

  private enter(name: string): void {
    const [root = name] = this.open;
    if (root.endsWith('sitemapindex')) {
      throw new UrltallyError(
        'UNKNOWN_FORMAT',
        'it is a sitemap index, which lists sitemaps and not pages. Nothing is fetched, so download the sitemaps that it lists and give those instead',
      );
    }
    if (!root.endsWith('urlset')) throw damaged('is followed by other XML');
    // Images and videos have a `loc` too, but deeper, and with a prefix of their own.
    if (this.open.push(name) === 3 && name === root.replace(/urlset$/, 'loc')) this.url = '';
  }

  private leave(name: string): ByteString {
    if (this.open.pop() !== name) throw damaged('is not well-formed XML');
    const { url } = this;
    if (url === undefined || this.open.length > 2) return '';
    this.url = undefined;
    return `${trimAscii(url).replace(/[\t\n\r]/g, '')}\n`;
  }
}

/** Many sitemaps leave an `&` unescaped, so what is no entity stays as it is. */
const withoutEntities = (text: ByteString): ByteString =>
  text.replace(/&(?:(amp|lt|gt|quot|apos)|#(\d{1,7}|x[\da-fA-F]{1,6}));/g, (whole, name: string, number: string) => {
    const code = Number(`0${number}`);
    return ENTITIES[name] ?? (code <= 0x10ffff ? toBytes(String.fromCodePoint(code)) : whole);
  });
