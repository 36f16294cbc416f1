import { expect, it } from 'vitest';
import { packBundle, unpackBundle } from '../../../../shared/storage/work/bundle.js';
import { bytesOf, narrow } from '../../../../shared/storage/work/narrow.js';
import { BundleCache } from '../../../../shared/storage/work/work-files.js';
import { Random } from '../../../../shared/support/random.js';

const random = new Random(1);
const stored = (value) => Buffer.concat(packBundle(value).chunks);
const otherNaN = new Float64Array(Uint32Array.of(1, 0xfff8_0000).buffer)[0];
const ODD = [-0, NaN, otherNaN, Infinity, -Infinity, 0.1 + 0.2, 5e-324, Number.MAX_VALUE, 2 ** 53, -(2 ** 50)];

function expectKept(array) {
  const back = unpackBundle(stored({ array })).array;
  expect(back.constructor).toBe(array.constructor);
  expect(Buffer.compare(bytesOf(back), bytesOf(array))).toBe(0);
}

// The last item is the most bits that a value may take.
const KINDS = [
  ['one value', Float64Array, () => 7.25, 0.5],
  ['no values', Float64Array, () => NaN, 1.5],
  ['flags with gaps', Float64Array, () => [0, 1, NaN][random.below(3)], 2.5],
  ['prices', Float64Array, () => (random.below(16_000) - 8_000) / 100, 14.5],
  ['prices that are mostly zero', Float64Array, () => (random.below(20) ? 0 : random.below(1000) / 100), 13],
  ['positions', Float64Array, () => (-74_000_000 + random.below(250_000)) / 1e6, 18.5],
  ['times', Float64Array, () => 1.7e12 + 1000 * random.below(2 ** 24), 24.5],
  ['large whole numbers', Float64Array, () => (random.below(2 ** 24) - 2 ** 23) * 2 ** 24 + random.below(9), 49],
  ['counts among odd values', Float64Array, (at) => (at % 50 ? random.below(8) : ODD[random.below(ODD.length)]), 6],
  ['measurements', Float64Array, () => Math.log(random.next()), 64.1],
  ['measurements after counts', Float64Array, (at) => (at % 4096 < 3000 ? at : Math.log(random.next())), 35],
  ['codes', Int32Array, () => random.below(4) - 1, 2.5],
  ['extreme integers', Int32Array, (at) => (at < 2000 ? [-(2 ** 31), 2 ** 31 - 1][at & 1] : 0), 2],
  ['hashes', Uint32Array, () => random.below(2 ** 32), 32.1],
  ['high unsigned integers', Uint32Array, () => 2 ** 32 - 1 - random.below(16), 4.5],
  ['bins', Uint16Array, () => 65_535 - random.below(32), 5.5],
  ['folds', Uint8Array, () => random.below(3), 2.5],
  ['floats', Float32Array, () => random.next(), 32.1],
];

it.each(KINDS)('keeps every bit of %s, in little room', (_, Type, valueAt, mostBits) => {
  const array = Type.from({ length: 140_001 }, (_, at) => valueAt(at));
  for (const length of [0, 255, 256, 1023, 1024, 1025, 16_384, array.length - 1])
    expectKept(array.subarray(1, 1 + length));
  expectKept(array);
  expect((8 * stored(array).length) / array.length).toBeLessThan(mostBits);
});

it('gives equal arrays equal bytes, whatever was packed before', () => {
  const array = Float64Array.from({ length: 1001 }, (_, at) => at / 10);
  const first = stored(array);
  stored(new Int32Array(5000).map(() => random.below(2 ** 20)));
  expect(stored(array)).toEqual(first);
});

it('leaves an array alone that would overrun the room for narrowed bytes', () => {
  const array = new Uint16Array(200_000).map((_, at) => at % 256);
  expect(narrow(array, 150_000)).toBeUndefined();
  expect(narrow(array, 250_000)).toBeDefined();
});

it('narrows nothing of a bundle that all but fills an instance', () => {
  const array = new Float64Array(1 << 20);
  const [few, many] = [2, 101].map((count) => packBundle({ columns: Array(count).fill({ array }) }));
  expect([few.widenedBytes, many.widenedBytes]).toEqual([2 * array.byteLength, 0]);
  expect(many.chunks.at(-1).buffer).toBe(array.buffer);
});

it('counts a cached bundle by the memory that it takes', async () => {
  const { widenedBytes } = packBundle(new Float64Array(1000));
  const cache = new BundleCache(5000);
  let loads = 0;
  for (let time = 0; time < 2; time++)
    await cache.get({ sha256: 'a', size: 100, widenedBytes }, () => Promise.resolve(++loads));
  expect([widenedBytes, loads]).toEqual([8000, 2]);
});
