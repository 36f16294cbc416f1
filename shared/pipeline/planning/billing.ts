import { groupBy, sumOf } from '../../support/collections.js';
import { packEnds, runsInPlanner } from '../engine/packs.js';
import type { Batch } from './fit-work.js';

/** About as many activities plan a training run's stages, aggregate and register. */
const STEPS_PER_RUN = 16;

export interface Bill {
  readonly executions: number;
  readonly billedSeconds: number;
}

/** What a stage's tasks add to the second that their planner is billed for. */
function billOfStage(batches: readonly Batch[]): Bill {
  const estimates = batches.flatMap(({ count, seconds }) => Array<number>(count).fill(seconds)).sort((a, b) => b - a);
  const ends = packEnds(estimates);
  const packs = ends.map((end, at) => sumOf(estimates.slice(ends[at - 1] ?? 0, end), (seconds) => seconds));
  if (runsInPlanner(estimates, ends)) return { executions: 0, billedSeconds: Math.max(0, packs[0] - 1) };
  return { executions: packs.length, billedSeconds: sumOf(packs, (seconds) => Math.max(1, seconds)) };
}

const billAlone = ({ count, seconds }: Batch): Bill => ({
  executions: count,
  billedSeconds: count * Math.max(1, seconds),
});

/** Packs each stage's tasks as the engine will. */
export function billOf(work: readonly Batch[]): Bill {
  const bills = [...groupBy(work, ({ stage }) => stage ?? '')].flatMap(([stage, batches]) =>
    stage ? billOfStage(batches) : batches.map(billAlone),
  );
  return {
    executions: STEPS_PER_RUN + sumOf(bills, ({ executions }) => executions),
    billedSeconds: STEPS_PER_RUN + sumOf(bills, ({ billedSeconds }) => billedSeconds),
  };
}
