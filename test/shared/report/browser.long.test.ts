import { build } from 'esbuild';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { beforeAll, expect, it } from 'vitest';
import { loadModel } from '../../../shared/model/scoring/predict.js';
import { renderReport } from '../../../shared/report/render.js';
import { range } from '../../../shared/support/collections.js';
import { describeWithBrowser } from '../../support/browser.js';
import { fanfoldJson } from '../../support/command.js';
import { folderWith } from '../../support/folders.js';
import { describeWithReferenceData, referencePath } from '../../support/reference-data.js';
import { resultWith, TESTED } from '../../support/results.js';
import { EVERY_LEARNER, smallSpec, syntheticRows } from '../../support/tables.js';
import { storeIn } from '../../support/training.js';
import { findFlaws } from './inspect-page.js';
import { everyChartOf, exploreInput, HOSTILE, reportOfResult, trainAndReport } from './support.js';

const VIEWS = [360, 1280].flatMap((width) => ['light', 'dark'].map((colorScheme) => ({ width, colorScheme })));

describeWithBrowser('in a browser', (withPage) => {
  async function expectReadable(html) {
    for (const view of VIEWS) {
      const flaws = await withPage(html, view, async (page, problems) => [
        ...(await page.evaluate(findFlaws)),
        ...problems,
      ]);
      expect(flaws, JSON.stringify(view)).toEqual([]);
    }
  }

  let trained;
  beforeAll(async () => {
    const searched = {
      type: 'linearRegression',
      regParam: range(12).map((at) => 2 ** -at),
      fitIntercept: [true, false],
    };
    const targets = { ...EVERY_LEARNER, y: { ...EVERY_LEARNER.y, models: { ...EVERY_LEARNER.y.models, searched } } };
    trained = await trainAndReport(syntheticRows(600), smallSpec({ targets, charts: everyChartOf('z', 'y') }));
  });

  it('a report of every learner and chart reads well', async () => {
    const titles = await withPage(trained.html, {}, (page) => page.locator('.card:has(svg) h4').allTextContents());
    const plots = ['ROC curve', 'Precision and recall', 'Calibration', 'Actual against predicted', 'Residuals'];
    expect(titles).toEqual(expect.arrayContaining([...plots, 'y by z', 'y against z', 'searched: 24 candidates']));
    await expectReadable(trained.html);
  });

  it('the inspection finds each kind of flaw', async () => {
    const spoiled = `${trained.html}<style>h1 { width: 900px; color: #ddd } h2 { font-size: 8px } .plot { font-size: 60px }</style>`;
    const flaws = (await withPage(spoiled, { width: 360 }, (page) => page.evaluate(findFlaws))).join('\n');
    for (const flaw of ['px wide', 'faint', 'tiny', 'clipped', 'overlapping']) expect(flaws).toContain(flaw);
  });

  it('extreme numbers and dates fit their axes', async () => {
    const columns = [1e-9, 1, 123_456, 1e14, 1e200].flatMap((scale) => [
      [`wide ${scale}`, 'number', range(50).map((row) => (row - 30) * scale)],
      [`narrow ${scale}`, 'number', range(50).map((row) => -(1 + row / 1e7) * scale)],
    ]);
    for (const step of [100, 1e6, 1e10])
      columns.push([`when ${step}`, 'timestamp', range(50).map((row) => 1.36e12 + row * step)]);
    await expectReadable(
      renderReport(
        exploreInput(
          columns,
          columns.flatMap(([name]) => everyChartOf(name).slice(3)),
        ),
      ),
    );
  });

  it('a split in time reads well, with long times and every reason for filtering', async () => {
    const at = (hour) => `2024-01-01 ${10 + hour}:00:00.125`;
    const periods = range(12).map((hour) => ({ from: at(hour), to: at(hour + 1), rows: 123_456, score: hour * 1e4 }));
    const dropped = { where: 1e6, copies: 1e6, noTime: 1e6, beforeWindow: 1e6, inGap: 1e6, acrossCut: 1e6 };
    const rows = { read: 9e6, rejected: 0, filtered: 6e6, unsampled: 0, train: 2e6, test: 1e6 };
    const time = { column: HOSTILE[0], testFrom: at(0), newest: at(12) };
    const html = reportOfResult(resultWith({ rows, dropped, time, target: { periods }, model: { tested: TESTED } }));
    expect(html).toContain('Test rmse by period');
    expect(html).not.toContain('<script');
    await expectReadable(html);
  });

  async function expectOnlyText(html) {
    await expectReadable(html);
    expect(html).not.toMatch(/[\p{Cs}\u202e\0]/u);
    await withPage(html, {}, async (page) => {
      expect(await page.locator('script, img, [onmouseover]').count()).toBe(0);
      const text = await page.locator('body').textContent();
      for (const name of HOSTILE.slice(0, 5)) expect(text).toContain(name);
    });
  }

  it('hostile names and values stay text', async () => {
    const columns = HOSTILE.map((name) => [name, 'number', range(HOSTILE.length)]);
    const charts = HOSTILE.flatMap((name) => [
      ...everyChartOf(name).map((chart) => ({ ...chart, title: name })),
      ...['bar', 'pie', 'box'].map((type) => ({ type, x: 'text', y: type === 'box' ? name : undefined })),
    ]);
    const files = HOSTILE.map((name) => ({ name, size: 1, isTestFile: false }));
    const html = renderReport(
      exploreInput([...columns, ['text', 'string', HOSTILE]], charts, { title: HOSTILE[0], warnings: HOSTILE, files }),
    );
    await expectOnlyText(html);
    expect(await withPage(html, {}, (page) => page.title())).toBe(`${HOSTILE[0]} · Fanfold`);
  });

  it('hostile classes, categories and words stay text', async () => {
    const pick = (at) => HOSTILE[at % HOSTILE.length].replace('\0', '');
    const rows = syntheticRows(400).map((row, at) => ({
      ...row,
      kind: pick(at),
      colour: pick(at + (at % 3)),
      note: pick(at + (at % 2)),
    }));
    const { logistic, tree } = EVERY_LEARNER.kind.models;
    const targets = { kind: { task: 'classification', models: { logistic, tree } }, y: smallSpec().targets.y };
    await expectOnlyText(
      (
        await trainAndReport(
          rows,
          smallSpec({ targets, features: { numeric: ['x'], categorical: ['colour'], text: ['note'] } }),
        )
      ).html,
    );
  });

  it('the page’s policy stops a script, should one ever get in', async () => {
    const title = await withPage(`${trained.html}<script>document.title = 'ran'</script>`, {}, (page) => page.title());
    expect(title).toBe('demo · Fanfold');
  });

  it('fanfold/predict predicts as it does in Node', async () => {
    const entry = fileURLToPath(new URL('../../../dist/shared/model/scoring/predict.js', import.meta.url));
    const { outputFiles } = await build({
      entryPoints: [entry],
      bundle: true,
      platform: 'browser',
      globalName: 'fanfold',
      write: false,
    });
    const rows = [...syntheticRows(40, 2), { x: null, z: '', colour: 'mauve', note: 'très LOUD' }];
    // Engines may differ in the last digit of exp().
    const rounded = (predictions) =>
      JSON.stringify(predictions, (_, value) => (typeof value === 'number' ? value.toPrecision(12) : value));
    await withPage('<!doctype html>', {}, async (page, problems) => {
      await page.addScriptTag({ content: outputFiles[0].text });
      for (const [target, { models }] of Object.entries(EVERY_LEARNER)) {
        for (const name of Object.keys(models)) {
          const file = await trained.modelFileOf(target, name);
          const predictions = await page.evaluate(
            ([text, raw]) => globalThis.fanfold.loadModel(text).predict(raw),
            [file, rows],
          );
          expect(predictions.filter(({ error }) => error)).toEqual([]);
          expect(rounded(predictions)).toBe(rounded(loadModel(file).predict(rows)));
        }
      }
      expect(problems).toEqual([]);
    });
  });

  describeWithReferenceData('reports of real data read well', () => {
    it.each(['taxi-walkthrough', 'taxi-2019', 'food-walkthrough'])('%s', async (spec) => {
      const folder = folderWith();
      const { report } = await fanfoldJson(folder, ['train', referencePath(`specs/${spec}.yaml`)]);
      await expectReadable(Buffer.from((await storeIn(folder).read(report)).bytes).toString());
    });

    it('explore, with no spec', async () => {
      const folder = folderWith();
      await fanfoldJson(folder, ['explore', referencePath('data/taxi-2013/trips.tsv'), '--out', 'out.html']);
      await expectReadable(readFileSync(join(folder, 'out.html'), 'utf8'));
    });
  });
});
