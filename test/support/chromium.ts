import { execFileSync } from 'node:child_process';
import { chromium } from 'playwright-core';

/** The system's own Chromium, which can look up no host. With `loopback`, it can reach a test's server on 127.0.0.1. */
export function launchChromium({ loopback = false } = {}) {
  const executablePath =
    process.env.CHROMIUM ?? execFileSync('sh', ['-c', 'command -v chromium'], { encoding: 'utf8' }).trim();
  const rules = `MAP * ~NOTFOUND${loopback ? ', EXCLUDE 127.0.0.1' : ''}`;
  return chromium.launch({ executablePath, args: ['--disable-quic', `--host-resolver-rules=${rules}`] });
}
