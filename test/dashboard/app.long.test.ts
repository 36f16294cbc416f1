import { expect, it } from 'vitest';
import { scoreWaitingFiles } from '../../shared/app/scoring/reconcile.js';
import { readScoringReport } from '../../shared/runs/scoring-job.js';
import { describeWithBrowser } from '../support/browser.js';
import { useLocalApp } from '../support/local-app.js';
import { syntheticRows, tinySpec, toCsv } from '../support/tables.js';
import { until } from '../support/until.js';
import { cardOf, link } from './steps.js';
import { isFitOfRound } from '../support/training.js';

const local = useLocalApp();
const { api } = local;
const csv = (rows) => Buffer.from(toCsv(rows));

it("lists a model's inputs, with their categories and typical values", async () => {
  const rows = syntheticRows(400).map((row, at) => ({
    ...row,
    x: at % 10 < 6 ? 0 : row.x,
    colour: at % 2 ? 'blue' : row.colour,
    day: `2025-03-0${1 + (at % 7)}`,
  }));
  await local.app.incoming.write('inputs/data.csv', csv(rows));
  const features = { numeric: ['x', 'weekday'], categorical: 'colour' };
  await api.save(tinySpec('inputs', { derive: { weekday: 'dayofweek(day)' }, features }));
  await api.ended(await api.start('inputs'));
  const { inputs, ...model } = await api.ok('GET', 'models/inputs/y/inputs');
  expect(model).toEqual({ version: 1, task: 'regression', classes: [] });
  expect(inputs.toSorted((a, b) => a.name.localeCompare(b.name))).toEqual([
    {
      name: 'colour',
      type: 'string',
      typical: 'blue',
      categories: expect.arrayContaining(['red', 'green', 'blue', 'black']),
    },
    { name: 'day', type: 'date', typical: expect.stringMatching(/^\d{4}-\d\d-\d\d$/) },
    { name: 'x', type: 'number', typical: '0' },
  ]);
  const statusOf = async (path) => (await api.call('GET', `models/inputs/${path}`)).status;
  expect(await Promise.all(['y/inputs?version=2', 'y/inputs?version=x', 'z/batches'].map(statusOf))).toEqual([
    404, 400, 404,
  ]);
});

it('puts a typical time together from the parts of it that a model uses', async () => {
  // Only Mondays at nine, from February to April 2019.
  const rows = syntheticRows(130).map((row, at) => ({
    ...row,
    seen: new Date(Date.UTC(2019, 1, 4 + 7 * (at % 13), 9)).toISOString(),
  }));
  await local.app.incoming.write('parts/data.csv', csv(rows));
  const derive = { year: 'year(seen)', month: 'month(seen)', weekday: 'dayofweek(seen)', hour: 'hour(seen)' };
  await api.save(
    tinySpec('parts', { derive, features: { numeric: ['x', 'year', 'month', 'hour'], categorical: 'weekday' } }),
  );
  await api.ended(await api.start('parts'));
  const { inputs } = await api.ok('GET', 'models/parts/y/inputs');
  expect(inputs.find(({ name }) => name === 'seen').typical).toBe('2019-03-18 09:00:00');
});

