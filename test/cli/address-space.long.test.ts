import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { beforeAll, describe, expect, it } from 'vitest';
import { stringify } from 'yaml';
import { range } from '../../shared/support/collections.js';
import { fanfold, fanfoldJson, MAIN } from '../support/command.js';
import { folderWith } from '../support/folders.js';
import { EVERY_LEARNER, smallSpec, syntheticRows, toCsv } from '../support/tables.js';
import { hashesOf, storeIn } from '../support/training.js';
import { until } from '../support/until.js';

const LIBRARY = new URL('../../dist/cli/library.js', import.meta.url).href;
const slow = { y: { task: 'regression', models: { m: { type: 'randomForest', numTrees: 200, seed: range(500) } } } };
const files = {
  'data.csv': toCsv(syntheticRows(400)),
  'spec.yaml': stringify(smallSpec({ targets: EVERY_LEARNER })),
  'slow.yaml': stringify(smallSpec({ targets: slow })),
  'program.mjs': `import { train } from '${LIBRARY}';\nawait train('spec.yaml');`,
};

function limited(gigabytes, cwd, args) {
  const script = `ulimit -v ${gigabytes * 2 ** 20} && exec "$@"`;
  const child = spawn('sh', ['-c', script, 'sh', process.execPath, ...args], { cwd });
  const text = async (stream) => Buffer.concat(await stream.toArray()).toString();
  // The streams close only when every process that holds them has ended.
  const ended = Promise.all([once(child, 'exit'), text(child.stdout), text(child.stderr)]);
  return { child, ended: ended.then(([[code], stdout, stderr]) => ({ code, stdout, stderr })) };
}

describe.runIf(process.platform === 'linux')('under ulimit -v', () => {
  let hashes, scored;
  const score = ['score', `demo/${Object.keys(EVERY_LEARNER)[0]}`, 'data.csv'];
  beforeAll(async () => {
    const folder = folderWith(files);
    hashes = hashesOf(await fanfoldJson(folder, ['train', 'spec.yaml']));
    scored = await fanfold(folder, score);
  });

  it.each([4, 16])('of %i GB, the command trains and scores the same bytes', async (gigabytes) => {
    const folder = folderWith(files);
    const trained = await limited(gigabytes, folder, [MAIN, 'train', 'spec.yaml', '--json', '--workers', '16']).ended;
    expect(hashesOf(JSON.parse(trained.stdout))).toEqual(hashes);
    expect(await limited(gigabytes, folder, [MAIN, ...score]).ended).toEqual({ ...scored, code: 0 });
  });

  it('a large fit has the bytes that it has with no limit', async () => {
    const models = { m: { type: 'histogramBoosting', maxIter: 30, earlyStopping: false } };
    const spec = smallSpec({
      features: { numeric: ['x', 'z'], categorical: 'colour' },
      split: { folds: 0 },
      targets: { y: { task: 'regression', models } },
    });
    const large = {
      'data.csv': toCsv(syntheticRows(290_000), ['id', 'x', 'z', 'colour', 'y']),
      'spec.yaml': stringify(spec),
    };
    const alone = await fanfoldJson(folderWith(large), ['train', 'spec.yaml', '--workers', '1']);
    const confined = await limited(6, folderWith(large), [MAIN, 'train', 'spec.yaml', '--json', '--workers', '2'])
      .ended;
    expect(hashesOf(JSON.parse(confined.stdout))).toEqual(hashesOf(alone));
  });

  it('bad input still exits 2', async () => {
    expect((await limited(4, folderWith(files), [MAIN, 'train', 'absent.yaml']).ended).code).toBe(2);
  });

  it.each([
    ['SIGINT', 130],
    ['SIGKILL', null],
  ])('%s stops the run', async (signal, code) => {
    const folder = folderWith(files);
    const { child, ended } = limited(8, folder, [MAIN, 'train', 'slow.yaml']);
    await until(async () => (await storeIn(folder).list('work/')).length > 0);
    child.kill(signal);
    expect((await ended).code).toBe(code);
    expect(await storeIn(folder).list('registry/')).toEqual([]);
  });

  it('the library names the flag, and works with it', async () => {
    const flag = '--disable-wasm-trap-handler';
    expect((await limited(8, folderWith(files), ['program.mjs']).ended).stderr).toContain(`start Node with ${flag}`);
    expect(await limited(8, folderWith(files), [flag, 'program.mjs']).ended).toMatchObject({ code: 0 });
  });
});
