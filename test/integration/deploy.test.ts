// No engine or cluster runs the examples, so this checks that their parts fit each other.
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { expect, onTestFinished, test } from 'vitest';
import { parseAllDocuments } from 'yaml';
import { start } from '../support/cli.js';
import { folderWith, ROOT } from '../support/files.js';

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

test('the StatefulSet is reached by its Service, keeps its state on its volume, and is restricted', () => {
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
  expect({ ...pod.securityContext, ...server.securityContext }).toMatchObject({
    runAsNonRoot: true,
    seccompProfile: { type: 'RuntimeDefault' },
    allowPrivilegeEscalation: false,
    capabilities: { drop: ['ALL'] },
  });
});

test("the image's health check asks a server, and passes a batch job", async () => {
  let answer = 200;
  const server = createServer(({ url }, response) => response.writeHead(url === '/healthz' ? answer : 404).end());
  onTestFinished(() => void server.close());
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const listen = `0.0.0.0:${server.address().port}`;
  async function check(args, init = []) {
    const folder = folderWith({ cmdline: [...init, 'node', '/app/dist/cli.cjs', ...args, ''].join('\0') });
    return (await start(process.execPath, [`${ROOT}/scripts/healthcheck.cjs`, `${folder}/cmdline`]).done).status;
  }
  expect(await check(['serve', '--state', 's', '--listen', listen])).toBe(0);
  expect(await check(['serve', '--listen', listen, '--tls-cert', 'c'])).toBe(1);
  answer = 503;
  expect(await check(['serve', `--listen=${listen}`], ['/sbin/docker-init', '--'])).toBe(1);
  expect(await check(['/logs', '-o', 'serve', '--listen', listen])).toBe(0);
});
