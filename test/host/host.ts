import { BlobServiceClient } from '@azure/storage-blob';
import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { fileURLToPath } from 'node:url';
import { afterAll, beforeAll, beforeEach } from 'vitest';
import { BlobStore } from '../../shared/storage/blob-store.js';
import { CONTAINERS } from '../../shared/storage/open-store.js';
import { apiAt } from '../support/api.js';
import { startAzurite } from '../support/azurite.js';
import { freePort } from '../support/ports.js';
import { until } from '../support/until.js';

const PACKAGE = fileURLToPath(new URL('../../build/app', import.meta.url));
const DURABLE = 'AzureFunctionsJobHost__extensions__durableTask__';

/** The shortest waits that the engine allows before a dead host's messages come back. */
const IMPATIENT = {
  [`${DURABLE}storageProvider__workItemQueueVisibilityTimeout`]: '00:00:15',
  [`${DURABLE}storageProvider__controlQueueVisibilityTimeout`]: '00:01:00',
  [`${DURABLE}storageProvider__maxQueuePollingInterval`]: '00:00:01',
};

/** Whichever `func` is on PATH, serving the deployable package over an Azurite of its own, or at first another. */
export function useHost(settings = {}, firstPackage = () => PACKAGE) {
  const host = { output: '' };
  let azurite, child, exited;
  host.api = apiAt(() => host.url);
  host.admin = (path, options) => fetch(`${host.url}/admin/${path}`, options);
  host.instances = async (query) =>
    (await fetch(`${host.url}/runtime/webhooks/durabletask/instances?top=1000&${query}`)).json();

  host.start = async (folder = PACKAGE) => {
    const port = await freePort();
    const env = {
      ...process.env,
      AzureWebJobsStorage: azurite.connectionString,
      FUNCTIONS_WORKER_RUNTIME: 'node',
      FUNCTIONS_CORE_TOOLS_TELEMETRY_OPTOUT: '1',
      ...IMPATIENT,
      ...settings,
    };
    delete env.FANFOLD_STORAGE;
    child = spawn('func', ['start', '--port', String(port)], {
      cwd: folder,
      env,
      detached: true,
      stdio: ['ignore', 'pipe', 'pipe'],
    });
    for (const stream of [child.stdout, child.stderr])
      stream.on('data', (chunk) => (host.output = (host.output + chunk).slice(-20_000)));
    await once(child, 'spawn').catch(() =>
      Promise.reject(new Error('There is no `func` on PATH. Install Azure Functions Core Tools.')),
    );
    exited = once(child, 'exit');
    host.url = `http://127.0.0.1:${port}`;
    await until(async () => {
      if (child.exitCode !== null) throw new Error(`func stopped:\n${host.output}`);
      return host
        .admin('host/status')
        .then(async (response) => (await response.json()).state === 'Running')
        .catch(() => false);
    });
  };
  /** As a deployment does, this lets the engine hand back its leases. */
  host.stop = async () => {
    child.kill('SIGTERM');
    await exited;
  };
  host.kill = async () => {
    process.kill(-child.pid, 'SIGKILL');
    await exited;
  };
  host.killNodeWorker = () => {
    const processes = execFileSync('ps', ['-A', '-o', 'pid=,pgid=,args='], { encoding: 'utf8' }).trim().split('\n');
    const own = processes
      .map((line) => line.trim().split(/\s+/))
      .filter(([pid, group]) => +group === child.pid && +pid !== child.pid);
    const [pid] = own.find(
      ([, , program, ...args]) => /node$/.test(program) && args.some((arg) => /worker/i.test(arg)),
    );
    process.kill(+pid, 'SIGKILL');
  };

  beforeAll(async () => {
    azurite = await startAzurite();
    host.connectionString = azurite.connectionString;
    const account = BlobServiceClient.fromConnectionString(azurite.connectionString);
    for (const [role, name] of Object.entries(CONTAINERS))
      host[role] = new BlobStore((await account.createContainer(name)).containerClient);
    await host.start(firstPackage());
  });
  beforeEach(({ onTestFailed }) => onTestFailed(() => console.error(host.output)));
  afterAll(async () => {
    if (child?.pid && child.exitCode === null) await host.kill();
    await azurite.stop();
  });
  return host;
}
