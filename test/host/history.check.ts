import { describe, expect, it } from 'vitest';
import { stringify } from 'yaml';
import { fanfoldJson } from '../support/command.js';
import { folderWith } from '../support/folders.js';
import { hashesOf } from '../support/training.js';
import { until } from '../support/until.js';
import { shopFiles, shopSpec } from '../support/visits.js';
import { useHost } from './host.js';

const host = useHost({ FANFOLD_UPLOAD_TRIGGER: 'blob' });
const { api } = host;

describe('related tables on the Functions host', () => {
  const folder = folderWith({ ...shopFiles([1, 2, 3]), 'spec.yaml': stringify(shopSpec()) });

  it("train --url sends their files, and gives the laptop's model and rows", async () => {
    const remote = await fanfoldJson(folder, ['train', 'spec.yaml', '--url', host.url]);
    expect(hashesOf(remote)).toEqual(hashesOf(await fanfoldJson(folder, ['train', 'spec.yaml', '--workers', '1'])));
    const [there, here] = await Promise.all(
      [['--url', host.url], []].map((where) => fanfoldJson(folder, ['models', 'show', 'shops/takings', ...where])),
    );
    const tablesIn = (shown) => JSON.stringify(shown).match(/models\/[0-9a-f]{64}\.table/g);
    expect(tablesIn(there)).toEqual(tablesIn(here));
    expect(tablesIn(here)).not.toBeNull();
  });

  it('an uploaded event changes a prediction, with no new version', async () => {
    const ask = () => api.ok('POST', 'models/shops/takings/predict', { rows: [{ shop: 'north', day: '2024-04-01' }] });
    const before = await ask();
    // It arrives late, and is the greatest of its day.
    await host.incoming.write('shops/visits/late.csv', Buffer.from('shop,day,visits\nnorth,2024-03-31,190\n'));
    const after = await until(() =>
      ask().then((answer) => JSON.stringify(answer) !== JSON.stringify(before) && answer),
    );
    expect(after.version).toBe(1);
    expect(after.predictions[0].prediction).toBeGreaterThan(before.predictions[0].prediction);
    expect((await api.ok('GET', 'models/shops/takings')).versionCount).toBe(1);
    expect(await api.runsOf('shops')).toHaveLength(1);
  });
});
