import { spawn } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { mkdtempSync, rmSync } from 'node:fs';
import { createRequire } from 'node:module';
import { tmpdir } from 'node:os';
import { join } from 'node:path';

const SERVICES = ['Blob', 'Queue', 'Table'];

/** Starts Azurite on free loopback ports, with an account of its own. */
export async function startAzurite() {
  const location = mkdtempSync(join(tmpdir(), 'fanfold-azurite-'));
  const key = randomBytes(32).toString('base64');
  const ports = SERVICES.flatMap((name) => [
    `--${name.toLowerCase()}Host`,
    '127.0.0.1',
    `--${name.toLowerCase()}Port`,
    '0',
  ]);
  const flags = ['--location', location, '--silent', '--disableTelemetry', '--skipApiVersionCheck', ...ports];
  const child = spawn(
    process.execPath,
    [createRequire(import.meta.url).resolve('azurite/dist/src/azurite.js'), ...flags],
    {
      env: { ...process.env, AZURITE_ACCOUNTS: `fanfold:${key}` },
      stdio: ['ignore', 'pipe', 'inherit'],
    },
  );
  const exited = once(child, 'exit');
  const endpoints = await new Promise((resolve, reject) => {
    let output = '';
    exited.then(() => reject(new Error(`Azurite stopped:\n${output}`)));
    child.stdout.on('data', (chunk) => {
      output += chunk;
      const found = [...output.matchAll(/Azurite (\w+) service is successfully listening at (\S+)\n/g)];
      if (found.length === SERVICES.length) resolve(found.map(([, name, url]) => `${name}Endpoint=${url}/fanfold`));
    });
  });
  return {
    connectionString: `DefaultEndpointsProtocol=http;AccountName=fanfold;AccountKey=${key};${endpoints.join(';')};`,
    async stop() {
      child.kill('SIGKILL');
      await exited;
      rmSync(location, { recursive: true, force: true });
    },
  };
}
