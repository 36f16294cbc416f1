import type { Admission } from '../../runs/result.js';
import { admissionNotes } from '../../runs/wording.js';
import { countOf } from '../../support/words.js';
import { BUDGET, within } from '../html/budget.js';
import { markup, type Markup } from '../html/markup.js';

/** Nothing, when admission found nothing. */
export function admissionBox(admission: Admission | undefined): Markup | false {
  const notes = admissionNotes(admission);
  if (!admission || notes.length === 0) return false;
  const list = within(
    BUDGET.admission,
    notes,
    'finding',
    ({ kind, text }) => markup`<p><span class="badge${kind !== 'quarantined' && ' plain'}">${kind}</span> ${text}</p>`,
  );
  return markup`<aside class="card admission"><h3>Admission <small>${countOf(admission.batches, 'batch', 'batches')} checked</small></h3>${list}</aside>`;
}
