/** The work on one partition that any thread can do. Settings and results must survive being cloned. */
import type { SurveySettings } from '../../shared/data/formats/survey.js';
import type { Partition } from '../../shared/data/formats/types.js';
import type { Model } from '../../shared/model/models/model.js';
import type { TextSettings } from '../../shared/model/output/scored-text.js';
import type { Scorer } from '../../shared/model/scoring/scorer.js';

/** What each thread is given once, and what it makes of that. */
export interface ThreadState {
  readonly model?: Model;
  scorer?: Scorer;
}

async function startScoring(state: ThreadState) {
  const { noObservations } = await import('../../shared/model/scoring/observations.js');
  const { Scorer } = await import('../../shared/model/scoring/scorer.js');
  if (!state.model) throw new Error('The threads were given no model.');
  return { scorer: (state.scorer ??= new Scorer(state.model)), seen: noObservations(state.model) };
}

/** Each loads its own code, so that a query loads no model's. */
const DEFINITIONS = {
  survey: async (partition: Partition, settings: SurveySettings) =>
    (await import('../../shared/data/formats/survey.js')).survey(partition, settings),
  async score(partition: Partition, settings: TextSettings, state: ThreadState) {
    const { scoreAsText } = await import('../../shared/model/output/scored-text.js');
    const { scorer, seen } = await startScoring(state);
    return { bytes: await scoreAsText(scorer, partition, settings, seen), seen };
  },
  async predict(partition: Partition, settings: Pick<TextSettings, 'columns' | 'file'>, state: ThreadState) {
    const { scoreAsColumns } = await import('../../shared/model/output/outcomes.js');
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

export interface Request<Name extends TaskName = TaskName> {
  readonly name: Name;
  readonly partition: Partition;
  readonly settings: SettingsOf<Name>;
}

/** An error loses its class on its way between threads. */
export type Reply =
  { readonly result: ResultOf<TaskName> } | { readonly error: unknown; readonly isInputError?: boolean };

export const perform = <Name extends TaskName>({ name, partition, settings }: Request<Name>, state: ThreadState) =>
  TASKS[name](partition, settings, state);
