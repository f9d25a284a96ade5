import { startsWithHost } from '../uri/host.js';
import { isCommonStatus, isSiteName } from './mapping/value-looks.js';
import { parserFor } from './parser.js';
import { LayoutContradicted, share } from './records/format.js';
import { type Fields, type Layout, NotCounted, type Parser } from './records/layout.js';
import { ABSOLUTE_URL, requestUrl } from './records/request-url.js';
import { kindOfTime } from './records/time.js';

interface ReadRequest {
  readonly host: string;
  readonly fields: Fields;
}

const hostOf = (url: string) => /^(?:[a-z][a-z\d+.-]*:\/\/)?([^/?#]*)/i.exec(url)?.[1] ?? '';

const HOST = /^(?:[^\s@]*@)?(?:[\w.%\x80-\xff-]+|\[[\w:.]+\])(?::\d*)?$/;

/** How well a layout reads some lines, as shares from 0 to 1. It reads only as many of them as a question takes. */
export class Fit {
  private readonly parse: Parser;
  private readonly requests: ReadRequest[] = [];
  private linesRead = 0;

  constructor(
    private readonly layout: Layout,
    private readonly lines: readonly string[],
  ) {
    this.parse = parserFor(layout);
  }

  hasUrls(least = Number.MIN_VALUE): boolean {
    const { lines, requests } = this;
    while (requests.length / Math.max(1, lines.length) < least) {
      const line = lines[this.linesRead++];
      if (line === undefined) return false;
      this.read(line);
    }
    return true;
  }

  /** The lines that give a URL. The other shares are of those URLs. */
  get urls(): number {
    return this.allRequests().length / Math.max(1, this.lines.length);
  }

  get hosts(): number {
    return share(this.allRequests(), ({ host }) => host !== '');
  }

  /** The host is a site's name. */
  get sites(): number {
    return share(this.allRequests(), ({ host }) => isSiteName(host));
  }

  get statuses(): number {
    return share(
      this.allRequests(),
      ({ fields: { status } }) =>
        status !== undefined && (status.length !== 3 || isCommonStatus(status) || status === '000'),
    );
  }

  get times(): number {
    return share(this.allRequests(), ({ fields: { date, time } }) => kindOfTime(date ?? time ?? '') !== undefined);
  }

  private allRequests(): readonly ReadRequest[] {
    this.hasUrls(Number.POSITIVE_INFINITY);
    return this.requests;
  }

  private read(line: string): void {
    if (this.layout.framing?.kind === 'text') {
      for (const _ of line.matchAll(/\w:\/\//g)) this.requests.push({ host: '', fields: {} });
      return;
    }
    try {
      const fields = this.parse(line);
      if (fields instanceof NotCounted) return;
      const url = requestUrl(fields, this.layout.dialect, 'https');
      if (url instanceof NotCounted) return;
      const host = url.startsWith('/') ? '' : hostOf(url);
      // Anything else shows that the fields have slipped.
      const isSound = url.startsWith('/') || ((ABSOLUTE_URL.test(url) || startsWithHost(url)) && HOST.test(host));
      if (isSound) this.requests.push({ host, fields });
    } catch (error) {
      if (!(error instanceof LayoutContradicted)) throw error;
    }
  }
}
