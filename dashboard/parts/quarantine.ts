import type { Finding } from '../../shared/runs/health.js';
import type { Decision, QuarantineView, Suspect } from '../../shared/runs/quarantine.js';
import type { Admission } from '../../shared/runs/result.js';
import type { Decided } from '../../shared/runs/view.js';
import { admissionNotes, DECIDED } from '../../shared/runs/wording.js';
import { countOf } from '../../shared/support/words.js';
import { call, pipelinePath, runPlace } from '../api.js';
import { html, type Content } from '../dom.js';
import { openDialog } from './dialog.js';
import { age, badge, button, card, foldedList, named, note, row, spread } from './widgets.js';

const SHOWN = 6;

const ACTIONS = {
  release: { verb: 'Release', effect: 'will be trained on, and the model that comes of it may be served.' },
  dismiss: { verb: 'Dismiss', effect: 'will stay out of training, and will no longer be a problem.' },
};

/** What a decision needs to know of the page. */
export interface Deciding {
  readonly pipeline: string;
  readonly refresh: () => Promise<void>;
}

function decisionButton({ pipeline, refresh }: Deciding, batch: Suspect, action: Decision['action']): Content {
  const { verb, effect } = ACTIONS[action];
  async function ask(): Promise<void> {
    const reason = html('input', { maxlength: 2000, autocomplete: 'off' });
    let decided: Decided | undefined;
    await openDialog({
      title: `${verb} this batch?`,
      verb,
      content: [
        html('p', {}, named(batch.name), ` ${effect}`),
        note(batch.evidence),
        html('label', {}, 'Reason (optional)', reason),
      ],
      async act() {
        const body = { batch: batch.id, reason: reason.value.trim() || undefined };
        decided = await call<Decided>(pipelinePath(pipeline, `/quarantine/${action}`), body);
      },
    });
    if (decided?.run) location.assign(runPlace(decided.run.runId));
    else await refresh();
  }
  return button(verb, ask, `${verb} ${batch.name}`);
}

/** The buttons stand in for the commands in the problem's message. */
export function quarantineAlert(deciding: Deciding, batch: NonNullable<Finding['batch']>): Content {
  return html(
    'div',
    { class: 'alert warn stack' },
    html('strong', {}, `${countOf(batch.rows, 'row')} in quarantine`),
    html('p', {}, `${batch.evidence} Fix or remove the file, release the batch to train on it, or dismiss it.`),
    row(decisionButton(deciding, batch, 'release'), decisionButton(deciding, batch, 'dismiss')),
  );
}

/** A decision that stands can be reversed. `trainsItself` is false where no Function app will retrain. */
export function decisionsCard(deciding: Deciding, { decisions }: QuarantineView, trainsItself: boolean): Content {
  const describe = (decision: Decision): Content => {
    const { id, action, name, at, reason, undoneAt } = decision;
    const stands = !undoneAt && decisions.findLast((other) => other.id === id) === decision;
    return [
      spread(
        row(html('strong', {}, named(name)), badge(`${DECIDED[action]}${undoneAt ? ', then undone' : ''}`, 'plain')),
        stands && decisionButton(deciding, decision, action === 'release' ? 'dismiss' : 'release'),
      ),
      note('Decided ', age(at), '. ', reason),
    ];
  };
  return (
    decisions.length > 0 &&
    card(
      'Quarantine decisions',
      undefined,
      !trainsItself && note('A decision takes effect the next time that you run fanfold train.'),
      foldedList(decisions.toReversed().map(describe), SHOWN, 'Earlier decisions'),
    )
  );
}

export function admissionCard(admission: Admission | undefined): Content {
  const items = admissionNotes(admission).map(({ kind, text }) => [
    badge(kind, kind === 'quarantined' ? 'warn' : 'plain'),
    ` ${text}`,
  ]);
  return (
    admission &&
    items.length > 0 &&
    card(
      'Admission',
      note(`${countOf(admission.batches, 'batch', 'batches')} checked`),
      foldedList(items, SHOWN, 'More findings'),
    )
  );
}
