import { expect, it } from 'vitest';
import { range } from '../../../shared/support/collections.js';
import { formatScore } from '../../../shared/support/numbers.js';
import { Random } from '../../../shared/support/random.js';
import { describeWithBrowser } from '../../support/browser.js';
import { fanfold, fanfoldJson } from '../../support/command.js';
import { folderWith } from '../../support/folders.js';
import { gaussian } from '../../support/months.js';
import { toCsv } from '../../support/tables.js';
import { trainIn } from '../../support/training.js';
import { findFlaws } from './inspect-page.js';
import { trainAndReport } from './support.js';

const KINDS = [
  'Aardvark',
  'Black-backed jackal',
  'Caracal',
  'Dik-dik',
  'Eland',
  'Fennec',
  'Gemsbok',
  'Hyrax',
  'Impala',
  'Wildebeest',
];

const random = new Random(7);
const rows = range(1500).map((at) => {
  const [a, b] = [gaussian(random), gaussian(random)];
  const y = 3 * a + 4 * Number(b > 0.3) * Number(a > 0) + gaussian(random);
  // The last names are the commonest.
  const kind =
    KINDS[Math.min(9, Math.floor(10 * Math.sqrt(random.next() / 3 + 2 / 3 / (1 + Math.exp(-2 * a))) ** 1.5))];
  return {
    a,
    b,
    sales: Math.round(2e8 * Math.exp(a / 2)),
    y: at % 10 ? y : null,
    rare: y + 2 * gaussian(random) > 8 ? 'bad' : 'good',
    kind,
  };
});

const linear = { type: 'linearRegression' };
const logistic = { type: 'logisticRegression', regParam: 0.01 };
const specOf = (label, task, models, target = {}) => ({
  name: 'figures',
  source: { paths: 'data.csv' },
  features: { numeric: ['a', 'b', 'sales'] },
  targets: { [label]: { task, models, ...target } },
});
const RUNS = {
  'a regression': specOf('y', 'regression', { linear }),
  'two classes': specOf('rare', 'classification', { logistic }),
  'ten classes': specOf('kind', 'classification', { logistic }, { metric: 'logLoss' }),
  'a blend': specOf('y', 'regression', {
    linear,
    tree: { type: 'decisionTree', maxDepth: 4 },
    forest: { type: 'randomForest', maxDepth: 3 },
    both: { type: 'blend' },
  }),
};
const WEIGHTED = specOf(
  'rare',
  'classification',
  { logistic },
  { weight: "CASE WHEN rare = 'bad' THEN 18 ELSE 1 END" },
);

/** Runs in the browser: each card's tables and bars, as rows of text. Of equal titles, the winner's comes first. */
function readCards() {
  const cards = [...document.querySelectorAll('.card')].map((card) => {
    const texts = (elements) => [...elements].map(({ textContent }) => textContent);
    const tracks = texts(card.querySelectorAll('.tracks > *'));
    const bars = tracks.flatMap((label, at) => (at % 3 === 0 ? [[label, tracks[at + 2]]] : []));
    const tables = [...card.querySelectorAll('tbody')].map(({ rows: own }) =>
      [...own].map(({ cells }) => texts(cells)),
    );
    return [card.querySelector('h3, h4').textContent, { text: card.textContent, bars, tables }];
  });
  return Object.fromEntries(cards.reverse());
}

const numberIn = (text) => parseFloat(text.replaceAll(',', ''));
const asShares = (bars) => bars.map(([label, text]) => [label, text.startsWith('<') ? 0 : numberIn(text) / 100]);

