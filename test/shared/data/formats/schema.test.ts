import { describe, expect, it } from 'vitest';
import { columnFile, readColumn, readFile, readFiles, refusalOf } from './reading.js';

const NINE = Array(9).fill('1');

describe('a column takes its type from all partitions', () => {
  it.each([
    ['numbers', ['1', 'N/A', '2.5', '-', 'None'], undefined, 'number', [1, null, 2.5, null, null]],
    ['booleans', ['TRUE', 'false', '?'], undefined, 'boolean', [true, false, null]],
    ['placeholders among strings', ['a', 'None', '-', 'null'], undefined, 'string', ['a', 'None', '-', null]],
    ['dates', ['2024-01-31', '1 Feb 2024'], undefined, 'date', ['2024-01-31', '2024-02-01']],
    [
      'dates and times',
      ['2024-01-31', '2024-01-31T10:00Z'],
      'exact',
      'timestamp',
      ['2024-01-31 00:00:00', '2024-01-31 10:00:00'],
    ],
    ['codes', ['94110', '06075'], 'likely', 'string', ['94110', '06075']],
    ['codes, as numbers', ['94110', '06075'], 'number', 'number', [94110, 6075]],
    ['long ids', ['1', '9007199254740993'], undefined, 'string', ['1', '9007199254740993']],
    ['the longest exact integers', ['9007199254740991'], undefined, 'number', [9007199254740991]],
    ['eight digits', ['20240131'], undefined, 'number', [20240131]],
    ['eight digits, as dates', ['20240131'], 'date', 'date', ['2024-01-31']],
    ['a tenth of words', [...NINE, 'x'], 'likely', 'number', [...NINE.map(Number), null]],
    ['more words', [...NINE, 'x', 'y'], 'likely', 'string', [...NINE, 'x', 'y']],
    ['one word, exactly', [...NINE, 'x'], 'exact', 'string', [...NINE, 'x']],
    ['failed sums', ['1', 'inf', '#DIV/0!', '1e999'], undefined, 'number', [1, null, null, null]],
    ['nothing', ['', 'NA'], undefined, 'number', [null, null]],
    ['nothing, as dates', ['', 'NA'], 'date', 'date', [null, null]],
  ])('%s', async (_, cells, demand, type, values) => {
    expect(await readColumn(cells, { demand, partitionBytes: 1 })).toMatchObject({ type, values });
  });

  it('warns once of the parse failures in a column that nothing demands', async () => {
    const cells = ['x', ...NINE, ...NINE, 'y'];
    const { warnings, faults } = await readColumn(cells, { partitionBytes: 1 });
    expect(warnings).toEqual([
      expect.stringMatching(/^a\.csv, line 2: "x" in column "x" is not a number.*2 such cells/),
    ]);
    expect(faults.map((fault) => fault.line)).toEqual([2, 21]);
    expect((await readColumn(cells, { demand: 'likely' })).warnings).toEqual([]);
  });

  it('rereads only the partitions whose values change', async () => {
    const read = (cells) => readColumn(cells, { partitionBytes: 1 });
    expect((await read(['1', '2,5', '', '3'])).rereadCount).toBe(0);
    expect(await read(['1', '2,5', '1.234'])).toMatchObject({ rereadCount: 1, values: [1, 2.5, 1234] });
    expect((await read(['2024-01-05', '31/01/2024', '02/02/2024'])).rereadCount).toBe(0);
  });
});

