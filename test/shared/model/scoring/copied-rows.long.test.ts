import fc from 'fast-check';
import { beforeAll, describe, expect, it } from 'vitest';
import { partitionFile } from '../../../../shared/data/formats/partition.js';
import { prepareFiles } from '../../../../shared/model/batch/layout.js';
import { csvRows, jsonRows } from '../../../../shared/model/output/scored-rows.js';
import { scoreAsText } from '../../../../shared/model/output/scored-partition.js';
import { noObservations } from '../../../../shared/model/scoring/observations.js';
import { Scorer } from '../../../../shared/model/scoring/scorer.js';
import { range } from '../../../../shared/support/collections.js';
import { InputError } from '../../../../shared/support/errors.js';
import { folderWith } from '../../../support/folders.js';
import { toCsv } from '../../../support/tables.js';
import { readModel, storeIn, trainIn } from '../../../support/training.js';
import { scorePartition } from '../../../support/scoring.js';

const CLASSES = ['=né', 'a, "b"'];
let models;

beforeAll(async () => {
  const folder = folderWith({ 'a.csv': toCsv(range(80).map((x) => ({ x, y: 3 * x, kind: CLASSES[Number(x > 40)] }))) });
  const { targets } = await trainIn(folder, {
    name: 'demo',
    source: { paths: 'a.csv' },
    features: { numeric: ['x'] },
    split: { folds: 0 },
    targets: {
      y: { task: 'regression', models: { m: { type: 'linearRegression' } } },
      kind: { task: 'classification', models: { m: { type: 'logisticRegression' } } },
    },
  });
  models = await Promise.all([targets.y, targets.kind].map(({ models }) => readModel(storeIn(folder), models.m)));
});

function fileOf(bytes, partitionValues?) {
  return {
    name: 'new.txt',
    size: bytes.length,
    partitionValues,
    read: async (start, end) => bytes.subarray(start, end),
  };
}

/** Compares the copied CSV and JSON, and what was observed, with those from a string for each cell. Counts the copied partitions. */
async function compare(model, files, { overrides = {}, escapeFormulas = true, partitionBytes = 1 << 20 }) {
  const columns = await prepareFiles(model, files, overrides);
  const scorer = new Scorer(model);
  let copied = 0;
  for (const [index, file] of columns.files.entries()) {
    for await (const partition of partitionFile(files[index], file.options, partitionBytes)) {
      const [fast, slow] = [noObservations(model), noObservations(model)];
      const bytes = await scoreAsText(scorer, partition, { format: 'csv', escapeFormulas, columns, file }, fast);
      const rows = await scorePartition(scorer, partition, file, slow);
      expect(Buffer.from(bytes).toString()).toBe(csvRows(rows, columns, escapeFormulas));
      expect(fast).toEqual(slow);
      const asJson = noObservations(model);
      const json = await scoreAsText(scorer, partition, { format: 'json', escapeFormulas, columns, file }, asJson);
      expect(Buffer.from(json).toString()).toBe(jsonRows(rows, columns).join(',\n'));
      expect(asJson).toEqual(slow);
      if (rows.length > 0) copied++;
    }
  }
  return copied;
}

const PIECES = [
  ...'=+-@ ,;|\t\n\r".01e\\é日😀\u00a0\u1680\u2003\u3000\ufeff\v',
  '-1.5',
  '""',
  'sixteen letters.',
  'note',
];
const text = fc.array(fc.constantFrom(...PIECES), { maxLength: 4 }).map((pieces) => pieces.join(''));
const cell = fc.tuple(text, fc.constantFrom('needed', 'needed', 'always', 'spaced', 'loose'));
const row = fc.record({
  x: fc.constantFrom('1', '-2.5', '70', '', ' 55', 'oops', '1e308'),
  note: cell,
  other: cell,
  shape: fc.constantFrom(...range(16).map(() => 'whole'), 'blank', 'empty', 'header', 'short', 'long', 'padded'),
});
const table = fc.record({
  names: fc.shuffledSubarray(['x', 'note', 'other'], { minLength: 1 }).filter((names) => names.includes('x')),
  rows: fc.array(row, { maxLength: 8 }),
  lineBreak: fc.constantFrom('\n', '\r\n', '\r'),
  isEnded: fc.boolean(),
  encoding: fc.constantFrom('utf8', 'utf8', 'utf16le'),
  folder: fc.option(fc.option(text), { nil: undefined }),
});

