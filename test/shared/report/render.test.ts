import fc from 'fast-check';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, describe, expect, it } from 'vitest';
import { diagnose } from '../../../shared/report/diagnostics.js';
import { renderReport } from '../../../shared/report/render.js';
import { range } from '../../../shared/support/collections.js';
import { formatScore } from '../../../shared/support/numbers.js';
import { fanfoldJson } from '../../support/command.js';
import { folderWith } from '../../support/folders.js';
import { smallSpec, syntheticRows, toCsv } from '../../support/tables.js';
import { everyChartOf, exploreInput, tableOf, textOf, trainAndReport } from './support.js';

const BROKEN = /NaN|Infinity|undefined|\[object/;

describe('a run’s report', () => {
  let trained;
  beforeAll(async () => void (trained = await trainAndReport(syntheticRows(800), smallSpec())));
  const withRun = (targets, models = []) => ({ run: { result: { ...trained.result, targets }, models } });
  const renderRun = (...run) => renderReport(exploreInput([['x', 'number', [1]]], [], withRun(...run)));

  it('opens with each winner, its interval, the baseline and the promotion', () => {
    const opening = textOf(trained.html.slice(0, trained.html.indexOf('id="data"')));
    for (const [name, { best, models, metric, interval, baseline }] of Object.entries(trained.result.targets)) {
      expect(opening).toContain(`${name} Version 1, promoted Winner: ${best}`);
      expect(opening).toContain(`${formatScore(models[best].test[metric])} baseline ${formatScore(baseline.score)}`);
      expect(opening).toContain(interval.map(formatScore).join(' to '));
    }
  });

  it('puts each word on the side that it pulls towards', () => {
    const [, yes, no] = /Towards yes (.*?) Towards no (.*?) Heaviest/.exec(textOf(trained.html));
    expect(yes.split(' ')).toContain('very');
    expect(no.split(' ')).toContain('quiet,');
  });

  it('shows the confusion matrix with actual classes as rows', () => {
    const [[a, b], [c, d]] = trained.result.targets.big.models.logistic.confusion;
    expect(textOf(trained.html)).toContain(`Confusion matrix no yes no ${a} ${b} yes ${c} ${d}`);
  });

  it.each([
    ['no test rows', { test: 0 }, 'Cross-validated, as there is no test score'],
    ['no folds', { folds: 0 }, 'There was no cross-validation'],
    ['neither', { test: 0, folds: 0 }, 'There is no rmse score'],
  ])('copes with %s', async (_, split, expected) => {
    const targets = {
      y: smallSpec().targets.y,
      big: { task: 'classification', models: { tree: { type: 'decisionTree' } } },
    };
    const { html } = await trainAndReport(syntheticRows(60), smallSpec({ split, targets }));
    expect(textOf(html)).toContain(expected);
    expect(html).not.toMatch(BROKEN);
  });

  it('shows failed models, unscored folds and undefined metrics', () => {
    const { y } = trained.result.targets;
    const failed = { ...y.models.forest, error: 'It diverged.', cv: null, test: null };
    const forest = { ...y.models.forest, test: { rmse: null }, cv: { mean: 1e308, std: 0, folds: [null, 1e308] } };
    const models = { forest, failed: { ...failed, candidates: [failed, failed] } };
    const html = renderRun({ y: { ...y, interval: null, baseline: { description: '', score: null }, models } });
    expect(textOf(html)).toMatch(/2 candidates could not be scored.*It diverged/);
    expect(html).not.toMatch(BROKEN);
  });

  it('draws any numbers of any type without a broken coordinate', () => {
    const number = fc.oneof(fc.double({ noNaN: true }), fc.integer({ min: -3, max: 3 }), fc.constant(null));
    const rows = fc.array(fc.tuple(number, number), { maxLength: 30, size: 'max' });
    const { y: target } = trained.result.targets;
    const property = fc.property(rows, fc.constantFrom('number', 'timestamp', 'date'), (pairs, type) => {
      const columns = [
        ['x', type, pairs.map(([x]) => x)],
        ['y', 'number', pairs.map(([, y]) => y ?? 0)],
      ];
      const [x, y] = tableOf(columns).columns.values();
      const features = [{ name: 'x', kind: 'numeric', column: x, strength: 0 }];
      const samples = ['regression', 'classification'].map((task) => ({
        target: 'y',
        task,
        rowCount: pairs.length,
        label: y,
        features,
      }));
      const diagnostics = diagnose({ labels: y.values, predictions: x.values, classCount: 0 });
      const run = withRun({ y: target }, [{ target: 'y', name: 'forest', diagnostics }]);
      expect(renderReport(exploreInput(columns, everyChartOf('x', 'y'), { samples, ...run }))).not.toMatch(BROKEN);
    });
    fc.assert(property, { seed: 1, numRuns: 120 });
  });

  it('stays under 2 MB with too much of everything, and says what it left out', async () => {
    const name = (at) => `${at}${'<'.repeat(200)}`;
    const { big } = trained.result.targets;
    const classes = range(1000).map(name);
    const candidates = range(10_000).map((at) => ({
      params: { regParam: at + 1 },
      cv: { mean: at, std: 0, folds: [at] },
    }));
    const logistic = {
      ...big.models.logistic,
      candidates,
      confusion: classes.map(() => range(1000)),
      perClass: undefined,
    };
    const models = Object.fromEntries([['logistic', logistic], ...range(100).map((at) => [name(at), logistic])]);
    const targets = Object.fromEntries(range(300).map((at) => [name(at), { ...big, classes, models }]));
    const columns = range(2000).map((at) => [name(at), 'number', range(at === 0 ? 600 : 9).map(Math.sqrt)]);
    const [column] = tableOf([columns[0]]).columns.values();
    const features = range(8).map((at) => ({ name: name(at), kind: 'numeric', column, strength: 1 }));
    const html = renderReport(
      exploreInput(
        columns,
        range(50).map(() => everyChartOf(name(0)).at(-1)),
        {
          ...withRun(targets, [{ target: name(0), name: 'logistic', model: await trained.modelOf('big', 'logistic') }]),
          warnings: range(5000).map(name),
          files: range(5000).map((at) => ({ name: name(at), size: at, isTestFile: false })),
          samples: range(300).map((at) => ({
            target: name(at),
            task: 'regression',
            rowCount: 600,
            label: column,
            features,
          })),
        },
      ),
    );
    expect(Buffer.byteLength(html)).toBeLessThan(2_000_000);
    const text = textOf(html);
    for (const noun of ['targets', 'warnings', 'files', 'columns', 'charts', 'models'])
      expect(text).toMatch(new RegExp(`small: [\\d,]+ more ${noun}`));
    expect(text).toContain('12 commonest of 1,000 classes');
    expect(text).toContain('One candidate in 50 is drawn');
  });
});

it('is the same in any locale and time zone, and does not say where the files are', async () => {
  const rows = syntheticRows(300).map((row, at) => ({
    ...row,
    x: row.x * 12_345,
    when: new Date(1.36e12 + at * 1e7).toISOString().slice(0, 19),
  }));
  const spec = smallSpec({ charts: everyChartOf('when', 'x') });
  const explore = async (env) => {
    const folder = folderWith({ 'data.csv': toCsv(rows), 'spec.json': JSON.stringify(spec) });
    await fanfoldJson(folderWith(), ['explore', join(folder, 'spec.json'), '--out', join(folder, 'out.html')], env);
    return readFileSync(join(folder, 'out.html'), 'utf8');
  };
  const html = await explore({ TZ: 'UTC', LC_ALL: 'C' });
  expect(textOf(html)).toContain('From 2013-02-04 17:46:40');
  expect(await explore({ TZ: 'Pacific/Chatham', LC_ALL: 'ar_EG.UTF-8' })).toBe(html);
});
