import { configValidator } from './problems.js';
import { configSchema } from './schema.js';

export const validateConfig = configValidator(configSchema);
