import { readFileSync } from 'node:fs';
import { expect, it } from 'vitest';
import { sumOf } from '../../../shared/support/collections.js';
import { fanfoldJson } from '../../support/command.js';
import { folderWith } from '../../support/folders.js';
import { describeWithReferenceData, referencePath } from '../../support/reference-data.js';

const train = (spec) => fanfoldJson(folderWith(), ['train', referencePath(`specs/${spec}.yaml`)]);
const scores = ({ models }, metric) => Object.values(models).map(({ test }) => test[metric]);

// The bounds are what scikit-learn and XGBoost reach on the same rows.
describeWithReferenceData('the walkthroughs on real data', () => {
  it('taxi tips, 2013, over five random splits', async () => {
    const spec = readFileSync(referencePath('specs/taxi-walkthrough.yaml'), 'utf8');
    const results = [];
    for (const seed of [1234, 1, 2, 3, 4]) {
      const folder = folderWith({ 'spec.yaml': spec.replace('seed: 1234', `seed: ${seed}`) });
      results.push(
        await fanfoldJson(folder, ['train', 'spec.yaml', '--data', referencePath('data/taxi-2013/trips.tsv')]),
      );
    }
    for (const { rows, targets } of results) {
      expect([rows.read, rows.train + rows.test]).toEqual([10_000, 9_890]);
      expect(Math.min(...scores(targets.tipped, 'areaUnderROC'))).toBeGreaterThan(0.974);
    }
    const r2 = (model) => sumOf(results, ({ targets }) => targets.tip_amount.models[model].test.r2) / results.length;
    expect(r2('sgd')).toBeGreaterThan(0.55);
    expect(r2('elastic')).toBeGreaterThan(0.56);
    expect(Math.min(r2('forest'), r2('boosted'))).toBeGreaterThan(0.71);
  });

  it('taxi tips, 2019', async () => {
    const { rows, targets } = await train('taxi-2019');
    expect(rows).toMatchObject({ read: 100_000, train: 78_120, test: 19_416 });
    expect(targets.tipped.models[targets.tipped.best].test.areaUnderROC).toBeGreaterThanOrEqual(0.974);
    expect(targets.tip_amount.models[targets.tip_amount.best].test.rmse).toBeLessThanOrEqual(1.24);
  });

  it('food inspections', async () => {
    const { outcome } = (await train('food-walkthrough')).targets;
    expect(outcome.rows).toMatchObject({ train: 1_469, test: 766 });
    expect(outcome.models.logistic.test.accuracy).toBeGreaterThanOrEqual(0.868);
  });
});
