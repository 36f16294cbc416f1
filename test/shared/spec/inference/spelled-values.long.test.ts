import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { loadModel } from '../../../../shared/model/scoring/predict.js';
import { range } from '../../../../shared/support/collections.js';
import { Random } from '../../../../shared/support/random.js';
import { fanfold, fanfoldJson } from '../../../support/command.js';
import { folderWith } from '../../../support/folders.js';
import { trainIn } from '../../../support/training.js';

const random = new Random(8);
const two = (value) => String(value).padStart(2, '0');
const csvOf = (rows) =>
  [Object.keys(rows[0]), ...rows.map(Object.values)].map((cells) => cells.map((cell) => `"${cell}"`).join()).join('\n');
const tableOf = (makeRow) => folderWith({ 't.csv': csvOf(range(300).map(makeRow)) });
const MODELS = {
  regression: { m: { type: 'linearRegression' } },
  classification: { m: { type: 'logisticRegression' } },
};
const specOf = (task, features, source = {}) => ({
  name: 'p',
  source: { paths: 't.csv', ...source },
  features,
  targets: { y: { task, models: MODELS[task] } },
});
const init = (folder, ...flags) => fanfoldJson(folder, ['init', 't.csv', '--label', 'y', ...flags]);

async function trained(folder, spec) {
  const { y } = spec.targets;
  const { warnings, targets } = await trainIn(folder, { ...spec, targets: { y: { ...y, models: MODELS[y.task] } } });
  const file = join(folder, '.fanfold', targets.y.models.m.file);
  const text = readFileSync(file, 'utf8');
  return { warnings: warnings.join('\n'), file, stored: JSON.parse(text), model: loadModel(text) };
}

describe('amounts', () => {
  const folder = tableOf(() => {
    const [rent, rate, x] = [900 + random.below(300), random.below(40), random.next()];
    const y = `$${(2 * rent + 10 * rate + 90 * x).toFixed(2)}`;
    return { rent: `${rent.toLocaleString('de-DE')} €`, rate: `${rate}%`, x, y };
  });

  it('are inferred as numbers, and scored as they were trained on', async () => {
    const spec = await init(folder);
    expect(spec.features).toEqual({ numeric: ['rate', 'rent', 'x'] });
    expect(spec.source.types).toEqual({ rent: 'number', rate: 'number', y: 'number' });
    const { model, file, stored } = await trained(folder, spec);
    expect(stored.formatVersion).toBe(3);
    const rows = [
      { rent: '1.100 €', rate: '5%', x: 0.5 },
      { rent: '1.100 £', rate: '5%', x: 0.5 },
    ];
    const fresh = folderWith({ 'new.csv': csvOf(rows) });
    for (const scored of [model.predict(rows), await fanfoldJson(fresh, ['score', file, 'new.csv'])]) {
      expect(scored[0].prediction).toBeCloseTo(2295, 1);
      expect(scored[1].error).toContain('is in £, but the column is in €');
    }
    expect(model.predict([{ rent: 1100, rate: 5, x: 0.5 }])[0].prediction).toBeCloseTo(2295, 1);
  });

  it('are numbers in a query', async () => {
    expect(await fanfoldJson(folder, ['query', 'SELECT max(rate) AS top FROM data', 't.csv'])).toEqual([{ top: 39 }]);
  });

  const plans = tableOf((row) => ({ fee: `${row % 3}0%`, x: random.next(), y: `$${1 + (row % 3)}.00` }));

  it('stay categories and classes in a spec that says so', async () => {
    const { model, stored } = await trained(plans, specOf('classification', { categorical: ['fee'], numeric: ['x'] }));
    expect([...stored.model.inputs, ...stored.model.labelling.inputs].filter(({ unit }) => unit)).toEqual([]);
    expect(model.predict([{ fee: '20%', x: 0 }])[0].prediction).toBe('$3.00');
    expect(model.predict([{ fee: '20%', x: '5%' }])[0].error).toContain('is not a number');
    expect((await init(plans, '--task', 'classification')).source.types).toEqual({ fee: 'number' });
  });

  it('in several currencies are not taken for one quantity', async () => {
    const mixed = tableOf((row) => ({ x: random.next(), y: `${row % 2 ? '$' : '€'}${row % 7}` }));
    expect((await fanfold(mixed, ['init', 't.csv', '--label', 'y'])).stderr).toContain('not all numbers in one unit');
    const advised = await fanfold(mixed, ['init', 't.csv', '--label', 'y', '--task', 'classification']);
    expect(advised.stderr).not.toContain('not all numbers in one unit');
  });

  it('in one currency get no warning', async () => {
    expect((await fanfold(folder, ['init', 't.csv', '--label', 'y'])).stderr).not.toMatch(/unit|percentages/);
  });
});

it('infers bounds, times of day and rarer timestamps, and leaves codes alone', async () => {
  const folder = tableOf((row) => {
    const [hour, sent, level, kids] = [
      random.below(24),
      random.below(24),
      1 + random.below(90),
      row % 25 ? row % 3 : 3,
    ];
    return {
      kids: kids === 3 ? '3 or more' : kids,
      level: level <= 3 ? '<3' : level,
      leaves: two(hour) + two(random.below(60)),
      sent: `202303${two(1 + random.below(28))}T${two(sent)}0000`,
      room: `0${1 + random.below(3)}0${random.below(9)}`,
      y: 20 * kids + Math.max(level, 3) + sent,
    };
  });
  const spec = await init(folder);
  expect(spec.features.categorical).toEqual(['kids', 'room']);
  expect(spec.derive).toMatchObject({
    leaves_seconds: 'clock_seconds(leaves)',
    level_number: 'number_or_limit(level)',
  });
  const { model } = await trained(folder, spec);
  const row = { kids: '3 or more', level: '<3', leaves: '0930', sent: '20230310T070000', room: '0101' };
  expect(model.predict([row])[0].prediction).toBeCloseTo(70, 1);
});

