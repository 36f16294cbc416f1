import type { FeatureShape } from '../features/matrix.js';
import { appendedShapes, appendingPredictor } from './appended.js';

import { linearPredictor } from './linear-predictor.js';
import type { FittedPredictor } from './model.js';
import { perceptronPredictor } from './perceptron-predictor.js';
import type { Predict } from './predictor.js';
import { treePredictor } from './tree-predictor.js';

export function buildPredictor(predictor: FittedPredictor, shapes: readonly FeatureShape[]): Predict {
  switch (predictor.kind) {
    case 'linear':
      return linearPredictor(predictor, shapes);
    case 'perceptron':
      return perceptronPredictor(predictor, shapes);
    case 'trees':
      return treePredictor(predictor, shapes);
    case 'blend':
      return blendPredictor(
        predictor.members.map(({ weight, predictor: own }) => ({ weight, predict: buildPredictor(own, shapes) })),
      );
    case 'appended': {
      const inner = buildPredictor(predictor.inner, [...shapes, ...appendedShapes(predictor)]);
      return appendingPredictor(predictor, shapes.length, inner);
    }
  }
}

export function blendPredictor(members: readonly { weight: number; predict: Predict }[]): Predict {
  let own = new Float64Array();
  return (matrix, out) => {
    if (own.length !== out.length) own = new Float64Array(out.length);
    out.fill(0);
    for (const { weight, predict } of members) {
      predict(matrix, own);
      for (let at = 0; at < out.length; at++) out[at] += weight * own[at];
    }
  };
}
