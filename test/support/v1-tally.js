// Writes a tally as release 0.1 did, for inputs that the recorded fixtures lack.
// It follows docs/development/tally-format.md.
import { createHash } from 'node:crypto';
import { readFileSync, realpathSync, statSync } from 'node:fs';

const END_BYTES = 65_536;
const hex = (digits, ...parts) =>
  parts
    .reduce((hash, part) => hash.update(part), createHash('sha256'))
    .digest('hex')
    .slice(0, digits);

export function fileInput(path) {
  const bytes = readFileSync(path);
  const size = bytes.length;
  return {
    address: realpathSync(path),
    size,
    digest: hex(32, `${size}\n`, bytes.subarray(0, END_BYTES), bytes.subarray(Math.max(END_BYTES, size - END_BYTES))),
    version: String(statSync(path, { bigint: true }).mtimeNs),
    starts: [16, 64, 256, 1024, 4096]
      .filter((length) => length <= size)
      .map((length) => hex(8, bytes.subarray(0, length))),
  };
}

/** `counts` maps each URL to its count. */
export function version1Tally(counts, inputs, moreRules = {}) {
  const counted = [...counts.values()].reduce((total, count) => total + count, 0);
  const lineStats = {
    lines: counted,
    counted,
    filtered: 0,
    skipped: 0,
    rejected: 0,
    distinct: counts.size,
    inputs: inputs.length,
  };
  const summary = { ...lineStats, formats: {}, unread: [], rules: [], unusedRules: [], warnings: [] };
  const rules = { by: 'url', metrics: [], preset: 'default', ...moreRules };
  const header = {
    by: 'url',
    metrics: [],
    rules,
    fingerprint: '',
    builtInLists: '23bf15772a7ee3c9',
    shards: [],
    summary,
    inputs,
  };
  const rows = [...counts.keys()].sort().map((url) => {
    const front = Buffer.alloc(12);
    front.writeUInt32LE(url.length);
    front.writeDoubleLE(counts.get(url), 4);
    return Buffer.concat([front, Buffer.from(url)]);
  });
  const content = Buffer.concat([Buffer.from(`urltally-tally 1\n${JSON.stringify(header)}\n`), ...rows]);
  return Buffer.concat([content, createHash('sha256').update(content).digest()]);
}