it('takes a label of measurements and bounds for a quantity', async () => {
  const spec = await init(tableOf((row) => ({ x: random.next(), y: row % 20 ? row / 8 : '<0.1' })));
  expect(spec.targets.y).toMatchObject({ task: 'regression', label: 'number_or_limit(y)' });
});

it.each([
  ['sentences in Japanese', ['配送が', 'とても早く', '品質は', '残念でした', '満足です', '値段も', '箱が', '壊れて']],
  ['sentences in Thai', ['สินค้า', 'ดีมาก', 'ส่งเร็ว', 'ไม่ชอบ', 'ราคาถูก', 'คุณภาพ', 'กล่อง', 'เสียหาย']],
])('takes %s for text', async (_, words) => {
  const sentence = () =>
    range(5)
      .map(() => words[random.below(words.length)])
      .join('');
  const spec = await init(tableOf((row) => ({ review: sentence(), y: row % 2 })));
  expect(Object.keys(spec.features.text)).toEqual(['review']);
});

describe('the rarer placeholders', () => {
  const folder = tableOf((row) => ({
    gdp: row % 4 ? row : '..',
    paid: row % 5 ? `2022-06-${two(1 + (row % 28))}` : '0000-00-00',
    y: row % 4 ? 2 * row : 7,
  }));

  it('are missing in a query, in inference and in a numeric feature', async () => {
    const sql = 'SELECT max(gdp) AS top, count(paid) AS dated FROM data';
    expect(await fanfoldJson(folder, ['query', sql, 't.csv'])).toEqual([{ top: 299, dated: 240 }]);
    expect((await init(folder)).source.types).toEqual({ gdp: 'number', paid: 'date' });
    const { model } = await trained(folder, specOf('regression', { numeric: ['gdp'] }));
    expect(model.predict([{ gdp: '..' }])[0].prediction).toBeCloseTo(7, 1);
  });

  it('stay text for a spec that handles them itself', async () => {
    const { model } = await trained(folder, {
      ...specOf('regression', { numeric: ['known'] }),
      where: "paid <> '0000-00-00'",
      derive: { known: "CASE WHEN gdp = '..' THEN 3.5 ELSE CAST(gdp AS DOUBLE) END" },
    });
    expect(model.predict([{ gdp: '..' }, { gdp: '10' }]).map(({ prediction }) => Math.round(prediction))).toEqual([
      7, 20,
    ]);
  });
});

describe('a class that is a spelling of missing', () => {
  it.each([
    ['NA', ['EU', 'AS', 'NA']],
    ['none', ['1', '2', 'none']],
  ])('%s is warned of, and the advice keeps it', async (spelling, classes) => {
    const folder = tableOf((row) => ({ x: row % 50 ? random.next() : '?', y: classes[row % 3] }));
    const { warnings } = await trained(folder, specOf('classification', { numeric: ['x'] }));
    expect(warnings).toContain(`"${spelling}" is read as a missing label, which leaves out 100 rows`);
    const missing = JSON.parse(/source\.missing to (\[.*\])/.exec(warnings)?.[1] ?? '');
    const followed = await trained(folder, specOf('classification', { numeric: ['x'] }, { missing }));
    expect(followed.model.classes).toHaveLength(3);
    expect(followed.warnings).not.toMatch(/missing label|could not be read/);
  });

  it('is kept by another type, where the spec declares one', async () => {
    const folder = tableOf((row) => ({ x: random.next(), y: ['1', '2', 'not applicable'][row % 3] }));
    const trainedAs = (y) => trained(folder, specOf('classification', { numeric: ['x'] }, { types: { y } }));
    expect((await trainedAs('number')).warnings).toContain('If it is a class, make "y" a string in source.types.');
    expect((await trainedAs('string')).model.classes).toHaveLength(3);
  });

  it.each([[['EU', 'AS', '']], [['EU', 'AS', 'NULL']], [['0', '1', 'NA']], [['0', '1', '?']]])(
    'is not suspected in %j',
    async (classes) => {
      const folder = tableOf((row) => ({ x: row % 50 ? random.next() : 'NA', y: classes[row % 3] }));
      expect((await trained(folder, specOf('classification', { numeric: ['x'] }))).warnings).not.toContain(
        'missing label',
      );
    },
  );
});

describe('categories that are equal as numbers', () => {
  const warningsFor = async (versions, source = {}) => {
    // Sorted, so that no partition has both twins.
    const folder = tableOf((row) => ({ v: versions[Math.floor(row / 100)], x: random.next(), y: row }));
    const features = { categorical: ['v'], numeric: ['x'] };
    return (await trained(folder, specOf('regression', features, { partitionBytes: 1024, ...source }))).warnings;
  };

  it('are named, and source.types keeps them apart', async () => {
    expect(await warningsFor(['2.2', '2.5', '2.20'])).toMatch(/"2.2" and "2.20" are one category.*source\.types/);
    expect(await warningsFor(['2.2', '2.5', '2.20'], { types: { v: 'string' } })).not.toContain('one category');
  });

  it('get no warning when they are only padded', async () => {
    expect(await warningsFor(['2', '2.0', '2.50'])).not.toContain('one category');
  });
});
