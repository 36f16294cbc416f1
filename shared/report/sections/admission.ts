import { admissionNotes } from '../../runs/wording.js';
import { countOf } from '../../support/words.js';
import { BUDGET, within } from '../html/budget.js';
import { markup, type Markup } from '../html/markup.js';
import type { ReportInput } from '../input.js';
import { commonFolder } from './data.js';

/** Nothing, when admission found nothing. */
export function admissionBox({ run, files }: ReportInput): Markup | false {
  const admission = run?.result.admission;
  // Files are named as in the list of files, which does not say where they are kept.
  const folder = commonFolder(files.map(({ name }) => name));
  const shortened = (text: string) =>
    files.reduce((said, { name }) => said.replaceAll(name, () => name.slice(folder.length)), text);
  const notes = admissionNotes(admission);
  if (!admission || notes.length === 0) return false;
  const list = within(
    BUDGET.admission,
    notes,
    'finding',
    ({ kind, text }) =>
      markup`<p><span class="badge${kind !== 'quarantined' && ' plain'}">${kind}</span> ${shortened(text)}</p>`,
  );
  return markup`<aside class="card admission"><h3>Admission <small>${countOf(admission.batches, 'batch', 'batches')} checked</small></h3>${list}</aside>`;
}
