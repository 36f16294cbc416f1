/** A prediction in proportion to a number of its row, such as a series' recent level. Predictors give only the ratio. */

export interface Proportion {
  /** Over the model's columns, derived ones included. */
  readonly expression: string;
  /** Stands in where the expression is missing: its mean over the training rows. */
  readonly typical: number;
}

export const factorOf = (value: number | null, typical: number): number =>
  value !== null && Number.isFinite(value) ? value : typical;
