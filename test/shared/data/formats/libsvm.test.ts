import { gzipSync } from 'node:zlib';
import { expect, it } from 'vitest';
import { partitionsOf, readFile, refusalOf } from './reading.js';

it('is detected, and gives 0 for what a row leaves out', async () => {
  const content = '# made up\n+1 qid:7 1:.5 3:2e1 # first\n\n-1 qid:8\r\n0.5 qid:8 2:-4';
  const expected = {
    names: ['label', 'qid', 'f1', 'f2', 'f3'],
    rows: [
      [1, 7, 0.5, 0, 20],
      [-1, 8, 0, 0, 0],
      [0.5, 8, 0, -4, 0],
    ],
  };
  expect(await readFile(content)).toMatchObject(expected);
  expect(await readFile(gzipSync(content), { partitionBytes: 1 })).toMatchObject(expected);
});

it('is detected when its first line is long', async () => {
  const pairs = Array.from({ length: 900 }, (_, at) => `${at + 1}:253`);
  expect((await readFile(`0 ${pairs.join(' ')}\n`)).names).toHaveLength(901);
});

it('reads an index 0, and rows with no label', async () => {
  expect(await readFile('0:1 2:3\n1:5\n')).toMatchObject({
    names: ['f0', 'f1', 'f2'],
    rows: [
      [1, 0, 3],
      [0, 5, 0],
    ],
  });
});

it('rejects damaged rows by line', async () => {
  const { faults, rowsRead } = await readFile('1 1:2\n1 1:x\n0 2:1 2:3\ncat 1:1\n', { format: 'libsvm' });
  expect([rowsRead, faults.map(({ line }) => line)]).toEqual([4, [2, 3, 4]]);
});

it('refuses more columns than the limit, and text of another format', async () => {
  expect(await refusalOf('1 1:2\n1 4000000000:1\n')).toMatch(/line 2: the index 4000000000 is above/);
  expect(await refusalOf('a,b\nx,y\n', { format: 'libsvm' })).toMatch(/line 1: .* check source\.format/);
});

it('is not seen in times of day', async () => {
  expect((await readFile('10:30\n11:45\n', { header: false })).rows).toEqual([['10:30'], ['11:45']]);
});

it('refuses an index far beyond all others, unless a model has such features', async () => {
  const content = '1 1:2 60000:1 60001:1\n0 2:1\n';
  expect(await refusalOf(content)).toMatch(/the index 60000, but leaves most of those below it unused/);
  expect((await partitionsOf(content, { impliedColumns: ['f60000'] }))[0].layout.columns).toHaveLength(60_002);
});
