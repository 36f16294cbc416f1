import { expect, it } from 'vitest';
import { fanfoldJson } from '../../support/command.js';
import { folderWith } from '../../support/folders.js';
import { describeWithReferenceData, referencePath } from '../../support/reference-data.js';

const train = (spec) => fanfoldJson(folderWith(), ['train', referencePath(`specs/${spec}.yaml`)]);
const scores = ({ models }, metric) => Object.values(models).map(({ test }) => test[metric]);

// The bounds are what scikit-learn and XGBoost reach on the same rows.
describeWithReferenceData('the walkthroughs on real data', () => {
  it('taxi tips, 2013', async () => {
    const { rows, targets } = await train('taxi-walkthrough');
    expect([rows.read, rows.train + rows.test]).toEqual([10_000, 9_890]);
    expect(Math.min(...scores(targets.tipped, 'areaUnderROC'))).toBeGreaterThan(0.974);
    const { sgd, elastic, forest, boosted } = targets.tip_amount.models;
    expect(sgd.test.r2).toBeGreaterThan(0.544);
    expect(elastic.test.r2).toBeGreaterThan(0.546);
    expect(Math.min(forest.test.r2, boosted.test.r2)).toBeGreaterThan(0.69);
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
