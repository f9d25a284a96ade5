// `npm start` shows the top rows of the sample logs; `npm start -- ARGS` is the command itself, run from where npm was called.
import { fileURLToPath } from 'node:url';

const NEXT = `
These are the top rows of the synthetic logs in sample-logs/. Try next:
  npm start -- YOUR.log --top 20
  npm start -- sample-logs/release/access.log --by endpoint --metrics latency,errors --rank-by p95
  npm start -- sample-logs/shop -o report.html
  npm start -- -h`;

if (process.argv.length === 2) {
  process.argv.push('sample-logs', '--top', '10', '--output-format', 'table', '--log-level', 'warn');
  process.on('exit', (status) => status === 0 && console.log(NEXT));
} else if (process.env.INIT_CWD) process.chdir(process.env.INIT_CWD);
process.argv[1] = fileURLToPath(new URL('../dist/cli.cjs', import.meta.url));
await import('../dist/cli.cjs');
