import iconv from 'iconv-lite';
import { gzipSync } from 'node:zlib';
import { describe, expect, it } from 'vitest';
import { MAX_CELL_BYTES, MAX_COLUMNS, MAX_ROW_BYTES, MEBIBYTE } from '../../../../shared/data/formats/limits.js';
import { partitionFile } from '../../../../shared/data/formats/partition.js';
import { openContent } from '../../../../shared/data/formats/unpack.js';
import { fileOf, partitionsOf, readFile, refusalOf } from './reading.js';

const text = (partition) => Buffer.from(partition.bytes).toString();
/** Longer than one read from the file. */
const FILLER = `1,${'x'.repeat(997)}\n`.repeat(5000);

describe('cutting', () => {
  it('cuts only at the ends of rows, and says where each part lies', async () => {
    const content = '\ufeffa,b\r\n1,"x\r\ny"\r\n2,5" nail\r\n3, "z\n"';
    const partitions = await partitionsOf(content, {}, 1);
    expect(partitions.map(text)).toEqual(['1,"x\r\ny"\r\n', '2,5" nail\r\n', '3, "z\n"']);
    expect(partitions.map((partition) => partition.firstLine)).toEqual([2, 4, 5]);
    const inFile = partitions.map(({ range }) => Buffer.from(content).toString('utf8', range.start, range.end));
    expect(inFile).toEqual(partitions.map(text));
  });

  it('gives no range for bytes that are not in the file', async () => {
    for (const content of [gzipSync('a\n1\n'), Buffer.from('\ufeffa\né\n', 'utf16le')]) {
      expect((await partitionsOf(content))[0].range).toBeUndefined();
    }
  });

  it('gives a header alone one partition with no rows', async () => {
    expect(await partitionsOf('a,b')).toHaveLength(1);
    expect(await readFile('a,b')).toMatchObject({ names: ['a', 'b'], rowsRead: 0 });
  });

  it('reads little more of a file than it has handed out', async () => {
    const file = fileOf(`a,b\n${FILLER.repeat(4)}`);
    let furthest = 0;
    const watched = { ...file, read: (start, end) => file.read(start, (furthest = end)) };
    for await (const { range } of partitionFile(watched, {}, MEBIBYTE)) {
      expect(furthest - range.end).toBeLessThan(6 * MEBIBYTE);
    }
    expect(furthest).toBe(file.size);
  });

  it('passes on a failure of the store as it is, also through gzip', async () => {
    const file = fileOf(gzipSync(`a,b\n${FILLER}`, { level: 0 }));
    const failing = {
      ...file,
      read: (start, end) => (start ? Promise.reject(new RangeError('offline')) : file.read(start, end)),
    };
    await expect(partitionFile(failing, {}, Infinity).next()).rejects.toThrow(RangeError);
  });

  it.each([999, 1e9])('finds a late accent and a totals row in partitions of %i bytes', async (partitionBytes) => {
    for (const encoding of ['utf8', 'win1252']) {
      const partitions = await partitionsOf(
        iconv.encode(`a,b\n${FILLER}2,café\nTotal,7\n`, encoding),
        { encoding },
        partitionBytes,
      );
      expect(partitions.map(text).join('') === `${FILLER}2,café\n`).toBe(true);
      expect(partitions.flatMap((partition) => partition.notes)).toHaveLength(1);
    }
  });

  it('keeps a last row called Total when others are too', async () => {
    expect((await readFile('brand,price\nTotal,1\nShell,2\nTotal,3\n')).rowsRead).toBe(3);
  });
});

describe('the header', () => {
  const columns = ['id', 'fare'];
  it.each([
    ['none', '1,2\n3,4', { header: false }, ['_c0', '_c1'], 2],
    ['none, with names', '1,2\n3,4', { header: false, columns }, columns, 2],
    ['names that the first row does not spell', 'x,y\nz,w', { columns }, columns, 2],
    ['names that the first row spells', 'ID, Fare\n3,4', { columns }, ['ID', 'Fare'], 1],
    ['names spelled in another order', 'fare,id\n3,4', { columns }, ['fare', 'id'], 1],
    ['names that replace it', 'x,y\n3,4', { header: true, columns }, columns, 1],
    ['numbers, when told so', '1,2\n3,4', { header: true }, ['1', '2'], 1],
    ['years', 'country,2019,2020\nPeru,1,2', {}, ['country', '2019', '2020'], 1],
    ['an unnamed index', ',a\nx,y\nz,w', {}, ['_c0', 'a'], 2],
    ['a leading #', '#id,a\nx,y\nz,w', {}, ['#id', 'a'], 2],
    ['fewer names than cells', 'a,b\nx,y,z\nx,v,w\nr,s,t', {}, ['a', 'b'], 3],
    ['skipped lines', 'x,y\n"\na,b\n1,2', { skipLines: 2 }, ['a', 'b'], 1],
    ['odd names', '__proto__,a.b,constructor\n1,2,3', {}, ['__proto__', 'a.b', 'constructor'], 1],
    ['one name above decimal commas', 'x\n1,5\n2,5\n3,5', {}, ['x'], 3],
    ['one name above text', 'x\na;b\nc\nd', {}, ['x'], 3],
    ['none, above decimal commas', '1,5;2,5\n3,5;4,5', { header: false }, ['_c0', '_c1'], 2],
    ['a given delimiter', 'a b\n1 "x y"', { delimiter: ' ' }, ['a', 'b'], 1],
  ])('may have %s', async (_, content, options, names, rowsRead) => {
    expect(await readFile(content, options)).toMatchObject({ names, rowsRead, notes: [] });
  });

  it('renames a repeated name, and says so', async () => {
    expect(await readFile('a,A,a_2\n1,2,3')).toMatchObject({
      names: ['a', 'A_3', 'a_2'],
      rows: [[1, 2, 3]],
      notes: [expect.stringContaining('Column 2 repeats the name "A", and is called "A_3"')],
    });
  });

  it('lets a byte-order mark override source.encoding', async () => {
    expect((await readFile('\ufeffa\n5 €\nZoë\n', { encoding: 'windows-1252' })).rows).toEqual([['5 €'], ['Zoë']]);
  });

  it('follows source.encoding', async () => {
    const { rows } = await readFile(iconv.encode('a\n東京\n', 'shift_jis'), { encoding: 'shift_jis' });
    expect(rows).toEqual([['東京']]);
  });
});

