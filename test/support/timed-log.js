// A server's log with times, whose lines all differ, and the total that they add up to.
import { countsOf, tsvOf } from './files.js';

const START = Date.parse('2026-03-01T00:00:00Z');
const two = (number) => String(number).padStart(2, '0');

export const STYLES = {
  combined: {
    header: '',
    line(path, time) {
      const stamp = `${two(time.getUTCDate())}/Mar/2026:${time.toISOString().slice(11, 19)} +0000`;
      return `192.0.2.1 - - [${stamp}] "GET ${path} HTTP/1.1" 200 5 "-" "curl/8"\n`;
    },
  },
  w3c: {
    header: '#Version: 1.0\n#Fields: date time cs-method cs-uri-stem sc-status\n',
    line: (path, time) => `${time.toISOString().slice(0, 19).replace('T', ' ')} GET ${path} 200\n`,
  },
  csv: { header: 'time,url,status\n', line: (path, time) => `${time.toISOString()},${path},200\n` },
  json: { header: '', line: (path, time) => `${JSON.stringify({ time, url: path, status: 200 })}\n` },
  docker: {
    header: '',
    line: (path, time) => `${JSON.stringify({ log: STYLES.combined.line(path, time), stream: 'stdout', time })}\n`,
  },
};

export class TimedLog {
  paths = [];

  constructor(style = 'combined', lineEnd = '\n') {
    const { header, line } = STYLES[style];
    this.header = header.replaceAll('\n', lineEnd);
    this.line = (path, time) => line(path, time).replace(/\n$/, lineEnd);
  }

  /** The next lines, a second apart. */
  lines(count) {
    return Array.from({ length: count }, () => {
      const path = `/page/${this.paths.length % 37}`;
      return this.line(path, new Date(START + this.paths.push(path) * 1000));
    }).join('');
  }

  /** Of the first so many lines. */
  total(count = this.paths.length) {
    return tsvOf(countsOf(this.paths.slice(0, count)));
  }
}
