import { standingChampions, standingOf, type Move } from '../../shared/runs/registry/version.js';
import type { ModelsView, ShownVersion } from '../../shared/runs/registry/views.js';
import { formatScore } from '../../shared/support/numbers.js';
import { call, modelPath, reportPlace } from '../api.js';
import { html, type Content } from '../dom.js';
import { openDialog } from './dialog.js';
import { age, alert, badge, button, card, foldedList, named, note, row, spread } from './widgets.js';

type Then = () => Promise<void>;

function askToMove(model: ModelsView, verb: string, version: number, send: (reason?: string) => Promise<unknown>) {
  const reason = html('input', { maxlength: 2000, autocomplete: 'off' });
  const instead = model.champion === null ? '' : `, in place of version ${model.champion}`;
  const shown = model.versions.find((one) => one.version === version);
  const refusal = shown && standingOf(model, shown) === 'not promoted' && shown.promotion.reason;
  return openDialog({
    title: `${verb} version ${version}?`,
    verb: verb.replace(/ to$/, ''),
    content: [
      html('p', {}, `Version ${version} will make every prediction of `, named(model.name), `${instead}.`),
      refusal && alert(`It was not promoted. ${refusal}`, 'warn'),
      html('label', {}, 'Reason (optional)', reason),
    ],
    async act() {
      // The question named versions, and a retraining may have made it untrue while it was open.
      const { champion } = await call<ModelsView>(modelPath(model));
      if (champion !== model.champion) throw new Error('The champion has changed meanwhile. Go back and look again.');
      await send(reason.value.trim() || undefined);
    },
  });
}

export function promoteButton(model: ModelsView, version: number, then: Then): Content {
  const send = (reason?: string) => call(modelPath(model, '/promote'), { version, reason });
  return button('Promote', () => askToMove(model, 'Promote', version, send).then(then), `Promote version ${version}`);
}

/** Nothing, when there is no earlier champion. */
export function rollBackButton(model: ModelsView, then: Then): Content {
  const earlier = standingChampions(model.history).at(-2);
  if (earlier === undefined || model.retired) return undefined;
  const send = (reason?: string) => call(modelPath(model, '/rollback'), { version: earlier, reason });
  return button('Roll back', () => askToMove(model, 'Roll back to', earlier, send).then(then));
}

const SHOWN = 6;
const TONES = { champion: 'good', promoted: 'plain', 'not promoted': 'warn' } as const;

function describeVersion(model: ModelsView, shown: ShownVersion, refresh: () => Promise<void>): Content {
  const { version, metric, test, promotion, runId, createdAt } = shown;
  const standing = standingOf(model, shown);
  return [
    spread(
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
  return [spread(html('strong', {}, title), age(at)), note(reason)];
}

export function historyCard({ history }: ModelsView): Content {
  const items = history.toReversed().map(describeMove);
  return items.length > 0 && card('Promotions', undefined, foldedList(items, SHOWN, 'Earlier promotions'));
}