describe('several files', () => {
  it('match columns by name, in any order and spelling', async () => {
    const { names, rows } = await readFiles({ a: 'Fare Amount,id\n1,7', b: 'ID,fare_amount\nx,2.5' });
    expect(names).toEqual(['Fare Amount', 'id']);
    expect(rows).toEqual([
      [1, '7'],
      [2.5, 'x'],
    ]);
  });

  it('keep their own decimal marks and date orders', async () => {
    const { rows } = await readFiles({
      us: 'x,d\n1.5,1/31/2024\n1.234,1/2/2024',
      de: 'x;d\n1,5;31.1.2024\n1.234;1.2.2024',
    });
    expect(rows.map(String)).toEqual(['1.5,2024-01-31', '1.234,2024-01-02', '1.5,2024-01-31', '1234,2024-02-01']);
  });

  it('settle what one of them leaves open', async () => {
    const { rows } = await readFiles({ a: 'x;d\n1,234;1/2/2024', b: 'x;d\n1,5;31/1/2024' });
    expect(rows[0]).toEqual([1.234, '2024-02-01']);
  });
});

describe('ambiguity', () => {
  it("is settled by a file's other columns", async () => {
    const { rows } = await readFile('a;b;c;d\n1.234;0,5;01/02/2024;01/31/2024');
    expect(rows).toEqual([[1234, 0.5, '2024-01-02', '2024-01-31']]);
  });

  it('is settled by a comma delimiter, with a warning', async () => {
    const { values, warnings } = await readColumn(['"1,234"'], { delimiter: ',', demand: 'number' });
    expect(values).toEqual([1234]);
    expect(warnings).toEqual([expect.stringContaining('source.decimal')]);
  });

  it('is settled by the settings', async () => {
    expect((await readColumn(['1,234'], { decimal: ',' })).values).toEqual([1.234]);
    expect((await readColumn(['01/02/2024'], { dateOrder: 'mdy' })).values).toEqual(['2024-01-02']);
  });

  it('is not settled by one mistyped cell', async () => {
    const { values, faults } = await readColumn([...Array(50).fill('1.234'), '1,5']);
    expect([values[0], faults.length]).toEqual([1.234, 1]);
  });

  it('leaves an undemanded column as strings', async () => {
    expect(await readColumn(['01/02/2024'])).toMatchObject({
      values: ['01/02/2024'],
      warnings: [expect.stringContaining('source.dateOrder')],
    });
  });
});

it.each([
  [['2024-01-05', '01/02/2024'], 'likely', /^a\.csv, line 3: "01\/02\/2024" in column "x" .*source\.dateOrder/],
  [['31/01/2024', '01/31/2024', '01/02/2024'], 'date', /line 4: .*source\.dateOrder/],
  [['12', '1,234'], 'number', /line 3: "1,234" .*source\.decimal/],
  [['43525.78', '43526.1'], 'timestamp', /line 2: "43525.78" .*serial number/],
  [['5 kg', '6 kg', '7'], 'number', /line 2: "5 kg" .* is not a number.*Remove any units/],
  [['2024-01-31 10:00:00'], 'date', /Set its type to timestamp/],
  [['yes', 'no'], 'boolean', /Write true or false/],
])('refuses %j as %s', async (cells, demand, message) => {
  expect(await refusalOf(columnFile(cells, ';'), { demands: { x: demand } })).toMatch(message);
});

it.each([
  [['2.1', '2.9', '2.10', '3', 'NA'], 'string'],
  [['4.10', '4.11', '4.1'], 'string'],
  [['2.9', '2.10'], 'number'],
  [['2.1', '2.10', '2.9', '2.90'], 'number'],
  [['2.1', '2.10', '2.11', '2.05'], 'number'],
  [['2.5', '2.50', '2.49'], 'number'],
])('tells versions from padded amounts in %j', async (cells, type) => {
  for (const partitionBytes of [1, 1e6]) expect((await readColumn(cells, { partitionBytes })).type).toBe(type);
});

it('doubts only the two-digit years on which programs disagree', async () => {
  expect((await readColumn(['1/31/29', '1/31/69'])).values).toEqual(['2029-01-31', '1969-01-31']);
  expect((await readColumn(['31-Jan-30'])).warnings).toEqual([expect.stringContaining('source.firstYear')]);
  expect((await readColumn(['1/31/55', '1/31/01'], { firstYear: 1930 })).values).toEqual(['1955-01-31', '2001-01-31']);
});
