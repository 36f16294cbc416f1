import { describe, expect, it } from 'vitest';
import { groupBy } from '../../../../shared/support/collections.js';
import { folderWith } from '../../../support/folders.js';
import { smallSpec, syntheticRows, toCsv } from '../../../support/tables.js';
import { trainIn, trainOn } from '../../../support/training.js';

const files = { 'data.csv': toCsv(syntheticRows(4000)) };
const spec = (search, models) =>
  smallSpec({
    features: { numeric: 'x', categorical: 'colour' },
    targets: { y: { task: 'regression', search, models } },
  });
const MODELS = {
  tree: { type: 'decisionTree', maxDepth: [0, 1, 2, 3, 4, 5], minInstancesPerNode: [1, 5] },
  linear: { type: 'linearRegression' },
  blend: { type: 'blend' },
};

describe('search by halving', () => {
  it('runs rounds on growing shares of the rows, and scores the finalists as a plain search does', async () => {
    const folder = folderWith(files);
    const rounds = [];
    const around = (request, work) => {
      if (request.name === 'planFitShard') rounds.push(0);
      if (request.name === 'fitShard') rounds[rounds.length - 1]++;
      return work();
    };
    const { models } = (await trainIn(folder, spec({ halving: 12 }, MODELS), { around })).targets.y;
    expect(rounds).toEqual([12 * 3, 4 * 3, (2 + 1) * 3, 2]);
    const byShare = groupBy(models.tree.candidates, ({ eliminated }) => eliminated?.rowShare ?? 1);
    expect([1 / 9, 1 / 3, 1].map((share) => byShare.get(share).length)).toEqual([8, 2, 2]);

    const plain = (await trainIn(folder, spec('grid', MODELS))).targets.y.models;
    expect(plain.tree.candidates).toEqual(expect.arrayContaining(byShare.get(1)));
    expect([models.tree.params.maxDepth, models.blend.cv]).toEqual([
      5,
      expect.objectContaining({ mean: expect.any(Number) }),
    ]);
  });

  it('draws from ranges, and on a small table takes one round', async () => {
    const ranged = { m: { type: 'linearRegression', regParam: { min: 0.001, max: 10, log: true } } };
    const { m } = (await trainOn({ 'data.csv': toCsv(syntheticRows(300)) }, spec({ halving: 9 }, ranged))).targets.y
      .models;
    expect(m.candidates.map(({ eliminated }) => eliminated)).toEqual(new Array(9).fill(undefined));
  });

  it.each([{ halving: 9, random: 9 }, {}])('refuses %j', async (search) => {
    await expect(trainOn(files, spec(search, MODELS))).rejects.toThrow('needs either random or halving');
  });
});
