import type { Batch } from '../../shared/app/scoring/batches.js';
import { countOf, formatCount } from '../../shared/support/words.js';
import { html, type Content } from '../dom.js';
import { bars } from './bars.js';
import { age, badge, card, foldedList, named, note, row } from './widgets.js';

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
    html('div', { class: 'row spread' }, html('strong', {}, named(input)), row(verdictsOf(batch))),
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

export function batchesCard(batches: readonly Batch[]): Content {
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
