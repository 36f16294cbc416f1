import { beforeAll, expect, it } from 'vitest';
import { stringify } from 'yaml';
import { startServe } from '../cli/serve/support.js';
import { describeWithBrowser } from '../support/browser.js';
import { fanfoldJson } from '../support/command.js';
import { folderWith } from '../support/folders.js';
import { syntheticRows, tinySpec, toCsv } from '../support/tables.js';
import { button, cardOf, link } from './steps.js';

const linear = { type: 'linearRegression' };
const tree = { type: 'decisionTree', maxDepth: 4 };
const classifiers = { logistic: { type: 'logisticRegression', regParam: 0.05 }, tree };
const TARGETS = {
  regression: { task: 'regression', label: 'y', weight: 'keep', models: { linear, tree } },
  two: { task: 'classification', label: 'big', models: { logistic: classifiers.logistic } },
  twoByTree: { task: 'classification', label: 'big', models: { forest: { type: 'randomForest', numTrees: 5 } } },
  ten: { task: 'classification', label: 'tenth', models: classifiers },
  fifteen: { task: 'classification', label: 'fifteenth', models: { logistic: classifiers.logistic } },
  blended: {
    task: 'regression',
    label: 'bent',
    models: { linear, tree: { ...tree, maxDepth: 2 }, blend: { type: 'blend' } },
  },
};

/** The figures in a text, read without the code that wrote them. */
const figuresIn = (text) =>
  (text.replaceAll('−', '-').match(/-?\d[\d,]*(\.\d+)?(e[-+]\d+)?/g) ?? []).map((figure) =>
    Number(figure.replaceAll(',', '')),
  );
/** Scores are shown to at least three decimals here. */
const about = (value) => expect.closeTo(value, 2.9);
const factOf = (card, name) => card.locator(`dt:text-is("${name}") + dd`).textContent();
const barsOf = (page, name) =>
  page
    .getByRole('list', { name })
    .getByRole('listitem')
    .evaluateAll((items) => items.map((item) => [item.firstChild.textContent, item.lastChild.textContent]))
    .then((bars) => bars.map(([label, text]) => [label, figuresIn(text)[0]]));