function write({ names, rows, lineBreak, isEnded, encoding, folder }, delimiter) {
  const spell = ([value, style]) => {
    const quoted = `"${value.replaceAll('"', '""')}"`;
    const mustQuote = value.includes(delimiter) || (style === 'loose' ? /^ *"|[\r\n]/ : /["\r\n]/).test(value);
    return style === 'spaced' ? ` ${quoted} ` : style === 'always' || mustQuote ? quoted : value;
  };
  const lines = rows.map((values) => {
    const cells = names.map((name) => (name === 'x' ? values.x : spell(values[name])));
    const shapes = {
      whole: cells,
      blank: [],
      empty: names.map(() => ''),
      header: names,
      short: cells.slice(1),
      long: [...cells, 'more'],
      padded: [...cells, ''],
    };
    return shapes[values.shape];
  });
  const body = [names, ...lines].map((cells) => cells.join(delimiter)).join(lineBreak) + (isEnded ? lineBreak : '');
  return fileOf(
    Buffer.from(encoding === 'utf8' ? body : `\ufeff${body}`, encoding),
    folder === undefined ? [] : [['city', folder]],
  );
}

it('copying rows gives the CSV and the observations that writing each cell does', async () => {
  let copied = 0;
  const settings = fc.record({ escapeFormulas: fc.boolean(), partitionBytes: fc.constantFrom(1, 40, 1 << 20) });
  await fc.assert(
    fc.asyncProperty(
      fc.array(table, { minLength: 1, maxLength: 2 }),
      fc.constantFrom(',', '\t', ';', '|'),
      fc.nat(1),
      settings,
      async (tables, delimiter, model, how) => {
        const files = tables.map((one) => write(one, delimiter));
        try {
          copied += await compare(models[model], files, { ...how, overrides: { delimiter, header: true } });
        } catch (error) {
          fc.pre(!(error instanceof InputError));
          throw error;
        }
      },
    ),
    { numRuns: 600 },
  );
  expect(copied).toBeGreaterThan(600);
});

it('copies the values of JSON Lines', async () => {
  const lines = [
    '{"x":1.50,"a":"é\\"\\n","b":[1, NaN]}',
    '{"a":"","x":2,"b":{"c":true}}',
    '{"x":3,"a":-Infinity,"b":false}',
    '{"x":null,"a":"plain"}',
  ];
  const file = { ...fileOf(Buffer.from(lines.join('\n')), [['city', 'Zürich']]), name: 'new.jsonl' };
  expect(await compare(models[1], [file], {})).toBe(1);
});

it('keeps its place over many blocks, when the output is many times the input', async () => {
  const lines = range(20_000).map((x) => `${x % 90}\t${x % 997 === 0 ? '=1' : x % 5 === 0 ? '"a\nb"' : 'a,b'}\n`);
  lines.splice(8192, 0, '\n', 'too\tmany\tcells\n');
  const file = fileOf(Buffer.from(`x\tnote\n${lines.join('')}`), [['city', 'Zürich, '.repeat(20)]]);
  expect(await compare(models[1], [file], {})).toBe(1);
});

describe('columns that the model does not read', () => {
  const layoutOf = (text, typesEveryColumn = false) =>
    prepareFiles(models[0], [fileOf(Buffer.from(text))], {}, undefined, { typesEveryColumn });

  it('still settle its decimal mark', async () => {
    const decimalOf = async (other) => (await layoutOf(`x;other\n1.234;${other}\n`)).files[0].readings[0].decimal;
    expect([await decimalOf('2,5'), await decimalOf('2.5')]).toEqual([',', '.']);
  });

  it('bring no error column, and no warning unless the output types them', async () => {
    const text = 'x,day,size\n1,01/02/2024,1e200\n';
    expect(await layoutOf(text)).toMatchObject({ error: undefined, warnings: [] });
    expect((await layoutOf(text, true)).warnings).toEqual([expect.stringContaining('the day or the month first')]);
    expect((await layoutOf('x,size\n1e200,1\n')).error).toBe('error');
  });
});
