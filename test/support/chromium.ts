import { execFileSync } from 'node:child_process';
import { chromium } from 'playwright-core';

/** The system's own Chromium, which can look up no host. */
export function launchChromium() {
  const executablePath =
    process.env.CHROMIUM ?? execFileSync('sh', ['-c', 'command -v chromium'], { encoding: 'utf8' }).trim();
  return chromium.launch({ executablePath, args: ['--disable-quic', '--host-resolver-rules=MAP * ~NOTFOUND'] });
}
