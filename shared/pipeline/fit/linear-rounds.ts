/** A linear fit goes in rounds: every shard adds up what the fit asks for, and the fit takes a step on the totals. */
import type { Ref, WorkFiles } from '../../storage/work/work-files.js';
import { addArrays, groupBy, sumOf } from '../../support/collections.js';
import { mapConcurrently } from '../../support/concurrency.js';
import { countOf } from '../../support/words.js';
import type { MatrixData } from '../../training/learners/learner.js';
import { NO_WEIGHT, type Design } from '../../training/learners/linear/design.js';
import { replayLinearFit } from '../../training/shards/linear-replay.js';
import { shardDesign, sumOverShard, type SumRequest, type Sums } from '../../training/shards/linear-sums.js';
import {
  measureShard,
  poolDesigns,
  type PooledDesign,
  type ShardMeasures,
} from '../../training/shards/pooled-design.js';
import type { FoldedLabels } from '../dataset/dataset.js';
import type { FitFailure, FitRows, Predictors } from './fit.js';
import { savePredictors } from './save-model.js';
import {
  loadTrainingData,
  ONE_CLASS_TO_TRAIN,
  rowsOfFit,
  whyNoRows,
  type FitInput,
  type inputsOf,
  type ShardData,
} from './training-data.js';

/** A replay holds every earlier round's sums. */
const MOST_HISTORY_BYTES = 800 * 2 ** 20;

/** A fit between two rounds. Before the first it has no design, and asks the shards to measure their rows. */
export interface OpenFit {
  readonly next?: { readonly design: Ref<PooledDesign>; readonly request: Ref<SumRequest> };
  readonly history: readonly Ref<Sums>[];
}

export type Question = FitRows & Pick<OpenFit, 'next'>;
type Answer = ShardMeasures | null | Sums;

/** All the fits' questions go to a shard together, so that it is read once a round. */
export interface SumInput extends ShardData {
  readonly shard: number;
  readonly questions: readonly Question[];
}

export type SumResult = { readonly answers: readonly Ref<Answer>[] } | FitFailure;

export interface StepInput extends FitInput, OpenFit {
  readonly isInTime: boolean;
  /** By shard. */
  readonly answers: readonly (Ref<Answer> | FitFailure)[];
}

type ShardedFit = ReturnType<typeof inputsOf>;

const keyOf = (value: object): string => JSON.stringify(value);

function questionsOf({ input: { fold, rowShare }, shards }: ShardedFit, { next }: OpenFit) {
  return shards.map(({ labels, features }, shard) => ({
    place: { labels, features, shard },
    question: { fold, rowShare, next },
  }));
}

export const isOpen = (state: object | null): state is OpenFit => state !== null && 'history' in state;

/** What each shard must add up for the fits that are still open. */
export function sumsToAsk(fits: readonly ShardedFit[], states: readonly (object | null)[]): SumInput[] {
  const asking = states.flatMap((state, at) => (isOpen(state) ? questionsOf(fits[at], state) : []));
  return [...groupBy(asking, ({ place }) => keyOf(place)).values()].map((own) => {
    const questions = new Map(own.map(({ question }) => [keyOf(question), question]));
    return { ...own[0].place, questions: [...questions.values()] };
  });
}

/** Gives the function that finds each shard's answer to an open fit. */
export function answersFrom(sums: readonly (readonly [SumInput, SumResult])[]) {
  const answers = new Map(
    sums.flatMap(([{ questions, ...place }, result]) =>
      questions.map(
        (question, at) => [keyOf({ place, question }), 'error' in result ? result : result.answers[at]] as const,
      ),
    ),
  );
  return (fit: ShardedFit, state: OpenFit) =>
    questionsOf(fit, state).flatMap((asked) => answers.get(keyOf(asked)) ?? []);
}

export async function sumShard(files: WorkFiles, input: SumInput): Promise<SumResult> {
  const data = (await loadTrainingData(files, input)) as MatrixData & FoldedLabels;
  const answers: Ref<Answer>[] = [];
  const byRows = groupBy(input.questions.entries(), ([, { fold, rowShare }]) => `${fold} ${rowShare}`);
  for (const questions of byRows.values()) {
    const { trainRows } = rowsOfFit(data, questions[0][1]);
    // The same rows have the same design, whichever fit asks.
    let design: Design | undefined;
    for (const [at, { next }] of questions) {
      if (!next) {
        answers[at] = await files.put(measureShard(data, trainRows));
        continue;
      }
      design ??= shardDesign(data, trainRows, await files.get(next.design));
      answers[at] = await files.put(sumOverShard(design, await files.get(next.request), input.shard));
    }
  }
  return { answers };
}

async function poolAnswers(files: WorkFiles, answers: readonly Ref<Answer>[]): Promise<PooledDesign | undefined> {
  const measures = await mapConcurrently(answers as Ref<ShardMeasures | null>[], (ref) => files.get(ref), 4);
  const measured = measures.filter((own) => own !== null);
  return measured.length > 0 ? poolDesigns(measured) : undefined;
}

/** In the order of the shards, since another would round differently. */
async function addAnswers(files: WorkFiles, answers: readonly Ref<Answer>[]): Promise<Ref<Sums>> {
  let totals: Sums | undefined;
  for (const ref of answers as Ref<Sums>[]) totals = addArrays(totals, await files.get(ref));
  return files.put(totals ?? []);
}

export async function stepLinearFit(files: WorkFiles, input: StepInput): Promise<OpenFit | Predictors> {
  const { next, fold } = input;
  const failure = input.answers.find((answer) => 'error' in answer);
  if (failure) return failure;
  const answers = input.answers.filter((answer) => 'sha256' in answer);
  const design = next ? await files.get(next.design) : await poolAnswers(files, answers);
  if (!design) return fold === undefined ? { error: NO_WEIGHT.failure } : { skipped: whyNoRows(input.isInTime) };
  if (fold !== undefined && design.classWeights.filter((weight) => weight > 0).length === 1)
    return { skipped: ONE_CLASS_TO_TRAIN };

  const history = next ? [...input.history, await addAnswers(files, answers)] : [];
  if (sumOf(history, ({ size }) => size) > MOST_HISTORY_BYTES) {
    return {
      error: `it has too many coefficients for ${countOf(history.length, 'round')} over shards. Lower maxIter, or a text feature's numFeatures.`,
    };
  }
  const replayed = replayLinearFit(input, design, await mapConcurrently(history, (ref) => files.get(ref)));
  if ('request' in replayed) {
    return {
      history,
      next: { design: next?.design ?? (await files.put(design)), request: await files.put(replayed.request) },
    };
  }
  const note = `it is the whole fit, summed over ${countOf(answers.length, 'shard')} in ${countOf(history.length + 1, 'round')}`;
  return savePredictors(files, replayed.outcomes, [note]);
}
