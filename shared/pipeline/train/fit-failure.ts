/** What a fit that failed leaves in place of a result. */
export interface FitFailure {
  readonly error: string;
}

export const FIT_OUT_OF_MEMORY: FitFailure = {
  error:
    'it ran out of memory. Lower split.shardRows, split.sample or the size of the model, or use a machine with more memory.',
};

export const ranOutOfMemory = (fit: object): boolean => 'error' in fit && fit.error === FIT_OUT_OF_MEMORY.error;
