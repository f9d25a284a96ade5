// Takes the picture of the report that the docs show. Build first.
import { execFileSync } from 'node:child_process';
import { fileURLToPath } from 'node:url';
import { chromium } from 'playwright-core';

const pathOf = (name) => fileURLToPath(new URL(`../${name}`, import.meta.url));
const flags = ['--strip-segments', 'hd,sd', '--output-format', 'html', '--quiet'];
const report = execFileSync(process.execPath, ['dist/cli.cjs', 'sample-logs/shop', ...flags], { cwd: pathOf('') });

const executablePath = process.env.CHROMIUM ?? execFileSync('sh', ['-c', 'command -v chromium']).toString().trim();
const browser = await chromium.launch({ executablePath, args: ['--host-resolver-rules=MAP * ~NOTFOUND'] });
const page = await browser.newPage({ viewport: { width: 1280, height: 1000 } });
await page.setContent(report.toString());
await page.screenshot({ path: pathOf('docs/report.png') });
await browser.close();
