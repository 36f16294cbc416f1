import { execFileSync } from 'node:child_process';
import { mkdirSync, readFileSync, symlinkSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { beforeAll, describe, expect, it } from 'vitest';
import { stringify } from 'yaml';
import { folderWith } from '../support/folders.js';
import { smallSpec, syntheticRows, toCsv } from '../support/tables.js';

const root = fileURLToPath(new URL('../..', import.meta.url));

const PROGRAM = `
import { loadModel, train, type Spec } from 'fanfold';
import { loadModel as fromText } from 'fanfold/predict';

const spec: Spec = {
  name: 'typed',
  source: { paths: ['data.csv'] },
  features: { numeric: ['x'] },
  targets: { y: { task: 'regression', models: { m: { type: 'randomForest', numTrees: [2, 3] } } } },
};
// @ts-expect-error A parameter of another type.
export const wrong: Spec = { name: 'a', targets: { y: { task: 'regression', models: { m: { type: 'cart', numTrees: 2 } } } } };

const { targets } = await train(spec);
const [{ prediction }] = (await loadModel('typed/y')).predict([{ x: 5 }]);
console.log(JSON.stringify([targets.y.version, typeof prediction, typeof fromText]));
`;

describe('the packed package, outside the checkout and with only its declared dependencies', () => {
  const folder = folderWith({
    'package.json': '{"type":"module"}',
    'program.ts': PROGRAM,
    'spec.yaml': stringify(smallSpec()),
    'data.csv': toCsv(syntheticRows(200)),
  });
  const run = (program, ...args) => execFileSync(program, args, { cwd: folder, encoding: 'utf8', stdio: 'pipe' });
  const installed = join(folder, 'node_modules/fanfold');
  let manifest;

  beforeAll(() => {
    const [{ filename }] = JSON.parse(run('npm', 'pack', root, '--ignore-scripts', '--offline', '--json'));
    mkdirSync(installed, { recursive: true });
    run('tar', '-xzf', filename, '-C', installed, '--strip-components=1');
    manifest = JSON.parse(readFileSync(join(installed, 'package.json'), 'utf8'));
    // Linked, not installed, because tests use no network.
    for (const name of Object.keys(manifest.dependencies)) {
      mkdirSync(dirname(join(folder, 'node_modules', name)), { recursive: true });
      symlinkSync(join(root, 'node_modules', name), join(folder, 'node_modules', name));
    }
  });

  it('trains and scores', () => {
    run(join(installed, manifest.bin.fanfold), 'train', 'spec.yaml');
    expect(
      JSON.parse(run(join(installed, manifest.bin.fanfold), 'score', 'demo/big', 'data.csv', '--json')),
    ).toHaveLength(200);
  });

  it('is imported by a strict TypeScript program', () => {
    run(
      process.execPath,
      join(root, 'node_modules/typescript/bin/tsc'),
      'program.ts',
      '--strict',
      '--module',
      'nodenext',
      '--target',
      'es2022',
    );
    expect(JSON.parse(run(process.execPath, 'program.js'))).toEqual([1, 'number', 'function']);
  });
});
