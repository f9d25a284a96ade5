import type { ByteString } from '../../uri/bytes.js';

/** The other hosts' messages are forgotten once about this many bytes of them are held. */
const MAX_HELD_BYTES = 4_000_000;
const ENTRY_BYTES = 100;

/** What syslog's "last message repeated" refers to. On a server that gathers logs, each host has its own. */
export class LastMessages {
  private host: string | undefined;
  private message: ByteString | undefined;
  private readonly earlier = new Map<string, ByteString>();
  private heldBytes = 0;

  /** Following every host means seeing every line, which is slow. So it starts only once it is known to be needed. */
  constructor(public followsAllHosts: boolean) {}

  add(host: string | undefined, message: ByteString): void {
    if (this.followsAllHosts && host !== this.host) this.holdLast();
    this.host = host;
    this.message = message;
  }

  of(host: string | undefined): ByteString | undefined {
    if (host === undefined || this.host === undefined || host === this.host) return this.message;
    this.followsAllHosts = true;
    return this.earlier.get(host);
  }

  private holdLast(): void {
    const { host, message, earlier } = this;
    if (host === undefined || message === undefined) return;
    this.heldBytes += message.length - (earlier.get(host)?.length ?? -ENTRY_BYTES);
    earlier.set(host, message);
    if (this.heldBytes <= MAX_HELD_BYTES) return;
    earlier.clear();
    this.heldBytes = 0;
  }
}
