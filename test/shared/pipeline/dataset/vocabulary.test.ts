import { expect, it } from 'vitest';
import { buildColumn } from '../../../../shared/data/table/table.js';
import { encodePartially } from '../../../../shared/model/features/assemble.js';
import { vocabularyOf } from '../../../../shared/pipeline/dataset/vocabulary.js';
import { WorkFiles } from '../../../../shared/storage/work/work-files.js';
import { range } from '../../../../shared/support/collections.js';
import { Random } from '../../../../shared/support/random.js';
import { folderWith } from '../../../support/folders.js';
import { tinySpec } from '../../../support/tables.js';
import { jobIn, storeIn } from '../../../support/training.js';

it('learns the same vocabularies in slices, when the values are too many to hold', async () => {
  const folder = folderWith({ 'data.csv': 'code,note,y\na,b,1\n' });
  const { spec } = await jobIn(
    folder,
    tinySpec('p', { features: { categorical: 'code', text: { note: { numFeatures: 64 } } } }),
  );
  const { features } = spec.targets[0];
  const files = new WorkFiles(storeIn(folder));
  const random = new Random(1);
  const word = () => `w${random.below(1 + random.below(300))}`;
  const summarise = () => {
    const columns = new Map(['code', 'note'].map((name) => [name, buildColumn('string', 200, word)]));
    const counts = features.map((feature) => encodePartially({ rowCount: 200, columns }, feature).counts);
    return files.put({ sides: { train: {}, test: {} }, counts, offsets: [], sketch: { limit: 1, counts: [] } });
  };
  const inputs = features.map(({ name }) => ({ name, type: 'string' }));
  const recipe = { target: 'y', task: 'regression', inputs, derive: [], labelling: {} };
  const input = { recipe, features, rowCount: 1_000, summaries: await Promise.all(range(5).map(summarise)) };

  const whole = await vocabularyOf(files, input);
  expect(whole.encodings[0].categories.length).toBeGreaterThan(200);
  expect(await vocabularyOf(files, input, 100)).toEqual(whole);
});
