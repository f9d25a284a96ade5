// No engine or cluster runs the examples, so this checks that their parts fit each other.
import { once } from 'node:events';
import { readdirSync, readFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { expect, onTestFinished, test } from 'vitest';
import { parseAllDocuments } from 'yaml';
import { shell, start } from '../support/cli.js';
import { folderWith, ROOT, readJson } from '../support/files.js';
import { refusal } from '../support/s3-server.js';
import { s3With } from '../support/stores.js';

const read = (path) => readFileSync(`${ROOT}/${path}`, 'utf8');
const documentsIn = (path) => parseAllDocuments(read(`deploy/${path}`)).map((document) => document.toJS());
const after = (flag, args) => args[args.indexOf(flag) + 1];
const TOKENS = ['URLTALLY_PUSH_TOKEN', 'URLTALLY_READ_TOKEN'];
const PORT = Number(/^EXPOSE (\d+)$/m.exec(read('Dockerfile'))[1]);

test("Compose's Prometheus scrapes the server with the read token", () => {
  const [{ services, secrets }] = documentsIn('serve/compose.yaml');
  const [job] = documentsIn('serve/prometheus.yml')[0].scrape_configs;
  const [secret] = services.prometheus.secrets;
  expect(after('--listen', services.urltally.command)).toBe(`0.0.0.0:${PORT}`);
  expect(Object.keys(services.urltally.environment)).toEqual(TOKENS);
  expect(job.static_configs).toEqual([{ targets: [`urltally:${PORT}`] }]);
  expect(job.authorization.credentials_file).toBe(`/run/secrets/${secret}`);
  expect(secrets[secret]).toEqual({ environment: 'URLTALLY_READ_TOKEN' });
});

test('the StatefulSet is reached by its Service, and keeps its state on its volume', () => {
  const [service, { spec }] = documentsIn('kubernetes/serve.yaml');
  const { metadata, spec: pod } = spec.template;
  const [server] = pod.containers;
  expect([service.spec.selector, spec.selector.matchLabels]).toEqual([metadata.labels, metadata.labels]);
  expect(after('--listen', server.args)).toBe(`0.0.0.0:${PORT}`);
  const port = service.spec.ports[0].targetPort;
  expect(server.ports).toEqual([{ name: port, containerPort: PORT }]);
  for (const probe of ['startupProbe', 'readinessProbe', 'livenessProbe'])
    expect(server[probe].httpGet).toEqual({ path: '/healthz', port });
  expect(server.env.filter(({ valueFrom }) => valueFrom.secretKeyRef).map(({ name }) => name)).toEqual(TOKENS);
  const mount = server.volumeMounts.find(({ mountPath }) => after('--state', server.args).startsWith(`${mountPath}/`));
  expect(mount.name).toBe(spec.volumeClaimTemplates[0].metadata.name);
});

const MANIFESTS = readdirSync(`${ROOT}/deploy/kubernetes`);
const podsIn = (name) =>
  documentsIn(`kubernetes/${name}`).flatMap(({ spec }) => (spec.jobTemplate?.spec ?? spec).template?.spec ?? []);

test("every example runs the image of the package's version, which the Dockerfile says to build", () => {
  const images = [
    /docker build -t (\S+)/.exec(read('Dockerfile'))[1],
    ...['compose.yaml', 'serve/compose.yaml'].map((path) => documentsIn(path)[0].services.urltally.image),
    ...MANIFESTS.flatMap(podsIn).flatMap(({ containers }) => containers.map(({ image }) => image)),
  ];
  expect(new Set(images)).toEqual(new Set([`urltally:${readJson(ROOT, 'package.json').version}`]));
});

// The level forbids many settings, so any that is not known to be allowed fails here.
test.each(MANIFESTS)('%s keeps to the restricted Pod Security level', (name) => {
  const [pod, ...others] = podsIn(name);
  expect(others).toEqual([]);
  expect(Object.keys(pod).filter((key) => /^host|.Containers$/.test(key))).toEqual([]);
  for (const volume of pod.volumes) expect(Object.keys(volume)).toEqual(['name', 'emptyDir']);
  const { fsGroup, fsGroupChangePolicy, ...shared } = pod.securityContext;
  for (const { securityContext, ports = [], volumeMounts } of pod.containers) {
    expect({ ...shared, ...securityContext }).toEqual({
      runAsNonRoot: true,
      runAsUser: 1000,
      runAsGroup: 1000,
      seccompProfile: { type: 'RuntimeDefault' },
      allowPrivilegeEscalation: false,
      readOnlyRootFilesystem: true,
      capabilities: { drop: ['ALL'] },
    });
    expect(ports.filter(({ hostPort }) => hostPort)).toEqual([]);
    expect(volumeMounts.map(({ mountPath }) => mountPath)).toContain('/tmp');
  }
});

test('a run of the CronJob has ended before the next is due', () => {
  const [{ spec }] = documentsIn('kubernetes/cronjob.yaml');
  expect(spec.schedule).toMatch(/^\d+ \* \* \* \*$/);
  expect(spec.startingDeadlineSeconds + spec.jobTemplate.spec.activeDeadlineSeconds).toBeLessThan(3600);
});

test("the CronJob keeps a state for each of the last two days, and one day's failure spares the other", {
  tags: 'slow',
}, async () => {
  const server = await s3With(Object.fromEntries([18, 19, 20].map((day) => [`akamai/2026-12-${day}/a`, '/a\n'])));
  server.meddle = ({ query }, right) =>
    query.get('prefix')?.includes('12-17') ? refusal(403, 'AccessDenied') : right();
  const [{ args }] = podsIn('cronjob.yaml')[0].containers;
  const written = (pattern) => server.objects.sortedKeys.flatMap((key) => pattern.exec(key)?.[1] ?? []);
  async function runAt(time) {
    const clock = `date() { command date "$1" "$2" "${time} UTC $3" "$4"; }\n`;
    const { status } = await shell(clock + args[0].replace(/s3:\/\/\w+/g, 's3://bucket'), { env: server.env });
    return [status, written(/^state\/2026-12-(\d+)\/total/), written(/^urls\/2026-12-(\d+)\.parquet$/)].join(' ');
  }
  expect(await runAt('2026-12-18 12:10')).toBe('1 18 18');
  expect(await runAt('2026-12-21 00:10')).toBe('0 18,19,20 18,19,20');
});

test("the image's health check asks a server, and passes a batch job", { tags: 'slow' }, async () => {
  let answer = 200;
  const server = createServer(({ url }, response) => response.writeHead(url === '/healthz' ? answer : 404).end());
  onTestFinished(() => void server.close());
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const listen = `0.0.0.0:${server.address().port}`;
  async function check(args, command = ['node', '/usr/local/bin/urltally']) {
    const folder = folderWith({ cmdline: [...command, ...args, ''].join('\0') });
    return (await start(process.execPath, [`${ROOT}/scripts/healthcheck.cjs`, `${folder}/cmdline`]).done).status;
  }
  expect(await check(['serve', '--state', 's', '--listen', listen])).toBe(0);
  expect(await check(['serve', '--listen', listen, '--tls-cert', 'c'])).toBe(1);
  answer = 503;
  expect(await check(['serve', `--listen=${listen}`], ['/sbin/docker-init', '--', 'urltally'])).toBe(1);
  expect(await check(['serve', '--listen', listen], ['node', '/app/dist/cli.cjs'])).toBe(1);
  expect(await check(['/logs', '-o', 'serve', '--listen', listen])).toBe(0);
});
