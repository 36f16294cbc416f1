import fc from 'fast-check';
import murmurhash from 'murmurhash';
import { describe, expect, it } from 'vitest';
import { buildColumn } from '../../../../shared/data/table/table.js';
import { fitEncoding } from '../../../../shared/model/features/assemble.js';
import { traceColumns } from '../../../../shared/model/features/derive.js';
import { Encoder } from '../../../../shared/model/features/encoder.js';
import { murmur3 } from '../../../../shared/model/features/text.js';
import { encodePartially } from '../../../../shared/model/features/assemble.js';
import { bucketOf } from '../../../../shared/model/features/text.js';
import { linearPredictor } from '../../../../shared/model/models/linear-predictor.js';
import { splitAtPunctuation, tokenise } from '../../../../shared/model/features/text.js';
import { DEFINITIONS } from '../../../../shared/training/learners/definitions.js';
import { fitLinearRegression } from '../../../../shared/training/learners/linear/linear-regression.js';
import { fitAll, matrixData } from '../../../support/matrices.js';
import { describeWithReferenceData, sparkCase } from '../../../support/reference-data.js';

const tableOf = (values) => ({
  rowCount: values.length,
  columns: new Map([['a', buildColumn('string', values.length, (row) => values[row])]]),
});
const CATEGORY = { kind: 'categorical', name: 'a' };
const text = (options) => ({
  kind: 'text',
  name: 'a',
  numFeatures: 262_144,
  binary: false,
  idf: false,
  minDocFreq: 0,
  ...options,
});

function encode(feature, training, values = training) {
  const encoding = fitEncoding(
    feature,
    'string',
    [encodePartially(tableOf(training), feature).counts],
    training.length,
  );
  const encoder = new Encoder([encoding]);
  const gaps = encoder.noGaps();
  return { encoding, gaps: gaps[0], ...encoder.encode(tableOf(values), gaps).features[0] };
}

/** Each row as [word, value] pairs, in the order of their hash buckets. */
function weighWords(feature, training, values = training) {
  const { encoding, offsets, terms, values: weights } = encode(feature, training, values);
  return values.map((_, row) =>
    Array.from(terms.subarray(offsets[row], offsets[row + 1]), (term, at) => [term, weights[offsets[row] + at]])
      .sort(([a], [b]) => encoding.buckets[a] - encoding.buckets[b])
      .map(([term, weight]) => [encoding.words[term], weight]),
  );
}

describe('categories', () => {
  it('are ordered by frequency, then spelling, with missing as one of them', () => {
    const { encoding, codes, gaps } = encode(CATEGORY, ['b', null, 'c', 'a', 'c', null, null], ['a', null, 'new']);
    expect(encoding.categories).toEqual([null, 'c', 'a', 'b']);
    expect([[...codes], gaps]).toEqual([[2, 0, 4], { feature: 'a', missing: 1, unseen: 1 }]);
  });
});

describe('text', () => {
  it('is lower-cased and split at white space, keeping punctuation', () => {
    expect(tokenise(' No  SOAP,\r\nat\u00a0sink ')).toEqual(['no', 'soap,', 'at\u00a0sink']);
  });

  it('is hashed as the murmurhash package hashes it', () => {
    const property = fc.property(
      fc.uint8Array(),
      (bytes) => void expect(murmur3(bytes, 0, bytes.length, 42) >>> 0).toBe(murmurhash.v3(bytes, 42)),
    );
    fc.assert(property, { seed: 1 });
  });

  it('costs only the words present, however many buckets there are', () => {
    const { termCount, terms } = encode(text({ numFeatures: 2 ** 31 - 1 }), ['a b a', null, 'b c']);
    expect([termCount, terms.length]).toEqual([3, 4]);
  });

  it('counts words, or marks them, and drops those that training saw too rarely', () => {
    expect(weighWords(text(), ['a a'], ['a a new a'])).toEqual([[['a', 3]]]);
    expect(weighWords(text({ binary: true, minDocFreq: 2 }), ['a a b', 'a'])).toEqual([[['a', 1]], [['a', 1]]]);
  });
});

