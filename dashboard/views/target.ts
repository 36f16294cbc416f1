import type { Batch } from '../../shared/app/scoring/batches.js';
import { describeRetirement } from '../../shared/runs/registry/version.js';
import type { ModelName } from '../../shared/runs/registry/registry.js';
import type { TrackedModelsView } from '../../shared/runs/registry/views.js';
import { call, modelPath } from '../api.js';
import { html, refill, type Content } from '../dom.js';
import { live, type Live } from '../live.js';
import { rollBackButton } from '../parts/actions.js';
import { batchesCard } from '../parts/batches.js';
import { PredictForm } from '../parts/predict-form.js';
import { scoreChart } from '../parts/score-chart.js';
import { trackChart } from '../parts/track-chart.js';
import { historyCard, versionsCard } from '../parts/versions.js';
import { alert, card } from '../parts/widgets.js';
import { HOME, pipelinePlace } from '../places.js';
import type { View } from './view.js';

function drawCharts(model: TrackedModelsView, batches: Batch[] | string, refresh: () => Promise<void>): Content {
  const scored = typeof batches === 'string' ? [] : batches;
  const drifted = new Set(scored.filter(({ drift }) => drift?.length).map(({ version }) => version));
  return [
    model.retired && alert(describeRetirement(model.name, model.retired), 'warn'),
    model.trackRecord.length > 0 && card('Promised and delivered', undefined, trackChart(model.trackRecord)),
    card('Test score by version', rollBackButton(model, refresh), scoreChart(model, drifted)),
  ];
}

function drawLists(
  model: TrackedModelsView,
  batches: Batch[] | string,
  refresh: () => Promise<void>,
  turnTo: (before?: number) => Promise<void>,
): Content {
  return [
    typeof batches === 'string' ? alert(`The scored batches were not read. ${batches}`, 'bad') : batchesCard(batches),
    versionsCard(model, refresh, turnTo),
    historyCard(model),
  ];
}

export function targetView(signal: AbortSignal, name: ModelName): View {
  const form = new PredictForm(name);
  let query: Record<string, string> = {};
  const turnTo = (before?: number) => {
    query = before ? { before: String(before) } : {};
    return page.refresh();
  };
  // The form comes between the charts and the lists, which is where a phone shows it.
  const lists = html('div', { class: 'stack', tabindex: -1 });
  const page: Live = live(signal, {
    load: () =>
      Promise.all([
        call<TrackedModelsView>(modelPath(name, '', query)),
        // Trouble with another container must not stand in the way of a rollback.
        call<Batch[]>(modelPath(name, '/batches')).catch((error: Error) => error.message),
      ]),
    draw([model, batches]) {
      form.follow(model);
      refill(lists, drawLists(model, batches, page.refresh, turnTo));
      return drawCharts(model, batches, page.refresh);
    },
  });
  return {
    title: name.target,
    trail: [
      ['Pipelines', HOME],
      [name.pipeline, pipelinePlace(name.pipeline)],
    ],
    content: html('div', { class: 'columns target' }, page.element, form.element, lists),
  };
}
