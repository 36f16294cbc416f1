import { pipelineNames } from '../runs/saved-pipeline.js';
import { mapConcurrently } from '../support/concurrency.js';
import { logTrouble } from './announcing/events.js';
import { deliver, waitingLetters } from './announcing/outbox.js';
import type { App } from './app.js';
import { activeRunIds, reconcileActiveRun } from './launch.js';
import { inputsByFolder, reconcileScoring } from './scoring/reconcile.js';
import { reconcileTraining, startSleeper } from './training/reconcile.js';

const HISTORY_MS = 30 * 86_400_000;

interface Chore {
  readonly of: string;
  readonly pipeline?: string;
  run(): Promise<unknown>;
}

/** The timer's work: it applies the same rules as events do, to everything. */
export async function sweep(app: App, now = new Date()): Promise<void> {
  // One chore's trouble must not cost the others their turn; the next sweep tries it again.
  const attempt = (chore: Chore) =>
    chore.run().catch((error: unknown) => logTrouble(app, chore.of, error, chore.pipeline));
  const each = <Item>(of: string, list: () => Promise<Item[]>, choreOf: (item: Item) => Chore) =>
    attempt({ of, run: async () => mapConcurrently((await list()).map(choreOf), attempt, 8) });

  await each(
    'the runs',
    () => activeRunIds(app),
    (runId) => ({ of: `run ${runId}`, run: () => reconcileActiveRun(app, runId) }),
  );
  await Promise.all([
    each(
      'the pipelines',
      () => pipelineNames(app.store),
      (pipeline) => ({
        of: `the training of ${pipeline}`,
        pipeline,
        run: async () => {
          // A schedule that is due should not wait a whole sweep more for a few seconds of quiet.
          const wait = await reconcileTraining(app, pipeline, now);
          if (wait && wait.waitMs < app.settings.sweepMinutes * 60_000) await startSleeper(app, wait, now);
        },
      }),
    ),
    each(
      'the files to score',
      async () => [...(await inputsByFolder(app))],
      ([folder, inputs]) => ({
        of: `the files in to-score/${folder}`,
        pipeline: folder || undefined,
        run: () => reconcileScoring(app, folder, inputs, now),
      }),
    ),
    each(
      'the outbox',
      () => waitingLetters(app),
      (key) => ({ of: key, run: () => deliver(app, key, now) }),
    ),
  ]);
  const isFirstOfHour = now.getUTCMinutes() < app.settings.sweepMinutes;
  if (isFirstOfHour)
    await attempt({
      of: 'the old orchestrations',
      run: () => app.orchestrations.purge(new Date(now.getTime() - HISTORY_MS)),
    });
}
