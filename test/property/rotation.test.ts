// Plays random days of a log's life. After each run, the running total must be the lines that were written.

// @module-tag slow
import * as fs from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { expect, test } from 'vitest';
import { seeded } from '../../bench/traffic.js';
import { cli, killedAtWrite, messages } from '../support/cli.js';
import { countsOf, folderWith, tsvOf } from '../support/files.js';
import { changingAtStep } from '../support/interleave.js';
import { seeds } from '../support/scale.js';
import { STYLES, TimedLog } from '../support/timed-log.js';

const RUNS = 10;
/** A run that adds lines makes at least this many changes to the state folder. */
const WRITES = 5;

class Server {
  /** The rest of a line of which only the start has been written. */
  owed = '';
  /** The place among the log's paths of a line that is not whole yet. */
  unfinished;
  /** Pairs of other servers whose logs began alike. */
  twins = [];
  /** Files that a run has read to their end, by inode. Only they may be deleted. */
  settled = new Set();
  steps = [];

  constructor(cwd, log, random) {
    Object.assign(this, { cwd, log, random, folder: 'logs' });
    fs.writeFileSync(this.at('access.log'), log.header);
  }

  at = (name) => join(this.cwd, this.folder, name);
  rotated = () =>
    fs
      .readdirSync(this.at(''))
      .filter((name) => name !== 'access.log' && !name.startsWith('twin'))
      .sort();
  newName = (stem) => `${stem}-${this.steps.length}`;

  append(lines = this.random.pick([0, 1, 2, 3, 20, 150, 3000])) {
    this.finishLine();
    fs.appendFileSync(this.at('access.log'), this.log.lines(lines));
  }

  startLine() {
    this.finishLine();
    const line = this.log.lines(1);
    const cut = 1 + this.random.below(line.length - 4);
    fs.appendFileSync(this.at('access.log'), line.slice(0, cut));
    this.owed = line.slice(cut);
    this.unfinished = this.log.paths.length - 1;
  }

  /** Some servers write a line's end only with the next line. That a JSON record is whole can be seen without it. */
  writeWithoutEnd() {
    this.finishLine();
    const text = this.log.lines(1 + this.random.below(2));
    const written = text.startsWith('{') ? text.trimEnd() : text;
    fs.appendFileSync(this.at('access.log'), written);
    this.owed = text.slice(written.length);
  }

  startYoungLog() {
    this.rotateDated();
    this.writeWithoutEnd();
  }

  startTwins() {
    const count = 2 + this.random.below(4);
    const text = this.log.header + this.log.lines(count);
    const names = ['twin-a', 'twin-b'].map(this.newName);
    for (const name of names) fs.writeFileSync(this.at(name), text);
    this.twins.push({ names, shared: this.log.paths.slice(-count), grown: new Set() });
  }

  growTwin() {
    if (this.twins.length === 0) this.startTwins();
    const { names, grown } = this.random.pick(this.twins);
    const name = this.random.pick(names);
    fs.appendFileSync(this.at(name), this.log.lines(this.random.pick([1, 2, 3, 70])));
    grown.add(name);
  }

  /** Until both twins have grown, nothing shows that they are not copies. */
  total() {
    const again = this.twins.flatMap(({ shared, grown }) => (grown.size === 2 ? shared : []));
    return tsvOf(countsOf([...this.log.paths.filter((_, index) => index !== this.unfinished), ...again]));
  }

  finishLine() {
    fs.appendFileSync(this.at('access.log'), this.owed);
    this.owed = '';
    this.unfinished = undefined;
  }

  rotate(name, copies) {
    this.finishLine();
    fs[copies ? 'copyFileSync' : 'renameSync'](this.at('access.log'), this.at(name));
    fs.writeFileSync(this.at('access.log'), this.log.header);
    if (this.random.below(3) === 0) this.compress(name);
  }

