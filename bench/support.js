import { spawnSync } from 'node:child_process';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';

export const MAIN = resolve('dist/bundle/main.js');

/** Debian's, which is where python3-sklearn, python3-xgboost and python3-pandas install. */
export const PYTHON = process.env.PYTHON ?? '/usr/bin/python3';

const scratch = mkdtempSync(join(tmpdir(), 'fanfold-bench-'));
process.on('exit', () => rmSync(scratch, { recursive: true, force: true }));

export const scratchFolder = () => mkdtempSync(join(scratch, 'case-'));

/**
 * A program's output; it throws when the program fails.
 * @param {string} program
 * @param {string[]} args
 * @param {NodeJS.ProcessEnv} [env]
 */
export function run(program, args, env = {}) {
  const { status, stdout, stderr, error } = spawnSync(program, args, {
    encoding: 'utf8',
    maxBuffer: 1 << 30,
    env: { ...process.env, ...env },
  });
  if (status !== 0) throw new Error(`${program} ${args.join(' ')} failed:\n${error?.message ?? stderr}`);
  return stdout;
}

/** @param {string[]} args */
export const fanfold = (...args) => run(process.execPath, [MAIN, ...args]);

export function requirePeers() {
  if (spawnSync(PYTHON, ['-c', 'import sklearn, xgboost, pandas']).status === 0) return;
  console.error(
    `${PYTHON} lacks the peers. Run: apt-get install python3-sklearn python3-xgboost python3-pandas (or set PYTHON).`,
  );
  process.exit(1);
}

/** @param {(string | number)[]} cells */
export const printRow = (...cells) => console.log(`| ${cells.join(' | ')} |`);

/** @param {string[]} names */
export function printHeading(...names) {
  printRow(...names);
  printRow(...names.map(() => '---'));
}
