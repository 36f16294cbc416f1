import { standingOf } from '../../shared/runs/registry/version.js';
import type { Move } from '../../shared/runs/registry/version.js';
import type { ModelsView, ShownVersion } from '../../shared/runs/registry/views.js';
import { formatScore } from '../../shared/support/numbers.js';
import { html, type Content } from '../dom.js';
import { reportPlace } from '../places.js';
import { promoteButton } from './actions.js';
import { age, badge, button, card, foldedList, named, note, row } from './widgets.js';

const SHOWN = 6;
const TONES = { champion: 'good', promoted: 'plain', 'not promoted': 'warn' } as const;

function describeVersion(model: ModelsView, shown: ShownVersion, refresh: () => Promise<void>): Content {
  const { version, metric, test, promotion, runId, createdAt } = shown;
  const standing = standingOf(model, shown);
  return [
    html(
      'div',
      { class: 'row spread' },
      row(
        html('strong', {}, `Version ${version}`),
        badge(standing, TONES[standing]),
        html('span', {}, `${metric} ${formatScore(test?.[metric])}`),
      ),
      row(
        html('a', { href: reportPlace(runId), 'aria-label': `Report of version ${version}` }, 'Report'),
        standing !== 'champion' && promoteButton(model, version, refresh),
      ),
    ),
    note(
      named(shown.model),
      ', trained ',
      age(createdAt),
      '. ',
      standing !== 'not promoted' && promotion.decision === 'kept' && 'Promoted by hand, after this verdict: ',
      promotion.reason,
    ),
  ];
}

/** `turnTo` shows the page of versions below a number, or the newest. */
export function versionsCard(
  model: ModelsView,
  refresh: () => Promise<void>,
  turnTo: (before?: number) => Promise<void>,
): Content {
  const items = model.versions.toReversed().map((version) => describeVersion(model, version, refresh));
  const numbers = model.versions.map(({ version }) => version);
  // The champion is on every page, so it marks neither end of one.
  const others = numbers.filter((version) => version !== model.champion);
  const lacks = (version: number) => version >= 1 && version <= model.versionCount && !numbers.includes(version);
  const beyond = (version: number, step: number) => version + (version + step === model.champion ? 2 * step : step);
  const pages = row(
    lacks(beyond(others[0], -1)) && button('Earlier page', () => turnTo(others[0])),
    lacks(beyond(others.at(-1) ?? 0, 1)) && button('Newest page', () => turnTo()),
  );
  return card(
    'Versions',
    model.versionCount > numbers.length ? pages : undefined,
    foldedList(items, SHOWN, 'Older versions'),
  );
}

function describeMove({ action, version, at, reason }: Move): Content {
  const title = {
    promote: `Version ${version} promoted`,
    rollback: `Rolled back to version ${version}`,
    retire: 'Retired',
    restore: 'Brought back',
  }[action];
  return [html('div', { class: 'row spread' }, html('strong', {}, title), age(at)), note(reason)];
}

export function historyCard({ history }: ModelsView): Content {
  const items = history.toReversed().map(describeMove);
  return items.length > 0 && card('Promotions', undefined, foldedList(items, SHOWN, 'Earlier promotions'));
}
