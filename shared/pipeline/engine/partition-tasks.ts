/** The work of `score` and `query` on one partition, which any thread can do. Settings and results must survive being cloned. */
import { workerData } from 'node:worker_threads';
import type { SurveySettings } from '../../data/formats/survey.js';
import type { Partition } from '../../data/formats/types.js';
import type { Model } from '../../model/models/model.js';
import type { TextSettings } from '../../model/output/scored-partition.js';
import type { TableRows } from '../../model/scoring/joiner.js';
import { Scorer } from '../../model/scoring/scorer.js';
import { discard } from '../../support/discard.js';
import { InputError } from '../../support/errors.js';

/** What each thread is given once, and what it makes of that. */
export interface ThreadState {
  readonly model?: Model;
  readonly tables?: readonly TableRows[];
  scorer?: Scorer;
}

async function startScoring(state: ThreadState) {
  const { noObservations } = await import('../../model/scoring/observations.js');
  const { Scorer } = await import('../../model/scoring/scorer.js');
  if (!state.model) throw new Error('The threads were given no model.');
  const { joinerOf } = await import('../../model/scoring/joiner.js');
  state.scorer ??= new Scorer(state.model, joinerOf(state.model, state.tables, { keepsTotals: true }));
  return { scorer: state.scorer, seen: noObservations(state.model) };
}

/** Each loads its own code, so that a query loads no model's. */
const DEFINITIONS = {
  survey: async (partition: Partition, settings: SurveySettings) =>
    (await import('../../data/formats/survey.js')).survey(partition, settings),
  async score(partition: Partition, settings: TextSettings, state: ThreadState) {
    const { scoreAsText } = await import('../../model/output/scored-partition.js');
    const { scorer, seen } = await startScoring(state);
    return { bytes: await scoreAsText(scorer, partition, settings, seen), seen };
  },
  async predict(partition: Partition, settings: Pick<TextSettings, 'columns' | 'file'>, state: ThreadState) {
    const { scoreAsColumns } = await import('../../model/output/scored-partition.js');
    const { scorer, seen } = await startScoring(state);
    return { outcomes: await scoreAsColumns(scorer, partition, settings, seen), seen };
  },
};

export type TaskName = keyof typeof DEFINITIONS;
export type SettingsOf<Name extends TaskName> = Parameters<(typeof DEFINITIONS)[Name]>[1];
export type ResultOf<Name extends TaskName> = Awaited<ReturnType<(typeof DEFINITIONS)[Name]>>;

const TASKS: {
  [Name in TaskName]: (partition: Partition, settings: SettingsOf<Name>, state: ThreadState) => Promise<ResultOf<Name>>;
} = DEFINITIONS;

export interface PartitionRequest<Name extends TaskName = TaskName> {
  readonly name: Name;
  readonly partition: Partition;
  readonly settings: SettingsOf<Name>;
}

/** An error loses its class on its way between threads, so a worker sends an `InputError` as its message. */
export type Reply = { readonly result: ResultOf<TaskName> } | { readonly inputError: string };

export const perform = <Name extends TaskName>(
  { name, partition, settings }: PartitionRequest<Name>,
  state: ThreadState,
) => TASKS[name](partition, settings, state);

let previous: Promise<unknown> = Promise.resolve();

/** A worker is sent several partitions ahead, and takes them one at a time, since they share its scorer. */
export function performOnWorker(request: PartitionRequest): Promise<Reply> {
  const reply = previous.then(async (): Promise<Reply> => {
    try {
      const result = await perform(request, workerData as ThreadState);
      discard([request.partition.bytes.buffer]);
      if (!('bytes' in result)) return { result };
      const { move, transferableSymbol, valueSymbol } = await import('piscina');
      return move({ [valueSymbol]: { result }, [transferableSymbol]: [result.bytes.buffer] } as never) as never;
    } catch (error) {
      if (error instanceof InputError) return { inputError: error.message };
      throw error;
    }
  });
  previous = reply.catch(() => undefined);
  return reply;
}
