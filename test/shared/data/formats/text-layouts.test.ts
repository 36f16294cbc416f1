import { describe, expect, it } from 'vitest';
import { readFile } from './reading.js';

describe('tables aligned with spaces', () => {
  it.each([
    ['padding', '  w     h  kind\n 1.5   20  "a b"\n12.5    3  c\n'],
    ['single spaces', 'w h kind\r\n1.5 20 "a b"\r\n12.5 3 c'],
    ['a tab before the last column', 'w   h\tkind\n1.5   20\t"a b"\n12.5   3\tc\n'],
  ])('are read with %s', async (_, content) => {
    expect(await readFile(content)).toMatchObject({
      names: ['w', 'h', 'kind'],
      rows: [
        [1.5, 20, 'a b'],
        [12.5, 3, 'c'],
      ],
      notes: [],
    });
  });

  it('need no header', async () => {
    const { names, rows, notes } = await readFile(' 1.5   20\n12.5    3\n');
    expect([names, rows.length, notes.length]).toEqual([['_c0', '_c1'], 2, 1]);
  });

  it.each([
    'full name\nAda King\nTom Lee\n',
    'room name\nRoom 1\nRoom 2\n',
    'total amount\n1 234\n2 500\n',
    'day of sale\n3 Jan 2024\n4 Jan 2024\n',
    'size\n10 20\n30 40\n',
  ])('are not seen in the single column %j', async (content) => {
    expect((await readFile(content)).names).toHaveLength(1);
  });

  it('can be asked for', async () => {
    expect((await readFile('a b\nx \t y\n', { delimiter: 'whitespace' })).rows).toEqual([['x', 'y']]);
  });
});

describe("R's row names", () => {
  it.each([',', '\t', ' '])('become a column between %j', async (delimiter) => {
    const read = await readFile('"len"|"dose"\n"ant"|4.2|1\n"bee"|7|2\n'.replaceAll('|', delimiter));
    expect(read).toMatchObject({
      names: ['_c0', 'len', 'dose'],
      rows: [
        ['ant', 4.2, 1],
        ['bee', 7, 2],
      ],
    });
    expect(read.notes).toEqual([expect.stringContaining('one name fewer')]);
  });

  it.each([
    ['bug,x,y', ['bug', 'x', 'y']],
    ['x,y', ['_c0', 'x', 'y']],
    ['bug,dose,len', ['bug', 'len', 'dose']],
    ['dose,len', ['_c0', 'len', 'dose']],
  ])('are kept when the columns are given as %s', async (columns, names) => {
    const read = await readFile('len,dose\nant,4.2,1\nbee,7,2\n', { columns: columns.split(',') });
    expect(read).toMatchObject({ names, rowsRead: 2, faults: [] });
  });

  it('are not seen below a title, or before trailing delimiters', async () => {
    expect((await readFile('Sales,north\nk,a,b\n1,2,3\n2,3,4\n')).names).toEqual(['k', 'a', 'b']);
    expect((await readFile('k,a\n1,2,\n2,3,\n')).names).toEqual(['k', 'a']);
  });
});

describe("a survey's rows below the header", () => {
  const answers = '31,4,tea\n45,2,milk\n27,5,tea\n52,1,tea\n38,3,milk\n';
  it.each([
    ['Your age,Cups a day,Drink\n"{""ImportId"":""QID1""}","{""ImportId"":""QID2""}","{""ImportId"":""QID3""}"\n', 2],
    ['How old are you?,How many cups a day?,What do you drink?\n', 1],
    [',Open-Ended Response,Response\n', 1],
    ['NA,NA,tea\n', 0],
    ['unknown,3,tea\n', 0],
  ])('%j loses %i', async (lines, skipped) => {
    const { rowsRead, notes } = await readFile(`Q1,Q2,Q3\n${lines}${answers}`);
    expect([rowsRead, notes.length]).toEqual([5 + lines.split('\n').length - 1 - skipped, skipped]);
  });
});

describe('a table of nothing but text', () => {
  const content = 'oak,tall\nelm,tall\noak,tall\noak,short\n';

  it('gets a warning if its first row may be data, and keeps the rows equal to it', async () => {
    const { rows, notes } = await readFile(content);
    expect([rows.length, notes]).toEqual([3, [expect.stringContaining('source.header: false')]]);
    expect(await readFile(content, { header: false })).toMatchObject({ rowsRead: 4, notes: [] });
  });

  it('gets none under an ordinary header', async () => {
    expect((await readFile(`tree,height\n${content}`)).notes).toEqual([]);
  });
});

it.each([
  ['id,Pet,Likes it\n,Response,Response', 6],
  ['id,Pets owned,,Likes it\n,Cat,Dog,', 6],
  ['id,Pet,Likes it\n,cat,yes', 7],
])("tells a survey's second header from a row with no id: %j", async (head, rowsRead) => {
  const answer = head.includes(',,') ? 'Cat,Dog,no' : 'dog,no';
  const rows = [1, 2, 3, 4, 5, 6].map((id) => `${id},${answer}`);
  expect((await readFile([head, ...rows].join('\n'))).rowsRead).toBe(rowsRead);
});