describeWithBrowser("the dashboard's figures, against --json", (_, visit) => {
  let result, served, folder;
  const open = (place, use) => visit(`${served.url}/api/ui#${new URLSearchParams(place)}`, {}, use);

  beforeAll(async () => {
    const rows = syntheticRows(1200).map(({ x, y, colour, big }, at) => ({
      x,
      y,
      colour,
      big: at % 5 === 0 ? '' : big,
      tenth: `class ${'abcdefghij'[Math.min(9, Math.floor(x))]}`,
      fifteenth: `class ${'abcdefghijklmno'[Math.min(14, Math.floor(1.5 * x))]}`,
      bent: y + (x > 5 ? 14 : 0),
      keep: at % 12,
    }));
    const spec = tinySpec('demo', {
      where: 'keep > 0',
      features: { numeric: 'x', categorical: 'colour' },
      targets: TARGETS,
    });
    folder = folderWith({ 'spec.yaml': stringify(spec), 'data.csv': toCsv(rows) });
    result = await fanfoldJson(folder, ['train', 'spec.yaml', '--workers', '1']);
    served = await startServe(folder);
  });

  it("has each target's scores, rows, interval, baseline and blend in the run's view", () =>
    open({ run: result.runId }, async (page, problems) => {
      expect([result.targets.blended.best, result.targets.ten.classes.length]).toEqual(['blend', 10]);
      for (const [name, { models, metric, best, rows, interval, baseline }] of Object.entries(result.targets)) {
        const card = cardOf(page, `Leaderboard of ${name}`);
        await card.getByText('version 1, promoted').waitFor();
        const shown = await card
          .locator('tbody tr')
          .evaluateAll((lines) =>
            lines.map((line) => [line.querySelector('bdi'), ...line.cells].map((cell) => cell.textContent)),
          );
        expect(shown.map(([model]) => model).sort()).toEqual(Object.keys(models).sort());
        for (const [model, first, cv, test] of shown) {
          expect([...figuresIn(cv), ...figuresIn(test)]).toEqual(
            [models[model].cv.mean, models[model].test[metric]].map(about),
          );
          expect(first.includes('winner')).toBe(model === best);
          expect(figuresIn(first)).toEqual((models[model].members ?? []).map(({ weight }) => Math.round(100 * weight)));
        }
        expect(figuresIn(await factOf(card, 'Interval')).slice(0, 2)).toEqual(interval.map(about));
        expect(figuresIn(await factOf(card, 'Baseline'))[0]).toEqual(about(baseline.score));
        expect((await card.textContent()).includes('weighted by keep')).toBe(name === 'regression');
        const unlabelled = TARGETS[name].label === 'big' ? '220 unlabelled, ' : '';
        expect(await factOf(card, 'Rows')).toBe(
          `1,200 rows read: 100 filtered by where, ${unlabelled}${rows.train} train, ${rows.test} test`,
        );
      }
      expect(problems).toEqual([]);
    }));

  it("has the run's id, time, scores and versions in the pipeline's view", async () => {
    const [{ startedAt, finishedAt }] = await fanfoldJson(folder, ['runs', 'list']);
    const seconds = (Date.parse(finishedAt) - Date.parse(startedAt)) / 1000;
    await open({ pipeline: 'demo' }, async (page) => {
      const run = cardOf(page, 'Runs').getByRole('listitem');
      expect(await run.locator('time').getAttribute('datetime')).toBe(startedAt);
      const took = /took (.*)/.exec(await run.locator('.note').textContent())[1];
      expect(Math.abs(figuresIn(took)[0] - seconds)).toBeLessThanOrEqual(0.5);
      for (const [name, { models, best, metric }] of Object.entries(result.targets)) {
        const line = await run.locator('.row', { hasText: new RegExp(`^${name}: `) }).textContent();
        expect(figuresIn(line.split(metric)[1])).toEqual([about(models[best].test[metric]), 1]);
      }
      await link(page, result.runId).click();
      await cardOf(page, 'Leaderboard of ten').waitFor();
      expect(await factOf(page, 'Took')).toBe(took);
    });
  });

  it.each(Object.keys(TARGETS))("has the score, prediction and contributions of %s in the target's view", (target) =>
    open({ pipeline: 'demo', target }, async (page, problems) => {
      const { models, best, metric } = result.targets[target];
      const score = about(models[best].test[metric]);
      expect(figuresIn(await page.locator('.chart .value').textContent())).toEqual([score]);
      const version = await cardOf(page, 'Versions')
        .getByText(new RegExp(`^${metric} `))
        .textContent();
      expect(figuresIn(version.slice(metric.length))).toEqual([score]);

      const { predictions, explanations } = await served.api.ok('POST', `models/demo/${target}/predict`, {
        rows: [{ x: 1.5, colour: 'red' }],
        explain: true,
      });
      const [{ prediction, probabilities }] = predictions;
      await page.getByLabel('x', { exact: true }).fill('1.5');
      await page.getByLabel('colour').selectOption('red');
      await button(page, 'Predict').click();
      const figure = await page.locator('.figure').textContent();
      expect(probabilities ? figure : Number(figure)).toEqual(probabilities ? prediction : about(prediction));

      // The route explains "yes", and the page the "no" that it predicts.
      const isMirrored = TARGETS[target].label === 'big';
      if (isMirrored) expect([prediction, explanations[0].class]).toEqual(['no', 'yes']);
      const contributions = Object.entries(explanations[0].contributions);
      expect(Object.fromEntries(await barsOf(page, 'Contributions'))).toEqual(
        Object.fromEntries(contributions.map(([name, value]) => [name, about(isMirrored ? -value : value)])),
      );
      const total = figuresIn(await page.getByText('The features move').textContent()).at(-1);
      if (isMirrored)
        expect(explanations[0].scale === 'logOdds' ? 1 / (1 + Math.exp(-total)) : total).toEqual(
          about(probabilities.no),
        );
      if (!probabilities) expect(total).toEqual(about(prediction));

      const chances = Object.entries(probabilities ?? {}).sort(([, a], [, b]) => b - a);
      if (target === 'fifteen')
        chances.push(['4 others', chances.splice(11).reduce((sum, [, share]) => sum + share, 0)]);
      expect(await barsOf(page, 'Probabilities')).toEqual(
        chances.map(([name, share]) => [name, expect.closeTo(100 * share, 0.99)]),
      );
      expect(problems).toEqual([]);
    }),
  );
});
