/** A limit on address space can be met only by how Node is started, so the command starts itself again. */
import { ADDRESS_FLAG, SPARES_ADDRESSES } from '../shared/support/wasm/kernel.js';
import { addressLimit } from './machine-limits.js';

const PARENT_CHECK_MS = 200;

/** Under `ulimit -v`, Node's 10 GB of addresses for each WebAssembly memory soon run out. */
export const needsRelaunch = (): boolean =>
  !SPARES_ADDRESSES && addressLimit() < Infinity && process.allowedNodeEnvironmentFlags.has(ADDRESS_FLAG);

/** Runs this command again, and ends as that does. */
export async function relaunch(): Promise<void> {
  const { spawn } = await import('node:child_process');
  const child = spawn(process.execPath, [...process.execArgv, ADDRESS_FLAG, ...process.argv.slice(1)], {
    stdio: 'inherit',
    // By default, glibc reserves 64 MB of addresses for each thread that allocates.
    env: { MALLOC_ARENA_MAX: '4', ...process.env, FANFOLD_PARENT_PID: String(process.pid) },
  });
  const signals = ['SIGINT', 'SIGTERM', 'SIGHUP'] as const;
  const forward = (signal: NodeJS.Signals) => void child.kill(signal);
  for (const signal of signals) process.on(signal, forward);
  await new Promise((resolve, reject) => child.once('exit', resolve).once('error', reject));
  for (const signal of signals) process.off(signal, forward);
  if (child.signalCode) process.kill(process.pid, child.signalCode);
  process.exitCode = child.exitCode ?? 1;
}

/** `kill -9` cannot be forwarded, so a relaunched command looks for its parent. */
export function endWithParent(): void {
  const parent = Number(process.env.FANFOLD_PARENT_PID);
  if (parent) setInterval(() => process.ppid === parent || process.exit(1), PARENT_CHECK_MS).unref();
}
