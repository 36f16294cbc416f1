import { objectiveFor } from '../../../../../shared/training/objectives.js';
import { describe, expect, it } from 'vitest';
import { range } from '../../../../../shared/support/collections.js';
import { Random } from '../../../../../shared/support/random.js';
import { DEFINITIONS } from '../../../../../shared/training/learners/definitions.js';
import { designOf } from '../../../../../shared/training/learners/linear/design.js';
import { fitLogisticRegression } from '../../../../../shared/training/learners/linear/logistic-regression.js';
import { logisticLoss } from '../../../../../shared/training/learners/linear/mean-loss.js';
import { meanLossOverRows } from '../../../../../shared/training/learners/linear/mean-loss.js';
import { PackedDesign, packedDesignOf } from '../../../../../shared/training/learners/linear/packed-design.js';
import { workspaceOf } from '../../../../../shared/training/learners/linear/packed-design.js';
import { allRows, matrixData } from '../../../../support/matrices.js';
import { plainLogisticLoss } from './plain-loss.js';
import { expectClose, fit, mixedData, withText } from './support.js';

/** Categories that need three groups, one of them above the limit for a group, and two texts of uneven lengths. */
function wideData(rowCount) {
  const random = new Random(rowCount);
  const sizes = [20, 30, 600, 3, 5];
  const rows = range(rowCount).map(() => [...sizes.map((size) => random.below(size + 1)), random.next()]);
  const labels = rows.map(() => random.below(2));
  const documents = () => rows.map(() => range(random.below(15)).map(() => random.below(40)));
  const data = matrixData(rows, labels, { classCount: 2, categories: { ...sizes } });
  return withText(withText(data, documents(), 40), documents(), 40);
}

/** The design's slots, in the order of the one-hot columns, and then the intercept's. */
function slotsInOrder({ data, firstSlots, dense, slotCount }) {
  const slots = data.shapes.flatMap(({ kind, size }, feature) => {
    const first = firstSlots[feature];
    return range(kind === 'numeric' && dense[first + 1]?.isIndicator ? 2 : size).map((at) => first + at);
  });
  return [...slots, slotCount];
}

describe('the linear kernel', () => {
  it.each([
    ['3 rows', mixedData(1, { classCount: 2, rowCount: 3 })],
    ['whole blocks', mixedData(2, { classCount: 2, rowCount: 1024 })],
    ['an odd count of rows', mixedData(3, { classCount: 2, rowCount: 1037 })],
    ['weights', mixedData(4, { classCount: 2, rowCount: 1037, weighted: true })],
    ['many categories and words', wideData(601)],
  ])('gives the plain loss and gradient with %s', (_, data) => {
    const design = designOf(data, allRows(data.labels.length));
    const random = new Random(1);
    const slots = slotsInOrder(design);
    const [coefficients, gradient] = [0, 1].map(() => new Float64Array(design.slotCount + 1));
    for (const slot of slots) coefficients[slot] = random.next() - 0.5;
    const loss = meanLossOverRows(design, { outputCount: 1, isCentred: false }, logisticLoss)(coefficients, gradient);
    const inOrder = (values) => slots.map((slot) => values[slot]);
    const plain = plainLogisticLoss(data, inOrder(coefficients));
    // Only the order of the additions differs.
    expectClose([loss, ...inOrder(gradient)], [plain.loss, ...plain.gradient], 1e-12);
  });

  it('keeps the digits of a tiny derivative, and takes scores of any size', () => {
    const design = designOf(matrixData([[0], [1]], [0, 1], { classCount: 2 }), allRows(2));
    const packed = packedDesignOf(design, 1);
    packed.forEachBlock(design.rows, (block) => {
      for (let score = -700; score < 40; score += 0.37) {
        packed.scores[0].set([score, -score]);
        packed.logisticLoss(block);
        const expected = Math.exp(score) / (1 + Math.exp(score));
        expectClose([packed.scores[0][0] / expected, packed.scores[0][1] / expected], [1, -1], 4 * Number.EPSILON);
      }
      packed.scores[0].set([1e300, 1e300]);
      expect([packed.logisticLoss(block), packed.scores[0][0], Math.abs(packed.scores[0][1])]).toEqual([1e300, 1, 0]);
    });
  });
});

describe('the workspace', () => {
  it('gives the same bits whether all, some or none of the blocks are kept', () => {
    const design = designOf(wideData(2501), allRows(2501));
    // Whoever was in the workspace must know that it has gone.
    packedDesignOf(design, 1);
    const [all, ...others] = [Infinity, 300_000, 0].map((mostBytesKept) => {
      const packed = new PackedDesign(design, 1, mostBytesKept);
      packed.setCoefficients(0, design.means);
      return [design.rows, design.rows.subarray(7, 900), design.rows].map((rows) => {
        const losses = [];
        packed.clearSums(0);
        packed.forEachBlock(rows, (block) => {
          packed.score(block, 0, 0.1);
          losses.push(packed.logisticLoss(block));
          packed.addColumnSums(block, 0);
        });
        return [...losses, ...packed.finishSums(0)];
      });
    });
    expect(all[2]).toEqual(all[0]);
    expect(others).toEqual([all, all]);
  });

  it('lets a fit go on after another has taken its place', () => {
    const data = mixedData(1, { classCount: 2 });
    const candidates = [2, 9].map((maxIter) => DEFINITIONS.logisticRegression.parameters.parse({ maxIter }));
    const run = () =>
      fitLogisticRegression({
        data,
        objective: objectiveFor(data),
        trainRows: allRows(700),
        validationRows: allRows(700),
        candidates,
      });
    const interrupted = Array.from(run(), (outcome) => {
      fit('logisticRegression', mixedData(2, { classCount: 3 }));
      return outcome.model();
    });
    expect(interrupted).toEqual(Array.from(run(), (outcome) => outcome.model()));
  });

  it('is one memory for any number of fits', () => {
    fit('logisticRegression', mixedData(1, { classCount: 2 }));
    const first = workspaceOf(0);
    for (const seed of [2, 3, 4]) fit('logisticRegression', mixedData(seed, { classCount: 2 }));
    expect(workspaceOf(0)).toBe(first);
  });
});
