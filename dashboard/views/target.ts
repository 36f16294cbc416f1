import type { Batch } from '../../shared/app/scoring/batches.js';
import type { ModelName } from '../../shared/runs/registry/registry.js';
import { describeRetirement } from '../../shared/runs/registry/version.js';
import type { TrackedModelsView } from '../../shared/runs/registry/views.js';
import { describeTableFiles } from '../../shared/runs/wording.js';
import { countOf, formatCount } from '../../shared/support/words.js';
import { call, modelPath, pipelinePlace } from '../api.js';
import { html, refill, type Content } from '../dom.js';
import { live, type View, type Live } from '../live.js';
import { scoreChart, trackChart } from '../parts/charts.js';
import { PredictForm } from '../parts/predict-form.js';
import { historyCard, rollBackButton, versionsCard } from '../parts/versions.js';
import { age, alert, badge, bars, card, foldedList, named, note, row, spread } from '../parts/widgets.js';

const SHOWN = 6;
const MOST_FEATURES = 5;

function verdictsOf({ status, failed, driftChecked, drift = [] }: Batch): Content {
  if (status !== 'succeeded') return badge(status, status === 'failed' ? 'bad' : 'plain');
  return [
    failed ? badge(`${countOf(failed, 'row')} failed`, 'bad') : undefined,
    drift.length > 0
      ? badge(`${countOf(drift.length, 'feature')} drifted`, 'warn')
      : driftChecked
        ? badge('no drift', failed ? 'plain' : 'good')
        : badge('too few rows to check', 'plain'),
  ];
}

function describeBatch(batch: Batch, most: number): Content {
  const { input, version, at, rows = 0, failed = 0, drift = [], error } = batch;
  const scored = `${failed > 0 ? `${formatCount(rows - failed)} of ` : ''}${countOf(rows, 'row')}`;
  const worst = drift
    .slice(0, MOST_FEATURES)
    .map(({ feature, index }) => ({ name: feature, value: index, text: index.toFixed(2) }));
  return [
    spread(html('strong', {}, named(input)), row(verdictsOf(batch))),
    error === undefined
      ? note(
          `${scored} scored by version ${version}, `,
          age(at),
          '.',
          failed > 0 && ' The output says why each other row failed.',
        )
      : note(age(at), `: ${error}`),
    worst.length > 0 && bars(`Drift of ${input}`, worst, { most, tone: 'drift' }),
  ];
}

function batchesCard(batches: readonly Batch[]): Content {
  const most = Math.max(0, ...batches.map(({ drift }) => drift?.[0]?.index ?? 0));
  return card(
    'Scored batches',
    undefined,
    batches.length === 0
      ? note('No batches yet. Files that a Function app scores from its to-score container appear here.')
      : foldedList(
          batches.map((batch) => describeBatch(batch, most)),
          SHOWN,
          'Earlier batches',
        ),
    most > 0 &&
      note('Bars show the population stability index against the training rows. Above 0.25 is a major shift.'),
  );
}

function tablesCard({ versions, champion, newerHistory }: TrackedModelsView): Content {
  const lines = describeTableFiles(versions.find(({ version }) => version === champion)?.data.tableFiles);
  return (
    lines.length > 0 &&
    card(
      "The champion's tables",
      undefined,
      lines.map((line) => note(line)),
      newerHistory && note('It is served with newer files, which were read ', age(newerHistory.takenAt), '.'),
    )
  );
}

function drawCharts(model: TrackedModelsView, batches: Batch[] | string, refresh: () => Promise<void>): Content {
  const scored = typeof batches === 'string' ? [] : batches;
  const drifted = new Set(scored.filter(({ drift }) => drift?.length).map(({ version }) => version));
  return [
    model.retired && alert(describeRetirement(model.name, model.retired), 'warn'),
    model.trackRecord.length > 0 && card('Promised and delivered', undefined, trackChart(model.trackRecord)),
    card('Test score by version', rollBackButton(model, refresh), scoreChart(model, drifted)),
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
      refill(lists, [
        typeof batches === 'string'
          ? alert(`The scored batches were not read. ${batches}`, 'bad')
          : batchesCard(batches),
        tablesCard(model),
        versionsCard(model, page.refresh, turnTo),
        historyCard(model),
      ]);
      return drawCharts(model, batches, page.refresh);
    },
  });
  return {
    title: name.target,
    parent: [name.pipeline, pipelinePlace(name.pipeline)],
    content: html('div', { class: 'columns target' }, page.element, form.element, lists),
  };
}
