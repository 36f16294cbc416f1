import * as z from 'zod';
import { entryCount } from '../data-size.js';
import type { LearnerDefinition } from '../learner.js';
import { networkSeconds } from './budget.js';

const MOST_UNITS = 1024;
const LAYERS = `Use a number of units, or up to 8 of them in a string such as "128,64". Each is from 1 to ${MOST_UNITS}.`;
const UNITS = String.raw`([1-9]\d{0,2}|10[01]\d|102[0-4])`;

const whole = (least: number) => z.number().int().min(least);
const orAuto = (most: number) =>
  z.union([whole(1).max(most), z.literal('auto')], `Use auto, or a whole number from 1 to ${most}.`).default('auto');

const parameters = z.strictObject({
  hiddenLayers: z
    .union(
      [whole(1).max(MOST_UNITS, LAYERS), z.string().regex(new RegExp(`^${UNITS}(, ?${UNITS}){0,7}$`), LAYERS)],
      LAYERS,
    )
    .default('64,64')
    .describe('The units in each hidden layer, as in "128,64". Inputs and outputs follow from the data.'),
  maxIter: orAuto(100_000).describe('The passes over the rows. auto takes fewer as the table grows.'),
  blockSize: orAuto(4096).describe('The rows in each step. auto takes more as the table grows.'),
  stepSize: z.number().gt(0).default(0.01).describe("Adam's highest learning rate. It falls to 0 by the last pass."),
  regParam: z
    .number()
    .min(0)
    .default(0.1)
    .describe('Weight decay: each step shrinks the weights by this times its rate.'),
  dropout: z
    .number()
    .min(0)
    .max(0.9)
    .default(0.05)
    .describe('The share of hidden units left out for each training row.'),
  maxKnots: whole(2).max(256).default(48).describe('The most points in the broken line that encodes a number.'),
  earlyStopping: z
    .boolean()
    .default(true)
    .describe('Whether to keep the weights that did best on held-back training rows.'),
  validationFraction: z
    .number()
    .gt(0)
    .max(0.5)
    .default(0.1)
    .describe('The share of training rows that early stopping holds back.'),
  seed: z.number().int().optional().describe("Replaces the split's seed for this model's random choices."),
});

export type PerceptronParameters = z.output<typeof parameters>;

export const multilayerPerceptron = {
  tasks: ['classification', 'regression'],
  parameters,
  stoppingParameters: [],
  oldNames: {
    layers: 'hiddenLayers',
    hidden_layer_sizes: 'hiddenLayers',
    max_iter: 'maxIter',
    epochs: 'maxIter',
    batch_size: 'blockSize',
    learning_rate: 'stepSize',
    learning_rate_init: 'stepSize',
    alpha: 'regParam',
    weight_decay: 'regParam',
    early_stopping: 'earlyStopping',
    validation_fraction: 'validationFraction',
    random_state: 'seed',
  },
  input: 'matrix',
  estimateSeconds: (size, _, [candidate]) => networkSeconds(size, parameters.loose().parse(candidate)),
  estimateBytesPerRow: (size) => 24 + (16 * entryCount(size)) / Math.max(1, size.rows),
} satisfies LearnerDefinition;
