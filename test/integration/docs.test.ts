// The manual's examples run, and its links lead somewhere. docs/development/README.md says how to write an example.
import { existsSync, readdirSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, test, vi } from 'vitest';
import { FORMAT_NAMES } from '../../src/formats/detect.js';
import { GROUP_NAMES } from '../../src/normalize/settings.js';
import { StandardStreams } from '../../src/sources/file/standard-streams.js';
import { SYSTEM_CLOCK } from '../../src/util/time.js';
import { messages, script, start } from '../support/cli.js';
import { folderWith, ROOT } from '../support/files.js';

const PAGES = [
  'README.md',
  ...readdirSync(join(ROOT, 'docs'), { recursive: true, encoding: 'utf8' })
    .filter((name) => name.endsWith('.md'))
    .map((name) => `docs/${name}`),
];
const read = (page) => readFileSync(join(ROOT, page), 'utf8');
const BLOCK = /^```(\w*)\n(.*?)^```/gms;
const blocksOf = (page) => [...read(page).matchAll(BLOCK)].map(([, language, code]) => ({ language, code }));

/** A line `expression; // value` is checked when the comment is a literal. */
test.each(
  PAGES.flatMap((page) => blocksOf(page).flatMap(({ language, code }) => (language === 'js' ? [[page, code]] : []))),
)('a library example in %s (%#)', async (_, code) => {
  const checked = code.replace(/^(?!const)(.+); \/\/ (['[{\d].*|true|false|null)$/gm, ';deepStrictEqual($1, $2);');
  expect(checked).toContain('deepStrictEqual');
  const program = `import { deepStrictEqual } from 'node:assert';\n${checked}`;
  expect(await start(process.execPath, ['--input-type=module', '-e', program], { cwd: ROOT }).done).toMatchObject({
    status: 0,
    stderr: '',
  });
});

/** A block with one of these is never run, even if it is marked `sh`. */
const NEEDS_MORE = /\b(?:npm|npx|node|git|docker|curl|serve|tail)\b|\b(?:s3|az):\/\//;
const isRun = ({ language, code }) => language === 'console' || (language === 'sh' && !NEEDS_MORE.test(code));
const withoutSeconds = (text) => text.replace(/\([\d.]+ s\)$/gm, '(… s)');

/** The output is what a terminal gets. The README shows the messages too: the last one comes after the rows. */
async function expectOutput(block, cwd, showsMessages) {
  const [command, ...output] = block.slice('$ '.length).split('\n');
  const isTerminal = vi
    .spyOn(StandardStreams.prototype, 'isTerminal')
    .mockImplementation((fd) => fd === 1 && !command.includes(' | '));
  // A clock of its own keeps the command in this process in the long run too.
  const run = await script(command, { cwd, env: { COLUMNS: '200' }, clock: SYSTEM_CLOCK }).finally(() =>
    isTerminal.mockRestore(),
  );
  const said = showsMessages ? messages(run, 'info').map((message) => `${message}\n`) : [];
  const shown = [...said.slice(0, -1), run.stdout, ...said.slice(-1)].join('');
  expect(withoutSeconds(shown), command).toBe(withoutSeconds(output.join('\n')));
  expect(run.status, command).toBe(0);
  if (showsMessages) expect(messages(run, 'warn'), command).toEqual([]);
}

test.each(PAGES.filter((page) => blocksOf(page).some(isRun)))('the commands in %s work in order', async (page) => {
  const cwd = folderWith();
  symlinkSync(join(ROOT, 'sample-logs'), join(cwd, 'sample-logs'));
  symlinkSync(join(ROOT, 'sample-logs/release/access.log'), join(cwd, 'access.log'));
  const saved = new Map();
  for (const { language, code } of blocksOf(page)) {
    const [, name] = (['yaml', 'text'].includes(language) && /^# (\w+\.\w+)\n/.exec(code)) || [];
    if (name) {
      writeFileSync(join(cwd, name), code);
      saved.set(name, code);
    } else if (language === 'console') {
      await expectOutput(code, cwd, page === 'README.md');
    } else if (isRun({ language, code })) {
      const { status, stderr } = await script(`set -eo pipefail\n${code}`, { cwd });
      expect(status, `${code}\n${stderr}`).toBe(0);
    }
  }
  // No command overwrites a file that the reader was told to write.
  for (const [name, code] of saved) expect(readFileSync(join(cwd, name), 'utf8')).toBe(code);
});

const proseOf = (page) => read(page).replace(BLOCK, '');

/** As GitHub makes them. */
const anchorsOf = (page) =>
  [...proseOf(page).matchAll(/^#+ (.*)$/gm)].map(([, heading]) =>
    heading
      .toLowerCase()
      .replace(/[^\w -]/g, '')
      .replaceAll(' ', '-'),
  );

test.each(PAGES)('the links in %s lead somewhere', (page) => {
  const links = [...proseOf(page).matchAll(/\]\((?!http)([^)#]*)(?:#([^)]*))?\)/g)];
  const broken = links.filter(([, path, anchor]) => {
    const target = path ? join(dirname(page), path) : page;
    return !existsSync(join(ROOT, target)) || (anchor && !anchorsOf(target).includes(anchor));
  });
  expect(broken.map(([link]) => link)).toEqual([]);
});

test.each([
  ['docs/formats.md', FORMAT_NAMES.filter((name) => name !== 'auto')],
  ['docs/development/detection.md', FORMAT_NAMES.filter((name) => name !== 'auto')],
  ['docs/rules.md', GROUP_NAMES],
])('%s names them all', (page, names) =>
  expect(names.filter((name) => !read(page).includes(`\`${name}\``))).toEqual([]),
);
