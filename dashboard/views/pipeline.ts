import type { QuarantineView } from '../../shared/runs/quarantine.js';
import type { RunSummary } from '../../shared/runs/view.js';
import { formatDuration } from '../../shared/support/numbers.js';
import { call, pipelinePath } from '../api.js';
import { html, type Content } from '../dom.js';
import { live, type Live } from '../live.js';
import { pipelineCard, type ListedPipeline } from '../parts/pipeline-card.js';
import { decisionsCard } from '../parts/quarantine.js';
import { age, card, foldedList, link, note, row, statusBadge } from '../parts/widgets.js';
import { HOME, reportPlace, runPlace } from '../places.js';
import type { View } from './view.js';

const SHOWN_RUNS = 12;

function describeRun({ runId, status, startedAt, finishedAt, error }: RunSummary): Content {
  const took = finishedAt && `took ${formatDuration((Date.parse(finishedAt) - Date.parse(startedAt)) / 1000)}`;
  return [
    html(
      'div',
      { class: 'row spread' },
      row(link(runPlace(runId), age(startedAt)), statusBadge(status), took && html('span', { class: 'note' }, took)),
      status === 'succeeded' &&
        html('a', { href: reportPlace(runId), 'aria-label': `Report of run ${runId}` }, 'Report'),
    ),
    error && note(error),
  ];
}

export function pipelineView(signal: AbortSignal, name: string): View {
  const query = new URLSearchParams({ pipeline: name }).toString();
  const page: Live = live(signal, {
    load: () =>
      Promise.all([
        call<ListedPipeline>(pipelinePath(name)),
        call<RunSummary[]>(`runs?${query}`),
        // If it is damaged, the health says so.
        call<QuarantineView>(pipelinePath(name, '/quarantine')).catch(() => undefined),
      ]),
    draw: ([found, runs, quarantine]) =>
      html(
        'div',
        { class: 'columns' },
        html(
          'div',
          { class: 'stack' },
          pipelineCard(found, 'Health', page.refresh),
          quarantine &&
            decisionsCard({ pipeline: name, refresh: page.refresh }, quarantine, found.savedAt !== undefined),
        ),
        card(
          'Runs',
          undefined,
          runs.length > 0 ? foldedList(runs.map(describeRun), SHOWN_RUNS, 'Earlier runs') : note('None yet.'),
        ),
      ),
  });
  return { title: name, trail: [['Pipelines', HOME]], content: page.element };
}
