import fc from 'fast-check';
import { expect, it } from 'vitest';
import { kindOf } from '../../../../shared/data/cells/kind.js';
import { normaliseCell } from '../../../../shared/data/cells/missing.js';
import { isParseFailure, parseCell } from '../../../../shared/data/cells/parse.js';
import { CsvKernel } from '../../../../shared/data/formats/delimited/csv-kernel.js';
import { readText, readWrittenRows } from '../../../../shared/data/formats/delimited/read-text.js';
import { findRowEnd } from '../../../../shared/data/formats/delimited/text-cursor.js';
import { RowScanner } from '../../../../shared/data/formats/delimited/row-scanner.js';
import { packTable } from '../../../../shared/data/table/stored.js';
import { buildColumn } from '../../../../shared/data/table/table.js';

function partitionOf(text, columns, delimiter = ',', unnamed = []) {
  const layout = { format: 'delimited', columns, header: columns, unnamed, delimiter } as const;
  return { layout, firstLine: 2, bytes: Buffer.from(text), notes: [] };
}

/** Without the kernel: a string for each cell, and the general parsers on each string. */
function readPlainly(partition, missing, readings) {
  const written = readWrittenRows(partition);
  const rows = written.filter(({ row }) => row !== undefined);
  const faults = [];
  const tallies = readings.map(() => ({}));
  const values = rows.map(({ cells, line, row }) =>
    cells.map((cell, index) => {
      const text = normaliseCell(String(cell));
      (tallies[index][kindOf(text, missing)] ??= { count: 0, line, value: text.slice(0, 80) }).count++;
      const value = parseCell(text, readings[index], missing);
      if (!isParseFailure(value)) return value;
      faults.push({ line, column: partition.layout.columns[index], value: text, reason: value.reason, row });
      return null;
    }),
  );
  const columnAt = (index) => buildColumn(readings[index].type, rows.length, (row) => values[row][index]);
  const columns = new Map(partition.layout.columns.map((name, index) => [name, columnAt(index)]));
  const malformedLines = written.filter(({ row }) => row === undefined).map(({ line }) => line);
  return { table: { rowCount: rows.length, columns }, faults, tallies, malformedLines };
}

function expectAgreement(partition, readings, missing = undefined) {
  const expected = readPlainly(partition, missing, readings);
  const { table, faults, evidence, rowsRead } = readText(partition, { missing }, readings);
  expect(Buffer.compare(Buffer.concat(packTable(table)), Buffer.concat(packTable(expected.table)))).toBe(0);
  expect(table).toEqual(expected.table);
  expect(faults.filter((fault) => 'row' in fault)).toEqual(expected.faults);
  expect(faults.filter((fault) => !('row' in fault)).map(({ line }) => line)).toEqual(expected.malformedLines);
  expect(JSON.stringify(evidence.tallies)).toBe(JSON.stringify(expected.tallies));
  expect(rowsRead).toBe(table.rowCount + expected.malformedLines.length);
}

const holds = (numRuns, ...property) => fc.assert(fc.property(...property), { seed: 11, numRuns });
const textOf = (units, minLength, maxLength) =>
  fc.string({ unit: fc.constantFrom(...units), minLength, maxLength, size: 'max' });
const STRING = { type: 'string' };
const ID = '26887E9FE081D6F025EB0537B42FFA89';

const SPELLINGS = [
  ...'|NA|-|true|7|-0|007|-999|-999.0|20240131|1.5|1,5|1.234|1,234|0.123|.123|-,5|.'.split('|'),
  ...'1e3| 2 |é|e\u0301|a\rb|a\nb|a"b'.split('|'),
  ...'0.30000000000000004|9007199254740993|1234567890123456789.0|9234567890123456789.0'.split('|'),
  ...'123456789012345678.0|0.00012345678901234567'.split('|'),
  ...'2024-02-29|2023-02-29|1900-02-28|2024-12-31 00:00:00|2024-01-31T23:59:59.4567Z|1 September 2024'.split('|'),
  ...[ID, '1234567890123456789e5', '12345678901234567890123'],
];
const mutated = fc
  .tuple(fc.constantFrom(...SPELLINGS), fc.nat(24), textOf('0139-.,:TZe_ ', 0, 2))
  .map(([cell, at, insert]) => cell.slice(0, at) + insert + cell.slice(at + 1));
