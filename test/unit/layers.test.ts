// Holds src/ to its layers. Types and lazy imports count too: a reader has to follow those as well.
import { readdirSync, readFileSync } from 'node:fs';
import { posix } from 'node:path';
import { expect, test } from 'vitest';
import { ROOT } from '../support/files.js';

/** A folder imports only from the rows below its own. docs/development/README.md says what each is for. */
const LAYERS = [
  ['index.ts'],
  ['cli', 'api'],
  ['commands'],
  ['serve'],
  ['config'],
  ['output'],
  ['analysis', 'state'],
  ['engine'],
  ['aggregate', 'normalize', 'sources'],
  ['decode'],
  ['formats', 'template'],
  ['wasm'],
  ['uri'],
  ['util'],
];

const sourceOf = (file) => readFileSync(`${ROOT}/src/${file}`, 'utf8');
const FILES = readdirSync(`${ROOT}/src`, { recursive: true }).filter((name) => name.endsWith('.ts'));
const IMPORTS = FILES.flatMap((from) =>
  [...sourceOf(from).matchAll(/(?:from|import)[ (]*'(\.[^']*)\.js'/g)]
    .map(([, path]) => [from, posix.join(posix.dirname(from), `${path}.ts`)])
    .filter(([, to]) => !to.startsWith('..')),
);

const topOf = (file) => file.split('/')[0];
const rowOf = (file) => LAYERS.findIndex((row) => row.includes(topOf(file)));

const againstTheLayers = (imports) =>
  imports.filter(([from, to]) => topOf(from) !== topOf(to) && !(rowOf(from) < rowOf(to)));

/** What is left after taking away, again and again, every edge that starts or ends a chain. */
function loopsIn(edges) {
  const [starts, ends] = [0, 1].map((side) => new Set(edges.map((edge) => edge[side])));
  const inner = edges.filter(([from, to]) => from !== to && ends.has(from) && starts.has(to));
  return inner.length === edges.length ? edges : loopsIn(inner);
}

test('every folder has a layer, and every import runs downward', () => {
  expect([...new Set(FILES.map(topOf))].sort()).toEqual(LAYERS.flat().sort());
  expect(IMPORTS.length).toBeGreaterThan(FILES.length);
  expect(againstTheLayers(IMPORTS)).toEqual([]);
});

test('no file and no folder lies on an import loop', () => {
  expect(loopsIn(IMPORTS)).toEqual([]);
  expect(loopsIn(IMPORTS.map((edge) => edge.map(posix.dirname)))).toEqual([]);
});

test('these checks find what they look for', () => {
  const [down, up, across] = [
    ['engine/a.ts', 'uri/b.ts'],
    ['uri/b.ts', 'engine/a.ts'],
    ['uri/b.ts', 'sources/c.ts'],
  ];
  expect(againstTheLayers([down, up, across])).toEqual([up, across]);
  expect(loopsIn([down, up, across])).toEqual([down, up]);
});

test('below the command line, messages name options through option(), never as flags', () => {
  const spellsAFlag = (line) =>
    /['"` ]--(?!this\b|no-incremental)[a-z]{2}/.test(line) && !/^\s*(?:\/?\*|\/\/)/.test(line);
  const files = FILES.filter((file) => topOf(file) !== 'cli' && file !== 'output/report/style.ts');
  expect(files.flatMap((file) => sourceOf(file).split('\n').filter(spellsAFlag))).toEqual([]);
});
