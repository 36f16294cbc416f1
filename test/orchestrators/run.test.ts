import { describe, expect, it } from 'vitest';
import { orchestratorOf } from '../../orchestrators/recover.js';
import { NO_WORK } from '../../shared/runs/protocol.js';

/** Steps an orchestrator whose calls answer at once. */
function drive(stages, answer) {
  const calls = [];
  const df = {
    currentUtcDateTime: new Date(0),
    getInput: () => ({ runId: 'run', attempt: 1 }),
    callActivity(name, input) {
      calls.push({ name, ...input });
      return answer(name);
    },
    callSubOrchestrator(name, input) {
      calls.push({ name, ...input });
      return answer(name);
    },
    Task: { all: (answers) => answers },
  };
  const orchestration = orchestratorOf(stages)(df);
  let next = orchestration.next();
  while (!next.done) next = orchestration.next(next.value);
  return calls;
}

describe('an orchestrator', () => {
  it('repeats and skips stages with an ordinary loop and if, and adds up their work', () => {
    let roundsLeft = 3;
    const answer = (name) => ({
      tally: { ...NO_WORK, activities: 1 },
      plan: { sha256: name, size: 1, taskCount: 2, summary: name === 'aggregateScores' ? { left: --roundsLeft } : {} },
    });
    const calls = drive(function* (run) {
      let searched;
      do {
        const folds = yield* run.stage('fitShard', searched ? { searched } : {});
        searched = yield* run.step('aggregateScores', { folds });
      } while (searched.summary.left > 0);
      if (searched.summary.left > 0) yield* run.stage('blendModels', { searched });
      yield* run.step('registerModels', { searched });
    }, answer);
    const round = ['planFitShard', 'fitShard', 'fitShard', 'aggregateScores'];
    expect(calls.map(({ name }) => name)).toEqual([...round, ...round, ...round, 'registerModels']);
    expect(calls.at(-1).tallies).toMatchObject({ fitShard: { activities: 6 }, planning: { activities: 6 } });
  });

  it('hands even two tasks to a child when asked to, and counts their work', () => {
    const answer = (name) => ({
      tally: { ...NO_WORK, activities: name === 'fanOut' ? 2 : 1 },
      plan: { sha256: name, size: 1, taskCount: 2 },
    });
    const calls = drive(function* (run) {
      const folds = yield* run.stage('fitShard', {}, { inChild: true });
      yield* run.step('registerModels', { folds });
    }, answer);
    expect(calls).toMatchObject([
      { name: 'planFitShard' },
      { name: 'fanOut', task: 'fitShard', start: 0, end: 2 },
      { name: 'registerModels', tallies: { fitShard: { activities: 2 } } },
    ]);
  });
});
