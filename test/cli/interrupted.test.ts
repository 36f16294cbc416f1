import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { beforeAll, describe, expect, it } from 'vitest';
import { stringify } from 'yaml';
import { WORK_FOLDER } from '../../shared/storage/work/work-files.js';
import { range } from '../../shared/support/collections.js';
import { fanfoldJson, MAIN } from '../support/command.js';
import { folderWith } from '../support/folders.js';
import { smallSpec, syntheticRows, toCsv } from '../support/tables.js';
import { hashesOf, storeIn } from '../support/training.js';
import { until } from '../support/until.js';

const models = { forest: { type: 'randomForest', numTrees: 10, seed: range(60) } };
const files = {
  'data.csv': toCsv(syntheticRows(2000)),
  'spec.yaml': stringify(smallSpec({ targets: { y: { task: 'regression', models } } })),
};
const train = (folder) => fanfoldJson(folder, ['train', 'spec.yaml']);
let undisturbed;
beforeAll(async () => void (undisturbed = await train(folderWith(files))));

describe('the real process', () => {
  it.each([
    ['SIGKILL', null],
    ['SIGINT', 130],
  ])('stopped by %s goes on when run again, and repeats no finished fit', async (signal, code) => {
    const folder = folderWith(files);
    const fits = () => storeIn(folder).list(`${WORK_FOLDER}/results/fitShard/`);
    const child = spawn(process.execPath, [MAIN, 'train', 'spec.yaml'], { cwd: folder, stdio: 'ignore' });
    const exited = once(child, 'exit');
    await until(async () => (await fits()).length >= 5, 5);
    child.kill(signal);
    expect((await exited)[0]).toBe(code);
    const finished = await fits();
    expect(await fanfoldJson(folder, ['runs', 'list'])).toMatchObject([
      { status: 'failed', error: expect.stringMatching(/interrupted/) },
    ]);

    const resumedAtMs = Date.now();
    const result = await train(folder);
    const [{ createdAt, startedAt }] = await fanfoldJson(folder, ['runs', 'list']);
    expect([createdAt, startedAt].map((at) => Date.parse(at) >= resumedAtMs)).toEqual([false, true]);
    expect(result.work.stages.fitShard).toMatchObject({ activities: 181, reused: finished.length });
    expect(await fits()).toEqual(expect.arrayContaining(finished));
    expect(hashesOf(result)).toEqual(hashesOf(undisturbed));
  });

  it('shares its store with another that trains the same spec', async () => {
    const folder = folderWith(files);
    const results = await Promise.all([train(folder), train(folder)]);
    expect(results.map(({ targets }) => targets)).toEqual([undisturbed.targets, undisturbed.targets]);
  });
});
