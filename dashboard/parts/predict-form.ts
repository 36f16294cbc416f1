import type { ModelInput } from '../../shared/app/model-inputs.js';
import type { RowExplanation, ScoredRows } from '../../shared/model/scoring/public-types.js';
import type { ModelName } from '../../shared/runs/registry/registry.js';
import { standingChampions, standingOf } from '../../shared/runs/registry/version.js';
import type { ModelsView } from '../../shared/runs/registry/views.js';
import { formatScore } from '../../shared/support/numbers.js';
import { countOf, listOf } from '../../shared/support/words.js';
import { call, modelPath, Refusal } from '../api.js';
import { fill, html, type Content } from '../dom.js';
import { alert, bars, button, card, columns, failure, named, note, stack } from './widgets.js';

/** More categories than this are easier to type than to pick. */
const MOST_TO_PICK = 30;
/** A field with a longer name or value gets a whole line of the form. */
const LONGEST = { name: 22, value: 14 };
const PLAIN_NUMBER = /^-?(\d+\.?\d*|\.\d+)(e[-+]?\d+)?$/i;
const HINTS = {
  number: 'number',
  boolean: 'true or false',
  date: 'YYYY-MM-DD',
  timestamp: 'YYYY-MM-DD hh:mm',
  string: 'text',
};

interface Field {
  readonly input: ModelInput;
  readonly element: HTMLElement;
  readonly control: HTMLInputElement | HTMLSelectElement;
}

/** `typed` is what the field held for another version of the model. */
function fieldFor(input: ModelInput, id: string, typed?: string): Field {
  const { name, type, unit, typical = '' } = input;
  const categories = input.categories ?? (type === 'boolean' ? ['true', 'false'] : []);
  const options = categories.map((value) => html('option', { value }, value));
  const isPicked = options.length > 0 && options.length <= MOST_TO_PICK;
  const list = !isPicked && options.length > 0 && html('datalist', { id: `${id}-list` }, options);
  const control = isPicked
    ? html('select', { id }, options, html('option', { value: '' }, '(missing)'))
    : html('input', { id, list: list && list.id, placeholder: unit || HINTS[type], autocomplete: 'off' });
  control.value = typed !== undefined && (!isPicked || typed === '' || categories.includes(typed)) ? typed : typical;
  const isWide =
    name.length > LONGEST.name || (isPicked ? categories : [typical]).some(({ length }) => length > LONGEST.value);
  const label = html('label', { for: id }, named(name), input.optional && ' (optional)');
  return { input, control, element: html('div', { class: isWide && 'wide' }, label, control, list) };
}

/** Whatever is not a plain number goes as text, which the model reads as it would a file's cell. */
function cellOf({ input, control: { value } }: Field): string | number | null {
  if (value === '') return null;
  // A long id would lose digits.
  const isNumber =
    input.type === 'number' && PLAIN_NUMBER.test(value.trim()) && Math.abs(Number(value)) <= Number.MAX_SAFE_INTEGER;
  return isNumber ? Number(value) : value;
}

const MOST_BARS = 12;

type Pair = readonly [name: string, value: number];

interface Answer extends ScoredRows {
  readonly version: number;
}

const SCALES = { prediction: 'the prediction', logOdds: 'the log-odds', probability: 'the probability' };

const sum = (pairs: readonly Pair[]): number => pairs.reduce((total, [, value]) => total + value, 0);

/** Of pairs that are in order, the first few and the sum of the others. */
function withOthers(all: readonly Pair[]): readonly Pair[] {
  if (all.length <= MOST_BARS) return all;
  const rest = all.slice(MOST_BARS - 1);
  return [...all.slice(0, MOST_BARS - 1), [countOf(rest.length, 'other'), sum(rest)]];
}

/** Of two classes, a model explains the second. The first's explanation is its mirror image. */
function forClass(explanation: RowExplanation, predicted: string | number | boolean): RowExplanation {
  const { base, contributions, scale, class: explained = predicted } = explanation;
  if (explained === predicted) return explanation;
  return {
    base: (scale === 'probability' ? 1 : 0) - base,
    contributions: Object.fromEntries(Object.entries(contributions).map(([name, value]) => [name, -value])),
    scale,
    class: predicted,
  };
}

function explanationOf({ base, contributions, scale, class: className }: RowExplanation): Content {
  const all = Object.entries(contributions).sort(([, a], [, b]) => Math.abs(b) - Math.abs(a));
  const signed = (value: number): string =>
    value === 0 ? '0' : `${value < 0 ? '−' : '+'}${formatScore(Math.abs(value))}`;
  return [
    html('h3', {}, 'Why', className !== undefined && [' ', named(String(className))]),
    bars(
      'Contributions',
      withOthers(all).map(([name, value]) => ({ name, value, text: signed(value) })),
    ),
    note(
      `The features move ${SCALES[scale]}`,
      className !== undefined && [' of ', named(String(className))],
      ` from a base of ${formatScore(base)} to ${formatScore(base + sum(all))}.`,
    ),
  ];
}