describe('text options', () => {
  const termsOf = (options, ...cells) => encode(text(options), cells).encoding.words.toSorted();

  it.each([
    ["Don't WAIT,call 0800-12 for $5!", 'don t wait call 0800 12 for $ 5'],
    ['«Ｃafe\u0301»\u00a0£5—Привет🙂', 'café £ 5 привет 🙂'],
    ['नमस्ते, दुनिया।', 'नमस्ते दुनिया'],
    ['東京のiPhone。', '東 京 の iphone'],
  ])('split %s at punctuation', (cell, words) => {
    expect(splitAtPunctuation(cell)).toEqual(words.split(' '));
  });

  it('split ASCII alike whatever else the cell holds', () => {
    const property = fc.property(fc.string({ unit: 'binary-ascii' }), (cell) => {
      expect(splitAtPunctuation(`${cell} é`)).toEqual([...splitAtPunctuation(cell), 'é']);
    });
    fc.assert(property, { seed: 1, numRuns: 500 });
  });

  it('hash a term by its UTF-8, however long', () => {
    for (const term of ['a', 'é🙂', 'a'.repeat(256), 'a'.repeat(257), `${'a'.repeat(80)}東`, '東'.repeat(86)]) {
      expect(bucketOf(term, 2 ** 20)).toBe(murmurhash.v3(new TextEncoder().encode(term), 42) % 2 ** 20);
    }
  });

  it('pair the words of one cell, and put pairs after words', () => {
    const { encoding } = encode(text({ wordPairs: true }), ['not good', 'not good', 'fine']);
    expect(encoding.words.slice(2)).toEqual(['fine', 'not good']);
  });

  it('take n-grams of whole characters, marking where a word goes on', () => {
    expect(termsOf({ characterGrams: [3] }, 'Free a')).toEqual(['*ee', '*fre*', '*ree*', 'a', 'fr*', 'free']);
    expect(termsOf({ characterGrams: [1] }, '🙂東')).toEqual(['*東*', '*🙂*', '🙂東']);
  });

  it('keep the commonest terms, and scale the known ones to length 1', () => {
    const feature = text({ maxTerms: 2, normalize: true });
    const [row, empty] = weighWords(feature, ['a b', 'a b c'], ['a a a b b b b c', 'c']);
    expect([Object.fromEntries(row), empty]).toEqual([{ a: 0.6, b: 0.8 }, []]);
  });
});

describe('derived columns', () => {
  it('are traced back to the source columns that they need, and no others', () => {
    const derive = [
      { name: 'fare', expression: 'Fare + extra' },
      { name: 'unused', expression: 'tip' },
      { name: 'rate', expression: 'fare / miles' },
    ];
    expect(traceColumns(derive, ['rate'])).toEqual({
      derive: [derive[0], derive[2]],
      inputs: ['miles', 'Fare', 'extra'],
    });
  });
});

describeWithReferenceData("Spark's feature cases", () => {
  it.each(['hash3-letters-100', 'hash3-letters-10', 'hash3-full-width'])('%s', (id) => {
    const { input, params, expected } = sparkCase(id);
    expect(
      input.documents.map((words) => words.map((word) => bucketOf(word, params.numFeatures)).sort((a, b) => a - b)),
    ).toEqual(expected.indices);
  });

  it('tfidf-spark3', () => {
    const { input, params, expected, tolerance } = sparkCase('tfidf-spark3');
    const rows = weighWords(text({ numFeatures: params.numFeatures, idf: true }), input.texts);
    expect(rows.map((row) => row.length)).toEqual(expected.valuesInIndexOrder.map((row) => row.length));
    rows
      .flat()
      .forEach(([, value], at) =>
        expect(Math.abs(value - expected.valuesInIndexOrder.flat()[at])).toBeLessThanOrEqual(tolerance),
      );
  });

  it('idf-basic', () => {
    const { input, expected, tolerance } = sparkCase('idf-basic');
    const rows = weighWords(
      text({ idf: true }),
      input.rows.map((counts) => counts.map((count, word) => `w${word} `.repeat(count)).join('')),
    );
    expected.rows.forEach((values, row) =>
      values.forEach((value, word) =>
        expect(Math.abs((new Map(rows[row]).get(`w${word}`) ?? 0) - value)).toBeLessThanOrEqual(tolerance),
      ),
    );
  });

  it('indexer-orders, in the one order that Fanfold uses', () => {
    const { input, expected } = sparkCase('indexer-orders');
    expect([...encode(CATEGORY, input.fit).codes]).toEqual(expected.byStringOrderType.frequencyDesc);
  });

  it('indexer-unseen, where Fanfold always keeps the row', () => {
    const { input, expected } = sparkCase('indexer-unseen');
    expect([...encode(CATEGORY, input.fit, input.transform).codes]).toEqual(expected.byHandleInvalid.keep);
  });

  it("onehot-keep, less the unseen category's slot, which no training row could give a coefficient", () => {
    const { input, expected } = sparkCase('onehot-keep');
    const categories = { 0: input.fit.length };
    const scored = matrixData(
      input.transform.map((code) => [code]),
      [],
      { categories },
    );
    const params = DEFINITIONS.linearRegression.parameters.parse({ fitIntercept: false });
    // A model fitted to one slot's indicator reads that slot back.
    for (const slot of input.fit) {
      const [fitted] = fitAll(
        fitLinearRegression,
        matrixData(
          input.fit.map((code) => [code]),
          input.fit.map((code) => +(code === slot)),
          { categories },
        ),
        [params],
      );
      const out = new Float64Array(input.transform.length);
      linearPredictor(fitted.model(), scored.shapes)(scored.matrix, out);
      out.forEach((value, row) => expect(value).toBeCloseTo(expected.rows[row][slot], 10));
    }
  });
});