describe('refusals', () => {
  const packed = gzipSync(`a,b\n${'1,2\n'.repeat(100)}`);
  const latin1 = (content) => Buffer.from(content, 'latin1');
  it.each(
    [
      ['no bytes', '', /^a\.csv is empty/],
      ['blank lines', '\ufeff\n \n', /^a\.csv is empty/],
      ['too many skipped lines', 'a\n1\n', /source\.skipLines/, { skipLines: 5 }],
      ['a cut-off gzip', packed.subarray(0, -9), /^a\.csv is cut off/],
      ['a damaged gzip', Buffer.concat([packed.subarray(0, -8), Buffer.alloc(8)]), /^a\.csv is a damaged gzip/],
      ['an unclosed quote', 'a,b\n1,2\n3,"x\n4,5\n', /line 3: the quote .* is never closed/],
      ['a late unclosed quote', `a,b\n${FILLER}3,"x\n4,5\n`, /line 5002: the quote .* is never closed/],
      ['a quote that swallows rows', 'a,b\n1,"x\n2,y\n3,"z"\n', /line 2: .* next quote, on line 4/],
      ['binary data', '\x7fELF\x02\x01\x01\0\0\0\0', /line 1: the file holds binary data/],
      ['late binary data', `a,b\n${FILLER}\0\0`, /line 5002: the file holds binary data/],
      ['Parquet', 'PAR1\x15\x04', /is cut off: its Parquet footer/],
      ['a workbook', 'PK\x03\x04', /is cut off: the end of its zip/],
      ['a PDF', '%PDF-1.7', /is a PDF document, which Fanfold does not read/],
      ['two encodings', Buffer.concat([Buffer.from('a\néèà\n'), latin1('é\n')]), /line 3: .* not valid UTF-8/],
      [
        'another code page',
        latin1('a\nb\n\x81\n'),
        /line 3: .* not valid cp1252\. .*--encoding/,
        { encoding: 'cp1252' },
      ],
      ['a code page that is not named', latin1('a\nb\ncafé\n'), /line 3: .* not valid UTF-8\. .*--encoding/],
      ['Cyrillic that is not named', iconv.encode('a\nМосква\n', 'win1251'), /line 2: .*--encoding/],
      ['UTF-16 with no mark', Buffer.from('a,b\n1,2\n', 'utf16le'), /--encoding utf-16le/],
      ['an unknown encoding', 'a\n1', /source\.encoding is "klingon"/, { encoding: 'klingon' }],
      ['a long delimiter', 'a\n1', /source\.delimiter/, { delimiter: '::' }],
      ['data for a header', 'x,1,2024-01-31\ny,2,2024-02-01', /line 1: .* looks like data.*header: false/],
      ['too few names', '1,2,3', /3 cells, but source\.columns has 2 names/, { columns: ['a', 'b'] }],
      ['a name given twice', '1,2', /source\.columns names "A" twice/, { columns: ['a', 'A'] }],
    ].map(([kind, content, message, options]) => ({ kind, content, message, options })),
  )('of $kind', async ({ content, message, options }) => {
    expect(await refusalOf(content, options)).toMatch(message);
  });

  it('of what is past a limit', async () => {
    const before = `a,b\n${'1,2\n'.repeat(200)}`;
    const long = (length) => 'x'.repeat(length);
    expect(await refusalOf(`${before}1,${long(MAX_CELL_BYTES + 1)}\n`)).toMatch(
      /line 202: a cell is longer than 16 MiB/,
    );
    expect(await refusalOf(before + `${long(MEBIBYTE)},`.repeat(33))).toMatch(
      /line 202: the row is longer than 32 MiB/,
    );
    expect(await refusalOf(`${before}1,"${long(3 * MAX_ROW_BYTES)}`)).toMatch(/line 202: .* not closed within 16 MiB/);
    expect(await refusalOf('a,'.repeat(MAX_COLUMNS + 1))).toMatch(/line 1: .* more than 100,000 columns/);
  });

  it('of a small gzip file that unpacks to gigabytes', async () => {
    const file = fileOf(Buffer.concat(Array(65).fill(gzipSync(Buffer.alloc(16 * MEBIBYTE, 'a\n')))));
    const drain = async (chunks) => {
      while (!(await chunks.next()).done);
    };
    await expect(drain((await openContent(file)).content.rest())).rejects.toThrow(
      'a.csv unpacks to more than 1,024 MiB',
    );
  });
});
