import type { TriggerState } from '../../shared/app/training.js';
import type { Health, TargetHealth } from '../../shared/runs/health.js';
import type { QuarantineView } from '../../shared/runs/quarantine.js';
import type { RunResult } from '../../shared/runs/result.js';
import type { RunSummary, RunView } from '../../shared/runs/view.js';
import { whyIdle } from '../../shared/runs/wording.js';
import type { Triggers } from '../../shared/spec/spec.js';
import { countOf } from '../../shared/support/words.js';
import { call, listRuns, pipelinePath, pipelinePlace, runPath, runPlace, targetPlace } from '../api.js';
import { html, type Content } from '../dom.js';
import { live, type View, type Live } from '../live.js';
import { decisionsCard, quarantineAlert } from '../parts/quarantine.js';
import { runsCard, SHOWN_RUNS } from '../parts/runs.js';
import {
  age,
  alert,
  badge,
  card,
  columns,
  command,
  dateTime,
  facts,
  link,
  named,
  note,
  row,
  stack,
  statusBadge,
} from '../parts/widgets.js';

interface ListedPipeline {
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

function pipelineCard(pipeline: ListedPipeline, title: Content, refresh: () => Promise<void>): HTMLElement {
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

function draw(pipelines: readonly ListedPipeline[], refresh: () => Promise<void>): Content {
  if (pipelines.length === 0)
    return card(
      'No pipelines yet',
      undefined,
      note('Train a first model on sample data, in the folder where fanfold serve runs. This page will notice.'),
      command(
        'fanfold sample taxi --rows 5000 --out trips.csv\nfanfold train trips.csv --label tip_amount --effort quick',
      ),
      note('Or, if this is a Function app, send it a spec and its files:'),
      command(`fanfold push spec.yaml --url ${location.origin}`),
    );
  const cards = pipelines.map((one) => pipelineCard(one, link(pipelinePlace(one.name), named(one.name)), refresh));
  return html('div', { class: 'cards' }, cards);
}

export function homeView(signal: AbortSignal): View {
  const page: Live = live(signal, {
    load: () => call<ListedPipeline[]>('pipelines'),
    draw: (pipelines) => draw(pipelines, page.refresh),
  });
  return { title: 'Pipelines', content: page.element };
}

export function pipelineView(signal: AbortSignal, name: string): View {
  const results = new Map<string, RunResult>();
  let resultsWanted = SHOWN_RUNS;

  /** An attempt's result never changes, so it is read once. A run whose result cannot be read is listed without it. */
  async function resultOf({ runId, attempt, status }: RunSummary): Promise<RunResult | undefined> {
    const key = `${runId}/${attempt}`;
    if (status === 'succeeded' && !results.has(key)) {
      const view = await call<RunView>(runPath(runId)).catch(() => undefined);
      if (view && 'targets' in view) results.set(key, view);
    }
    return results.get(key);
  }

  async function loadRuns() {
    const runs = await listRuns(name);
    return [runs, await Promise.all(runs.slice(0, resultsWanted).map(resultOf))] as const;
  }

  const page: Live = live(signal, {
    load: () =>
      Promise.all([
        call<ListedPipeline>(pipelinePath(name)),
        loadRuns(),
        // If it is damaged, the health says so.
        call<QuarantineView>(pipelinePath(name, '/quarantine')).catch(() => undefined),
      ]),
    draw([found, runs, quarantine]) {
      const list = runsCard(...runs);
      list.querySelector('summary')?.addEventListener('click', () => {
        resultsWanted = Infinity;
        void page.refresh();
      });
      return columns(
        stack(
          pipelineCard(found, 'Health', page.refresh),
          quarantine &&
            decisionsCard({ pipeline: name, refresh: page.refresh }, quarantine, found.savedAt !== undefined),
        ),
        list,
      );
    },
  });
  return { title: name, content: page.element };
}
