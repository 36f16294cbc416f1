import { describeScore } from '../../model/contributions/attribution.js';
import { slotName, type TextEncoding } from '../../model/features/encoding.js';
import { unwrapModel } from '../../model/models/appended.js';
import { explainModel } from '../../model/models/explain.js';
import type { LinearModel } from '../../model/models/linear-format.js';
import type { BlendOf, FittedPredictor, Model } from '../../model/models/model.js';
import { treeImportances } from '../../model/models/tree-description.js';
import type { TreeModel } from '../../model/models/tree-format.js';
import { range } from '../../support/collections.js';
import { countOf, formatCount } from '../../support/words.js';
import type { MeanContributions } from '../diagnostics.js';
import {
  bars,
  card,
  className,
  formatNumber,
  formatShare,
  leftOut,
  markup,
  note,
  shorten,
  type Content,
  type Markup,
} from '../html/markup.js';

const MAX_BARS = 12;
const MAX_WORDS = 20;
/** A word seen once, such as a typo, gets a large coefficient and still decides next to nothing. */
const COMMON_WORDS = 500;
const MAX_TEXT_FEATURES = 3;
const MAX_OUTPUTS = 4;

interface Weight {
  readonly label: string;
  readonly value: number;
}

const largestByMagnitude = (weights: readonly Weight[], most: number): Weight[] =>
  weights
    .filter(({ value }) => value !== 0)
    .sort((a, b) => Math.abs(b.value) - Math.abs(a.value))
    .slice(0, most);

function cloud(weights: readonly Weight[], isAgainst = false): Markup {
  const words = largestByMagnitude(weights, MAX_WORDS);
  if (words.length === 0) return note('None.');
  const item = ({ label, value }: Weight) =>
    markup`<li style="font-size:${Math.round(13 + 8 * (value / words[0].value) ** 2)}px" title="${formatNumber(value)}">${shorten(label, 30)}</li>`;
  return markup`<ul class="cloud${isAgainst && ' against'}">${words.map(item)}</ul>`;
}

/** A card for each of the first few text features. */
function wordCards({ features }: Model, draw: (text: TextEncoding, feature: number) => Content): Content {
  const texts = features.flatMap((text, feature) => (text.kind === 'text' ? { text, feature } : []));
  return [
    texts
      .slice(0, MAX_TEXT_FEATURES)
      .map(({ text, feature }) =>
        card(`Words that weigh most in ${shorten(text.name)}`, draw(text, feature), 'Heaviest first.'),
      ),
    leftOut(texts.length - MAX_TEXT_FEATURES, 'text feature'),
  ];
}

/** Bars of the first few features. */
function featureCard(title: string, all: readonly Weight[], format: (value: number) => string, meaning: string) {
  const rows = all.slice(0, MAX_BARS).map((weight) => ({ ...weight, text: format(weight.value) }));
  const omission = all.length > rows.length && ` The first ${rows.length} of ${formatCount(all.length)}.`;
  return card(title, bars(rows), [meaning, omission]);
}

function importanceCard(model: Model, meaning: string): Content {
  const all = (explainModel(model).importances ?? []).map(({ feature, value }) => ({ label: feature, value }));
  return featureCard('Importances', all, (value) => formatShare(value, 1), meaning);
}

export function contributionsCard(model: Model, { rowCount, scale, sizes }: MeanContributions): Content {
  const all = sizes.map(({ feature, size }) => ({ label: feature, value: size }));
  const meaning = `How far each feature moves ${describeScore(scale, model.classes)}, up or down, on average over ${countOf(rowCount, 'test row')}.`;
  return featureCard('Mean contribution', all, (size) => formatNumber(size, 3), meaning);
}

function treeCards(model: Model, trees: TreeModel): Content {
  return [
    importanceCard(model, 'Each feature’s share of the splits’ gain.'),
    wordCards(model, ({ words }, index) =>
      cloud(
        treeImportances(trees).flatMap(({ feature, term, importance }) =>
          feature === index && term !== undefined ? { label: words[term], value: importance } : [],
        ),
      ),
    ),
  ];
}

