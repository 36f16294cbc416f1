import type { TriggerState } from '../../shared/app/training.js';
import type { Health, TargetHealth } from '../../shared/runs/health.js';
import { whyIdle } from '../../shared/runs/wording.js';
import type { Triggers } from '../../shared/spec/spec.js';
import { countOf } from '../../shared/support/words.js';
import { html, type Content } from '../dom.js';
import { runPlace, targetPlace } from '../places.js';
import { quarantineAlert } from './quarantine.js';
import { age, alert, badge, card, dateTime, facts, link, named, row, statusBadge } from './widgets.js';

export interface ListedPipeline {
  readonly name: string;
  readonly health: Health;
  /** Absent when no spec was pushed. */
  readonly savedAt?: string;
  readonly triggers?: Triggers;
  readonly nextScheduledAt?: string;
  readonly lastTrigger?: TriggerState['last'];
}

function describeTrigger({ savedAt, lastTrigger }: ListedPipeline): Content {
  if (!lastTrigger) return savedAt && 'None yet';
  const { trigger, at, error } = lastTrigger;
  return [trigger === 'upload' ? 'An upload, ' : 'The schedule, ', age(at), error && `: ${error}`];
}

function describeChampion({ champion, championAgeDays, refusals, retired }: TargetHealth): string {
  if (champion === null) return retired ? 'retired' : 'no champion';
  const old = championAgeDays ? `, ${countOf(championAgeDays, 'day')} old` : '';
  return `version ${champion}${old}${refusals > 0 ? `; ${countOf(refusals, 'other')} not promoted` : ''}`;
}

export function pipelineCard(pipeline: ListedPipeline, title: Content, refresh: () => Promise<void>): HTMLElement {
  const { status, lastRun, targets, filesWaiting, problems, notices } = pipeline.health;
  const { triggers: { schedule } = {}, nextScheduledAt } = pipeline;
  const idle = whyIdle(pipeline.health);
  const listed = Object.entries(targets).map(([target, health]) =>
    html(
      'li',
      { class: 'row spread' },
      html('strong', {}, link(targetPlace({ pipeline: pipeline.name, target }), named(target))),
      html('span', { class: 'note' }, describeChampion(health)),
    ),
  );
  return card(
    title,
    status !== 'ok' ? badge('needs attention', 'warn') : idle ? badge(idle, 'plain') : badge('healthy', 'good'),
    problems.map(({ message, batch }) =>
      batch ? quarantineAlert({ pipeline: pipeline.name, refresh }, batch) : alert(message, 'warn'),
    ),
    notices.map(({ message }) => alert(message, 'plain')),
    facts([
      [
        'Last run',
        lastRun ? row(link(runPlace(lastRun.runId), age(lastRun.startedAt)), statusBadge(lastRun.status)) : 'None yet',
      ],
      ['Last trigger', describeTrigger(pipeline)],
      ['Schedule', schedule && [html('code', {}, schedule.cron), `, ${schedule.timeZone}`]],
      [
        'Next time',
        schedule &&
          (nextScheduledAt ? [dateTime(nextScheduledAt, schedule.timeZone), `, ${schedule.timeZone}`] : 'Never'),
      ],
      ['Waiting', filesWaiting ? `${countOf(filesWaiting, 'file')} to score` : undefined],
    ]),
    listed.length > 0 && html('ul', { class: 'list', 'aria-label': 'Targets' }, listed),
  );
}
