import { expect, it } from 'vitest';
import { scanFile } from '../../../../shared/pipeline/read/scan.js';
import { sha256 } from '../../../../shared/support/hash.js';

const MEBIBYTE = 1 << 20;
const ROW = `${'a'.repeat(1000)},1234567890123456789012\n`;
// Rows end exactly where reads do.
const ASCII = Buffer.from(`${'h'.repeat(1021)},n\n${ROW.repeat(13 * 1024)}`);

async function scan(bytes, failsFrom = Infinity) {
  const reads = [];
  const read = (start, end) => {
    if (start >= failsFrom) return Promise.reject(new Error('The disk is gone.'));
    reads.push(new Uint8Array(bytes.subarray(start, end)));
    return Promise.resolve(reads.at(-1));
  };
  const context = {
    openSource: () => ({ name: 'a.csv', size: bytes.length, read }),
    files: { putBytes: (pieces) => Promise.resolve({ sha256: sha256(...pieces) }) },
  };
  const { partitions } = await scanFile(
    context,
    { size: bytes.length },
    { options: {}, partitionBytes: MEBIBYTE - 512 },
  );
  return { partitions, reads };
}

it('frees the bytes that it is past, and hashes every partition as it lies in the file', async () => {
  const { partitions, reads } = await scan(ASCII);
  expect(reads.map(({ length }) => length > 0)).toEqual([...Array(6).fill(false), true]);
  for (const { content, range } of partitions)
    expect(content.sha256).toBe(sha256(ASCII.subarray(range.start, range.end)));
});

it('finds bytes that are not valid after others have been freed', async () => {
  await expect(scan(Buffer.concat([ASCII, Buffer.from('caf\xe9,1\n', 'latin1')]))).rejects.toThrow('--encoding');
});

it('fails when a read ahead does', async () => {
  await expect(scan(ASCII, 8 * MEBIBYTE)).rejects.toThrow('The disk is gone.');
});
