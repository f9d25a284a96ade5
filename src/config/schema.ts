import { INPUT_OPTIONS } from './input-table.js';
import { makeConfigSchema } from './make-schema.js';

export const configSchema = makeConfigSchema(INPUT_OPTIONS);