  rotateNumbered() {
    const numbered = this.rotated().filter((name) => /^access\.log\.\d/.test(name));
    for (const name of numbered.sort((a, b) => b.split('.')[2] - a.split('.')[2]))
      fs.renameSync(this.at(name), this.at(name.replace(/\d+/, (number) => Number(number) + 1)));
    this.rotate('access.log.1', this.random.below(2) === 0);
  }

  rotateDated() {
    this.rotate(this.newName('access.log'), this.random.below(2) === 0);
  }

  compress(name = this.random.pick(this.rotated())) {
    if (!name || name.endsWith('.gz')) return;
    fs.writeFileSync(this.at(`${name}.gz`), gzipSync(fs.readFileSync(this.at(name))));
    fs.rmSync(this.at(name));
  }

  copyFile() {
    this.finishLine();
    const name = this.random.pick([...this.rotated(), 'access.log']);
    fs.copyFileSync(this.at(name), this.at(this.newName('copy') + (name.endsWith('.gz') ? '.gz' : '')));
  }

  copyFolder() {
    const from = this.at('');
    this.folder = this.newName('logs');
    fs.cpSync(from, this.at(''), { recursive: true });
  }

  deleteOld() {
    for (const name of this.rotated())
      if (this.settled.has(this.stampOf(name)) && this.random.below(2)) fs.rmSync(this.at(name));
  }

  stampOf(name) {
    const { ino, size, mtimeMs } = fs.statSync(this.at(name));
    return `${ino} ${size} ${mtimeMs}`;
  }

  step() {
    const others = [
      'startLine',
      'writeWithoutEnd',
      'startYoungLog',
      'startTwins',
      'growTwin',
      'growTwin',
      'growTwin',
      'rotateNumbered',
      'rotateNumbered',
      'rotateDated',
      'compress',
      'copyFile',
      'copyFolder',
      'deleteOld',
    ];
    const step = this.random.below(4) === 0 ? 'append' : this.random.pick(others);
    this.steps.push(step);
    this[step]();
  }
}

test.each(seeds(20))('the total is the lines written (seed %i)', async (seed) => {
  const random = seeded(seed);
  const style = Object.keys(STYLES)[(seed + 2) % Object.keys(STYLES).length];
  const [cwd, log] = [folderWith({ 'logs/.keep': '' }), new TimedLog(style, seed % 2 ? '\r\n' : '\n')];
  fs.rmSync(join(cwd, 'logs/.keep'));
  const server = new Server(cwd, log, random);
  for (let run = 0; run < RUNS; run++) {
    for (let steps = 1 + random.below(6); steps > 0; steps--) server.step();
    const args = [server.folder, '--state', 'state'];
    if (random.below(4) === 0) {
      server.append(3);
      const { signal, stderr } = await killedAtWrite(1 + random.below(WRITES), args, { cwd });
      server.steps.push('KILL');
      expect(signal, stderr).toBe('SIGKILL');
      continue;
    }
    if (random.below(3) === 0) {
      const step = 1 + random.below(40);
      const rotate = () => {
        server.rotateNumbered();
        server.append(20);
      };
      const { status, stderr } = await changingAtStep(step, server.folder, rotate, args, { cwd });
      server.steps.push(`ROTATION-AT-${step}`);
      expect(status, stderr).toBe(0);
    }
    const ended = await cli(args, { cwd });
    server.steps.push('RUN');
    const story = `${style}: ${server.steps.join(' ')}\n${ended.stderr}`;
    expect([ended.status, ended.stdout], story).toEqual([0, server.total()]);
    // One request alone might be another server's, and that is the only match that may be ambiguous.
    const unexpected = messages(ended, 'warn').filter(
      (warning) => !/left for a later run|only one request|look like copies|in doubt in all/.test(warning),
    );
    expect(unexpected, story).toEqual([]);
    server.settled = new Set(server.rotated().map((name) => server.stampOf(name)));
  }
});