describeWithBrowser("a report's figures", (withPage) => {
  async function read(spec) {
    const { html, result } = await trainAndReport(rows, spec);
    const [[name, target]] = Object.entries(result.targets);
    for (const width of [390, 1280])
      expect(await withPage(html, { width }, (page) => page.evaluate(findFlaws))).toEqual([]);
    const cards = await withPage(html, {}, (page) => page.evaluate(readCards));
    return { html, cards, name, target, winner: target.models[target.best] };
  }

  it.each(Object.keys(RUNS))("are the result's, for %s", async (kind) => {
    const { cards, name, target, winner } = await read(RUNS[kind]);
    const score = formatScore(winner.test[target.metric]);
    expect(cards[name].bars).toEqual([
      [target.best, score],
      ['baseline', formatScore(target.baseline.score)],
    ]);
    expect(cards[name].text).toContain(target.interval.map(formatScore).join(' to '));
    expect(cards['Test scores'].tables[0]).toEqual(
      Object.entries(winner.test).map(([metric, own]) => [metric, formatScore(own)]),
    );
    const went = Object.fromEntries(
      cards['Where the 1,500 rows went'].bars.map(([label, text]) => [label, numberIn(text)]),
    );
    expect({ unlabelled: 0, ...went }).toMatchObject(target.rows);
    expect(target.rows.unlabelled).toBe(name === 'y' ? 150 : 0);
    if (target.classes) {
      const [matrix, byClass] = cards['Confusion matrix'].tables;
      expect(matrix.map((cells) => cells.slice(1).map(numberIn))).toEqual(winner.confusion);
      expect(byClass).toEqual(
        winner.perClass.map((own) => [own.name, formatScore(own.precision), formatScore(own.recall), String(own.rows)]),
      );
    }
    if (kind === 'a regression')
      for (const [feature, text] of cards.Coefficients.bars)
        expect(numberIn(text) / winner.coefficients.find((own) => own.feature === feature).value).toBeCloseTo(1, 2);
    if (kind !== 'a blend') return;
    expect(winner.members.length).toBeGreaterThan(1);
    expect(asShares(cards.Members.bars)).toEqual(
      winner.members.map((own) => [own.name, expect.closeTo(own.weight, 2)]),
    );
    expect(asShares(cards.Importances.bars)).toEqual(
      winner.importances.map((own) => [own.feature, expect.closeTo(own.value, 2)]),
    );
  });

  it('of ten classes show the whole matrix, the commonest coefficients and the true baseline', async () => {
    const { html, cards, target, winner } = await read(RUNS['ten classes']);
    expect([target.classes.length, target.baseline.description]).toEqual([10, "always the classes' shares"]);
    const commonest = winner.perClass.toSorted((a, b) => b.rows - a.rows).slice(0, 4);
    expect(
      Object.keys(cards)
        .filter((title) => title.startsWith('Coefficients'))
        .sort(),
    ).toEqual(commonest.map(({ name }) => `Coefficients for class ${name}`).sort());
    const hidden = () =>
      ((box) => box.scrollWidth - box.clientWidth)(document.querySelector('.confusion').parentElement);
    for (const width of [390, 1280]) expect(await withPage(html, { width }, (page) => page.evaluate(hidden))).toBe(0);
  });

  it('give ranges in the millions whole', async () => {
    const { cards } = await read(RUNS['a regression']);
    expect(cards.sales.text).toMatch(/\dM – \d+M/);
    expect(cards.sales.text).not.toContain('…');
  });

  it('say when they are weighted, beside the plain counts', async () => {
    const { cards, target, winner } = await read(WEIGHTED);
    const shown = cards['Confusion matrix'].tables[0].flatMap((cells) => cells.slice(1).map(numberIn));
    expect(shown.reduce((sum, count) => sum + count)).toBe(target.rows.test);
    expect(cards['Test scores'].tables[0]).toContainEqual([
      'accuracy',
      formatScore(winner.test.accuracy),
      formatScore(winner.unweighted.metrics.accuracy),
    ]);
    expect(cards['Test scores'].text).toContain('Each row counts by its weight');
  });
});

it('evaluate gives weighted figures beside those of the rows', async () => {
  const folder = folderWith({ 'data.csv': toCsv(rows.slice(0, 900)), 'new.csv': toCsv(rows.slice(900)) });
  await trainIn(folder, WEIGHTED);
  const args = ['evaluate', 'figures/rare', 'new.csv'];
  const { perClass, unweighted } = await fanfoldJson(folder, args);
  const scored = await fanfoldJson(folder, ['score', 'figures/rare', 'new.csv']);
  const flagged = scored.filter(({ prediction }) => prediction === 'bad');
  const precision = flagged.filter(({ rare }) => rare === 'bad').length / flagged.length;
  expect([unweighted.perClass[0].precision, perClass[0].precision > precision + 0.2]).toEqual([precision, true]);
  expect((await fanfold(folder, args)).stdout).toMatch(/weighted +unweighted[^]*class, by rows[^]*class, by weight/);
});

it('a grid of thresholds is chosen by a metric that can tell them apart', async () => {
  const grid = { logistic: { ...logistic, threshold: [0.02, 0.5, 0.9] } };
  const folder = folderWith({ 'data.csv': toCsv(rows) });
  const { rare } = (await trainIn(folder, specOf('rare', 'classification', grid, { positive: 'bad' }))).targets;
  expect([rare.metric, rare.models.logistic.params.threshold]).toEqual(['balancedAccuracy', 0.02]);
  await expect(trainIn(folder, specOf('rare', 'classification', grid, { metric: 'areaUnderROC' }))).rejects.toThrow(
    'areaUnderROC scores every threshold alike',
  );
});
