import { describeScore } from '../../model/contributions/attribution.js';
import type { Model } from '../../model/models/model.js';
import { countOf, formatCount } from '../../support/words.js';
import type { MeanContributions } from '../contributions.js';
import { formatNumber } from '../html/format.js';
import type { Content } from '../html/markup.js';
import { bars, card } from '../html/parts.js';

const MAX_BARS = 12;

export function contributionsCard(model: Model, { rowCount, scale, sizes }: MeanContributions): Content {
  const rows = sizes
    .slice(0, MAX_BARS)
    .map(({ feature, size }) => ({ label: feature, value: size, text: formatNumber(size, 3) }));
  return card('Mean contribution', bars(rows), [
    `How far each feature moves ${describeScore(scale, model.classes)}, up or down, on average over ${countOf(rowCount, 'test row')}.`,
    sizes.length > rows.length && ` The first ${rows.length} of ${formatCount(sizes.length)}.`,
  ]);
}