const anyCell = fc.oneof(fc.constantFrom(...SPELLINGS), mutated);
const anyReading = fc.constantFrom(
  STRING,
  STRING,
  { type: 'number', decimal: ',' },
  ...['number', 'boolean', 'date', 'timestamp'].map((type) => ({ type })),
);
const anyMissing = fc.constantFrom(undefined, [], ['-999', '2024-02-29', ID]);

it('gives the values, faults and tallies of the general parsers', () => {
  const cells = fc.array(anyCell, { maxLength: 40, size: 'max' });
  holds(1000, cells, anyReading, anyMissing, (cells, reading, missing) => {
    const lines = cells.map((cell, row) => `${row};${/["\r\n]/.test(cell) ? `"${cell.replaceAll('"', '""')}"` : cell}`);
    expectAgreement(partitionOf(lines.join('\r\n'), ['a', 'b'], ';'), [STRING, reading], missing);
  });
});

it('splits any text into the rows that the general scanner finds', () => {
  const pieces = [...'ab1,,, \t"\n\n\r', '\r\n', '""', ',"', '",', '"\n', 'a,b\n', ID];
  const columns = fc.constantFrom(['a'], ['a', 'b'], ['a', 'b', 'c']);
  const unnamed = fc.constantFrom([], [2]);
  holds(
    3000,
    textOf(pieces, 0, 40),
    columns,
    fc.constantFrom(...', \t'),
    unnamed,
    (text, columns, delimiter, unnamed) => {
      const partition = partitionOf(text.replaceAll(',', delimiter), columns, delimiter, unnamed);
      expectAgreement(
        partition,
        columns.map(() => STRING),
      );
    },
  );
});

it('cuts where the general scanner ends a row', () => {
  const cells = ['', 'a', '5" nail', '""', '"a\nb"', ' "a,""\r\n" ', '"a" b', '""""', `"${ID}\n"`];
  const cell = fc.tuple(fc.constantFrom(...cells), fc.constantFrom(',', ',', '\n', '\r\n'));
  holds(1000, fc.array(cell, { minLength: 1 }), fc.nat(), (cells, place) => {
    const bytes = Buffer.from(`${cells.flat().join('')}\n`);
    const length = 1 + (place % bytes.length);
    const scanner = new RowScanner(bytes, 44, 1);
    while (scanner.position < length) scanner.scanRow(0);
    expect(findRowEnd(bytes, length, 44)).toBe(scanner.position);
  });
});

it('keeps its place over many blocks, while its memory grows', () => {
  const lineAt = (row) => (row % 997 === 0 ? 'short' : `${ID}${row % 15_000},${row % 89 ? row / 8 : `x${row}`}`);
  const text = Array.from({ length: 20_000 }, (_, row) => lineAt(row)).join('\n');
  expectAgreement(partitionOf(text, ['a', 'b']), [STRING, { type: 'number' }]);
});

it('reads rows that are wider than a block', () => {
  const columns = Array.from({ length: 17_000 }, (_, column) => `c${column}`);
  const text = [0, 1].map((row) => columns.map((_, column) => row + column).join(',')).join('\n');
  const { table } = readText(
    partitionOf(text, columns),
    {},
    columns.map(() => ({ type: 'number' })),
  );
  expect([...table.columns.values()].map((column) => String(column['values']))).toEqual(
    columns.map((_, column) => `${column},${column + 1}`),
  );
});

it('leaves a table unchanged by later reading', () => {
  const { table } = readText(partitionOf('one,1\n', ['a', 'b']), {}, [STRING, { type: 'number' }]);
  readText(partitionOf('two,2\n', ['a', 'b']), {}, [STRING, { type: 'number' }]);
  expect([...table.columns.values()]).toEqual([
    buildColumn('string', 1, () => 'one'),
    buildColumn('number', 1, () => 1),
  ]);
});

it('uses its memory again, unless that has grown large', () => {
  const useKernel = (size) => {
    const kernel = CsvKernel.open(Buffer.from('a\n'), 44, 1);
    kernel.allocate(size);
    kernel.release();
    return kernel.buffer;
  };
  expect(useKernel(20 << 20) === useKernel(20 << 20)).toBe(true);
  useKernel(70 << 20);
  expect(useKernel(0).byteLength).toBe(24 << 20);
});
