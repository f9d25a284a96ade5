// Writes config/schema.json, the JSON Schema for editors, from the schema that checks configs.
import { writeFileSync } from 'node:fs';
import { build } from 'esbuild';
import { z } from 'zod';

const outfile = 'node_modules/.cache/urltally/schema.mjs';
await build({
  entryPoints: ['src/config/load.ts'],
  outfile,
  bundle: true,
  packages: 'external',
  platform: 'node',
  format: 'esm',
});
const { configSchema } = await import(`../${outfile}`);
writeFileSync(
  'config/schema.json',
  `${JSON.stringify(z.toJSONSchema(configSchema, { io: 'input', target: 'draft-7' }), null, 2)}\n`,
);
