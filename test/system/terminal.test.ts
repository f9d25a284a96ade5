import { expect, test } from 'vitest';
import { CLI, start } from '../support/cli.js';
import { folderWith } from '../support/files.js';

/** `script` gives the command a real terminal. */
function onTerminal(command) {
  const line = command.replace('urltally', `"${process.execPath}" "${CLI}"`);
  return start('script', ['-qec', line, '/dev/null'], { cwd: folderWith(), env: { TERM: 'xterm', NO_COLOR: '1' } })
    .done;
}

test('with no input, a terminal gets the help', async () => {
  expect(await onTerminal('urltally')).toMatchObject({ status: 0, stdout: expect.stringContaining('Usage: urltally') });
});

test('a terminal gets readable messages, progress and a one-line summary', async () => {
  const { stdout } = await onTerminal('(echo /a; echo /a; echo bad line; sleep 2) | urltally');
  expect(stdout).toMatch(
    / lines {2}.*B\/s.*stdin: read as list\r\n.*warning: stdin: line 3 is rejected.*count {2}url\r\n {4}2 {2}\/a\r\n3 lines: 2 counted in 1 row, 1 rejected/s,
  );
  expect(stdout).not.toContain('"level"');
});

test('a table fits the terminal, and a pipe from it still gets TSV', async () => {
  const url = `/${'a'.repeat(50)}/${'b'.repeat(50)}`;
  expect((await onTerminal(`stty cols 40; echo ${url} | urltally -q`)).stdout).toBe(
    `count  url\r\n    1  /${'a'.repeat(14)}...${'b'.repeat(15)}\r\n`,
  );
  expect((await onTerminal(`stty cols 40; echo ${url} | urltally -q | cat`)).stdout).toBe(`1\t${url}\r\n`);
});
