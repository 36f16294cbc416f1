/**
 * All runs share one first-come queue, and a small run joins its end a dozen times. So a large run queues only what
 * its workers can soon take: its tasks go in waves, each sized by how long the one before it waited. It also pauses
 * while a small run is under way.
 */
import type { Handle } from '../shared/runs/protocol.js';
import type { Context } from './context.js';

/** A stage no wider than this goes at once, as nothing is yet known of the workers. */
const FIRST_WAVE = 50;
/** More than the workers, so that the queue still asks Azure for instances. */
const NARROWEST_WAVE = 4;
/** Enough to keep a few hundred instances busy, and few enough that a cancelled run drains in seconds. */
export const WIDEST_WAVE = 400;
/** A wave should take this many times as long as it would with a worker for each task. */
const DEPTH = 2.5;
const MOST_GROWTH = 4;
/** The engine polls its queues at least every two seconds. A longer delay was spent behind other runs. */
const DELAY_SECONDS = { least: 0.1, most: 2 };
/** A stage may pause this long at once, and earns it back by working, so that other runs cannot starve it. */
const PATIENCE = { mostSeconds: 15, perSecondOfWork: 0.5 };

export interface Pace {
  /** How many tasks the next wave may have. */
  readonly width: number;
  /** What the engine adds to a call that waits for no worker. */
  readonly delaySeconds: number;
  /** How long it may yet pause for other runs. Absent for a stage that takes one wave, or has the workers to itself. */
  readonly patienceSeconds?: number;
}

export interface Wave {
  readonly tasks: number;
  readonly elapsedSeconds: number;
  /** The work of its slowest task. */
  readonly longestSeconds: number;
  /** The part of its time that it left to other runs. */
  readonly pausedSeconds: number;
}

const clamp = (value: number, least: number, most: number): number => Math.max(least, Math.min(most, value));

export const clockSeconds = (df: Context<unknown>): number => df.currentUtcDateTime.getTime() / 1000;

/** `delays` are those of the run's single activities so far. Fuller packs make for a narrower first wave. */
export function firstPace({ ownsWorkers }: Context<unknown>, delays: readonly number[], plan: Handle): Pace {
  const median = delays.toSorted((a, b) => a - b)[(delays.length - 1) >> 1] ?? 0;
  const delaySeconds = clamp(median, DELAY_SECONDS.least, DELAY_SECONDS.most);
  if (ownsWorkers) return { width: WIDEST_WAVE, delaySeconds };
  const activities = plan.packs?.count ?? plan.taskCount;
  const width = Math.max(NARROWEST_WAVE, Math.ceil((FIRST_WAVE * activities) / Math.max(1, plan.taskCount)));
  return { width, delaySeconds, ...(activities > width && { patienceSeconds: PATIENCE.mostSeconds }) };
}

function widthAfter(pace: Pace, wave: Wave): number {
  // A wave that gave way says nothing of the workers.
  if (wave.pausedSeconds > 0) return pace.width;
  const growth = Math.min(MOST_GROWTH, (DEPTH * (wave.longestSeconds + pace.delaySeconds)) / wave.elapsedSeconds);
  // A wave that was cut short by the end of its stretch, and did not wait, says nothing against the width.
  return clamp(Math.max(Math.round(growth * wave.tasks), growth >= 1 ? pace.width : 0), NARROWEST_WAVE, WIDEST_WAVE);
}

export function paceAfter(pace: Pace, wave: Wave): Pace {
  if (pace.patienceSeconds === undefined) return pace;
  const earned = PATIENCE.perSecondOfWork * Math.max(0, wave.elapsedSeconds - wave.pausedSeconds);
  const patienceSeconds = Math.min(PATIENCE.mostSeconds, pace.patienceSeconds - wave.pausedSeconds + earned);
  return { ...pace, width: widthAfter(pace, wave), patienceSeconds };
}
