import { addTallies, NO_WORK, type Handle, type Outcome, type Pass } from '../shared/runs/protocol.js';
import { Caller } from './calls.js';
import type { Context, Orchestration } from './context.js';
import { clockSeconds, paceAfter, WIDEST_WAVE, type Pace } from './pace.js';

/** Durable replays an orchestration's whole history as results arrive, so no history may grow long. */
const MOST_CALLS = 50;
/** Few enough that waves of any width take no more than `MOST_CALLS` children. */
const TASKS_PER_STRETCH = 3 * WIDEST_WAVE;
const FIRST_PAUSE_SECONDS = 1;

/** Here and in `pace.ts`, a pack of small tasks counts as one task. */
export interface Span {
  readonly run: Pass;
  readonly task: string;
  readonly plan: Handle;
  readonly start: number;
  readonly end: number;
  readonly pace: Pace;
}

/** A child tells its parent what it learnt of the workers. */
interface Paced extends Outcome {
  readonly pace?: Pace;
  readonly longestSeconds?: number;
  readonly pausedSeconds?: number;
}

function divide(span: Span, length: number): Span[] {
  const parts: Span[] = [];
  for (let start = span.start; start < span.end; start += length) {
    parts.push({ ...span, start, end: Math.min(span.end, start + length) });
  }
  return parts;
}

/** How many of a span's tasks go next, and how many of those in each call. */
function nextStride(count: number, left: number, { width }: Pace): { tasks: number; perCall: number } {
  if (count <= MOST_CALLS) return { tasks: Math.ceil(left / Math.ceil(left / width)), perCall: 1 };
  if (count <= TASKS_PER_STRETCH) return { tasks: Math.max(width, MOST_CALLS), perCall: MOST_CALLS };
  const tasks = TASKS_PER_STRETCH * Math.ceil(count / TASKS_PER_STRETCH / MOST_CALLS);
  return { tasks, perCall: tasks };
}

/** Runs calls side by side, and keeps their answers. */
function* callAll<Call>(caller: Caller<Call>, calls: readonly (() => Call)[], answers: Paced[]): Orchestration<Call> {
  let tasks = NO_WORK;
  const { tally, failure } = yield* caller.all(calls, (answer) => {
    answers.push(answer);
    tasks = addTallies(tasks, answer.tasks ?? NO_WORK);
  });
  return { tally: addTallies(tally, tasks), failure };
}

/** Runs one wave of activities. Those that give way to another run go again after a pause, each twice the last. */
function* runActivities<Call>(caller: Caller<Call>, wave: Span, answers: Paced[]): Orchestration<Call, Paced> {
  const { run, task, plan, pace } = wave;
  let open = divide(wave, 1).map(({ start }) => start);
  let tally = NO_WORK;
  for (let pausedSeconds = 0, pause = FIRST_PAUSE_SECONDS; ; pausedSeconds += pause, pause *= 2) {
    const { patienceSeconds } = pace;
    const wide = patienceSeconds === undefined ? undefined : { givesWay: pausedSeconds + pause <= patienceSeconds };
    const calls = open.map((index) => caller.activity(task, { run, plan, index, wide }));
    const earlier = answers.length;
    const { failure, ...outcome } = yield* callAll(caller, calls, answers);
    tally = addTallies(tally, outcome.tally);
    open = answers.slice(earlier).flatMap(({ gaveWay }) => gaveWay ?? []);
    if (failure || open.length === 0) return { tally, failure, pausedSeconds };
    yield caller.pause(1000 * pause);
  }
}

/** Runs a stretch of a plan's tasks in waves: a few as activities, and more through children. */
export function* runSpan<Call>(caller: Caller<Call>, span: Span): Orchestration<Call, Paced> {
  const { df } = caller;
  let { pace } = span;
  let tally = NO_WORK;
  let longestSeconds = 0;
  let pausedSeconds = 0;
  for (let start = span.start; start < span.end;) {
    const { tasks, perCall } = nextStride(span.end - span.start, span.end - start, pace);
    const wave = { ...span, start, end: Math.min(span.end, start + tasks), pace };
    const children = perCall > 1 ? divide(wave, perCall).map((part) => caller.child('fanOut', part)) : undefined;
    const answers: Paced[] = [];
    const startedAt = clockSeconds(df);
    const outcome: Paced = yield* children ? callAll(caller, children, answers) : runActivities(caller, wave, answers);
    tally = addTallies(tally, outcome.tally);
    if (outcome.failure) return { tally, failure: outcome.failure };

    const took = {
      tasks: wave.end - start,
      elapsedSeconds: clockSeconds(df) - startedAt,
      longestSeconds: Math.max(...answers.map((answer) => answer.longestSeconds ?? answer.tally.seconds)),
      pausedSeconds: Math.max(...[outcome, ...answers].map((one) => one.pausedSeconds ?? 0)),
    };
    // An only child has paced its own waves.
    pace = (children?.length === 1 && answers.at(-1)?.pace) || paceAfter(pace, took);
    longestSeconds = Math.max(longestSeconds, took.longestSeconds);
    pausedSeconds += took.pausedSeconds;
    start = wave.end;
  }
  return { tally, pace, longestSeconds, pausedSeconds };
}

export function* fanOut<Call>(df: Context<Call>): Orchestration<Call> {
  return yield* runSpan(new Caller(df), df.getInput<Span>());
}
