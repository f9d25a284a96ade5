import { join } from 'node:path';
import { ROOT } from './files.js';

/** The Node version that the Dockerfile names, which `.ci/run long` installs. */
export const IMAGE_NODE = join(ROOT, '.ci/tools/bin/node');

/** It also installs the earliest Node 20 that conda-forge has. */
export const EARLY_NODE = join(ROOT, '.ci/tools/early/bin/node');

export const FIVE_LINES =
  '/foo/jim/jam\n/foo/jim/jam?\n/foo/./jim/jam\n/foo/bar/../jim/jam\n/foo/jim/jam?autho=x7&file=jam\n';
