import type { Progress } from '../../shared/runs/progress.js';
import { formatDuration, formatScore } from '../../shared/support/numbers.js';
import { formatCount } from '../../shared/support/words.js';
import { printable } from './terminal.js';

const BAR_WIDTH = 24;
/** Until this much is done, a guess at the time left is noise. */
const LEAST_SHARE_TO_GUESS = 0.02;

function bar(share: number): string {
  const filled = Math.round(share * BAR_WIDTH);
  return '█'.repeat(filled) + '░'.repeat(BAR_WIDTH - filled);
}

/** `fitting` says how long fits have been watched, and what share of them was done when that began. */
export function formatProgress({ stage, tasks, fits, best }: Progress, fitting = { seconds: 0, fromShare: 1 }): string {
  if (fits.total === 0)
    return `${bar(tasks.done / (tasks.total || 1))} ${stage}${tasks.total > 1 ? ` ${tasks.done}/${tasks.total}` : ''}`;
  const gained = fits.share - fitting.fromShare;
  const left =
    gained >= LEAST_SHARE_TO_GUESS
      ? `, about ${formatDuration((fitting.seconds * (1 - fits.share)) / gained)} left`
      : '';
  return [
    `${bar(fits.share)} ${stage}: ${formatCount(fits.done)}/${formatCount(fits.total)} fits${left}`,
    ...Object.entries(best).map(([target, { model, metric, score }]) =>
      printable(`  ${target}: ${model} leads, ${metric} ${formatScore(score)}`),
    ),
  ].join('\n');
}

/** Shows live progress on a terminal while the work goes on, and nothing elsewhere. */
export async function withProgress<Result>(
  work: (onProgress?: (progress: Progress) => void) => Promise<Result>,
): Promise<Result> {
  if (!process.stderr.isTTY) return work();
  const { createLogUpdate } = await import('log-update');
  const show = createLogUpdate(process.stderr, { showCursor: true });
  let began: { atMs: number; fromShare: number } | undefined;
  try {
    return await work((progress) => {
      if (progress.fits.total > 0) began ??= { atMs: Date.now(), fromShare: progress.fits.share };
      show(
        formatProgress(progress, began && { seconds: (Date.now() - began.atMs) / 1000, fromShare: began.fromShare }),
      );
    });
  } finally {
    show.clear();
    show.done();
  }
}
