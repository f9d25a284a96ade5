import { configValidator } from './problems.js';
import { configSchema } from './schema.js';

export { validate } from './problems.js';

export const validateConfig = configValidator(configSchema);
