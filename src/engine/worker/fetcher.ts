import { setMaxListeners } from 'node:events';
import type { Credentials } from '../../sources/objects/bucket.js';
import { type Connection, Download } from '../../sources/objects/download.js';
import { HttpClient } from '../../sources/objects/http-client.js';
import type { Outcome } from '../../sources/objects/request-limiter.js';
import { errorOf, runEnded } from '../../util/errors.js';
import type { Answer, FetchTask } from './messages.js';

/** A worker that was busy for more than this share of a task's time would not gain by more requests. */
const BUSY_SHARE = 0.9;

const ENDED = runEnded();

let client: HttpClient | undefined;

/** Fetches the objects of one task in a worker, all at once. */
export class Fetcher {
  readonly downloads: readonly Download[];
  private readonly start = performance.eventLoopUtilization();
  private readonly ending = new AbortController();
  private renewal: Promise<Credentials> | undefined;
  private overloads = 0;

  constructor(private readonly task: FetchTask) {
    const { signal } = this.ending;
    setMaxListeners(0, signal);
    client ??= new HttpClient();
    const connection: Connection = {
      client,
      signal,
      credentials: task.credentials,
      renew: (stale) => (this.renewal ??= this.askForCredentials(stale).finally(() => (this.renewal = undefined))),
      onOverload: () => void this.overloads++,
    };
    // A message of null ends the task early.
    task.port.on('message', (message) => message === null && this.abandon());
    this.downloads = task.inputs.map((input) => new Download(input.name, input, connection, task.rangesAtOnce));
  }

  /** Gives up whatever is not done, such as the rest of an object that turned out not to be a log. */
  finish(): Outcome {
    this.ending.abort(ENDED);
    this.task.port.close();
    return {
      overloads: this.overloads,
      hadToWait: performance.eventLoopUtilization(this.start).utilization < BUSY_SHARE,
    };
  }

  private abandon(): void {
    this.ending.abort(ENDED);
    client?.close();
  }

  private askForCredentials({ renewals }: Credentials): Promise<Credentials> {
    const { port } = this.task;
    return new Promise((resolve, reject) => {
      port.once('message', (answer: Answer<Credentials> | null) => {
        if (answer && 'value' in answer) resolve(answer.value);
        else reject(answer ? errorOf(answer.failure) : ENDED);
      });
      port.postMessage(renewals);
    });
  }
}
