import { UrltallyError } from '../base/errors.js';
import type { Log } from './log.js';

const STATUSES = { SIGHUP: 129, SIGINT: 130, SIGTERM: 143 } as const;

/** A signal ends the process at once, unless the command has asked to finish first. A second one always does. */
export class Signals {
  /** The exit status, once a signal has asked the command to finish. */
  status: number | undefined;
  private controller: AbortController | undefined;

  constructor(log: Log) {
    for (const [signal, status] of Object.entries(STATUSES)) {
      process.on(signal, () => {
        if (!this.controller || this.status !== undefined) {
          log.error(
            { signal },
            `stopped by ${signal}; ${this.controller ? 'the last span is lost' : 'no result was written'}`,
          );
          process.exit(status);
        }
        log.info({ signal }, `stopping on ${signal}, after the last span`);
        this.status = status;
        this.controller.abort(new UrltallyError('ABORTED', `stopped by ${signal}`));
      });
    }
  }

  finishFirst(): AbortSignal {
    this.controller = new AbortController();
    return this.controller.signal;
  }
}