/** The answer for one row. `notes` are shown with its warnings. */
function predictionOf(
  { version, predictions: [answer], explanations, gaps, warnings = [] }: Answer,
  notes: readonly string[],
): Content {
  if (answer.error !== undefined) return alert(answer.error, 'bad');
  const { prediction, probabilities } = answer;
  const chances = withOthers(Object.entries(probabilities ?? {}).sort(([, a], [, b]) => b - a)).map(
    ([name, value]) => ({ name, value, text: `${(100 * value).toFixed(1)}%` }),
  );
  const unseen = gaps
    .filter((gap) => gap.unseen > 0)
    .map(({ feature }) => `Training never saw this value of ${feature}.`);
  const text = typeof prediction === 'number' && !probabilities ? formatScore(prediction) : String(prediction);
  return [
    html('div', {}, note(`Version ${version} predicts`), html('p', { class: 'figure' }, named(text))),
    chances.length > 0 && bars('Probabilities', chances, { most: 1 }),
    [...notes, ...unseen, ...warnings].map((warning) => alert(warning, 'warn')),
    explanations?.[0] && explanationOf(forClass(explanations[0], prediction)),
  ];
}

/** A model that cannot be explained can still predict. */
async function predict(name: ModelName, version: number, fields: readonly Field[]): Promise<Content> {
  const body = { version, rows: [Object.fromEntries(fields.map((field) => [field.input.name, cellOf(field)]))] };
  const path = modelPath(name, '/predict');
  const empty = fields.filter((field) => cellOf(field) === null).map(({ input }) => input.name);
  const notes = empty.length > 0 ? [`Left empty, and counted as missing: ${listOf(empty)}.`] : [];
  try {
    return predictionOf(await call<Answer>(path, { ...body, explain: true }), notes);
  } catch (error) {
    if (!(error instanceof Refusal) || error.status >= 500) throw error;
    return [predictionOf(await call<Answer>(path, body), notes), alert(error.message, 'warn')];
  }
}

/** It outlasts the redrawing of its page, so that nothing typed is lost. */
export class PredictForm {
  private readonly versions = html('select', { 'aria-label': 'Version to predict with' });
  private readonly inputs = html('div', { class: 'fields' });
  private readonly answer = html('div', { class: 'stack', role: 'status' });
  private readonly staleness = html('div', { role: 'alert', class: 'staleness' });
  private readonly submit = html('button', { class: 'primary', disabled: true }, 'Predict');
  private fields: Field[] = [];
  private champion?: number;
  /** What the fields held when the answer on show was asked for. */
  private answered?: string;
  /** Counts requests, so that a late answer never replaces a newer one. */
  private turn = 0;
  readonly element: HTMLElement;

  constructor(private readonly name: ModelName) {
    const hint = note('The fields start at typical training values. An empty one is a missing value.');
    const form = html('form', { class: 'stack' }, hint, this.inputs, html('div', {}, this.submit));
    form.addEventListener('input', () => this.markStale());
    form.addEventListener('submit', (event) => {
      event.preventDefault();
      void this.answerWith(() => predict(name, Number(this.versions.value), this.fields));
    });
    this.versions.addEventListener('change', () => this.loadFields());
    this.element = card('Predict a row', this.versions, columns(form, stack(this.staleness, this.answer)));
    this.element.hidden = true;
  }

  /** It moves to a new champion, unless another version has been picked. */
  follow(model: ModelsView): void {
    const { versions, champion, history } = model;
    const isListed = (number: number) => versions.some(({ version }) => version === number);
    // A retired target has no champion, and its last one is then the best guide.
    const leading =
      champion ?? standingChampions(history).findLast(isListed) ?? versions.at(-1)?.version ?? model.versionCount;
    const picked = Number(this.versions.value);
    const wanted = isListed(picked) && picked !== this.champion ? picked : leading;
    const labels = versions.map((one) => {
      const standing = standingOf(model, one);
      return `Version ${one.version}${standing === 'promoted' ? '' : ` (${standing})`}`;
    });
    const options = labels.map((label, at) => html('option', { value: versions[at].version }, label)).reverse();
    if (this.versions.textContent !== labels.toReversed().join('')) fill(this.versions, options);
    this.versions.value = String(wanted);
    this.champion = leading;
    this.element.hidden = false;
    if (wanted !== picked) this.loadFields();
  }

  private get typed(): string {
    return JSON.stringify(this.fields.map(cellOf));
  }

  private markStale(): void {
    const isStale = this.answered !== undefined && this.answered !== this.typed;
    if (isStale === this.answer.classList.contains('stale')) return;
    this.answer.classList.toggle('stale', isStale);
    fill(this.staleness, isStale && alert('This answer is for earlier values. Press Predict to update it.', 'plain'));
  }

  private loadFields(): void {
    const version = this.versions.value;
    this.submit.disabled = true;
    void this.answerWith(async () => {
      try {
        const { inputs } = await call<{ inputs: ModelInput[] }>(modelPath(this.name, '/inputs', { version }));
        if (version !== this.versions.value) return undefined;
        const typed = new Map(this.fields.map(({ input, control }) => [input.name, control.value]));
        this.fields = inputs.map((input, at) => fieldFor(input, `input-${at}`, typed.get(input.name)));
        fill(
          this.inputs,
          this.fields.map(({ element }) => element),
        );
        this.submit.disabled = false;
        return undefined;
      } catch (error) {
        const retry = button('Try again', () => this.loadFields());
        return [failure(error), html('div', {}, retry)];
      }
    });
  }

  private async answerWith(work: () => Promise<Content>): Promise<void> {
    const [turn, typed] = [++this.turn, this.typed];
    this.answer.ariaBusy = 'true';
    const content = await work().catch(failure);
    if (turn !== this.turn) return;
    fill(this.answer, content);
    this.answer.ariaBusy = 'false';
    this.answered = content ? typed : undefined;
    this.markStale();
    if (content && this.element.contains(document.activeElement)) this.answer.scrollIntoView({ block: 'nearest' });
  }
}
