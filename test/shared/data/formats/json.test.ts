import fc from 'fast-check';
import iconv from 'iconv-lite';
import { describe, expect, it } from 'vitest';
import { readLine } from '../../../../shared/data/formats/json/records.js';
import { readCells } from '../../../../shared/data/formats/read.js';
import { partitionsOf, readFile, readFiles, refusalOf } from './reading.js';

const [FIRST, SECOND] = ['{"name":"Zoë","fare":1.5}', '{"name":"Al","fare":2}'];
const ARRAY = `[${FIRST},${SECOND}]`;

describe('JSON', () => {
  it.each([
    ['an array', ARRAY],
    ['an indented array', JSON.stringify(JSON.parse(ARRAY), null, 2).replaceAll('\n', '\r\n')],
    ['an array in an object', `{"count":2,"errors":[],"data":${ARRAY},"next":{"page":[{}]}}`],
    ['lines', `${FIRST}\n\n${SECOND}\n`],
    ['lines that end in CR', `${FIRST}\r${SECOND}`],
    ['indented objects one after another', `${FIRST}\n${SECOND}`.replaceAll(',', ',\n ')],
    ['two arrays', `[${FIRST}]\n[${SECOND}]`],
    ['a comment and a last comma', `// exported today\n[${FIRST},${SECOND},]`],
    ['a code fence', `\`\`\`json\n${FIRST}\n${SECOND}\n\`\`\`\n`],
    ['a byte-order mark', `\ufeff${ARRAY}`],
    ['UTF-16', iconv.encode(ARRAY, 'utf16le', { addBOM: true })],

    ['escapes', ARRAY.replace('ë', '\\u00eb')],
    ['keys in another order and case', `[${FIRST},{"Fare":2,"name":"Al"}]`],
    ['numbers as text', ARRAY.replace('1.5', '"1.5"')],
  ])('with %s gives the clean table', async (_, content) => {
    expect(await readFile(content)).toMatchObject({
      names: ['name', 'fare'],
      rows: [
        ['Zoë', 1.5],
        ['Al', 2],
      ],
      faults: [],
    });
  });

  it('has a column for a late key, whatever it is called', async () => {
    const { names, rows } = await readFile(`${'{"a":1}\n'.repeat(50)}{"__proto__":2,"a":3,"A":4}`, {
      partitionBytes: 1,
    });
    expect([names, rows[0], rows[50]]).toEqual([
      ['a', '__proto__', 'A_2'],
      [1, null, null],
      [3, 2, 4],
    ]);
  });

  it('keeps long ids and nested values, and reads NaN as missing', async () => {
    const { rows } = await readFile('{"id":1234567890123456789,"to":{ "ids": [ 9007199254740993, "é" ] },"x":NaN}');
    expect(rows).toEqual([['1234567890123456789', '{"ids":[9007199254740993,"é"]}', null]]);
  });

  it('lets neither numbers nor text decide how the other is read', async () => {
    const content = '[{"x":1.234,"y":1.250},{"x":"2,5","y":"1.234,5"}]';
    expect((await readFile(content)).rows).toEqual([
      [1.234, 1.25],
      [2.5, 1234.5],
    ]);
    expect((await readFile('[{"x":1.234},{"x":-999}]', { decimal: ',', missing: ['-999'] })).rows).toEqual([
      [1.234],
      [null],
    ]);
  });

  it('sets bad lines aside by their number', async () => {
    const { rows, faults, rowsRead } = await readFile('{"a":\n{"a":1}\n\n[2]\n{"a":3,"a":4}\n{"a":5}\n{"a":"cut');
    expect([rows, rowsRead]).toEqual([[[1], [5]], 6]);
    expect(faults.map(({ line, reason }) => `${line} ${reason}`)).toEqual([
      '1 is not valid JSON: expected a value at character 6',
      '4 is not a JSON object',
      '5 is a second value for the key "a"',
      '7 is not valid JSON: expected a closing quote at character 6',
    ]);
  });

  it('cites the line where an object starts, or its number where objects share a line', async () => {
    const lineOf = async (content) => (await readFile(content)).faults[0].line;
    expect(await lineOf('[\n{\n"a":1\n},\n7\n]')).toBe(5);
    expect(await lineOf('[{"a":1},{"a":1},7]')).toBe(3);
  });

  it('takes a lone line for a row in a .jsonl file', async () => {
    expect((await readFiles({ 'a.jsonl': '{"id":1,"items":[{"n":2}]}\n' })).rows).toEqual([[1, '[{"n":2}]']]);
  });

  it.each([
    ['no rows', '[]', /holds no rows/],
    ['columns in place of rows', '{"a":{"0":1},"b":{"0":2}}', /orient="records"/],
    ['two tables', `{"x":${ARRAY},"y":${ARRAY}}`, /several tables: "x" and "y"/],
    ['a cut-off array', ARRAY.slice(0, -9), /is cut off/],
    ['a missing last bracket', ARRAY.slice(0, -1), /is cut off/],
    ['a missing comma', `[\n${FIRST}\n${SECOND}]`, /line 3: the JSON is not valid .* expected "," or "]"/],
    ['text after the array', `${ARRAY} done`, /expected the end of the file/],
    ['endless nesting', `[{"a":${'['.repeat(100_000)}`, /nested at most 200 deep/],
  ])('with %s is refused', async (_, content, message) => {
    expect(await refusalOf(content)).toMatch(message);
  });

  it('reads lines as it reads the same objects in an array, whatever is changed in them', async () => {
    const values = ['1.50', '-0', '1e3', '20240131', '9007199254740993', '1.234', 'NaN', '-Infinity', 'null', 'true'];
    values.push('"1,5"', '""', '" NA"', '"2024-01-31"', '"a\\"\\u00e9\\n"', '"é"', '[1, {"b": [],}]', '{}');
    const member = fc.tuple(fc.constantFrom('"a"', '"\\u0061"', '"A"', '"b c"', '""'), fc.constantFrom(...values));
    const object = fc.array(member, { maxLength: 3 }).map((members) => `{${members.map((m) => m.join(': ')).join()}}`);
    const changed = fc
      .tuple(object, fc.nat(60), fc.constantFrom('', ...'",:{}[]\\0-.e \t\ufeff', '//'))
      .map(([text, at, put]) => (at < text.length ? text.slice(0, at) + put + text.slice(at + 1) : text));
    for (const sample of fc.sample(fc.array(changed, { maxLength: 5 }), { seed: 2, numRuns: 600 })) {
      const lines = ['{"z":1}', '{"z":2}', ...sample];
      const good = lines.map((line) => (readLine(line, 1)?.malformed ? '7' : line));
      const items = good.map((line) => (readLine(line, 1) ? `${line.replace(/,?\s*(\/\/[^"]*)?$/, '')},` : ''));
      if (items.some((item) => item.includes('//'))) continue;
      const read = async (content) => {
        const { names, types, rows, faults } = await readFile(content);
        const cells = await readCells((await partitionsOf(content))[0]);
        return { names, types, rows, bad: faults.map(({ line }) => line), cells: cells.filter(({ row }) => row >= 0) };
      };
      expect(await read(lines.join('\n')), lines.join('\n')).toEqual(await read(`[${items.join('\n')}]`));
    }
  });

  it('leaves JSON Lines in their file, and cuts sparse ones finer', async () => {
    const content = Array.from({ length: 1000 }, (_, row) => `{"k${row % 200}":1}\n`).join('');
    const partitions = await partitionsOf(content, {}, content.length);
    expect(partitions.length).toBeGreaterThan(10);
    expect(partitions.map(({ range }) => content.slice(range.start, range.end)).join('')).toBe(content);
  });

  it('agrees with JSON.parse across the steps in which a long file is read', async () => {
    const cell = fc.oneof(fc.string({ unit: 'grapheme' }), fc.double({ noNaN: true }), fc.boolean(), fc.constant(null));
    const rows = JSON.parse(JSON.stringify(fc.sample(fc.record({ a: cell, b: cell }), { seed: 1, numRuns: 20_000 })));
    const lines = rows.map((row) => JSON.stringify(row)).join('\r\n');
    for (const content of [JSON.stringify({ rows }, null, 1), lines]) {
      const read = (await Promise.all((await partitionsOf(content, {}, 100_000)).map(readCells))).flat();
      const values = read.map(({ cells }) => cells.map((value) => (value?.json ? Number(value.json) : value)));
      expect(JSON.stringify(values)).toBe(JSON.stringify(rows.map(({ a, b }) => [a, b])));
      expect(read.at(-1).line).toBe(content === lines ? 20_000 : 79_999);
    }
  });
});