describeWithBrowser("the dashboard over a Function app's containers", (_, visit) => {
  it("shows the last trigger, and then each batch's drift", async () => {
    await local.app.incoming.write('watched/data.csv', csv(syntheticRows(400)));
    await api.save(tinySpec('watched', { triggers: { upload: { quietSeconds: 0 } } }));
    await until(async () => (await api.runsOf('watched'))[0]?.status === 'succeeded');
    const batches = {
      'few.csv': syntheticRows(25, 5).map((row) => ({ ...row, x: row.x + 6 })),
      'spoilt.csv': syntheticRows(200, 6).map((row, at) => (at < 7 ? { ...row, x: 'soon' } : row)),
      'usual.csv': syntheticRows(200, 2),
      'wrong.csv': [{ other: 1 }],
      '<b>shifted.csv': syntheticRows(200, 3).map((row) => ({ ...row, x: row.x + 6 })),
    };
    for (const [name, rows] of Object.entries(batches)) {
      await local.app.toScore.write(`watched/${name}`, csv(rows));
      await scoreWaitingFiles(local.app, 'watched');
      await local.idle();
    }
    const [shifted, wrong] = await api.ok('GET', 'models/watched/y/batches');
    const { report } = await readScoringReport(local.app.scored, 'watched/y/wrong.csv');
    const failedRun = await api.ended(report.runId);
    expect(wrong).toMatchObject({ status: 'failed', at: failedRun.finishedAt });
    expect(shifted).toMatchObject({ status: 'succeeded', version: 1, rows: 200, drift: [{ feature: 'x' }] });

    await visit(`${local.url}/api/ui`, {}, async (page, problems) => {
      const card = cardOf(page, 'watched');
      expect(await card.textContent()).toMatch(/needs attention.*Last triggerAn upload/s);
      await link(card, 'y').click();
      const listed = cardOf(page, 'Scored batches').locator('.list > li');
      await listed.first().waitFor();
      expect(await listed.allTextContents()).toEqual([
        expect.stringMatching(new RegExp(`<b>shifted.csv1 feature drifted.*x${shifted.drift[0].index.toFixed(2)}$`)),
        expect.stringMatching(/wrong.csvfailed/),
        expect.stringMatching(/usual.csvno drift200 rows scored/),
        expect.stringMatching(/spoilt.csv7 rows failedno drift193 of 200 rows scored/),
        expect.stringMatching(/few.csvtoo few rows to check25 rows scored/),
      ]);
      await page.getByText('a batch drifted').waitFor();
      expect(problems).toEqual([]);
    });
  });

  it('shows a schedule in its own zone, and calls no pipeline healthy that has no model', async () => {
    await local.app.incoming.write('timed/data.csv', csv(syntheticRows(100)));
    const saved = await api.save(
      tinySpec('timed', { triggers: { schedule: { cron: '30 2 1 1 *', timeZone: 'Asia/Tokyo' } } }),
    );
    expect(saved.nextScheduledAt).toMatch(/-12-31T17:30:00.000Z$/);
    await visit(`${local.url}/api/ui#pipeline=timed`, {}, async (page) => {
      expect(await cardOf(page, 'Health').textContent()).toMatch(
        /^Healthno champion yet.*Schedule30 2 1 1 \*, Asia\/TokyoNext time1 Jan \d{4}, 02:30, Asia\/Tokyo/s,
      );
    });
  });

  it("shows a run's stages and leaderboard as it goes, and then its result", async () => {
    await local.app.incoming.write('live/data.csv', csv(syntheticRows(300, 4)));
    const models = {
      stump: { type: 'decisionTree', maxDepth: 1 },
      linear: { type: 'linearRegression', regParam: [100, 0] },
    };
    await api.save(tinySpec('live', { targets: { y: { task: 'regression', models } } }));
    let release;
    const held = new Promise((resolve) => (release = resolve));
    const isRefit = isFitOfRound(2);
    local.around = (request, work) => (isRefit(request) ? held.then(work) : work());
    const runId = await api.start('live');
    await visit(`${local.url}/api/ui#run=${runId}`, {}, async (page, problems) => {
      const { progress } = await api.runWhen(
        runId,
        (run) => run.progress?.stage === 'refitting and testing' && run.progress.fits.done === 6,
      );
      await page.locator('[aria-current]', { hasText: progress.stage }).waitFor();
      const stages = await page.getByRole('list', { name: 'Stages' }).getByRole('listitem').allTextContents();
      expect([stages[0], ...stages.slice(-2)]).toEqual(['scanning files', 'cross-validating', progress.stage]);
      const names = () => page.locator('tbody td:first-child').allTextContents();
      await expect.poll(names, { timeout: 30_000 }).toEqual(['linear', 'stump']);
      release();
      await link(page, 'Report').waitFor();
      const { models: final } = (await api.ended(runId)).targets.y;
      expect(progress.leaderboard.y).toEqual(
        ['linear', 'stump'].map((model) => ({
          model,
          metric: 'rmse',
          score: expect.closeTo(final[model].cv.mean, 9),
          folds: 2,
        })),
      );
      expect(await names()).toEqual(['linearwinner', 'stump']);
      expect(problems).toEqual([]);
    }).finally(release);
  });
});
