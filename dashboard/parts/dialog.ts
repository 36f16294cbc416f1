import { fill, html, type Content } from '../dom.js';
import { button, failure } from './widgets.js';

interface Question {
  readonly title: string;
  readonly content: Content;
  /** On the button that agrees. */
  readonly verb: string;
  /** There is no way on but to answer. */
  readonly isRequired?: boolean;
  /** Done on agreement. If it fails, the dialog stays open and says why. */
  readonly act?: () => Promise<unknown>;
}

let opened = 0;

/** Resolves once the dialog has closed. */
export function openDialog({ title, content, verb, isRequired, act }: Question): Promise<void> {
  const id = `dialog-${++opened}`;
  const trouble = html('div');
  // It comes first, so that where there is nothing to type, an accidental Enter changes nothing.
  const back = !isRequired && button('Go back', () => dialog.close());
  const submit = html('button', { class: 'primary' }, verb);
  const buttons = html('fieldset', { class: 'row end' }, back, submit);
  const form = html('form', { class: 'stack' }, html('h2', { id }, title), content, trouble, buttons);
  const dialog: HTMLDialogElement = html('dialog', { 'aria-labelledby': id }, form);
  let state: 'asking' | 'acting' | 'done' = 'asking';

  function enter(next: typeof state): void {
    state = next;
    buttons.disabled = state === 'acting';
    fill(submit, state === 'acting' ? 'Working…' : verb);
  }

  async function agree(): Promise<void> {
    enter('acting');
    fill(trouble);
    try {
      await act?.();
      enter('done');
      dialog.close();
    } catch (error) {
      enter('asking');
      fill(trouble, failure(error));
      (back || submit).focus();
    }
  }

  // A request that has been sent cannot be taken back, so nothing may suggest that it was.
  const mustStay = (): boolean => state === 'acting' || (state === 'asking' && isRequired === true);
  const leave = (): void => void (mustStay() || dialog.close());
  addEventListener('popstate', leave);
  dialog.addEventListener('cancel', (event) => mustStay() && event.preventDefault());
  form.addEventListener('submit', (event) => {
    event.preventDefault();
    if (state === 'asking') void agree();
  });
  document.body.appendChild(dialog).showModal();
  return new Promise((resolve) => {
    dialog.addEventListener('close', () => {
      // A browser lets a second Escape close it regardless.
      if (mustStay()) return dialog.showModal();
      removeEventListener('popstate', leave);
      dialog.remove();
      resolve();
    });
  });
}
