import { addTallies, gravestOf, NO_WORK, type ActivityResult } from '../../runs/protocol.js';
import type { Tally } from '../../runs/result.js';

/** Azure bills an activity for at least a second, so small tasks share one: a pack. */

/** Estimates may be three times too high, and a pack should then still fill the second that it is billed. */
const PACK_SECONDS = 3;
/** Bounds the harm of estimates that are far too low, and how long a pack keeps other runs waiting. */
const MOST_TASKS = 20;
/** Looking for a task's result, and storing it. */
const STORE_SECONDS = 0.01;

/**
 * Cuts a stage's tasks into packs, given each one's estimated seconds, and says where each pack ends. The plan's order
 * is kept. A task with no estimate is a pack of its own.
 */
export function packEnds(estimates: readonly (number | undefined)[]): number[] {
  const ends: number[] = [];
  let room = 0;
  let count = 0;
  for (const [index, estimate] of estimates.entries()) {
    const seconds = (estimate ?? Infinity) + STORE_SECONDS;
    if (seconds <= room && count < MOST_TASKS) ends.pop();
    else [room, count] = [PACK_SECONDS, 0];
    ends.push(index + 1);
    room -= seconds;
    count++;
  }
  return ends;
}

/** A lone pack has nothing to run beside, so it needs no activity but the one that planned it. */
export const runsInPlanner = (estimates: readonly (number | undefined)[], ends: readonly number[]): boolean =>
  ends.length === 1 && estimates[0] !== undefined;

function bytesNamedIn(value: unknown): number {
  if (typeof value !== 'object' || value === null) return 0;
  // A file of the store, or a range of a Parquet file's rows.
  if (('sha256' in value || 'end' in value) && 'size' in value && typeof value.size === 'number') return value.size;
  return Object.values(value).reduce<number>((sum, part) => sum + bytesNamedIn(part), 0);
}

/** The estimate for tasks that work through the files that their input names, at so many stored megabytes a second. */
export const atPace =
  (megabytesPerSecond: number) =>
  ({ input }: { readonly input: unknown }): number =>
    bytesNamedIn(input) / 2 ** 20 / megabytesPerSecond;

/** As one activity, on an instance that does one thing at a time. */
function billed(outcomes: readonly ActivityResult[]): Tally {
  const sum = outcomes.map(({ tally }) => tally).reduce(addTallies, NO_WORK);
  return { ...sum, billedSeconds: Math.max(1, sum.seconds), executions: 1 };
}

/** The next try counts every task, and takes for reused those that this one did. So they are taken off here. */
function failedTry(tasks: readonly ActivityResult[], cost: Tally): ActivityResult | undefined {
  const failure = gravestOf(tasks.flatMap((task) => task.failure ?? []));
  const { activities, reused } = billed(tasks);
  return failure && { tally: NO_WORK, failure, tasks: { ...cost, activities: 0, reused: reused - activities } };
}

export function resultOfPack(tasks: readonly ActivityResult[]): ActivityResult {
  const tally = billed(tasks);
  return failedTry(tasks, tally) ?? { tally };
}

/** The planner is billed as if it were alone, and its tasks for what they add to that. */
export function resultOfPlanner(planner: ActivityResult, tasks: readonly ActivityResult[]): ActivityResult {
  const whole = billed([planner, ...tasks]);
  const billedSeconds = Math.max(0, whole.billedSeconds - planner.tally.billedSeconds);
  return failedTry(tasks, whole) ?? { ...planner, tasks: { ...billed(tasks), billedSeconds, executions: 0 } };
}
