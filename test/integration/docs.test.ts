import { existsSync, readdirSync, readFileSync, symlinkSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, test } from 'vitest';
import { FORMAT_NAMES } from '../../src/formats/detect.js';
import { GROUP_NAMES } from '../../src/normalize/settings.js';
import { script, start } from '../support/cli.js';
import { folderWith, ROOT } from '../support/files.js';

const PAGES = [
  'README.md',
  ...readdirSync(join(ROOT, 'docs'))
    .filter((name) => name.endsWith('.md'))
    .map((name) => `docs/${name}`),
];
const LIBRARY_PAGES = ['docs/library.md', 'docs/uri.md', 'docs/browser.md'];
const read = (page) => readFileSync(join(ROOT, page), 'utf8');
const blocks = (page, language) =>
  [...read(page).matchAll(new RegExp(`^\`\`\`${language}\\n(.*?)^\`\`\``, 'gms'))].map(([, code]) => code);

/** A line `expression; // value` is checked when the comment is a literal. */
test.each(LIBRARY_PAGES.flatMap((page) => blocks(page, 'js')))('library example %#', async (code) => {
  const checked = code.replace(/^(?!const)(.+); \/\/ (['[{\d].*|true|false|null)$/gm, ';deepStrictEqual($1, $2);');
  expect(checked).toContain('deepStrictEqual');
  const program = `import { deepStrictEqual } from 'node:assert';\n${checked}`;
  expect(await start(process.execPath, ['--input-type=module', '-e', program], { cwd: ROOT }).done).toMatchObject({
    status: 0,
    stderr: '',
  });
});

test.each(PAGES.flatMap((page) => blocks(page, 'console').map((block) => [page, block])))(
  '%s shows real output (%#)',
  async (_, block) => {
    const cwd = folderWith();
    symlinkSync(join(ROOT, 'sample-logs'), join(cwd, 'sample-logs'));
    const [command, ...output] = block.slice('$ '.length).split('\n');
    expect((await script(command, { cwd })).stdout).toBe(output.join('\n'));
  },
);

test.each(PAGES)('the links in %s lead somewhere', (page) => {
  const links = [...read(page).matchAll(/\]\((?!http)([^)#]*)(?:#([^)]*))?\)/g)];
  const broken = links.filter(([, path, anchor]) => {
    const target = path ? join(dirname(page), path) : page;
    if (!existsSync(join(ROOT, target))) return true;
    return anchor && !new RegExp(`^#+ ${anchor.replaceAll('-', '[ -]')}$`, 'im').test(read(target));
  });
  expect(broken.map(([link]) => link)).toEqual([]);
});

test.each([
  ['docs/formats.md', FORMAT_NAMES.filter((name) => name !== 'auto')],
  ['docs/canonical-form.md', GROUP_NAMES],
])('%s names them all', (page, names) =>
  expect(names.filter((name) => !read(page).includes(`\`${name}\``))).toEqual([]),
);
