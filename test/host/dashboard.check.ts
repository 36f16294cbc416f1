import { expect, it } from 'vitest';
import { cardOf, link, openReport, predictRow, rollBackAndPromote } from '../dashboard/steps.js';
import { describeWithBrowser } from '../support/browser.js';
import { syntheticRows, tinySpec, toCsv } from '../support/tables.js';
import { until } from '../support/until.js';
import { useHost } from './host.js';

const host = useHost({ FANFOLD_UPLOAD_TRIGGER: 'blob' });
const { api } = host;

describeWithBrowser('the dashboard on the Functions host', (_, visit) => {
  it('predicts, explains, rolls back, promotes and opens a report', async () => {
    const y = { task: 'regression', promote: 'manual', models: { linear: { type: 'linearRegression' } } };
    await api.save(tinySpec('shown', { features: { numeric: 'x', categorical: 'colour' }, targets: { y } }));
    for (const seed of [1, 2]) {
      await host.incoming.write('shown/data.csv', Buffer.from(toCsv(syntheticRows(200, seed))));
      await api.ended(await api.start('shown'));
      await api.ok('POST', 'models/shown/y/promote', { version: seed });
    }
    await visit(`${host.url}/api/ui`, {}, async (page, problems) => {
      await cardOf(page, 'shown').getByText('healthy').waitFor();
      await link(page, 'y').click();
      const row = { x: 2.5, colour: 'blue' };
      await predictRow(page, row, await api.ok('POST', 'models/shown/y/predict', { rows: [row], explain: true }));
      await rollBackAndPromote(page, async () => (await api.ok('GET', 'models/shown/y')).champion);
      await openReport(page, 2);
      expect(problems).toEqual([]);
    });
  });

  it('shows the batches that the app has scored, with their drift and their failures', async () => {
    await host.incoming.write('batched/data.csv', Buffer.from(toCsv(syntheticRows(400))));
    await api.save(tinySpec('batched'));
    await api.ended(await api.start('batched'));
    const spoil = (count) => syntheticRows(400, 2).map((row, at) => (at < count ? { ...row, x: 'soon' } : row));
    const batches = {
      'shifted.csv': syntheticRows(200, 3).map((row) => ({ ...row, x: row.x + 6 })),
      'spoilt.csv': spoil(12),
      'ruined.csv': spoil(300),
    };
    for (const [name, rows] of Object.entries(batches))
      await host.toScore.write(`batched/${name}`, Buffer.from(toCsv(rows)));
    await until(async () => (await api.ok('GET', 'models/batched/y/batches')).length === 3);
    const { drift } = JSON.parse(Buffer.from((await host.scored.read('batched/y/shifted.csv.summary.json')).bytes));

    await visit(`${host.url}/api/ui#pipeline=batched&target=y`, {}, async (page, problems) => {
      const textOf = (name) => cardOf(page, 'Scored batches').locator('.list > li', { hasText: name }).textContent();
      expect(await textOf('shifted.csv')).toMatch(
        new RegExp(`1 feature drifted200 rows.*x${drift[0].index.toFixed(2)}$`),
      );
      expect(await textOf('spoilt.csv')).toMatch(/12 rows failed.*388 of 400 rows scored by version 1/);
      expect(await textOf('ruined.csv')).toMatch(/ruined.csvfailed.*300 of 400 rows could not be scored/);
      expect(problems).toEqual([]);
    });
  });
});
