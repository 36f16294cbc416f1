import { exec } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { packageFile } from '../shared/support/environment.js';
import { failed, passed, type Check } from './views/check.js';

/** Earlier ones listen on every interface, and treat each caller as an administrator. */
const LEAST_CORE_TOOLS = '4.14';
const PATIENCE_MS = 30_000;

export const readManifest = () =>
  JSON.parse(readFileSync(packageFile('package.json'), 'utf8')) as { version: string; engines: { node: string } };

const isAtLeast = (version: string, least: string): boolean =>
  version.localeCompare(least, 'en', { numeric: true }) >= 0;

/** Through a shell, because on Windows these are .cmd files. */
function versionOf(program: 'func' | 'azurite'): Promise<string | undefined> {
  return new Promise((resolve) => {
    exec(`${program} --version`, { timeout: PATIENCE_MS }, (error, stdout) =>
      resolve(error ? undefined : /^v?(\d+\.\d+\.\d+)/m.exec(stdout)?.[1]),
    );
  });
}

export function checkNode(name: string, version: string, remedy: string): Check {
  const least = readManifest().engines.node.replace('>=', '');
  return isAtLeast(version, least) ? passed(name, version) : failed(name, `${version} is older than ${least}.`, remedy);
}

async function checkCoreTools(): Promise<Check> {
  const name = 'Core Tools';
  const remedy = `Install ${LEAST_CORE_TOOLS} or later, under Node 22 or 24: npm install --global azure-functions-core-tools@4`;
  const version = await versionOf('func');
  if (version === undefined) return failed(name, '`func --version` gave no version.', remedy);
  if (isAtLeast(version, LEAST_CORE_TOOLS)) return passed(name, version);
  return failed(
    name,
    `${version} is older than ${LEAST_CORE_TOOLS}, and would open the app to your network with no key.`,
    remedy,
  );
}

function installedAzurite(): string | undefined {
  try {
    return (createRequire(packageFile('package.json'))('azurite/package.json') as { version: string }).version;
  } catch {
    return undefined;
  }
}

async function checkAzurite(): Promise<Check> {
  const version = installedAzurite() ?? (await versionOf('azurite'));
  return version
    ? passed('Azurite', version)
    : failed('Azurite', 'It is not installed.', 'Run npm install in the checkout, or: npm install --global azurite');
}

/** Whether this machine can run the Function app. */
export async function checkMachine(): Promise<Check[]> {
  return [
    checkNode('Node', process.versions.node, 'Install Node 24.'),
    ...(await Promise.all([checkCoreTools(), checkAzurite()])),
  ];
}
