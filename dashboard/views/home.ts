import { call } from '../api.js';
import { html, type Content } from '../dom.js';
import { live, type Live } from '../live.js';
import { pipelineCard, type ListedPipeline } from '../parts/pipeline-card.js';
import { card, command, link, named, note } from '../parts/widgets.js';
import { pipelinePlace } from '../places.js';
import type { View } from './view.js';

function draw(pipelines: readonly ListedPipeline[], refresh: () => Promise<void>): Content {
  if (pipelines.length === 0)
    return card(
      'No pipelines yet',
      undefined,
      note('Train a first model on sample data, in the folder where fanfold serve runs. This page will notice.'),
      command(
        'fanfold sample taxi --rows 5000 --out trips.csv\nfanfold train trips.csv --label tip_amount --effort quick',
      ),
      note('Or, if this is a Function app, send it a spec and its files:'),
      command(`fanfold push spec.yaml --url ${location.origin}`),
    );
  const cards = pipelines.map((one) => pipelineCard(one, link(pipelinePlace(one.name), named(one.name)), refresh));
  return html('div', { class: 'cards' }, cards);
}

export function homeView(signal: AbortSignal): View {
  const page: Live = live(signal, {
    load: () => call<ListedPipeline[]>('pipelines'),
    draw: (pipelines) => draw(pipelines, page.refresh),
  });
  return { title: 'Pipelines', trail: [], content: page.element };
}
