import type { Gaps } from '../features/encoder.js';
import type { FeatureMatrix, NumericValues } from '../features/matrix.js';
import { noteUnseen, type SpellingNote } from '../features/spelling-notes.js';
import type { CodeColumn } from '../models/appended-format.js';
import type { FittedPredictor, Model } from '../models/model.js';

function codeColumnsOf(predictor: FittedPredictor): readonly CodeColumn[] {
  if (predictor.kind === 'blend') return predictor.members.flatMap((member) => codeColumnsOf(member.predictor));
  return predictor.kind === 'appended' ? predictor.codes : [];
}

export type CountUnseenCodes = (matrix: FeatureMatrix, gaps: readonly Gaps[], notes: SpellingNote[]) => void;

/** In a numeric feature that the model reads as codes, such as a store's number, a new number is an unseen category. */
export function unseenCodeCounter({ predictor, features }: Model): CountUnseenCodes {
  const known = new Map(codeColumnsOf(predictor).map(({ feature, categories }) => [feature, new Set(categories)]));
  return (matrix, gaps, notes) => {
    for (const [feature, codes] of known) {
      const { values } = matrix.features[feature] as NumericValues;
      for (let row = 0; row < matrix.rowCount; row++) {
        if (Number.isNaN(values[row]) || codes.has(values[row])) continue;
        gaps[feature].unseen++;
        noteUnseen(notes, features[feature].name, String(values[row]));
      }
    }
  };
}
