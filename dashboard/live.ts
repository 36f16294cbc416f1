import { Refusal } from './api.js';
import { fill, html, refill, type Content } from './dom.js';
import { failure } from './parts/widgets.js';

export interface View {
  readonly title: string;
  /** The view between it and the home page. */
  readonly parent?: readonly [name: string, place: string];
  readonly content: Content;
}

/** The least pause between two requests, and the pause as a multiple of the last one's time, which spares a slow store. */
const PACES = { quick: { leastMs: 1_000, times: 3 }, slow: { leastMs: 4_000, times: 30 } };
const LONGEST_PAUSE_MS = 60_000;

interface Source<Data> {
  load(): Promise<Data>;
  draw(data: Data): Content;
  /** Slow, unless it says otherwise. */
  pace?(data: Data): keyof typeof PACES | 'never';
}

export interface Live {
  readonly element: HTMLElement;
  readonly refresh: () => Promise<void>;
}

/** A part of the page that follows the server until `signal` aborts. It rests while the tab is hidden. */
export function live<Data>(signal: AbortSignal, source: Source<Data>): Live {
  const trouble = html('div');
  const body = html('div', { class: 'stack', tabindex: -1 }, html('p', { class: 'note' }, 'Loading…'));
  let drawn: string | undefined;
  let timer: number | undefined;
  let latest = 0;

  function show(data: Data): void {
    fill(trouble);
    // The minute is part of it, since times are shown as ages.
    const state = JSON.stringify([data, Math.floor(Date.now() / 60_000)]);
    // An open dialog gives the focus back to its button, which must still be there.
    if (state === drawn || (drawn && document.querySelector('dialog[open]'))) return;
    refill(body, source.draw(data));
    drawn = state;
  }

  async function refresh(): Promise<void> {
    clearTimeout(timer);
    timer = undefined;
    const [turn, startedMs] = [++latest, performance.now()];
    const isStale = (): boolean => signal.aborted || turn !== latest;
    let pace: keyof typeof PACES | 'never' = 'slow';
    try {
      const data = await source.load();
      if (isStale()) return;
      show(data);
      pace = source.pace?.(data) ?? pace;
    } catch (error) {
      if (isStale()) return;
      const alert = failure(error);
      if (trouble.textContent !== alert.textContent) fill(trouble, alert);
      if (!drawn) fill(body);
      if (error instanceof Refusal && error.status === 400) return;
    }
    if (pace === 'never') return;
    const { leastMs, times } = PACES[pace];
    const tookMs = performance.now() - Math.max(startedMs, keyGivenMs);
    timer = window.setTimeout(resume, Math.min(LONGEST_PAUSE_MS, Math.max(leastMs, times * tookMs)));
  }

  function resume(): void {
    if (timer !== undefined && !document.hidden) void refresh();
  }

  // The time that someone takes to find the key is not the store's.
  let keyGivenMs = 0;
  addEventListener('keychange', () => (keyGivenMs = performance.now()), { signal });
  document.addEventListener('visibilitychange', resume, { signal });
  signal.addEventListener('abort', () => clearTimeout(timer));
  void refresh();
  return { element: html('div', {}, trouble, body), refresh };
}
