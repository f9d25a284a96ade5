// Keeps a second server out of a state folder. Each listens on a socket there, which nobody answers once it has died, so
// the lock is never stale, also between containers that share a volume.
import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { closeSync, existsSync, openSync, readdirSync, rmSync } from 'node:fs';
import { connect, createServer } from 'node:net';
import { join } from 'node:path';
import { UrltallyError, unwritable } from '../util/errors.js';
import { option } from '../util/messages.js';

const PREFIX = 'server-';

async function isAnswered(path: string): Promise<boolean> {
  const socket = connect(path);
  return once(socket, 'connect')
    .then(
      () => true,
      ({ code }) => code !== 'ECONNREFUSED' && code !== 'ENOENT',
    )
    .finally(() => socket.destroy());
}

/** Gives the function that unlocks it. `name` is the state as the user knows it. */
export async function lockFolder(folder: string, name: string): Promise<() => void> {
  const fd = openSync(folder, 'r');
  // A socket's path may have only about 100 bytes.
  const shortPath = existsSync(`/proc/self/fd/${fd}`) ? `/proc/self/fd/${fd}` : folder;
  const own = PREFIX + randomBytes(4).toString('hex');
  const server = createServer((socket) => socket.destroy()).unref();
  const unlock = () => {
    server.close();
    rmSync(join(folder, own), { force: true });
    closeSync(fd);
  };
  try {
    await once(server.listen(join(shortPath, own)), 'listening');
    for (const other of readdirSync(folder).filter((each) => each.startsWith(PREFIX) && each !== own)) {
      if (await isAnswered(join(shortPath, other)))
        throw new UrltallyError(
          'STATE_BUSY',
          `${name}: another server uses it. Stop that, or give this one its own ${option('state')}`,
        );
      rmSync(join(folder, other), { force: true });
    }
    return unlock;
  } catch (error) {
    unlock();
    throw unwritable(name, error, `Give ${option('state')} a folder on a local disk that you may write to`);
  }
}
