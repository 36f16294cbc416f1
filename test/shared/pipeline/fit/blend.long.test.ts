import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { loadModel } from '../../../../cli/library.js';
import { range, sumOf } from '../../../../shared/support/collections.js';
import { Random } from '../../../../shared/support/random.js';
import { folderWith } from '../../../support/folders.js';
import { gaussian } from '../../../support/months.js';
import { smallSpec, toCsv } from '../../../support/tables.js';
import { hashesOf, readModel, storeIn, trainIn, trainOn } from '../../../support/training.js';
/** A slope that trees follow badly, and a step that a line cannot. */
function slopeAndStep(count, seed) {
  const random = new Random(seed);
  return range(count).map(() => {
    const [a, b, c, d] = range(4).map(() => Math.round(1000 * gaussian(random)) / 1000);
    const y = a + b + c + 3 * Number(Math.abs(d) > 0.7) + 0.5 * gaussian(random);
    return { a, b, c, d, y, sign: y > 1.5 ? 'up' : 'down', band: y < 0.5 ? 'low' : y < 2.5 ? 'mid' : 'high' };
  });
}

const files = { 'data.csv': toCsv(slopeAndStep(600, 1)) };
const TREE = { type: 'decisionTree', maxDepth: [4, 6] };
const BLEND = { type: 'blend' };
const MODELS = { blend: BLEND, linear: { type: 'linearRegression' }, tree: TREE };
const spec = (models = MODELS, split = {}, target = 'y') =>
  smallSpec({
    features: { numeric: ['a', 'b', 'c', 'd'] },
    split,
    targets: { [target]: { task: target === 'y' ? 'regression' : 'classification', models } },
  });

describe('a blend', () => {
  it.each(['y', 'sign', 'band'])(
    'of %s wins over members that err differently, and predicts their weighted mean',
    async (target) => {
      const folder = folderWith(files);
      const models = target === 'y' ? MODELS : { ...MODELS, linear: { type: 'logisticRegression', regParam: 0.001 } };
      const asked = spec(models, {}, target);
      asked.targets[target].metric = target === 'y' ? 'rmse' : 'logLoss';
      const result = (await trainIn(folder, asked)).targets[target];
      expect(result).toMatchObject({ best: 'blend', promoted: true });
      const { members, importances } = result.models.blend;
      expect(members.find(({ name }) => name === 'tree').params).toEqual(result.models.tree.params);
      expect(sumOf(importances, ({ value }) => value)).toBeCloseTo(1, 9);

      const rows = slopeAndStep(20, 2);
      const outputsOf = async (name) =>
        (await loadModel(join(folder, '.fanfold', result.models[name].file)))
          .predict(rows)
          .flatMap(({ prediction, probabilities }) => (probabilities ? Object.values(probabilities) : prediction));
      const own = await Promise.all(members.map(({ name }) => outputsOf(name)));
      expect(await outputsOf('blend')).toEqual(
        own[0].map((_, at) =>
          expect.closeTo(
            sumOf(members.keys(), (member) => members[member].weight * own[member][at]),
            12,
          ),
        ),
      );
    },
  );

  it('is served with its members fitted on all rows, at the same weights', async () => {
    const folder = folderWith(files);
    const { blend } = (await trainIn(folder, spec(MODELS, { refit: 'all' }))).targets.y.models;
    const [served, tested] = await Promise.all([blend, blend.tested].map((file) => readModel(storeIn(folder), file)));
    const weightsOf = ({ predictor }) => predictor.members.map(({ name, weight }) => [name, weight]);
    expect([served.trainingRows, tested.trainingRows < 500, weightsOf(served)]).toEqual([600, true, weightsOf(tested)]);
    const { linear } = (await trainIn(folder, spec(MODELS, { test: 0 }))).targets.y.models;
    expect(served.predictor.members.find(({ name }) => name === 'linear').predictor).toEqual(
      (await readModel(storeIn(folder), linear)).predictor,
    );
  });

  it('does not win when it is no better than one member', async () => {
    const twins = { blend: BLEND, one: MODELS.linear, other: MODELS.linear };
    expect((await trainOn(files, spec(twins))).targets.y.best).toBe('one');
  });

  it('of many models of pure noise scores no better than chance', async () => {
    const stumps = range(12).map((seed) => [`m${seed}`, { type: 'randomForest', numTrees: 1, maxDepth: 2, seed }]);
    const areas = [];
    for (const seed of range(6)) {
      const random = new Random(seed);
      const noise = slopeAndStep(120, seed).map((row) => ({ ...row, sign: random.below(2) }));
      const asked = spec({ ...Object.fromEntries(stumps), blend: BLEND }, { test: 0 }, 'sign');
      const { blend, ...members } = (await trainOn({ 'data.csv': toCsv(noise) }, asked)).targets.sign.models;
      areas.push([blend.cv.mean, Math.max(...Object.values(members).map(({ cv }) => cv.mean))]);
    }
    const [ofBlend, ofLuckiest] = [0, 1].map((at) => sumOf(areas, (pair) => pair[at]) / areas.length);
    // An area over 120 rows has a deviation of 0.053, so the mean of six has one of 0.022.
    expect([ofBlend < 0.545, ofLuckiest > ofBlend + 0.03]).toEqual([true, true]);
  });

  it('takes only the members that it names, and goes on without one that failed', async () => {
    const failing = { type: 'linearRegressionWithSGD', step: 1e6 };
    const models = { ...MODELS, failing, blend: BLEND, pair: { ...BLEND, of: ['failing', 'tree'] } };
    const { targets, warnings } = await trainOn(files, spec(models));
    expect(targets.y.models.blend.members.map(({ name }) => name).sort()).toEqual(['linear', 'tree']);
    expect(warnings).toContainEqual(expect.stringMatching(/pair failed: fewer than two of its members gave a model/));
  });

  it('has the same bytes for any partitioning, in time order too', async () => {
    const timed = { 'data.csv': toCsv(slopeAndStep(600, 1).map((row, at) => ({ at, ...row }))) };
    const [whole, parts] = await Promise.all(
      [1 << 20, 5000].map((partitionBytes) =>
        trainOn(timed, { ...spec(MODELS, { time: 'at' }), source: { paths: 'data.csv', partitionBytes } }),
      ),
    );
    expect(hashesOf(parts)).toEqual(hashesOf(whole));
  });

  it.each([
    [{ blend: BLEND, tree: TREE }, {}, /needs at least two other model entries/],
    [{ ...MODELS, blend: { ...BLEND, of: ['tree', 'liner'] } }, {}, /"liner" is not an entry.*Did you mean "linear"/],
    [{ ...MODELS, blend: { ...BLEND, weights: [1] } }, {}, /weights: unknown key/],
    [{ ...MODELS, tree: { type: 'decisionTree' } }, { folds: 0 }, /Set split\.folds to 2 or more/],
  ])('is refused with the remedy: %j', async (models, split, message) => {
    await expect(trainOn(files, spec(models, split))).rejects.toThrow(message);
  });
});
