// Serves a bucket on loopback, and prints the environment that points to it.
// Arguments: files FOLDER OBJECTS [SEED]
//            hours OBJECTS OBJECTS_AN_HOUR LINES_AN_OBJECT URLS
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { S3Server, storedObject } from '../test/support/s3-server.js';
import { seededFaults } from '../test/support/store-faults.js';
import { seeded } from './traffic.js';

const FAULT_NAMES = ['busy', 'reset', 'cut', 'stall', 'noToken'];
const START = Date.parse('2026-12-01T00:00:00Z');

const digits = (number, width) => String(number).padStart(width, '0');
const indexOf = (key) => Number.parseInt(key.slice(key.indexOf('ak-') + 3), 10);

/** A bucket 30 ms away. Its objects go round a folder's files, so that a million need no disk. A seed spoils some answers. */
function serveFiles(server, [folder, count, seed]) {
  const files = readdirSync(folder).map((name) => storedObject(readFileSync(join(folder, name))));
  const keyOf = (index) => `logs/ak-${digits(index, 7)}-1766188800-${(index * 7919) % 1e6}-ds.gz`;
  server.delayMs = 30;
  if (seed) server.meddle = seededFaults(seeded(Number(seed)).next, { listings: 0.3, objects: 0.005 }, FAULT_NAMES);
  server.objects = {
    sortedKeys: { length: Number(count), at: keyOf },
    get: (key) => files[indexOf(key) % files.length],
  };
}

/** Makes up small objects that all differ, in a folder for each hour. It answers at once. */
function serveHours(server, args) {
  const [count, anHour, lines, urls] = args.map(Number);
  const keyOf = (index) =>
    `logs/${digits(Math.floor(index / anHour), 3)}/ak-${digits(index, 8)}-1766188800-${digits((index * 7919) % 1e6, 6)}-ds.json`;
  const bodyOf = (index) => {
    const time = (START + index * 36) / 1000;
    let text = '';
    for (let line = 0; line < lines; line++)
      text += `{"reqTimeSec":"${time.toFixed(3)}","reqHost":"www.example.com","reqPath":"p/${digits((index * lines + line) % urls, 6)}"}\n`;
    return Buffer.from(text);
  };
  // All objects have one size, so a listing need not make their bodies.
  const body = { length: bodyOf(0).length };
  server.objects = {
    sortedKeys: { length: count, at: keyOf },
    get: (key) => ({ body, etag: `"${digits(indexOf(key), 32)}"`, modified: START, headers: {} }),
  };
  server.meddle = ({ kind, key }, rightAnswer) =>
    kind === 'get' ? { ...rightAnswer(), body: bodyOf(indexOf(key)) } : rightAnswer();
}

const [kind, ...args] = process.argv.slice(2);
const server = new S3Server();
// It shares the cores with what is measured, so it spends no time on signatures.
server.secrets = null;
({ files: serveFiles, hours: serveHours })[kind](server, args);
console.log(JSON.stringify((await server.start()).env));
