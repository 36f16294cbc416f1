import { expect, it } from 'vitest';
import { stringify } from 'yaml';
import { fanfold, fanfoldJson } from '../../support/command.js';
import { folderWith, writeFiles } from '../../support/folders.js';
import { toCsv } from '../../support/tables.js';
import { until } from '../../support/until.js';
import { monthOfVisits, shopFiles, shopSpec } from '../../support/visits.js';
import { startServe } from './support.js';

it("serve follows a table's files, for itself and for score", async () => {
  const folder = folderWith({
    ...shopFiles([1, 2, 3]),
    'spec.yaml': stringify(shopSpec()),
    'ask.csv': 'shop,day\nnorth,2024-04-20\n',
  });
  await fanfoldJson(folder, ['train', 'spec.yaml', '--workers', '1']);
  const knows = async ({ api }, day) => {
    const { text } = await api.call('POST', 'models/shops/takings/predict', { rows: [{ shop: 'north', day }] });
    return /"prediction":\d/.test(text);
  };
  const served = await startServe(folder);
  expect(await knows(served, '2024-04-20')).toBe(false);
  writeFiles(folder, { 'visits/4.csv': toCsv(monthOfVisits(4)), 'may.csv': toCsv(monthOfVisits(5)) });
  await until(() => knows(served, '2024-04-20'));
  await served.stop();
  expect((await fanfold(folder, ['score', 'shops/takings', 'ask.csv'])).stdout).toMatch(/north,2024-04-20,\d/);

  const again = await startServe(folder, ['--json', '--table', 'door=may.csv']);
  expect(await knows(again, '2024-04-20')).toBe(true);
  await until(() => knows(again, '2024-05-20'));
  expect(await knows(again, '2024-04-20')).toBe(true);
  await again.stop();
  expect((await fanfold(folder, ['serve', '--port', '0', '--table', 'doors=may.csv'])).stderr).toContain(
    'Did you mean',
  );
});
