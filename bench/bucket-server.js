// Serves a workload's files as a bucket that is 30 ms away, and prints the environment that points to it. Its objects
// go round the files, so that a million need no disk. With a seed, it spoils some answers.
// Arguments: FOLDER OBJECTS [SEED]

import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { S3Server, storedObject } from '../test/support/s3-server.js';
import { seededFaults } from '../test/support/store-faults.js';
import { seeded } from './traffic.js';

const FAULT_NAMES = ['busy', 'reset', 'cut', 'stall', 'noToken'];

const [folder, count, seed] = process.argv.slice(2);
const files = readdirSync(folder).map((name) => storedObject(readFileSync(join(folder, name))));
const keyOf = (index) => `logs/ak-${String(index).padStart(7, '0')}-1766188800-${(index * 7919) % 1e6}-ds.gz`;

const server = new S3Server();
server.delayMs = 30;
// It shares the cores with what is measured, so it spends no time on signatures.
server.secrets = null;
if (seed) server.meddle = seededFaults(seeded(Number(seed)).next, { listings: 0.3, objects: 0.005 }, FAULT_NAMES);
server.objects = {
  sortedKeys: { length: Number(count), at: keyOf },
  get: (key) => files[Number.parseInt(key.slice('logs/ak-'.length), 10) % files.length],
};
console.log(JSON.stringify((await server.start()).env));
