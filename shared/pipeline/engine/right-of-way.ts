import { NO_WORK, type ActivityInput, type Outcome } from '../../runs/protocol.js';

/** The engine polls its queues at least every two seconds, so a run's next activity is queued within this. */
const UNDER_WAY_MS = 2_500;

/**
 * All runs share one first-come queue, which a small job joins a dozen times. While one is under way, the tasks of a
 * wide stage leave the queue undone, and their orchestrator sends them again after a pause.
 */
export class RightOfWay {
  /** By run: until when its next activity is expected. */
  private readonly expected = new Map<string, number>();

  constructor(private readonly nowMs: () => number = Date.now) {}

  /** The outcome of an activity that should step aside, if this one should. */
  arrive({ run, index, wide }: ActivityInput): Outcome | undefined {
    for (const [runId, untilMs] of this.expected)
      if (runId === run.runId || untilMs < this.nowMs()) this.expected.delete(runId);
    if (!wide?.givesWay || this.expected.size === 0) return undefined;
    return { tally: { ...NO_WORK, billedSeconds: 1, executions: 1 }, gaveWay: index };
  }

  leave({ run, index, wide }: ActivityInput, outcome: Outcome): void {
    // A run's last step leaves nothing for a later one.
    const goesOn = !outcome.failure && (index !== undefined || outcome.plan !== undefined);
    if (goesOn && !wide) this.expected.set(run.runId, this.nowMs() + UNDER_WAY_MS);
  }
}
