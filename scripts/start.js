// With arguments, runs the command. Without, runs both walkthroughs on synthetic data.
import { spawnSync } from 'node:child_process';
import { existsSync } from 'node:fs';
import { resolve } from 'node:path';
import { pathToFileURL } from 'node:url';

const main = resolve('dist/bundle/main.js');

/** @param {string[]} args */
function fanfold(...args) {
  console.error(`\n$ fanfold ${args.join(' ')}`);
  const { status } = spawnSync(process.execPath, [main, ...args], { stdio: 'inherit' });
  if (status !== 0) process.exit(status ?? 1);
}

if (process.argv.length > 2) {
  // npm has moved to the project's root, but the arguments' paths are relative to where the user is.
  process.chdir(process.env.INIT_CWD ?? '.');
  await import(pathToFileURL(main).href);
} else {
  for (const [file, kind, rows, seed] of [
    ['examples/data/synthetic-trip-data.csv', 'trips', '20000', '1'],
    ['examples/data/synthetic-trip-fare.csv', 'fares', '20000', '1'],
    ['examples/data/synthetic-inspections-1.csv', 'food', '4000', '1'],
    ['examples/data/synthetic-inspections-2.csv', 'food', '2000', '2'],
  ]) {
    if (!existsSync(file)) fanfold('sample', kind, '--rows', rows, '--seed', seed, '--out', file);
  }
  fanfold('train', 'examples/taxi-trips-and-fares.yaml');
  fanfold('train', 'examples/food-inspections.yaml');
  console.error('\nThese scores come from synthetic data. For your own files, see `npm start -- --help`.');
}
