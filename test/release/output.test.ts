import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { parquetMetadata, parquetReadObjects } from 'hyparquet';
import { expect, test } from 'vitest';
import { cli, shell } from '../support/cli.js';
import { FIXTURES, jsonValues, transcript, words, workFolder } from './support.js';

/** Runs a section's commands side by side. */
async function replay(cases, check) {
  const cwd = workFolder();
  const runs = await Promise.all(cases.map(([command]) => shell(`set -eo pipefail; ${command}`, { cwd })));
  for (const [index, [command, expected]] of cases.entries()) {
    const { status, stdout, stderr } = runs[index];
    expect.soft(status, `${command}\n${stderr}`).toBe(0);
    check(stdout, expected, command);
  }
}

test.each(transcript('stdout.txt'))('the same bytes: %s', { tags: 'slow' }, (_, cases) =>
  replay(cases, (stdout, expected, command) => expect.soft(stdout, command).toBe(expected)),
);

test.each(transcript('json.txt'))('at least the same keys: %s', { tags: 'slow' }, (_, cases) =>
  replay(cases, (stdout, expected, command) =>
    expect.soft(jsonValues(stdout), command).toMatchObject(jsonValues(expected)),
  ),
);

test('Parquet has the same columns and values', async () => {
  const cwd = workFolder();
  await cli(words('merge version-1.tally -o out.parquet'), { cwd });
  const file = new Uint8Array(readFileSync(join(cwd, 'out.parquet'))).buffer;
  const columns = parquetMetadata(file).schema.slice(1);
  const rows = await parquetReadObjects({ file });
  const lines = [
    ...columns.map((column) => [column.name, column.type, column.converted_type ?? '-', column.repetition_type]),
    ...rows.map((row) => Object.values(row).map((value) => value.toISOString?.() ?? value)),
  ];
  expect(lines.map((line) => `${line.join(' ')}\n`).join('')).toBe(readFileSync(join(FIXTURES, 'parquet.txt'), 'utf8'));
});

test('the report is a page with the rows, the total and the suggestions, and without tokens', {
  tags: 'slow',
}, async () => {
  const cwd = workFolder();
  await cli(words('logs -o out.html'), { cwd });
  const page = readFileSync(join(cwd, 'out.html'), 'utf8');
  expect(page).toMatch(/^<!doctype html>/i);
  for (const content of ['https://www.example.com/products/kettle', /\b268\b/, 'strip: [nocache]'])
    expect(page).toMatch(content);
  expect(page).not.toContain('53025398eebf96ad');
});

test('log lines keep their fields', async () => {
  const { stderr } = await cli(words('log gone --keep-going'), {
    cwd: workFolder({ log: '/a\n/a\nhttp://h:99999/\n' }),
  });
  const [number, text] = [expect.any(Number), expect.any(String)];
  const always = { time: number, pid: number, hostname: text, name: 'urltally', msg: text };
  for (const fields of [
    { level: 30, input: 'log', format: 'list' },
    { level: 40, input: 'gone' },
    { level: 30, lines: 3, counted: 2, filtered: 0, skipped: 0, rejected: 1, distinct: 1, seconds: number },
  ])
    expect(jsonValues(stderr)).toContainEqual(expect.objectContaining({ ...always, ...fields }));
});
