import * as z from 'zod';
import type { Parameters } from '../learner.js';

/** Every learner takes these. They have no default, because a model file stores its parameters. */
export const APPENDING_PARAMETERS = {
  labelStatistics: z
    .boolean()
    .optional()
    .describe("Whether to add each category's smoothed label mean and count, for features with many categories."),
  wholeNumbers: z
    .enum(['quantities', 'codes'])
    .optional()
    .describe('With codes, numeric features whose whole values recur are also read as categories.'),
};

export const appendsColumns = ({ labelStatistics, wholeNumbers }: Parameters): boolean =>
  labelStatistics === true || wholeNumbers === 'codes';
