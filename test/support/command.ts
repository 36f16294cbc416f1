import { execFile } from 'node:child_process';
import { fileURLToPath } from 'node:url';

export const MAIN = fileURLToPath(new URL('../../dist/bundle/main.js', import.meta.url));

/** Runs the built command in a folder. */
export function fanfold(cwd, args, env = {}) {
  return new Promise((resolve) => {
    execFile(
      process.execPath,
      [MAIN, ...args],
      { cwd, env: { ...process.env, ...env }, maxBuffer: 1 << 28 },
      (error, stdout, stderr) => resolve({ code: error ? error.code : 0, stdout, stderr }),
    );
  });
}

export async function fanfoldJson(cwd, args, env) {
  const { code, stdout, stderr } = await fanfold(cwd, [...args, '--json'], env);
  if (code !== 0) throw new Error(`fanfold ${args.join(' ')} exited ${code}:\n${stderr}`);
  return JSON.parse(stdout);
}
