import { createRequire } from 'node:module';
import { join } from 'node:path';
import { ROOT } from './files.js';

const { DuckDBInstance } = createRequire(join(ROOT, 'bench/package.json'))('@duckdb/node-api');

/** Runs a statement in a new database, and gives its rows. */
export async function duckdb(sql) {
  const connection = await (await DuckDBInstance.create(':memory:')).connect();
  return (await connection.runAndReadAll(sql)).getRowObjectsJS();
}
