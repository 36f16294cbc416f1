import type { ModelInput } from '../../shared/app/model-inputs.js';
import { standingChampions, standingOf } from '../../shared/runs/registry/version.js';
import type { ModelName } from '../../shared/runs/registry/registry.js';
import type { ModelsView } from '../../shared/runs/registry/views.js';
import { listOf } from '../../shared/support/words.js';
import { call, modelPath, Refusal } from '../api.js';
import { fill, html, type Content } from '../dom.js';
import { cellOf, fieldFor, type Field } from './fields.js';
import { predictionOf, type Answer } from './prediction.js';
import { alert, button, card, failure, note } from './widgets.js';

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
    this.element = card(
      'Predict a row',
      this.versions,
      html('div', { class: 'columns' }, form, html('div', { class: 'stack' }, this.staleness, this.answer)),
    );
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
        return [
          failure(error),
          html(
            'div',
            {},
            button('Try again', () => this.loadFields()),
          ),
        ];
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
