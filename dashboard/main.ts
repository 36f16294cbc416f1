import { currentKey, forgetKey, HOME, PAGE } from './api.js';
import { fill, html } from './dom.js';
import type { View } from './live.js';
import { button, link, named } from './parts/widgets.js';
import { homeView, pipelineView } from './views/pipelines.js';
import { reportView, runView } from './views/run.js';
import { targetView } from './views/target.js';

const isReport = new URLSearchParams(location.search).has('report');
// Someone used to Functions may have put `?code=` in the address.
history.replaceState(null, '', `${PAGE}${isReport ? '?report' : ''}${location.hash}`);

function viewAt(place: URLSearchParams, signal: AbortSignal): View | undefined {
  const [run, pipeline, target] = ['run', 'pipeline', 'target'].map((name) => place.get(name));
  if (run) return isReport ? reportView(signal, run) : runView(signal, run);
  if (pipeline) return target ? targetView(signal, { pipeline, target }) : pipelineView(signal, pipeline);
  return undefined;
}

const trail = html('nav', { class: 'row', 'aria-label': 'Breadcrumbs' });
const main = html('main', { class: 'stack' });
const forget = button('Forget key', () => {
  forgetKey();
  location.reload();
});
const offerToForget = () => (forget.hidden = currentKey() === undefined);
let shown = new AbortController();

function show(): HTMLElement {
  shown.abort();
  shown = new AbortController();
  const inner = viewAt(new URLSearchParams(location.hash.slice(1)), shown.signal);
  const view = inner ?? homeView(shown.signal);
  const heading = html('h1', { tabindex: -1 }, named(view.title));
  document.title = `${view.title} · Fanfold`;
  fill(trail, inner && link(HOME, named('Pipelines')), view.parent && link(view.parent[1], named(view.parent[0])));
  fill(main, heading, view.content);
  return heading;
}

fill(document.body, html('header', {}, html('a', { class: 'brand', href: HOME }, 'Fanfold'), trail, forget), main);
offerToForget();
show();
addEventListener('keychange', offerToForget);
addEventListener('hashchange', () => {
  show().focus();
  scrollTo(0, 0);
});
