/** `fanfold/predict`: scoring for any JavaScript runtime. It imports nothing of Node's or Azure's, and no training code. */
import { parseWithTables } from './exported-tables.js';
import type { LoadedModel } from './public-types.js';
import { RowPredictor } from './row-predictor.js';

export { InputError } from '../../support/errors.js';
export type { FeatureGaps, LoadedModel, Prediction, Row, RowExplanation, ScoredRows } from './public-types.js';

/** Takes a model file's text, bytes or parsed JSON. */
export function loadModel(contents: string | Uint8Array | ArrayBuffer | object): LoadedModel {
  const { model, tables } = parseWithTables(contents, 'The model');
  return new RowPredictor(model, tables);
}
