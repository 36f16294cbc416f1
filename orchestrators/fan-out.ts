/**
 * All runs share one first-come queue, and a small run joins its end a dozen times. So a large run queues only what
 * its workers can soon take: its activities go in waves, each sized by how long the one before it took.
 */
import { addTallies, NO_WORK, type ActivityResult, type Handle, type Pass } from '../shared/runs/protocol.js';
import { Caller } from './calls.js';
import type { Context, Orchestration } from './context.js';

/** Durable replays an orchestration's whole history as results arrive, so no history may grow long. */
const MOST_CALLS = 50;
/** A stage of no more tasks than this goes at once, as nothing is yet known of the workers. */
const FIRST_WAVE_TASKS = 50;
/** More than a lone worker takes, so that the queue still asks Azure for instances. */
const NARROWEST_WAVE = 2;
/** Enough to keep a few hundred instances busy, and few enough that a cancelled run drains in seconds. */
const WIDEST_WAVE = 400;
/** A wave should take this many times as long as it would with a worker for each activity. */
const DEPTH = 2.5;
/** The engine polls its queues at least every two seconds. A longer latency was spent behind other runs. */
const LATENCY_SECONDS = { least: 0.1, most: 2 };
/** Narrow waves mean few workers. After a slow one they are left free for a moment, in which a small run takes several steps. */
const PAUSE = { upToWidth: 4, afterSeconds: 2, share: 0.2, mostSeconds: 2 };
/** Few enough that waves of any width take no more than `MOST_CALLS` children. */
const ACTIVITIES_PER_CHILD = 3 * WIDEST_WAVE;

/** A range of a stage's activities, each of which is a task or a pack of small ones. */
export interface Span {
  readonly run: Pass;
  readonly task: string;
  readonly plan: Handle;
  readonly start: number;
  readonly end: number;
  /** How many activities the next wave may have. */
  readonly width: number;
  /** What the engine adds to a call that waits for no worker. */
  readonly latencySeconds: number;
}

/** A child tells its parent what it learnt of the workers. */
interface SpanResult extends ActivityResult {
  readonly width?: number;
  readonly longestSeconds?: number;
}

const clamp = (value: number, least: number, most: number): number => Math.max(least, Math.min(most, value));

export const clockSeconds = (df: Context<unknown>): number => df.currentUtcDateTime.getTime() / 1000;

/** All of a plan's activities. Fuller packs make for a narrower first wave. */
export function spanOf(run: Pass, task: string, plan: Handle, latencies: readonly number[]): Span {
  const end = plan.runsInPlanner ? 0 : (plan.packs?.count ?? plan.taskCount);
  const width = Math.max(NARROWEST_WAVE, Math.ceil((FIRST_WAVE_TASKS * end) / Math.max(1, plan.taskCount)));
  const median = latencies.toSorted((a, b) => a - b)[(latencies.length - 1) >> 1] ?? 0;
  const { least, most } = LATENCY_SECONDS;
  return { run, task, plan, start: 0, end, width, latencySeconds: clamp(median, least, most) };
}

/** How many of a span's activities go next, and how many of those in each call. */
function nextStride(count: number, left: number, width: number): { length: number; perCall: number } {
  if (count <= MOST_CALLS) return { length: Math.ceil(left / Math.ceil(left / width)), perCall: 1 };
  if (count <= ACTIVITIES_PER_CHILD) return { length: Math.max(width, MOST_CALLS), perCall: MOST_CALLS };
  const length = ACTIVITIES_PER_CHILD * Math.ceil(count / ACTIVITIES_PER_CHILD / MOST_CALLS);
  return { length, perCall: length };
}

function widthAfter({ start, end, width, latencySeconds }: Span, longestSeconds: number, elapsedSeconds: number) {
  const growth = Math.min(DEPTH, (DEPTH * (longestSeconds + latencySeconds)) / elapsedSeconds);
  // The end of a span may cut a wave short. If that wave was quick, do not shrink the next.
  return clamp(Math.max(Math.floor(growth * (end - start)), growth >= 1 ? width : 0), NARROWEST_WAVE, WIDEST_WAVE);
}

/** Runs a span in waves: a few activities directly, and more through children. */
export function* runSpan<Call>(caller: Caller<Call>, span: Span): Orchestration<Call, SpanResult> {
  const { df } = caller;
  const { run, task, plan } = span;
  let { width } = span;
  let tally = NO_WORK;
  let longestSeconds = 0;
  for (let start = span.start; start < span.end;) {
    if (df.ownsWorkers) width = WIDEST_WAVE;
    const { length, perCall } = nextStride(span.end - span.start, span.end - start, width);
    const wave = { ...span, start, end: Math.min(span.end, start + length), width };
    const calls: (() => Call)[] = [];
    for (let index = start; index < wave.end; index += perCall) {
      const part = { ...wave, start: index, end: Math.min(wave.end, index + perCall) };
      calls.push(perCall > 1 ? caller.child('fanOut', part) : caller.activity(task, { run, plan, index }));
    }
    const answers: SpanResult[] = [];
    const startedAt = clockSeconds(df);
    const outcome = yield* caller.all(calls, (answer) => answers.push(answer));
    tally = [outcome.tally, ...answers.map(({ tasks }) => tasks ?? NO_WORK)].reduce(addTallies, tally);
    if (outcome.failure) return { tally, failure: outcome.failure };

    const longest = Math.max(...answers.map((answer) => answer.longestSeconds ?? answer.tally.seconds));
    const elapsed = clockSeconds(df) - startedAt;
    // An only child has sized its own waves.
    width = (calls.length === 1 && answers.at(-1)?.width) || widthAfter(wave, longest, elapsed);
    longestSeconds = Math.max(longestSeconds, longest);
    start = wave.end;
    if (start < span.end && width <= PAUSE.upToWidth && elapsed > PAUSE.afterSeconds)
      yield caller.pause(1000 * Math.min(PAUSE.mostSeconds, PAUSE.share * elapsed));
  }
  return { tally, width, longestSeconds };
}

export function* fanOut<Call>(df: Context<Call>): Orchestration<Call> {
  return yield* runSpan(new Caller(df), df.getInput<Span>());
}
