import { spawn, spawnSync } from 'node:child_process';
import { setTimeout as sleep } from 'node:timers/promises';

const GRACE_MS = 10_000;
const IS_WINDOWS = process.platform === 'win32';

/**
 * @param {number} group
 * @param {NodeJS.Signals | 0} signal
 * @returns {boolean} whether the group still had a process in it
 */
function signalGroup(group, signal) {
  try {
    return process.kill(-group, signal);
  } catch {
    return false;
  }
}

/**
 * Starts a long-running process that can be stopped together with whatever it starts.
 * @param {string} command
 * @param {string[]} args
 * @param {import('node:child_process').SpawnOptions} options
 */
export function startServer(command, args, options) {
  // In a group of its own, so that Ctrl-C reaches only the caller, which can then stop its servers in order.
  const child = spawn(command, args, { ...options, detached: !IS_WINDOWS });
  /** @type {Promise<string>} */
  const ended = new Promise((resolve) => {
    child.once('error', (error) => resolve(error.message));
    child.once('exit', (code, signal) => resolve(signal ?? `exit code ${code}`));
  });

  async function stop() {
    const { pid } = child;
    if (pid === undefined) return;
    const deadline = Date.now() + GRACE_MS;
    // On Windows, Ctrl-C has already reached every process of the console.
    if (!IS_WINDOWS) child.kill('SIGTERM');
    const hasEnded = await Promise.race([ended.then(() => true), sleep(GRACE_MS, false, { ref: false })]);
    if (IS_WINDOWS) {
      if (!hasEnded) spawnSync('taskkill', ['/pid', String(pid), '/t', '/f']);
      return;
    }
    // A launcher, such as the `func` that npm installs, can end and leave the real server running.
    signalGroup(pid, 'SIGTERM');
    while (signalGroup(pid, 0) && Date.now() < deadline) await sleep(100);
    signalGroup(pid, 'SIGKILL');
  }

  return { ended, stop };
}
