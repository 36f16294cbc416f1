import { standingChampions, standingOf } from '../../shared/runs/registry/version.js';
import type { ModelsView } from '../../shared/runs/registry/views.js';
import type { RunSummary } from '../../shared/runs/view.js';
import { call, modelPath, runPath } from '../api.js';
import { html, type Content } from '../dom.js';
import { openDialog } from './dialog.js';
import { alert, button, named } from './widgets.js';

/** The buttons that change something. Each asks first. */

type Then = () => Promise<void>;

function askToMove(model: ModelsView, verb: string, version: number, send: (reason?: string) => Promise<unknown>) {
  const reason = html('input', { maxlength: 2000, autocomplete: 'off' });
  const instead = model.champion === null ? '' : `, in place of version ${model.champion}`;
  const shown = model.versions.find((one) => one.version === version);
  const refusal = shown && standingOf(model, shown) === 'not promoted' && shown.promotion.reason;
  return openDialog({
    title: `${verb} version ${version}?`,
    verb: verb.replace(/ to$/, ''),
    content: [
      html('p', {}, `Version ${version} will make every prediction of `, named(model.name), `${instead}.`),
      refusal && alert(`It was not promoted. ${refusal}`, 'warn'),
      html('label', {}, 'Reason (optional)', reason),
    ],
    async act() {
      // The question named versions, and a retraining may have made it untrue while it was open.
      const { champion } = await call<ModelsView>(modelPath(model));
      if (champion !== model.champion) throw new Error('The champion has changed meanwhile. Go back and look again.');
      await send(reason.value.trim() || undefined);
    },
  });
}

export function promoteButton(model: ModelsView, version: number, then: Then): Content {
  const send = (reason?: string) => call(modelPath(model, '/promote'), { version, reason });
  return button('Promote', () => askToMove(model, 'Promote', version, send).then(then), `Promote version ${version}`);
}

/** Nothing, when there is no earlier champion. */
export function rollBackButton(model: ModelsView, then: Then): Content {
  const earlier = standingChampions(model.history).at(-2);
  if (earlier === undefined || model.retired) return undefined;
  const send = (reason?: string) => call(modelPath(model, '/rollback'), { version: earlier, reason });
  return button('Roll back', () => askToMove(model, 'Roll back to', earlier, send).then(then));
}

export function cancelButton({ runId, pipeline }: RunSummary, then: Then): Content {
  const ask = () =>
    openDialog({
      title: 'Cancel this run?',
      verb: 'Cancel the run',
      content: html('p', {}, 'The run of ', named(pipeline), ' will stop. Its finished work is kept for the next one.'),
      act: () => call(runPath(runId, '/cancel'), {}),
    });
  return button('Cancel run', () => ask().then(then));
}
