// Writes a small store with this release, as a fixture that every later release must open.
// Run it when a stored format gains a version: node scripts/record-release.js NAME
import { execFileSync } from 'node:child_process';
import { cpSync, existsSync, mkdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { pathToFileURL } from 'node:url';

const destination = `test/fixtures/releases/${process.argv[2] ?? ''}`;
if (existsSync(destination))
  throw new Error(`${destination} exists, and a recording is never rewritten. Give a new name.`);

// A fixed name, because a run's job holds the paths of its files.
const folder = join(tmpdir(), 'fanfold-release');
rmSync(folder, { recursive: true, force: true });
mkdirSync(folder);
cpSync('test/fixtures/release-spec.yaml', join(folder, 'spec.yaml'));

/** @param {string[]} args */
function fanfold(...args) {
  const command = [resolve('dist/bundle/main.js'), ...args, '--store', 'store', '--json'];
  return JSON.parse(
    execFileSync(process.execPath, command, { cwd: folder, encoding: 'utf8', stdio: ['ignore', 'pipe', 'ignore'] }),
  );
}

fanfold('sample', 'taxi', '--rows', '300', '--out', 'synthetic-trips.csv');
fanfold('sample', 'taxi', '--rows', '5', '--seed', '2', '--out', 'synthetic-new.csv');
const result = fanfold('train', 'spec.yaml');
/** @type {Record<string, unknown>} */
const predictions = {};
for (const [target, { models }] of Object.entries(result.targets)) {
  for (const model of Object.keys(models)) {
    const { version } = fanfold('models', 'register', `release/${target}`, '--run', result.runId, '--model', model);
    /** @type {Record<string, unknown>[]} */
    const rows = fanfold('score', `release/${target}@${version}`, 'synthetic-new.csv');
    predictions[`release/${target}@${version}`] = rows.map((row) =>
      Object.fromEntries(Object.entries(row).filter(([key]) => /^(prediction|probability_)/.test(key))),
    );
  }
}
for (const version of [2, 3]) fanfold('models', 'promote', `release/tipped@${version}`);
const { history } = fanfold('models', 'rollback', 'release/tipped');
fanfold('runs', 'prune');

const { savePipeline } = await import(pathToFileURL('dist/shared/app/pipelines.js').href);
const { DirectoryStore } = await import(pathToFileURL('dist/shared/storage/directory-store.js').href);
await savePipeline(new DirectoryStore(join(folder, 'store')), 'release', {
  name: 'spec',
  text: readFileSync(join(folder, 'spec.yaml'), 'utf8'),
});
const recordFile = join(folder, 'store/runs', result.runId, 'run.json');
writeFileSync(recordFile, readFileSync(recordFile, 'utf8').replace(/"host":"[^"]*"/, '"host":"recorder"'));
writeFileSync(join(folder, 'expected.json'), JSON.stringify({ runId: result.runId, history, predictions }));
cpSync(folder, destination, { recursive: true });
rmSync(folder, { recursive: true });
