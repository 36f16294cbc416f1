import { describe, expect, it } from 'vitest';
import { readFile, refusalOf } from './reading.js';
import { styled, workbookOf, workbookParts, zipOf } from './workbooks.js';

const HEADER = ['name', 'fare', 'miles'];
const ROWS = [
  ['A & B', 1.5, 3],
  ['Zoë', 2, 4],
];
const TABLE = [HEADER, ...ROWS];
const withSheet = (change) => {
  const parts = workbookParts({ Data: TABLE });
  return zipOf({ ...parts, 'xl/worksheets/sheet0.xml': change(parts['xl/worksheets/sheet0.xml']) });
};

describe('a workbook', () => {
  it.each(
    [
      ['a title', workbookOf([['Trips'], [], ...TABLE]), /header on line 3/],
      ['a table away from the corner', workbookOf([[], ...TABLE.map((row) => [null, ...row])])],
      ['a blank row and a repeated header', workbookOf([HEADER, ROWS[0], [' '], HEADER, ROWS[1]])],
      ['a totals row', workbookOf([...TABLE, ['Total', 3.5, 7]]), /line 4, which looks like a totals row/],
      ['numbers stored as text', workbookOf([HEADER, ['A & B', '1,5', '3'], ROWS[1]])],
      ['notes first', zipOf(workbookParts({ Notes: [['Read'], ['me']], Data: TABLE })), /"Data", and not "Notes"/],
      ['a hidden sheet first', zipOf(workbookParts({ hidden: ROWS, Data: TABLE }))],
      ['no compression', zipOf(workbookParts({ Data: TABLE }), { level: 0 })],
      ['cells that give no place', withSheet((xml) => xml.replace(/ r="\w+"/g, ''))],
      ['a row in a comment', withSheet((xml) => xml.replace('</sheetData>', '<!-- <row><c><v>9</v></c></row> -->$&'))],
      ['prefixed tags', withSheet((xml) => xml.replace(/<(\/?)/g, '<$1x:'))],
    ].map(([kind, content, note]) => ({ kind, content, note })),
  )('with $kind gives the clean table', async ({ content, note }) => {
    const notes = note ? [expect.stringMatching(note)] : [];
    expect(await readFile(content)).toMatchObject({ names: HEADER, rows: ROWS, faults: [], notes });
  });

  it.each([
    ['a date', styled('date', 45_322), '2024-01-31'],
    ['a date before the day that Excel invents', styled('date', 1), '1900-01-01'],
    ['a time that a double misses', styled('timestamp', '45322.770844907405'), '2024-01-31 18:30:01'],
    ['a date that hides a time', styled('date', 45_322.5), '2024-01-31 12:00:00'],
    ['a spelled date', { xml: ' t="d"><v>2024-01-31T18:30:00</v>' }, '2024-01-31 18:30:00'],
    ['a time of day', styled('clock', 0.75), '18:00:00'],
    ['a code padded by its format', styled('zipCode', 6075), '06075'],
    ['money', styled('money', '1.1000000000000001'), 1.1],
    ['a long id', 1234567890123456789n, '1234567890123456789'],
    ['a formula', { xml: '><f>1+1</f><v>2</v>' }, 2],
    [
      'formatted text',
      { xml: ' t="inlineStr"><is><r><t>a&#10;</t></r><r><t>b_x0009_c</t></r><rPh><t>z</t></rPh></is>' },
      'a\nb\tc',
    ],
  ])('reads %s', async (_, cell, value) => {
    expect((await readFile(workbookOf([['x'], [cell]]))).rows).toEqual([[value]]);
  });

  it.each(['1', 'true'])('counts from 1904 when date1904 is %s', async (flag) => {
    expect((await readFile(workbookOf([['x'], [styled('date', 1)]], `date1904="${flag}"`))).rows).toEqual([
      ['1904-01-02'],
    ]);
  });

  it('reports error cells and stray cells by row, and takes #N/A for missing', async () => {
    const error = (text) => ({ xml: ` t="e"><v>${text}</v>` });
    const rows = [
      ['x', 'y'],
      ...Array(300).fill([1, 2]),
      [],
      [1, error('#N/A')],
      [1, error('#DIV/0!')],
      [1, 2, null, 'ok?'],
    ];
    expect((await readFile(workbookOf(rows))).faults).toMatchObject([
      { line: 304, column: 'y', value: '#DIV/0!' },
      { line: 305, reason: 'has 4 cells instead of 3' },
    ]);
  });

  it('leaves out the empty columns that lead to a far cell', async () => {
    const far = '<c r="XFD2" t="inlineStr"><is><t>check</t></is></c>';
    const { names, rows } = await readFile(withSheet((xml) => xml.replace('</row><row r="3"', `${far}$&`)));
    expect(names).toEqual([...HEADER, '_c16383']);
    expect(rows).toEqual([
      [...ROWS[0], 'check'],
      [...ROWS[1], null],
    ]);
  });

  it('warns of formulas that have no result', async () => {
    const { notes } = await readFile(workbookOf([...TABLE, ['x', 1, { xml: '><f>1+1</f><v/>' }]]));
    expect(notes).toEqual([expect.stringMatching(/without a result, from row 4/)]);
  });

  it('gives the sheet asked for, by name or number', async () => {
    const content = zipOf(workbookParts({ Trips: TABLE, Zones: [['zone'], [7]] }));
    for (const sheet of ['zones', '2']) expect((await readFile(content, { sheet })).rows).toEqual([[7]]);
    expect(await refusalOf(content, { sheet: 'Zone' })).toMatch(/has no sheet "Zone".*Did you mean "Zones"/);
  });

  const stored = () => zipOf(workbookParts({ Data: TABLE }), { level: 0 });
  /** The sheet is the last entry of the zip's directory. */
  const claiming = (size) => {
    const content = workbookOf(TABLE);
    content.writeUInt32LE(size, content.lastIndexOf('PK\x01\x02') + 24);
    return content;
  };

  it.each([
    ['is empty', workbookOf([]), /is empty/],
    ['is cut off', stored().subarray(0, -50), /is cut off/],
    ['has a changed byte', Buffer.from(stored().toString('latin1').replace('>1.5<', '>2.5<'), 'latin1'), /checksum/],
    ['lacks its main part', zipOf({ '_rels/.rels': '<Relationships/>' }), /xl\/workbook.xml is missing/],
    [
      'has a sheet that stops between rows',
      withSheet((xml) => xml.slice(0, xml.indexOf('<row r="3"'))),
      /not valid XML .* unclosed tag/,
    ],
    [
      'has a broken row',
      withSheet((xml) => xml.replace('<row r="2">', '<row r="2"')),
      /sheet0.xml is not valid XML at 1:/,
    ],
    [
      'has a row with no start',
      withSheet((xml) => xml.replace('<row r="2">', '')),
      /not valid XML .* unexpected close tag/,
    ],
    [
      'has lost the style of its dates',
      zipOf({ ...workbookParts({ Data: [['day'], [styled('date', 45_322)]] }), 'xl/styles.xml': '<styleSheet/>' }),
      /a style that is not there/,
    ],
    ['unpacks far too much', claiming(2 ** 30), /is too large: .* more than 64 MiB/],
    ['unpacks more than it says', claiming(10), /more than its stated size/],
  ])('that %s is refused', async (_, content, message) => {
    expect(await refusalOf(content)).toMatch(message);
  });
});
