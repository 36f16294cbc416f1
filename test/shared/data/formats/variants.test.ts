import iconv from 'iconv-lite';
import { gzipSync } from 'node:zlib';
import { describe, expect, it } from 'vitest';
import { readFile } from './reading.js';

const HEADER = 'name,fare,day,miles';
const BODY = 'Zoë €,12.5,2024-01-31,3\n"a, ""b""\nc",1234.5,2024-02-01,4\nend,,2024-02-02,5\n';
const CLEAN = `${HEADER}\n${BODY}`;
const ROWS = [
  ['Zoë €', 12.5, '2024-01-31', 3],
  ['a, "b"\nc', 1234.5, '2024-02-01', 4],
  ['end', null, '2024-02-02', 5],
];

const delimitedBy = (delimiter) => CLEAN.replace(/,(?! )/g, delimiter);
const withDates = (spelling) => CLEAN.replace(/(\d{4})-(\d\d)-(\d\d)/g, spelling);

const VARIANTS = [
  ['nothing unusual', CLEAN],
  ['a byte-order mark', `\ufeff${CLEAN}`],
  ['UTF-16', iconv.encode(CLEAN, 'utf16le', { addBOM: true })],
  ['big-endian UTF-16', iconv.encode(CLEAN, 'utf16be', { addBOM: true })],

  ['UTF-32', iconv.encode(CLEAN, 'utf32le', { addBOM: true })],

  ['gzip', gzipSync(CLEAN)],
  ['gzip in two members', Buffer.concat([gzipSync(`${HEADER}\n`), gzipSync(BODY)])],
  ['gzipped UTF-16', gzipSync(iconv.encode(CLEAN, 'utf16le', { addBOM: true }))],
  ['CRLF', CLEAN.replaceAll('\n', '\r\n')],
  ['CR', CLEAN.replaceAll('\n', '\r')],
  ['mixed line ends', CLEAN.replace('\n', '\r\n').replace('4\n', '4\r')],
  ['no final line end', CLEAN.trimEnd()],
  ['blank lines', `\n${HEADER}\n\n   \n${BODY}\n\n`],
  ['rows of separators', `${CLEAN},,,\n"","","",""\n`],
  ['semicolons', delimitedBy(';')],
  ['tabs', delimitedBy('\t')],
  ['pipes', delimitedBy('|')],
  ['spaces around separators', delimitedBy(' , ').replace('\n"', '\n "')],
  ['every cell quoted', CLEAN.replace(/(?<=^|,)([\w.ë €-]+)(?=,|$)/gm, '"$1"')],
  ['a sep= line', `sep=:\n${delimitedBy(':')}`],
  ['trailing separators', CLEAN.replace(/(miles|\d)\n/g, '$1,\n')],
  ['trailing separators in the data alone', CLEAN.replace(/(\d)\n/g, '$1,,\n')],
  ['a trailing separator in the header alone', `${HEADER},\n${BODY}`],
  ['a title', `Trips, 2024\n\n${CLEAN}`, /header on line 3.*"Trips,2024".*source\.skipLines/],
  ['a padded title', `Trips,,,\n,,,\n${CLEAN}`, /header on line 3/],
  ['export details', `# Exported: today\nSource,Meter\n${CLEAN}`, /header on line 3/],
  ['group names', `Who,,When,\n${CLEAN}`, /header on line 2/],
  ['units', `${HEADER}\n-,$,,mi\n${BODY}`, /line 2, which holds units/],
  ['one dash for units', `${HEADER}\n,-,,\n${BODY}`, /line 2, which holds units/],
  ['dashes for units', `${HEADER}\n,-,,-\n${BODY}`, /line 2, which holds units/],
  ['accents stored apart', CLEAN.normalize('NFD')],
  ['no-break spaces', CLEAN.replace(' €', '\u00a0€')],
  ['a repeated header', CLEAN.replace('end', `\ufeff${HEADER.toUpperCase()}\nend`)],
  ['a totals row', `${CLEAN}Total,1247,,12\n\n`, /line 6, which looks like a totals row/],
  ['a code fence', `\`\`\`csv\n${CLEAN}\`\`\`\n`],
  ['decimal commas', delimitedBy(';').replace('12.5', '12,5').replace('1234.5', '1.234,5')],
  ['thousands separators', CLEAN.replace('1234.5', '"1,234.5"')],
  ['exponents', CLEAN.replace('12.5', '1.25E+01')],
  ['NA', CLEAN.replace('end,', 'end,NA')],
  ['the day first', withDates('$3.$2.$1')],
  ['the month first', withDates('$2/$3/$1')],
];

describe.each([1, 1000])('in partitions of %i bytes', (partitionBytes) => {
  it.each(VARIANTS.map(([kind, content, note]) => ({ kind, content, note })))(
    'a file with $kind gives the clean table',
    async ({ content, note }) => {
      expect(await readFile(content, { partitionBytes })).toMatchObject({
        names: HEADER.split(','),
        types: ['string', 'number', 'date', 'number'],
        rows: ROWS,
        rowsRead: 3,
        faults: [],
        warnings: [],
        notes: note ? [expect.stringMatching(note)] : [],
      });
    },
  );
});

it.each(['windows-1252', 'utf-16le'])('a file in %s gives the clean table once that is named', async (encoding) => {
  expect(await readFile(iconv.encode(CLEAN, encoding), { encoding })).toMatchObject({ rows: ROWS, notes: [] });
});

it.each(['Trips\n', 'Trips,,\n,,\n', '# Exported: today, by us\n# Source: meter\n'])(
  'a file with no header is read from below %j',
  async (title) => {
    expect(await readFile(`${title}1,a,2\n3,b,4\n5,c,6\n`, { columns: ['x', 'y', 'z'] })).toMatchObject({
      rowsRead: 3,
      faults: [],
      notes: [expect.stringMatching(/above the data .*source\.skipLines/)],
    });
  },
);

it('a first row with only a name is data, in a file with no header', async () => {
  expect((await readFile('Al,,\nBo,1,2\nCy,3,4\n', { header: false })).rows[0]).toEqual(['Al', null, null]);
});

it('a 16-digit id written with .0 keeps its digits', async () => {
  expect((await readFile('n,id\n1,9007199254740993.0\n')).rows).toEqual([[1, '9007199254740993']]);
});

it.each(['9007199254740993001.0', '9,007,199,254,740,993,001', '9.007.199.254.740.993.001'])(
  'an id written as %s keeps its digits',
  async (id) => {
    expect((await readFile(`n;id\n1;${id}\n`)).rows).toEqual([[1, '9007199254740993001']]);
  },
);