function coefficientsOf({ features }: Model, linear: LinearModel, output: number): Weight[] {
  return linear.features.flatMap((stored, feature): Weight[] => {
    const weight = (slot: number | 'missing', value: number) => ({ label: slotName(features[feature], slot), value });
    if (stored.kind !== 'numeric')
      return stored.kind === 'text' ? [] : stored.coefficients[output].map((value, slot) => weight(slot, value));
    const { coefficients, missingCoefficients } = stored;
    return [
      weight(0, coefficients[output]),
      ...(missingCoefficients ? [weight('missing', missingCoefficients[output])] : []),
    ];
  });
}

function coefficientCard(model: Model, linear: LinearModel, output: number): Content {
  const all = coefficientsOf(model, linear, output);
  const shown = largestByMagnitude(all, MAX_BARS);
  const title =
    linear.link === 'identity'
      ? 'Coefficients'
      : `Coefficients for class ${className(model, linear.link === 'logistic' ? 1 : output)}`;
  const zeros = all.filter(({ value }) => value === 0).length;
  return (
    all.length > 0 &&
    card(title, bars(shown.map((weight) => ({ ...weight, text: formatNumber(weight.value, 3) }))), [
      `Per unit of each feature, so their sizes depend on the units. The intercept is ${formatNumber(linear.intercepts[output])}.`,
      shown.length < all.length &&
        ` Not shown: ${formatCount(all.length - shown.length - zeros)} smaller, and ${formatCount(zeros)} of exactly 0.`,
    ])
  );
}

function linearCards(model: Model, linear: LinearModel, classRows: readonly number[]): Content {
  const outputs = range(linear.intercepts.length)
    .sort((a, b) => (classRows[b] ?? 0) - (classRows[a] ?? 0))
    .slice(0, MAX_OUTPUTS);
  const drawWords = ({ words, weights }: TextEncoding, feature: number): Content => {
    const stored = linear.features[feature];
    if (stored.kind === 'numeric') return false;
    const side = (heading: string, output: number, sign: number) => {
      const all = stored.coefficients[output].slice(0, COMMON_WORDS).map((value, term) => ({
        label: words[term],
        value: value * (weights?.[term] ?? 1),
      }));
      return markup`<p class="axis">Towards ${heading}</p>${cloud(
        all.filter(({ value }) => value * sign > 0),
        sign < 0,
      )}`;
    };
    // Terms are numbered from the commonest.
    const scope =
      words.length > COMMON_WORDS && note(`Among the ${COMMON_WORDS} commonest of ${formatCount(words.length)} words.`);
    if (linear.link === 'softmax') return [outputs.map((output) => side(className(model, output), output, 1)), scope];
    const [down, up] = linear.link === 'logistic' ? [className(model, 0), className(model, 1)] : ['less', 'more'];
    return [side(up, 0, 1), side(down, 0, -1), scope];
  };
  return [
    outputs.map((output) => coefficientCard(model, linear, output)),
    wordCards(model, drawWords),
    linear.intercepts.length > outputs.length &&
      note(
        `Weights are shown for the ${outputs.length} commonest of ${formatCount(linear.intercepts.length)} classes.`,
      ),
  ];
}

function blendCards(model: Model, { members }: BlendOf<FittedPredictor>, classRows: readonly number[]): Content {
  const rows = members.map(({ name, weight }) => ({ label: name, value: weight, text: formatShare(weight, 1) }));
  const linear = members.find((member) => unwrapModel({ ...model, ...member }).predictor.kind === 'linear');
  const hasImportances = explainModel(model, 1).importances?.length !== 0;
  return [
    card('Members', bars(rows), 'The weights were chosen on out-of-fold predictions.'),
    hasImportances &&
      importanceCard(model, `The weighted mean over the members${linear ? ', less the linear ones' : ''}.`),
    !hasImportances &&
      linear && [
        note(`The coefficients are those of ${shorten(linear.name)}.`),
        weightCards({ ...model, ...linear }, classRows),
      ],
  ];
}

/** `classRows` says how common each class is. */
export function weightCards(model: Model, classRows: readonly number[] = []): Content {
  const unwrapped = unwrapModel(model);
  const { predictor } = unwrapped;
  if (predictor.kind === 'blend' && model.type === 'blend') return blendCards(model, predictor, classRows);
  if (predictor.kind === 'blend') return importanceCard(model, 'The mean over the models of the shards.');
  if (predictor.kind === 'perceptron') return importanceCard(model, 'Each feature’s share of the effect on the loss.');
  return predictor.kind === 'trees' ? treeCards(model, predictor) : linearCards(unwrapped, predictor, classRows);
}
