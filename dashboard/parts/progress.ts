import type { Progress } from '../../shared/runs/progress.js';
import { formatScore } from '../../shared/support/numbers.js';
import { formatCount } from '../../shared/support/words.js';
import { html, type Content } from '../dom.js';
import { card, named, note, table } from './widgets.js';

export const isUnderWay = ({ status }: { status: string }): boolean => status === 'pending' || status === 'running';

export function stagesOf({ stage, stages, tasks, fits }: Progress): Content {
  const [done, total, noun] = fits.total > 0 ? [fits.done, fits.total, 'fits'] : [tasks.done, tasks.total, 'tasks'];
  const share = fits.total > 0 ? fits.share : done / (total || 1);
  const item = (label: string) => html('li', { 'aria-current': label === stage && 'step' }, label);
  return [
    html('ol', { class: 'stages', 'aria-label': 'Stages' }, (stages.length > 0 ? stages : [stage]).map(item)),
    html('progress', { value: share, 'aria-label': stage }),
    total > 0 && note(`${formatCount(done)} of ${formatCount(total)} ${noun}`),
  ];
}

export function liveLeaderboards({ leaderboard }: Progress): Content {
  return Object.entries(leaderboard).map(([target, leaders]) =>
    card(
      ['Leaderboard of ', named(target)],
      undefined,
      table(
        `Leaderboard of ${target}`,
        ['Model', `${leaders[0].metric} so far`, 'Folds'],
        leaders.map(({ model, score, folds }) => [named(model), formatScore(score), String(folds)]),
      ),
      note('Each model’s best candidate, by its mean over the folds that it has finished.'),
    ),
  );
}
