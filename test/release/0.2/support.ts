// What release 0.2 (commit 26ccc3e) added must keep working too. As for 0.1, expected values were recorded by running
// its build, and are never recorded again. Use only the public surface here, not src/.
import { cpSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'vitest';
import { cli } from '../../support/cli.js';
import { folderWith, ROOT } from '../../support/files.js';
import { jsonValues, transcript as olderTranscript, words } from '../support.js';

export const FIXTURES = join(ROOT, 'test/fixtures/release-0.2');

export const read = (name) => readFileSync(join(FIXTURES, name), 'utf8');
export const transcript = (name) => olderTranscript(`../release-0.2/${name}`);

export const FORMATS = words(`zeek azure-gateway traefik zeek-json elb s3 cloudfront-realtime envoy istio haproxy
  nginx-proxy-manager iis ltsv heroku logfmt`);

/** Each new group of parameters, with a query that it strips. */
export const GROUPS = {
  adobe: 's_cid=1',
  blueshift: 'bsft_uid=1',
  drip: '__s=1',
  'humble-bundle': 'hmb_source=1',
  mailerlite: 'ml_subscriber=1',
  mytarget: 'rb_clickid=1',
  unicorn: 'unicorn_click_id=1',
  webtrekk: 'wt_mc=1',
  'wicked-reports': 'wickedid=1',
  yahoo: 'guce_referrer=1',
  'media-cdn': 'edge-cache-token=1',
  'aws-signature-v2': 'AWSAccessKeyId=1&Signature=2',
  'google-signature-v2': 'GoogleAccessId=1&Signature=2',
  'cloud-cdn-signature': 'KeyName=1&Signature=2',
  'azure-signature': 'sig=1&sv=2',
  bunny: 'bcdn_token=1&expires=2',
  'azure-arr': 'X-ARR-LOG-ID=1&SERVER-STATUS=2',
  'azure-gateway': 'X-AzureApplicationGateway-LOG-ID=1&SERVER-ROUTED=2',
};

/** A temporary folder with the fixtures in it. */
export function workFolder(files) {
  const folder = folderWith(files);
  cpSync(FIXTURES, folder, { recursive: true });
  return folder;
}

/** Runs a line of a transcript, which is `cat FILE` or `urltally ARGS [< FILE]` with no quoting, and gives its output. */
export async function outputOf(command, cwd) {
  const [line, stdin] = command.split(' < ');
  const [program, ...args] = words(line);
  if (program === 'cat') return readFileSync(join(cwd, args[0]), 'utf8');
  const { status, stdout, stderr } = await cli(args, { cwd, input: stdin && readFileSync(join(cwd, stdin)) });
  expect(status, `${command}\n${stderr}`).toBe(0);
  return stdout;
}

/** Runs a section's commands in order. `cat` shows JSON, which may gain keys, as does every command with `isJson`. */
export async function replay(cases, { cwd = workFolder(), isJson = false } = {}) {
  for (const [command, expected] of cases) {
    const output = await outputOf(command, cwd);
    if (isJson || command.startsWith('cat '))
      expect.soft(jsonValues(output), command).toMatchObject(jsonValues(expected));
    else expect.soft(output, command).toBe(expected);
  }
}
