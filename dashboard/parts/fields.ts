import type { ModelInput } from '../../shared/app/model-inputs.js';
import { html } from '../dom.js';
import { named } from './widgets.js';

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

export interface Field {
  readonly input: ModelInput;
  readonly element: HTMLElement;
  readonly control: HTMLInputElement | HTMLSelectElement;
}

/** `typed` is what the field held for another version of the model. */
export function fieldFor(input: ModelInput, id: string, typed?: string): Field {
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
  return {
    input,
    control,
    element: html(
      'div',
      { class: isWide && 'wide' },
      html('label', { for: id }, named(name), input.optional && ' (optional)'),
      control,
      list,
    ),
  };
}

/** Whatever is not a plain number goes as text, which the model reads as it would a file's cell. */
export function cellOf({ input, control: { value } }: Field): string | number | null {
  if (value === '') return null;
  const isNumber = input.type === 'number' && PLAIN_NUMBER.test(value.trim()) && Number.isFinite(Number(value));
  return isNumber ? Number(value) : value;
}
