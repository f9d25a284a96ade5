// Makes up a bucket of small objects that all differ, in a folder for each hour, and prints the environment that points
// to it. It answers at once. Arguments: OBJECTS OBJECTS_AN_HOUR LINES_AN_OBJECT URLS
import { S3Server } from '../test/support/s3-server.js';

const [count, anHour, lines, urls] = process.argv.slice(2).map(Number);
const START = Date.parse('2026-12-01T00:00:00Z');
const digits = (number, width) => String(number).padStart(width, '0');
const keyOf = (index) =>
  `logs/${digits(Math.floor(index / anHour), 3)}/ak-${digits(index, 8)}-1766188800-${digits((index * 7919) % 1e6, 6)}-ds.json`;

function bodyOf(index) {
  const time = (START + index * 36) / 1000;
  let text = '';
  for (let line = 0; line < lines; line++)
    text += `{"reqTimeSec":"${time.toFixed(3)}","reqHost":"www.example.com","reqPath":"p/${digits((index * lines + line) % urls, 6)}"}\n`;
  return Buffer.from(text);
}

const size = bodyOf(0).length;
const server = new S3Server();
server.secrets = null;
// All objects have one size, so a listing need not make their bodies.
const objectAt = (index, body) => ({ body, etag: `"${digits(index, 32)}"`, modified: START, headers: {} });
const indexOf = (key) => Number.parseInt(key.slice(key.indexOf('ak-') + 3), 10);
server.objects = { sortedKeys: { length: count, at: keyOf }, get: (key) => objectAt(indexOf(key), { length: size }) };
server.meddle = ({ kind, key }, rightAnswer) =>
  kind === 'get' ? { ...rightAnswer(), body: bodyOf(indexOf(key)) } : rightAnswer();
console.log(JSON.stringify((await server.start()).env));
